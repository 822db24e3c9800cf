import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { append, markerFile, tellBreezy, tree } from '../support/bazaar';
import { addWorktree, codesOf, git, makeRepo, put } from '../support/git';
import { repoFormat } from '../support/in-process';

const findingsIn = async (folder: string) =>
  JSON.parse((await repoFormat(['status', '--json', folder])).stdout).controlDirs.map(({ findings }) =>
    findings.map(({ code }) => code),
  );

test('a target that only a linked worktree names is an error from the folder above both', async () => {
  const root = makeRepo();
  const linked = addWorktree(root);
  git(root, 'config', 'core.repositoryformatversion', '1');
  git(root, 'config', 'extensions.worktreeConfig', 'true');
  put(join(linked, '.repo-format.json'), JSON.stringify({ targets: ['libgit2@1.5'] }));
  expect(await repoFormat(['status', dirname(root)])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('1 error'),
  });
  expect(await findingsIn(dirname(root))).toEqual([['target-locked-out'], []]);
});

test('a branch and its lightweight checkout list their error once', async () => {
  const root = tree();
  const light = join(root, '../light');
  tellBreezy([['brz', 'checkout', '--lightweight', root, light]]);
  append(markerFile(root, 'branch'), '\n');
  expect([await findingsIn(dirname(root)), await findingsIn(light)]).toEqual([
    [[], ['blank-line']],
    [['blank-line']],
  ]);
});

test('a required key that is switched off is an error, and its fix switches it on', async () => {
  const root = makeRepo();
  git(root, 'config', 'extensions.preciousObjects', 'false');
  const require = [{ system: 'git', component: 'repository', feature: 'preciousObjects' }];
  put(join(root, '.repo-format.json'), JSON.stringify({ require }));
  expect((await repoFormat(['status', root])).code).toBe(1);
  expect((await repoFormat(['fix', '--code', 'required-feature-absent', root])).code).toBe(0);
  expect(git(root, 'config', 'extensions.preciousObjects')).toBe('true\n');
});

describe('the commands that status prints for three strays', () => {
  const FOLDERS = ['heads', 'tags', 'remotes'];
  async function withStrays() {
    const root = makeRepo();
    for (const folder of FOLDERS) put(join(root, '.git/refs', folder, 'desktop.ini'), 'x');
    const printed = [
      ...(await repoFormat(['status'], { cwd: root })).stdout.matchAll(/^ +(.*): repo-format (.*)$/gm),
    ];
    const obey = (words: string) => repoFormat([...words.split(' '), '--force'], { cwd: root });
    const strays = () =>
      readdirSync(join(root, '.git/refs'), { recursive: true }).filter((name) => name.endsWith('.ini'));
    return { root, printed, obey, strays };
  }

  test.each([[[0, 1, 2]], [[2, 0, 1]]])('each move their own file in the order %j', async (order) => {
    const { printed, obey, strays } = await withStrays();
    for (const [, title, words] of order.map((index) => printed[index])) {
      const named = /"refs\/(.*)"/.exec(title)[1];
      const others = strays().filter((name) => name !== named);
      expect([(await obey(words)).code, strays()]).toEqual([0, others]);
      expect(await obey(words)).toMatchObject({
        code: 0,
        stdout: expect.stringContaining('no longer offered'),
      });
    }
    expect(strays()).toEqual([]);
  });

  test('end with one that moves them all', async () => {
    const { root, printed, obey } = await withStrays();
    expect([printed[3][1], (await obey(printed[3][2])).code, codesOf(root)]).toEqual(['Fix all 3', 0, []]);
  });

  test('leave --choice working', async () => {
    const { printed, obey, strays } = await withStrays();
    expect((await obey('fix --code stray-ref --choice 2')).code).toBe(0);
    expect(strays().map((name) => printed[1][1].includes(name))).toEqual([false, false]);
  });
});
