// The probe fails on the settings that stop the everyday commands, and on no others.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { append } from '../support/bazaar';
import { addSubmodule, bytesOf, cloneOf, configOf, git, makeRepo, put } from '../support/git';
import { repository, write } from '../support/mercurial';
import { run, tempDir } from '../support/run';
import { runPrintedFix, status } from '../support/status';

const works = (root: string, script: string) => run('sh', ['-c', script], { cwd: root }).code === 0;
const lastLine = (root: string) => bytesOf(configOf(root)).split('\n').length - 1;
const WARNS = '[core]\n\tfsyncObjectFiles = true\n';

test.each([[[]], [['--bare']]])('a setting that only warns is no failure after git init %j', (options) => {
  const root = tempDir();
  git(root, 'init', '-q', ...options);
  git(root, 'config', 'core.fsyncObjectFiles', 'true');
  expect(run('git', ['branch'], { cwd: root })).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('warning'),
  });
  expect(status(root)).toMatchObject({ code: 0, access: 'read-write', codes: [], verdict: { probed: true } });
});

test.each([
  ['remote "x"', 'fetch = +refs/heads/...:refs/remotes/x/...'],
  ['remote "origin"', 'push = a:b*'],
  ['remote "origin"', 'prune = sometimes'],
  ['branch "main"', 'merge'],
  ['url "there"', 'insteadOf'],
  ['index', 'sparse = sometimes'],
  ['fetch', 'negotiationAlgorithm = quick'],
  ['core', 'excludesFile = folder'],
  ['filter "x"', 'clean'],
  ['filter "x"', 'required = sometimes'],
  ['submodule "sub"', 'ignore = some'],
])('[%s] %s stops git status, and is blamed in spite of a warning', (section, line) => {
  const root = cloneOf(makeRepo());
  if (section.startsWith('submodule')) addSubmodule(root);
  mkdirSync(join(root, 'folder'));
  put(join(root, 'a'), 'b\n');
  append(configOf(root), `${WARNS}[${section}]\n\t${line}\n`);
  expect(works(root, 'git status')).toBe(false);
  expect(status(root)).toMatchObject({
    code: 1,
    access: 'none',
    codes: ['bad-value'],
    finding: { file: configOf(root), line: lastLine(root) },
  });
  expect([runPrintedFix(root).code, works(root, 'git status')]).toEqual([0, true]);
});

test('a bad setting of a submodule that is gone stops nothing', () => {
  const root = makeRepo();
  append(configOf(root), '[submodule "gone"]\n\tignore = some\n');
  expect([works(root, 'git status'), status(root).codes]).toEqual([true, []]);
});

test('a bad format.pretty, which stops only git log, is a warning on that line', () => {
  const root = makeRepo();
  append(configOf(root), '[format]\n\tpretty = prettiest\n');
  expect([works(root, 'git status'), works(root, 'git log')]).toEqual([true, false]);
  expect(status(root)).toMatchObject({
    code: 0,
    codes: ['bad-value'],
    finding: { severity: 'warning', line: lastLine(root) },
  });
});

test('a failure of git log that names no setting is given in Git’s words', () => {
  const root = makeRepo();
  git(root, 'update-ref', 'refs/notes/commits', git(root, 'rev-parse', 'HEAD:a').trim());
  expect([works(root, 'git status'), works(root, 'git log')]).toEqual([true, false]);
  expect(status(root)).toMatchObject({
    code: 0,
    codes: ['client-refuses'],
    finding: { severity: 'warning', message: expect.stringContaining('notes') },
  });
});

test.each([
  ['ui', 'verbose', false],
  ['ui', 'paginate', false],
  ['ui', 'tweakdefaults', false],
  ['commands', 'status.verbose', false],
  ['storage', 'revlog.zlib.level', false],
  ['ui', 'username', true],
  ['commands', 'update.requiredest', true],
])('with %s.%s = maybe, hg status works: %s', (section, name, isWorking) => {
  const root = repository();
  write(root, 'hgrc', `[${section}]\n${name} = maybe\n`);
  const { verdict, finding } = status(root);
  expect([works(root, 'hg status'), verdict.probed]).toEqual([isWorking, true]);
  expect([verdict.access, finding?.message]).toEqual(
    isWorking ? ['read-write', undefined] : ['none', expect.stringContaining(`${section}.${name}`)],
  );
});
