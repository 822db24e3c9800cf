import { rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tree } from '../support/bazaar';
import { git, makeRepo, put } from '../support/git';
import { repository } from '../support/mercurial';
import { repoFormat } from '../support/in-process';
import { run, tempDir } from '../support/run';

async function statusOf(path: string, options) {
  const { code, stdout } = await repoFormat(['status', '--json', path], options);
  return { code, dirs: JSON.parse(stdout).controlDirs };
}

test.each([
  ['git', '.gitconfig', '\0\0\0', makeRepo],
  ['git', '.config/git/config', '[core]\nautocrlf = maybe\n', makeRepo],
  ['hg', '.hgrc', '\0\0\0', repository],
  ['brz', '.config/breezy/breezy.conf', '\0\0\0', tree],
  ['brz', '.config/breezy/locations.conf', 'x\n', tree],
])('%s, stopped by ~/%s, is reported with that file', async (client, name, content, make) => {
  const [root, HOME] = [make(), tempDir()];
  const options = { cwd: root, env: { HOME } };
  expect((await statusOf(root, options)).code).toBe(0);
  put(join(HOME, name), content);
  expect(run(client, ['status'], options).code).not.toBe(0);
  expect(await statusOf(root, options)).toMatchObject({
    code: 1,
    dirs: [
      {
        verdicts: [{ origin: 'installed', access: 'none' }],
        findings: [{ code: 'broken-user-config', file: join(HOME, name) }],
      },
    ],
  });
  rmSync(join(HOME, name));
  expect((await statusOf(root, options)).code).toBe(0);
});

test.each(['\0\0\0', '[core]\nautocrlf = maybe\n'])(
  'a file of %j that the user includes for one repository is reported there alone',
  async (content) => {
    const [root, other, HOME] = [makeRepo(), makeRepo(), tempDir()];
    const options = { cwd: root, env: { HOME } };
    put(join(HOME, '.gitconfig'), `[includeIf "gitdir:${root}/"]\npath = work.inc\n`);
    put(join(HOME, 'work.inc'), '[user]\nname = Work\n');
    expect((await statusOf(root, options)).code).toBe(0);
    put(join(HOME, 'work.inc'), content);
    expect([run('git', ['status'], options).code, (await statusOf(other, options)).code]).toEqual([128, 0]);
    expect((await statusOf(root, options)).dirs).toMatchObject([
      {
        verdicts: [{ access: 'none' }],
        findings: [{ code: 'broken-user-config', file: join(HOME, 'work.inc') }],
      },
    ]);
  },
);

test.each([
  ['../bad', 'gitdir:~/r/'],
  ['~/missing/../bad', 'gitdir:~/r/'],
  ['~/bad/', 'gitdir:~/r/'],
])(
  'a linked config that seems to include a broken %s under %s is silent, as it is for Git',
  async (path, condition) => {
    const HOME = tempDir();
    const options = { cwd: join(HOME, 'r'), env: { HOME } };
    git(HOME, 'init', '-q', 'r');
    for (const name of ['bad', '.config/bad']) put(join(HOME, name), '[user');
    put(join(HOME, 'dotfiles/git/config'), `[includeIf "${condition}"]\npath = ${path}\n`);
    symlinkSync('../dotfiles/git', join(HOME, '.config/git'));
    expect([run('git', ['status'], options).code, (await statusOf('.', options)).code]).toEqual([0, 0]);
  },
);
