// Holds every repair, and every command that a finding prints, to one property: nothing whole is lost.
import { chmodSync, existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect } from 'vitest';
import { applyChange } from '../../server/src/changes/apply';
import { planFix } from '../../server/src/changes/plan';
import { probeAll } from '../../server/src/workspace/probe';
import { git, put } from './git';
import { must, run } from './run';
import { open } from './workspace';
import { worded } from './worded';

const lines = (text: string) => text.split('\n').filter(Boolean);
export const idOf = (root: string, name: string) => git(root, 'rev-parse', name).trim();
export const works = (root: string, script: string) => run('sh', ['-c', script], { cwd: root }).code === 0;
export const inCommonDir = (root: string, name: string) =>
  resolve(root, git(root, 'rev-parse', '--git-common-dir').trim(), name);
export const objectFile = (root: string, name: string) =>
  inCommonDir(root, `objects/${idOf(root, name).replace(/^../, '$&/')}`);

/** Damages the loose objects with these names. */
export const damageObjects =
  (damage: (file: string) => void, ...names: string[]) =>
  (root: string) => {
    for (const file of names.map((name) => objectFile(root, name))) {
      chmodSync(file, 0o644);
      damage(file);
    }
  };

export function commitText(root: string, name: string, text: string) {
  put(join(root, name), text);
  git(root, 'add', name);
  git(root, 'commit', '-qm', text, '--', name);
  return idOf(root, 'HEAD');
}

const listWorktrees = (root: string) =>
  git(root, 'worktree', 'list', '--porcelain')
    .split('\n\n')
    .flatMap((record) => (/^bare$/m.test(record) ? [] : (/^worktree (.*)/.exec(record)?.[1] ?? [])));

/** All that must outlast a repair. */
export function listWork(root: string) {
  const stashes = works(root, 'git rev-parse -q --verify refs/stash')
    ? lines(git(root, 'rev-list', '--walk-reflogs', 'refs/stash'))
    : [];
  const worktrees = listWorktrees(root);
  return {
    commits: lines(git(root, 'rev-list', '--all', ...stashes)),
    logged: lines(git(root, 'rev-list', '--all', '--reflog')),
    // Each line has the entry's marks, its id and its stage.
    entries: worktrees.flatMap((tree) =>
      lines(git(tree, 'ls-files', '-s', '-v')).map((line) => `${tree} ${line}`),
    ),
    symbolic: [
      ...lines(git(root, 'for-each-ref', '--format=%(if)%(symref)%(then)%(refname) %(symref)%(end)')),
      ...worktrees.map((tree) => run('git', ['symbolic-ref', 'HEAD'], { cwd: tree }).stdout),
    ],
  };
}

export const hasWholeCommit = (root: string, id: string) =>
  works(root, `git cat-file commit ${id} && git rev-list --objects --verify-objects --quiet ${id}^{tree}`);
export const hasBlob = (root: string, id: string) => works(root, `git cat-file blob ${id}`);
export const idInEntry = (entry: string) => / ([\da-f]{40,}) /.exec(entry)![1];

/** The directory as `status` has it, probe and all. */
export async function probed(root: string) {
  const workspace = await open(root);
  await probeAll(workspace, workspace.repositories());
  const repository = workspace.repositories().find((each) => each.root === root)!;
  const problems = worded(repository.dir.findings).filter(({ severity }) =>
    ['error', 'warning'].includes(severity),
  );
  return { workspace, repository, problems };
}

/** The command that ends a message, if there is one. */
const commandIn = (message: string) => /\brun: (git .*)$/.exec(message)?.[1];

/**
 * Does as the status says until it says nothing more: it takes a fix if there is one, and then runs the printed command.
 * `choice` picks among the first finding's fixes. Returns the titles and commands.
 */
export async function followAdvice(root: string, choice = 0) {
  const done: string[] = [];
  for (let round = 0; round < 10; round++) {
    const { workspace, repository, problems } = await probed(root);
    const finding = problems.find(({ fixes, message }) => fixes?.length || commandIn(message));
    if (!finding) return done;
    const fix = finding.fixes?.[done.length ? 0 : choice];
    const command = commandIn(finding.message);
    if (fix) {
      const change = await planFix(workspace, repository, fix);
      await applyChange(workspace, change);
      done.push(fix.title);
    }
    if (command && !choice) {
      must('sh', ['-ec', command], { cwd: root });
      done.push(command);
    }
  }
  throw new Error(`The advice does not come to an end: ${done.join('\n')}`);
}

/** The harshest that Git's own housekeeping gets. It fails, and deletes nothing, while something is still broken. */
export const collectGarbage = (root: string) =>
  works(root, 'git -c gc.reflogExpireUnreachable=now -c gc.worktreePruneExpire=never gc -q --prune=now');

export function expectReachable(root: string, commits: string[]) {
  const reachable = git(root, 'rev-list', '--all', '--reflog');
  expect(commits.filter((id) => !reachable.includes(id) || !hasWholeCommit(root, id))).toEqual([]);
  expect(existsSync(inCommonDir(root, 'repo-format.pending'))).toBe(false);
}
