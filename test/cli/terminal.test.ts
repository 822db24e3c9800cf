import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { bazaarTree, writeFiles } from '../../scripts/lib/empty-repositories.mjs';
import { writeSample } from '../../scripts/lib/sample.mjs';
import { append, brz } from '../support/bazaar';
import { git, makeRepo } from '../support/git';
import { repoFormat } from '../support/in-process';
import { CLI, run, tempDir } from '../support/run';

const inTerminal = (words: string, cwd: string) =>
  run('script', ['-qec', `stty cols 80; ${process.execPath} ${CLI} ${words}`, '/dev/null'], {
    cwd,
    env: { NO_COLOR: '1' },
  })
    .stdout.trimEnd()
    .split('\r\n');

test('nine directories with one error fit in 30 lines of 80 columns, and a pipe still gets everything', async () => {
  const top = tempDir();
  for (let index = 0; index < 9; index++) writeFiles(join(top, `tree-${index}`), bazaarTree());
  append(join(top, 'tree-4/.bzr/repository/format'), 'required nested-trees\n');
  const lines = inTerminal('status', top);
  expect([lines.length <= 30, lines.filter(({ length }) => length > 80)]).toEqual([true, []]);
  expect(lines.filter((line) => /^tree-[34] /.test(line))).toEqual([
    'tree-3  Opens · Bazaar 2a',
    'tree-4  Cannot open: nested-trees · Bazaar 2a',
  ]);
  for (const all of [
    inTerminal('status --verbose', top),
    (await repoFormat(['status'], { cwd: top })).stdout.split('\n'),
  ])
    expect(all.filter((line) => line.startsWith('  Working tree'))).toHaveLength(9);
});

test('a problem that branches share with their repository is printed once, but for each in a pipe', async () => {
  const top = tempDir();
  brz('init-shared-repository', top);
  brz('init', join(top, 'a'));
  for (const name of 'bcdefgh') cpSync(join(top, 'a'), join(top, name), { recursive: true });
  append(join(top, '.bzr/repository/format'), 'required search\n');
  const lines = inTerminal('status', top);
  expect([lines.length <= 30, lines.filter(({ length }) => length > 80)]).toEqual([true, []]);
  expect(lines.filter((line) => line.includes('error missing-feature'))).toHaveLength(1);
  expect(lines.filter((line) => line.includes('Cannot open: search'))).toHaveLength(9);
  expect((await repoFormat(['status', top])).stdout.match(/error missing-feature/g)).toHaveLength(9);
});

test('a linked worktree is not shown as healthy when its repository locks out a target', () => {
  const root = makeRepo();
  git(root, 'config', 'extensions.worktreeConfig', 'true');
  git(root, 'worktree', 'add', '-q', 'linked');
  const lines = inTerminal('status --client dulwich@0.21.2', root);
  expect(lines.filter((line) => line.includes('dulwich 0.21.2 cannot open · '))).toHaveLength(2);
});

test('a fix that several findings share is printed once, and says all that it does', () => {
  const text = inTerminal('status', writeSample(tempDir())).join('\n');
  expect(text.match(/repo-format fix saved-on-windows/g)).toHaveLength(1);
  expect(text).toMatch(/Remove the byte-order mark; .*LF/);
});

test('a likely typo is pointed out, and convert suggests its format', async () => {
  const cwd = writeSample(tempDir());
  expect(await repoFormat(['enable', 'serch', 'legacy'], { cwd })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Did you mean "search"?'),
  });
  expect(await repoFormat(['convert', 'legacy'], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('repo-format convert --to 2a legacy'),
  });
});
