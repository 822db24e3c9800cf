import { basename, join } from 'node:path';
import { bestEffort } from '../../../disk/errors';
import { realPath } from '../../../disk/paths';
import { lstat, readFile, type Files } from '../../../disk/read';
import { isReadOnly, replaceFile } from '../../../disk/write';
import { Refusal } from '../../../model/change';
import type { Client } from '../../../model/client';
import { asPath, imperative, msg } from '../../../model/message';
import { plural, printable } from '../../../model/text';
import { refuseHarm } from '../../shared/guard';
import { checkScope } from '../../shared/guard/scope';
import type { Plan } from '../../system';
import { KEEP_RELATIVE_PATHS, RELATIVE_PATHS, REPAIR_WORKTREES } from '../catalogue/migrations';
import { requireGit } from '../client/run';
import { removeKey } from '../read/config-edit';
import { findGitDir } from '../read/locate';
import type { GitRepository } from '../read/repository';
import { findWorktree, linkedGitDirs, relativeWorktrees } from '../read/stored-data';
import { guardStep, type GitChange } from './guard';
import { leaving, refuseUnknownKeys, withKey } from './migration';
import { override } from './override';
import { reopen, rewriteConfig } from './reopen';

const REWRITES = /^(config|worktrees(\/[^/]+(\/gitdir)?)?)$/;

interface Worktree {
  root: string;
  gitDir: string;
}

export function planWorktreePaths(repository: GitRepository, relative: boolean, installed: Client): Plan {
  const { root } = repository;
  const command = ['worktree', 'repair', relative ? '--relative-paths' : '--no-relative-paths'];

  refuseUnknownKeys(repository);
  const { length: count } = checkWorktrees(repository);
  requireGit(
    installed,
    REPAIR_WORKTREES.since,
    `With one, run "git ${command.join(' ')}" with the path of each worktree.`,
  );
  const rewrite = (current: GitRepository): string =>
    relative
      ? withKey(current, 'relativeWorktrees', 'true')
      : removeKey(current.config.text, 'extensions.relativeworktrees');

  // The key is there for as long as any path is relative, so a kill leaves nothing that an older Git would prune.
  const run = async (change: GitChange): Promise<void> => {
    const { git, host } = change;
    if (relative) await rewriteConfig(host, root, rewrite);
    await repairWorktrees(change, command, checkWorktrees(reopen(root, host.files)));
    if (relative) return override(git, host, root, KEEP_RELATIVE_PATHS);
    const [left] = relativeWorktrees(reopen(root, host.files));
    if (left) throw new Refusal(msg`${asPath(left)} is still recorded by a relative path, so the key stays.`);
    await rewriteConfig(host, root, rewrite);
    await override(git, host, root, RELATIVE_PATHS);
  };
  return {
    title: imperative('Record', `the worktrees by ${relative ? 'relative' : 'absolute'} paths`),
    steps: [
      `Run: git ${command.join(' ')}, for ${plural(count, 'worktree')}`,
      `${relative ? 'Set' : 'Check that no relative path is left, then remove'} extensions.relativeWorktrees`,
      ...(relative ? [`Set ${KEEP_RELATIVE_PATHS.setting}, so that new worktrees follow`] : []),
    ],
    procedure: {
      ...leaving(repository, rewrite(repository)),
      undo: { kind: relative ? 'disable' : 'enable', name: 'relativeWorktrees' },
      ...guardStep(repository, { rewrites: REWRITES, run }),
    },
  };
}

/** The linked worktrees. Refuses if Git would lose one, or take over one of another repository. */
function checkWorktrees(repository: GitRepository): Worktree[] {
  const { files } = repository;
  return linkedGitDirs(repository, files).map((gitDir) => {
    const root = findWorktree(gitDir, files)?.root;
    if (!root || files.kind(join(root, '.git')) === 'missing')
      throw new Refusal(
        `The worktree ${printable(root ?? basename(gitDir))} is not there. If it was moved, run "git worktree repair" with its new path. Only if it was deleted, run ${files.kind(join(gitDir, 'locked')) === 'file' ? '"git worktree unlock" and ' : ''}"git worktree prune".`,
      );
    if (findGitDir(root, files) !== realPath(gitDir))
      throw new Refusal(
        msg`The worktree ${asPath(root)} does not point back to this repository, which may be a copy, and Git would take it over. If this one was moved, run "git worktree repair" first.`,
      );
    checkScope({ folders: [root], rewrites: /^\.git$/, skips: (name) => name !== '.git' });
    const readOnly = pointerFiles({ root, gitDir }).find(isReadOnly);
    if (readOnly) throw new Refusal(`${readOnly} is read-only, and Git has to rewrite it. Nothing was done.`);
    return { root, gitDir };
  });
}

function pointerFiles({ root, gitDir }: Worktree): [toWorktree: string, toGitDir: string] {
  return [realPath(join(gitDir, 'gitdir')), join(root, '.git')];
}

/** Whether someone has moved or removed the worktree since it was listed. */
function hasMoved({ root, gitDir }: Worktree, files: Files): boolean {
  const now = findWorktree(gitDir, files)?.root;
  return (
    !lstat(gitDir) || (now !== undefined && realPath(now) !== realPath(root) && !lstat(join(root, '.git')))
  );
}

async function repairWorktrees(
  { git, host, pending }: GitChange,
  command: string[],
  worktrees: Worktree[],
): Promise<void> {
  // Given no paths, Git converts nothing and still succeeds.
  if (!worktrees.length) return;
  const saved: { worktree: Worktree; toGitDir: string; bytes: Buffer; confirm(): void }[] = [];
  for (const worktree of worktrees) {
    const [toWorktree, toGitDir] = pointerFiles(worktree);
    // Git rewrites these in place, which would change a backup made of hard links too.
    for (const file of [toWorktree, toGitDir])
      if (lstat(file)?.nlink !== 1) replaceFile(file, readFile(file));
    saved.push({
      worktree,
      toGitDir,
      bytes: readFile(toGitDir),
      confirm: await pending.expectWrite(toWorktree),
    });
  }
  // A .git file lies outside the journal's reach. Every Git reads it in either form.
  const unmoved = (): typeof saved => saved.filter(({ worktree }) => !hasMoved(worktree, host.files));
  try {
    await git.run([...command, '--', ...worktrees.map(({ root }) => root)]);
    const broken = unmoved().filter(({ worktree }) => !isLinked(worktree, host.files));
    refuseHarm(broken.map(({ worktree }) => msg`the worktree ${asPath(worktree.root)}`));
  } catch (error) {
    for (const { toGitDir, bytes } of unmoved()) bestEffort(() => replaceFile(toGitDir, bytes));
    throw error;
  } finally {
    for (const { confirm } of unmoved()) confirm();
  }
}

function isLinked({ root, gitDir }: Worktree, files: Files): boolean {
  const recorded = findWorktree(gitDir, files)?.root;
  return !!recorded && realPath(recorded) === realPath(root) && findGitDir(root, files) === realPath(gitDir);
}
