import { existsSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import { tree } from '../support/bazaar';
import { addWorktree, git, makeReftable, makeRepo, needsGit, put } from '../support/git';
import { eventually, settledServer } from '../support/lsp';
import { repository } from '../support/mercurial';
import { cli, run } from '../support/run';
import { makeOld, runPrintedFix, status } from '../support/status';

const works = (root: string, script: string) => run('sh', ['-c', script], { cwd: root }).code === 0;
const asFile = (path: string) => put(path, '');
const asLink = (path: string) => symlinkSync('elsewhere/1:42', path);
const asLockDir = (path: string) =>
  put(join(path, 'info'), 'hostname: elsewhere\nnonce: x\npid: 42\nuser: someone\n');
const GIT_COMMIT = 'git commit -q --allow-empty -m More';
const HG_COMMIT = 'echo more >>.Dot && hg commit -m More --config ui.timeout=1';

test.each([
  ['.git/index.lock', makeRepo, asFile, GIT_COMMIT, 'read-only'],
  ['.git/HEAD.lock', makeRepo, asFile, GIT_COMMIT, 'read-only'],
  ['.git/refs/heads/main.lock', makeRepo, asFile, GIT_COMMIT, 'read-only'],
  ['.git/refs/tags/v1.lock', makeRepo, asFile, 'git tag v1', 'read-write'],
  ['.git/config.lock', makeRepo, asFile, 'git config a.b c', 'read-write'],
  ['.git/gc.pid.lock', makeRepo, asFile, 'git gc', 'read-write'],
  ['.git/packed-refs.new', makeRepo, asFile, 'git pack-refs --all', 'read-write'],
  ['.hg/wlock', repository, asLink, HG_COMMIT, 'read-only'],
  ['.hg/store/lock', repository, asLink, HG_COMMIT, 'read-only'],
  ['.bzr/branch/lock/held', tree, asLockDir, 'timeout 5 brz commit --unchanged -m More', 'read-only'],
])(
  '%s is silent while fresh, and when old is set aside only with consent',
  (name, make, lock, command, access) => {
    const root = make();
    const path = join(root, name);
    lock(path);
    makeOld(path, 9);
    expect(status(root).codes).toEqual([]);
    makeOld(path);
    expect([works(root, command), status(root)]).toMatchObject([
      false,
      { code: 0, access, codes: ['leftover-lock'] },
    ]);
    cli(['fix', root]);
    expect([cli(['fix', root, '--code', 'leftover-lock']).code, status(root).codes]).toEqual([
      1,
      ['leftover-lock'],
    ]);
    expect([runPrintedFix(root).code, works(root, command)]).toEqual([0, true]);
    expect(
      readdirSync(join(root, name.split('/')[0])).filter((entry) => entry.startsWith('repo-format-aside')),
    ).toHaveLength(1);
  },
);

function leaveOld(root: string, ...names: string[]) {
  for (const name of names) {
    put(join(root, '.git', name), '');
    makeOld(join(root, '.git', name));
  }
}

test.each([
  [['packed-refs.lock', 'packed-refs.new'], 'git branch -D topic'],
  [['index.lock', 'index~pid.lock'], GIT_COMMIT],
  [['refs/heads/topic.lock', 'refs/heads/topic~pid.lock'], 'git branch -f topic HEAD'],
])('%j are one finding, and are set aside together', (names, command) => {
  const root = makeRepo();
  git(root, 'branch', 'topic');
  git(root, 'pack-refs', '--all');
  leaveOld(root, ...names);
  expect([works(root, command), status(root).codes]).toEqual([false, ['leftover-lock']]);
  expect([runPrintedFix(root).code, works(root, command)]).toEqual([0, true]);
  const kept = readdirSync(join(root, '.git')).filter((name) => name.startsWith('repo-format-aside'));
  expect(kept).toHaveLength(2);
});

test('an old lock whose companion is still being written is left alone', () => {
  const root = makeRepo();
  leaveOld(root, 'packed-refs.lock');
  put(join(root, '.git/packed-refs.new'), '');
  expect(status(root).codes).toEqual([]);
});

describe('under reftable', () => {
  beforeEach((context) => needsGit(context, '2.48'));

  test('the locks of the files backend stop nothing', () => {
    const root = makeReftable();
    git(root, 'branch', 'topic');
    leaveOld(root, 'HEAD.lock', 'packed-refs.lock', 'packed-refs.new');
    expect(status(root)).toMatchObject({ access: 'read-write', codes: [] });
    expect(works(root, `${GIT_COMMIT} && git branch -D topic`)).toBe(true);
  });

  test('a lock on a worktree’s own table list stops only that worktree', () => {
    const root = makeReftable();
    const linked = addWorktree(root);
    leaveOld(root, 'worktrees/linked/reftable/tables.list.lock');
    expect([works(root, GIT_COMMIT), status(root).access]).toEqual([true, 'read-write']);
    expect([works(linked, GIT_COMMIT), status(linked).access]).toEqual([false, 'read-only']);
    expect([runPrintedFix(linked).code, works(linked, GIT_COMMIT)]).toEqual([0, true]);
  });
});

test.each(['limbo', 'pending-deletion'])('files in %s are named, and kept when they are moved', (name) => {
  const root = tree();
  const folder = join(root, '.bzr/checkout', name);
  put(join(folder, 'new-1'), 'work');
  expect(works(root, 'brz revert')).toBe(false);
  expect(status(root)).toMatchObject({
    code: 0,
    codes: ['leftover-files'],
    finding: { message: expect.stringContaining(folder) },
  });
  const [, aside] = /kept as (\S+)\./.exec(runPrintedFix(root).stdout)!;
  expect([works(root, 'brz revert'), existsSync(join(aside, 'new-1'))]).toEqual([true, true]);
});

test('the editor reports a lock as it grows old, with no change on disk', async () => {
  const root = makeRepo();
  const path = join(root, '.git/index.lock');
  put(path, '');
  makeOld(path, 10 - 4 / 60);
  const editor = await settledServer([root]);
  await eventually(() => editor.codes(join(root, '.git/config'))).toEqual(['leftover-lock']);
});

test('a path that no finding offers is not moved', async () => {
  const root = makeRepo();
  const editor = await settledServer([root], { options: { extension: true } });
  const request = { kind: 'set-aside', path: join(root, 'a'), within: root };
  const result = await editor.request('repoFormat/change', { id: `git:${root}`, request });
  expect([result.status, existsSync(request.path)]).toEqual(['refused', true]);
});
