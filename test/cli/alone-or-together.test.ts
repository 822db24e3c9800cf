// Equal facts are judged once. So nothing that is said of a directory may depend on which others were judged before it.
import { appendFileSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { flagged, split, withKeys } from '../support/advice';
import { markerFile, tellBreezy, tree } from '../support/bazaar';
import {
  addSubmodule,
  addWorktree,
  cloneOf,
  configOf,
  git,
  makePartialClone,
  makeReftable,
  makeRepo,
  makeSha256,
  put,
  V0,
  V1,
} from '../support/git';
import { repoFormat } from '../support/in-process';
import { addRequirement, edit, NOT_SHARE_SAFE, OLD_FORMAT, repository, share } from '../support/mercurial';
import { tempDir } from '../support/run';

const changed = (root: string, change: (root: string) => unknown) => (change(root), root);
const withConfig = (text: string, root = makeRepo()) => changed(root, () => put(configOf(root), text));
const withFile = (name: string, text: string, root = makeRepo()) =>
  changed(root, () => put(join(root, name), text));
const requiring = (name: string, root = repository()) => changed(root, () => addRequirement(root, name));

function checkoutOf(master: string, ...options: string[]) {
  const root = join(dirname(master), 'checkout');
  tellBreezy([['brz', 'checkout', ...options, master, root]]);
  return root;
}

/** Most differ from another in one fact alone. */
const FIXTURES = {
  git: {
    targets: [
      'git@2.19',
      'git@9',
      'libgit2@1.5',
      'libgit2@1.99',
      'go-git@5.19',
      'dulwich@0.21.3',
      'jgit',
      'cargo',
      'jj',
      'starship',
    ],
    make: () => [
      makeRepo(),
      makeRepo(),
      makeSha256(),
      makeReftable(),
      split(),
      withFile('flake.nix', '{}', split()),
      makePartialClone().root,
      cloneOf(makeRepo(), '--bare'),
      cloneOf(makeRepo(), '--depth=1'),
      addWorktree(withKeys('worktreeConfig')),
      changed(addSubmodule(makeRepo()), (root) => git(root, 'config', 'extensions.preciousObjects', 'true')),
      ...['worktreeConfig', 'worktreeconfig', 'worktreeConfg', 'noop-v1', 'novel'].map((key) =>
        withKeys(key),
      ),
      ...[V0, V1, '[core]\n', V1.replace('1', '2')].flatMap((version) =>
        [
          'preciousObjects = yes',
          'preciousObjects = maybe',
          'refStorage = files',
          'refStorage = reftable',
          'refStorage = files://x',
          'compatObjectFormat = sha1',
        ].map((line) => withConfig(`${version}[extensions]\n${line}\n`)),
      ),
      withFile('.git/config.worktree', '[core]\nworktree = ..\n', withKeys('worktreeConfig')),
      ...['novel', 'noop'].map((key) =>
        withFile('.git/more', `[extensions]\n${key}\n`, withConfig(`${V1}[include]\npath = more\n`)),
      ),
      ...['lfs', 'crypt'].map((name) =>
        withFile(
          '.gitattributes',
          `a filter=${name}\n`,
          withConfig(`${V0}[filter "${name}"]\nclean = cat\n`),
        ),
      ),
      withFile('.git/index', ''),
    ],
  },
  mercurial: {
    targets: ['hg@4.0', 'hg@5.7', 'hg@7.1', 'hg@9'],
    make: () => [
      repository(),
      repository(OLD_FORMAT),
      share().root,
      changed(share(NOT_SHARE_SAFE).root, (root) => edit(root, 'requires', (text) => `${text}share-safe\n`)),
      ...['largefiles', 'dirstate-v2', 'persistent-nodemap', 'novel', 'sparserevlgo'].map((name) =>
        requiring(name),
      ),
      ...['largefiles = !', 'largefiles =', 'own = own.py\nown:required = yes'].map((line) =>
        withFile('.hg/hgrc', `[extensions]\n${line}\n`, requiring('largefiles')),
      ),
    ],
  },
  bazaar: {
    targets: ['bzr@1.9', 'bzr@2.4', 'bzr@2.7', 'brz@3.0'],
    make: () => [
      ...['2a', '2a', '1.9', 'pack-0.92', 'knit', 'weave'].map((format) => tree(format)),
      ...[
        'optional search',
        'required search',
        'required serch',
        'optinal search',
        'write-required rebase-v1',
      ].map((line) => flagged(line)),
      changed(tree(), (root) => appendFileSync(markerFile(root, 'branch'), 'required search\n')),
      checkoutOf(tree()),
      checkoutOf(tree(), '--lightweight'),
      changed(checkoutOf(tree()), (root) => flagged('required search', join(root, '../tree'))),
      changed(checkoutOf(tree(), '--lightweight'), (root) =>
        flagged('optional search', join(root, '../tree')),
      ),
      changed(checkoutOf(tree()), (root) => renameSync(join(root, '../tree'), join(tempDir(), 'moved'))),
      changed(tree(), (root) => rmSync(markerFile(root, 'working-tree'))),
    ],
  },
};

test.for(Object.keys(FIXTURES))(
  'each %s directory gets the same JSON alone as among all the others',
  async (system) => {
    const { targets, make } = FIXTURES[system];
    const roots: string[] = make();
    const options = [
      '--json',
      '--probe',
      'off',
      '--max-depth',
      '0',
      ...targets.flatMap((target) => ['--client', target]),
    ];
    // Each call starts with empty caches.
    const judge = async (paths: string[]) => {
      const { controlDirs } = JSON.parse((await repoFormat(['status', ...paths, ...options])).stdout);
      return roots.flatMap((root) => controlDirs.filter((dir) => dir.root === root));
    };
    const alone = [];
    for (const root of roots) alone.push(...(await judge([root])));
    expect(alone).toHaveLength(roots.length);
    expect(await judge(roots)).toEqual(alone);
    expect(await judge(roots.toReversed())).toEqual(alone);
  },
);
