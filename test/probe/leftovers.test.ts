import { existsSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tree } from '../support/bazaar';
import { makeRepo, put } from '../support/git';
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
