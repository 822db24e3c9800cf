import { expect, test } from 'vitest';
import { uriToPath } from '../../server/src/lsp/convert';
import { child, isWithin, normalizeDrive } from '../../server/src/disk/paths';
import { resolveLocation } from '../../server/src/systems/bazaar/read/location';
import { findExecutable, windowsInstallPaths } from '../../server/src/disk/executable';

test('paths compare without case, and a drive has one spelling', () => {
  expect(isWithin('C:\\Src\\Trunk\\.bzr', 'c:\\src\\trunk', '\\')).toBe(true);
  expect(isWithin('c:\\src\\trunk2', 'c:\\src\\trunk', '\\')).toBe(false);
  expect(isWithin('/Src/a', '/src', '/')).toBe(false);
  expect([child('c:\\', 'a', '\\'), normalizeDrive('C:\\A:\\b')]).toEqual(['c:\\a', 'c:\\A:\\b']);
});

test("an editor's URIs give one path however they are spelt", () => {
  expect(new Set(['file:///C:/a%20b/', 'file:///c%3A/a%20b', 'file:///c:/a b'].map(uriToPath)).size).toBe(1);
  expect([uriToPath('file:///a/100%25%20%231'), uriToPath('untitled:x')]).toEqual(['/a/100% #1', undefined]);
});

test.each([
  ['file:///C:/Src/a%20b/', { kind: 'local', root: 'c:\\Src\\a b', branch: '' }],
  ['file:///C|/Src/,branch=fix%2Fa', { kind: 'local', root: 'c:\\Src', branch: 'fix/a' }],
  ['D:\\Src\\trunk', { kind: 'local', root: 'd:\\Src\\trunk', branch: '' }],
  ['../trunk/', { kind: 'local', root: 'c:\\work\\trunk', branch: '' }],
  ['file://server/share/trunk', { kind: 'remote' }],
  ['\\\\server\\share', { kind: 'remote' }],
  ['lp:project', { kind: 'remote' }],
])('the branch location %s', (written, location) => {
  expect(resolveLocation(written, 'C:\\work\\mine', true)).toEqual(location);
});

test('programs are found by suffix, in the order of Path, and never in the current folder', () => {
  const programs = [
    '.\\brz.exe',
    'brz.exe',
    'C:\\p\\node_modules\\.bin\\brz.cmd',
    'C:\\Program Files\\Breezy\\brz.cmd',
    'C:\\Later\\brz.exe',
    'C:\\Later\\hg',
  ];
  const Path = '.;;C:\\p\\node_modules\\.bin;"C:\\Program Files\\Breezy";C:\\Later';
  const find = (name: string) =>
    findExecutable([name], { windows: true, env: { Path }, isProgram: (path) => programs.includes(path) });
  expect(['brz', 'brz.exe', 'C:\\Later\\brz', '.\\brz.exe', 'hg'].map(find)).toEqual([
    programs[3],
    programs[4],
    programs[4],
    undefined,
    undefined,
  ]);
});

test('a program that is not on Path is found where its installer puts it', () => {
  const env = {
    Path: 'C:\\Bin',
    ProgramFiles: 'C:\\Program Files',
    ProgramW6432: '.',
    LocalAppData: 'C:\\Me',
  };
  const programs = [
    'C:\\Bin\\git.exe',
    'C:\\Program Files\\Git\\cmd\\git.exe',
    'C:\\Me\\Programs\\Git\\cmd\\git.exe',
  ];
  const findWithout = (count: number) => {
    const there = [...programs.slice(count), 'Git\\cmd\\git.exe'];
    const platform = { windows: true, env, isProgram: (path: string) => there.includes(path) };
    return findExecutable(['git', ...windowsInstallPaths('Git/cmd/git.exe', platform)], platform);
  };
  expect([0, 1, 2, 3].map(findWithout)).toEqual([...programs, undefined]);
});
