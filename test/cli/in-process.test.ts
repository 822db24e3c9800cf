import { existsSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { split } from '../support/advice';
import { makeRepo } from '../support/git';
import { repoFormat } from '../support/in-process';
import { cli, tempDir } from '../support/run';

test('a call in this process gives what a real process gives, whatever was called before', async () => {
  const root = split();
  const link = join(tempDir(), 'link');
  symlinkSync(root, link);
  const calls: Parameters<typeof cli>[] = [
    [['status', link, '--client', 'libgit2@1.5'], { env: { FORCE_COLOR: '1' } }],
    [['status', root]],
    [['status', '--json'], { cwd: root }],
    [['disable', 'split-index', '--dry-run'], { cwd: root }],
    [['status', root], { env: { PATH: tempDir() } }],
    [['stauts']],
    [['--version']],
  ];
  for (const call of calls) expect(await repoFormat(...call), call[0].join(' ')).toEqual(cli(...call));
});

test('a call uses its own environment, and leaves this process as it was', async () => {
  const look = () => ({
    cwd: process.cwd(),
    env: { ...process.env },
    exitCode: process.exitCode,
    listeners: ['exit', 'SIGINT'].map((event) => process.listenerCount(event)),
  });
  const before = look();
  const cache = tempDir();
  const options = { cwd: makeRepo(), env: { XDG_CACHE_HOME: cache, LC_ALL: undefined } };
  expect((await repoFormat(['enable', 'split-index'], options)).code).toBe(0);
  expect((await repoFormat(['status', '/no/such'], options)).code).toBe(2);
  expect([look(), existsSync(join(cache, 'repo-format'))]).toEqual([before, true]);
});
