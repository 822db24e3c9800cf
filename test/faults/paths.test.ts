import { symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { append, brz, markerFile, read, tellBreezy, tree } from '../support/bazaar';
import { addSubmodule, addWorktree, configOf, featuresOf, git, makeRepo, put } from '../support/git';
import { eventually, settledServer } from '../support/lsp';
import { cli, tempDir } from '../support/run';

function linkTo(target: string, link = join(tempDir(), 'link')) {
  symlinkSync(target, link);
  return link;
}

test.each(['link', 'link/..', 'link/b'])('%s is in the repository that Git finds there', (path) => {
  const [outer, other] = [makeRepo(), makeRepo()];
  linkTo(join(other, 'd'), join(outer, 'link'));
  expect(git(outer, '-C', 'link', 'rev-parse', '--show-toplevel').trim()).toBe(other);
  expect(cli(['enable', 'preciousObjects', path], { cwd: outer }).code).toBe(0);
  expect([outer, other].map(featuresOf)).toEqual([['Version 0'], ['Version 0', 'preciousObjects']]);
});

test('a team file above a link applies to the repository behind it', () => {
  const [root, workspace] = [tree(), tempDir()];
  linkTo(root, join(workspace, 'project'));
  put(join(workspace, '.repo-format.json'), '{ "targets": ["bzr@2.1"] }');
  expect(cli(['enable', 'search', 'project'], { cwd: workspace })).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('bzr 2.1'),
  });
});

test('behind a link, each error is reported once, and every format answers in the spelling that was given', () => {
  const root = makeRepo();
  addWorktree(root);
  append(configOf(root), '[broken\n');
  const link = linkTo(dirname(root));
  const { controlDirs } = JSON.parse(cli(['status', '--json', link, dirname(root)]).stdout);
  expect(controlDirs.map(({ root, findings }) => [root, findings.map(({ file }) => file)])).toEqual([
    [join(link, 'linked'), []],
    [join(link, 'repo'), [configOf(join(link, 'repo'))]],
  ]);
  for (const args of [
    ...['text', 'json', 'markdown', 'sarif', 'github'].map((format) => ['status', '--format', format]),
    ['enable', 'noop'],
  ]) {
    const { stdout, stderr } = cli([...args, join(link, 'repo')]);
    expect(stdout + stderr).toContain(link);
    expect(stdout + stderr).not.toContain(root);
  }
});

test('a checkout that names its branch through a link shares that branch, and looks upwards as Breezy does', () => {
  const base = tempDir();
  const [trunk, light] = [tree('2a', join(base, 'trunk')), join(base, 'light')];
  tellBreezy([
    ['brz', 'checkout', '--lightweight', trunk, light],
    ['brz', 'init-shared-repo', join(base, 'shared')],
    ['brz', 'branch', trunk, join(base, 'shared/topic')],
  ]);
  const location = join(light, '.bzr/branch/location');
  put(location, `file://${linkTo(join(base, 'shared/topic'))}/`);
  expect([brz('log', light).code, cli(['status', light]).code]).toEqual([3, 1]);
  put(location, `file://${linkTo(trunk)}/`);
  append(markerFile(trunk, 'branch'), '\n');
  expect(cli(['status', base]).stdout).toContain('4 control directories, 1 error,');
});

test('an editor behind a link gets each diagnostic once, under the name by which it has the file open', async () => {
  const root = makeRepo();
  addSubmodule(root);
  const link = linkTo(root);
  const editor = await settledServer([link], { options: { extension: true } });
  expect([...editor.dirs.values()].map(({ root, folder }) => [root, folder])).toEqual([
    [link, link],
    [join(link, 'sub'), link],
  ]);
  const [real, linked] = [root, link].map((folder) => join(folder, '.git/modules/sub/config'));
  const good = read(real);
  await editor.open(linked);
  await editor.type(linked, `${good}[broken\n`);
  await eventually(editor.problemFiles).toEqual([linked]);
  await editor.open(real);
  await eventually(editor.problemFiles).toEqual([linked, real]);
  await editor.type(linked, good);
  append(configOf(root), '[broken\n');
  await eventually(editor.problemFiles).toEqual([configOf(link)]);
  await editor.open(configOf(root));
  await eventually(editor.problemFiles).toEqual([configOf(root)]);
});
