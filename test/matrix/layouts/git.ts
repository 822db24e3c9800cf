import { renameSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import {
  addSubmodule,
  addWorktree,
  busy,
  cloneOf,
  git,
  makePartialClone,
  makeRepo,
  makeSha256,
  put,
  stopAtConflict,
  zeroChecksum,
} from '../../support/git';
import { giveAway } from '../../support/owner';
import { must } from '../../support/run';

function conflicted(command: string) {
  const root = makeRepo();
  git(root, 'config', 'rerere.enabled', 'true');
  return [stopAtConflict(command, root)];
}

function copyOf(root: string) {
  must('cp', ['-a', root, `${root}-copy`]);
  return `${root}-copy`;
}

/** Each gives the tree to change, then its neighbours. The pattern is what must be refused there; all else must work. */
export const LAYOUTS: Record<string, [() => string[], RegExp?]> = {
  'stashed and staged': [() => [busy()]],
  'mid-merge': [() => conflicted('merge')],
  'mid-cherry-pick': [() => conflicted('cherry-pick')],
  'mid-bisect': [
    () =>
      [makeRepo()].map((root) => {
        git(root, 'checkout', '-q', '--detach');
        git(root, 'commit', '-q', '--allow-empty', '-m', git(root, 'rev-parse', 'HEAD'));
        git(root, 'update-ref', 'MY_HEAD', 'HEAD');
        git(root, 'bisect', 'start');
        return root;
      }),
  ],
  'SHA-256': [() => [busy(makeSha256())], /disable version-1/],
  'another user’s': [() => [busy()].map((root) => (giveAway(root), root))],
  'no checksum': [() => [makeRepo()].map((root) => (zeroChecksum(root), root))],
  'main worktree': [() => [busy()].flatMap((root) => [root, addWorktree(root)]), /enable reftable/],
  'linked worktree': [
    () => [makeRepo()].flatMap((root) => [busy(addWorktree(root)), root]),
    /enable reftable/,
  ],
  submodule: [() => [makeRepo()].flatMap((root) => [addSubmodule(root), root])],
  superproject: [() => [makeRepo()].flatMap((root) => [root, addSubmodule(root)])],
  'borrowed objects': [
    () => [makeRepo()].flatMap((origin) => [cloneOf(origin, '--reference', origin), origin]),
  ],
  shallow: [() => [cloneOf(makeRepo(), '--depth=1')], /enable commit-graph/],
  bare: [() => [cloneOf(busy(), '--bare')], /(split|sparse)-index|index-v4|skip-hash|untracked-cache/],
  partial: [() => [makePartialClone().root]],
  sparse: [
    () => [makeRepo()].map((root) => (git(root, 'sparse-checkout', 'set', '--sparse-index', 'd'), root)),
    /disable worktreeConfig/,
  ],
  'copied, with a worktree': [
    () => [makeRepo()].flatMap((root) => [addWorktree(root), root, copyOf(root)].reverse()),
    /enable (reftable|relativeWorktrees)/,
  ],
  'copied worktree': [
    () => [addWorktree(makeRepo())].flatMap((linked) => [copyOf(linked), linked]),
    /enable (?!preciousObjects|worktreeConfig|version-1)/,
  ],
  'moved worktree': [
    () =>
      [addWorktree(makeRepo())].map((linked) => (renameSync(linked, `${linked}-moved`), `${linked}-moved`)),
    /enable (reftable|relativeWorktrees)/,
  ],
  'deleted worktree': [
    () =>
      [makeRepo()].flatMap(
        (root) => (rmSync(addWorktree(root, 'gone'), { recursive: true }), [root, addWorktree(root)]),
      ),
    /enable (reftable|relativeWorktrees)/,
  ],
  'made of links': [
    () => {
      const root = busy();
      const second = join(dirname(root), 'second');
      put(join(second, '.git/HEAD'), 'ref: refs/heads/main\n');
      for (const name of ['config', 'refs', 'objects'])
        symlinkSync(join(root, '.git', name), join(second, '.git', name));
      git(second, 'checkout', '-qf');
      return [second, root];
    },
    /enable (preciousObjects|worktreeConfig|version-1|reftable|relativeWorktrees|skip-hash|commit-graph|multi-pack-index)/,
  ],
};
