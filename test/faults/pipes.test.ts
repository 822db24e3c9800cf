import { readdirSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { tree } from '../support/bazaar';
import { makeRepo, put } from '../support/git';
import { repository } from '../support/mercurial';
import { cli, must, tempDir } from '../support/run';
import { status } from '../support/status';
import { fileWith } from '../support/tools';

describe.each([
  ['pipe', (file: string) => must('mkfifo', [file])],
  ['device', (file: string) => symlinkSync('/dev/zero', file)],
])('a %s', (_, make) => {
  function spoil(file: string) {
    put(file, '');
    rmSync(file);
    make(file);
  }

  test('in the place of a cache file is replaced', () => {
    const root = makeRepo();
    const bin = tempDir();
    fileWith('bat', 'libgit2.so.1.9', bin);
    const env = { XDG_CACHE_HOME: tempDir(), PATH: `${process.env.PATH}:${bin}` };
    const before = status(root, { env }).dir;
    const cache = join(env.XDG_CACHE_HOME, 'repo-format');
    const files = readdirSync(cache, { recursive: true, encoding: 'utf8' })
      .map((name) => join(cache, name))
      .filter((file) => statSync(file).isFile());
    files.forEach(spoil);
    expect(status(root, { env }).dir).toEqual(before);
    expect(files.filter((file) => file.endsWith('.json') && statSync(file).isFile())).toHaveLength(2);
  });

  test('in the place of a project file gets a notice', () => {
    const root = makeRepo();
    const names = [
      'App.csproj',
      'All.sln',
      'Directory.Build.props',
      'dotnet-tools.json',
      'build.gradle',
      'gradle.properties',
      'pom.xml',
      'go.mod',
    ];
    for (const name of names) spoil(join(root, name));
    const notices = status(root).notices.join('\n');
    expect(names.filter((name) => !notices.includes(`${name} is a pipe, socket or device`))).toEqual([]);
  });

  test.each([
    ['.git/packed-refs', makeRepo, ['enable', 'split-index']],
    ['.hg/bookmarks', repository, ['disable', 'sparserevlog']],
    ['.bzr/branch/tags', () => tree('pack-0.92'), ['convert', '--to', '2a']],
  ])('at %s stops a change before the client can wait on it', (name, create, change) => {
    const root = create();
    spoil(join(root, name));
    expect(cli([...change, '--yes', root])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`${join(root, name)} is a `),
    });
  });
});
