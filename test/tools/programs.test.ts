import { existsSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { readProgram } from '../../server/src/compat/programs/read-libraries';
import { git, makeReftable, makeRepo, put } from '../support/git';
import { settledServer } from '../support/lsp';
import { cli, must, tempDir } from '../support/run';
import { status } from '../support/status';
import { fileWith } from '../support/tools';

const GO_GIT = '\ndep\tgithub.com/go-git/go-git/v5\tv5.4.2\th1:x=\n';
const onPath = (program: string) => ({ PATH: `${process.env.PATH}:${dirname(program)}` });

test.each([
  ['/src/gix-index-0.49.0/src /src/gix-0.81.0/src', ['gitoxide 0.81.0']],
  ['C:\\registry\\libgit2-sys-0.18.2+1.9.1\\lib.rs /git2-0.20.2/src', ['libgit2 1.9.1']],
  ['libgit2.so.1.5\0/libgit2-sys-0.18.2+1.9.1/lib.rs', ['libgit2 1.5']],
  ['@rpath/libgit2.1.9.dylib', ['libgit2 1.9']],
  ['libgit2.so.28', ['libgit2 0.28']],
  ['libgit2.so.0.27.7', ['libgit2 0.27']],
  ['/usr/local/lib/libgit2.26.dylib', ['libgit2 0.26']],
  ['libgit2-experimental.so.1.9', ['libgit2 1.9']],
  ['@rpath/libgit2-experimental.1.8.dylib', ['libgit2 1.8']],
  ['libgit2-2b1f7e0c.so.1.7.2', ['libgit2 1.7']],
  ['git2.dll', ['libgit2 ']],
  ['libgit2.so\0/libgit2-sys-0.18.2+1.9.1/lib.rs', ['libgit2 1.9.1']],
  ['libgit2-glib-1.0.so.0\0pygit2.so\0libgit2.sources', []],
  ['/registry/git2-0.19.0/src', ['git2 0.19.0']],
  [GO_GIT, ['go-git 5.4.2']],
  [`${GO_GIT}=>\tgithub.com/fork/go-git/v5\tv5.17.1-0.20260101000000-abcdef\th1:y=\n`, ['go-git 5.17.1']],
  [`${GO_GIT}=>\t../local\t(devel)\t\n`, ['go-git ']],
  ['\ndep\tgithub.com/go-git/go-billy/v5\tv5.8.0\th1:x=\n', []],
])('%j holds %j', (text, libraries) => {
  expect(
    readProgram(fileWith('tool', text)).libraries.map(({ name, version }) => `${name} ${version}`),
  ).toEqual(libraries);
});

test('a name is found wherever it lies across two chunks', () => {
  for (let offset = -30; offset < 5; offset++) {
    const text = Buffer.concat([Buffer.alloc((1 << 20) + offset), Buffer.from('/gix-0.81.0/')]);
    expect(readProgram(fileWith('tool', text)).libraries).toHaveLength(1);
  }
});

test('a real file that is linked to the system’s libgit2 gives its minor release', () => {
  const folder = '/usr/lib/python3/dist-packages/pygit2';
  const module = readdirSync(folder).find((name) => name.endsWith('.so'))!;
  const minor = must('/usr/bin/python3', [
    '-c',
    'import pygit2; print("%d.%d" % pygit2.LIBGIT2_VER[:2])',
  ]).trim();
  expect(readProgram(join(folder, module)).libraries).toEqual([
    { name: 'libgit2', version: minor, isShared: true },
  ]);
});

test('only an experimental build of the shared libgit2 opens a SHA-256 repository', () => {
  const root = tempDir();
  git(root, 'init', '--object-format=sha256');
  const access = (library: string) =>
    status(root, { env: onPath(fileWith('bat', library)) }).dir.installedTools[0].access;
  expect(['libgit2.so.28', 'libgit2.so.1.9', 'libgit2-experimental.so.1.9'].map(access)).toEqual([
    'none',
    'none',
    'read-write',
  ]);
});

test('a program with no library is unknown, and a launcher falls back on the catalogue, unrun', () => {
  const [root, bat] = [makeReftable(), fileWith('bat', 'nothing')];
  const bin = dirname(bat);
  writeFileSync(join(bin, 'gitui'), `#!/bin/sh\ntouch ${bin}/ran\n`, { mode: 0o755 });
  symlinkSync(fileWith('rustup', ''), join(bin, 'cargo'));
  expect(
    status(root, { env: onPath(bat) }).dir.installedTools.map(({ tool, access }) => `${tool} ${access}`),
  ).toEqual(['cargo none', 'gitui none', 'bat unknown']);
  expect(existsSync(join(bin, 'ran'))).toBe(false);
});

test('a replaced program is read again, and entries of PATH that a workspace controls do not count', () => {
  const root = makeRepo();
  const engines = (env) =>
    status(root, { cwd: root, env }).dir.installedTools.flatMap((tool) => tool.engines);
  const bat = fileWith('bat', '/libgit2-sys-0.18.2+1.9.1/');
  expect(engines(onPath(bat))).toEqual(['libgit2@1.9.1']);
  fileWith('bat', '/gix-0.81.0/', dirname(bat));
  expect(engines(onPath(bat))).toEqual(['gitoxide@0.81.0']);

  put(join(root, 'node_modules/.bin/keep'), '');
  for (const folder of [root, join(root, 'node_modules/.bin')]) fileWith('bat', '/gix-0.81.0/', folder);
  expect(engines({ PATH: `.:${root}/node_modules/.bin:${process.env.PATH}` })).toEqual([]);
});

test('a Rust project gets one warning, with the library of the installed cargo', () => {
  const root = makeReftable();
  put(join(root, 'Cargo.toml'), '[package]\nname = "x"\n');
  const { findings } = status(root, {
    env: onPath(fileWith('cargo', '/libgit2-sys-0.18.3+1.9.2/ /gix-0.81.0/')),
  }).dir;
  expect(findings.filter(({ code }) => code === 'tool-locked-out')).toMatchObject([
    { severity: 'warning', message: expect.stringContaining('libgit2 1.9.2') },
  ]);
});

test('a path must lead to a file, and a team file cannot name one', () => {
  const root = makeRepo();
  must('mkfifo', [join(root, 'pipe')]);
  for (const path of ['./absent', './d', './pipe'])
    expect(cli(['status', '--client', path], { cwd: root })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('cannot be read as a program'),
    });
  put(
    join(root, '.repo-format.json'),
    JSON.stringify({ version: 1, targets: [fileWith('tool', GO_GIT), '@napi-rs/simple-git'] }),
  );
  const { findings, controlDirs } = JSON.parse(cli(['status', '--json', root]).stdout);
  expect([findings[0].message, controlDirs[0].verdicts.length]).toEqual([
    expect.stringContaining('a team file cannot name'),
    2,
  ]);
});

test('the editor answers before it reads any program, and then lists them under Clients', async () => {
  const root = makeRepo();
  git(root, 'update-index', '--split-index');
  const env = { ...onPath(fileWith('bat', '/libgit2-sys-0.18.2+1.9.1/')), XDG_CACHE_HOME: tempDir() };
  const editor = await settledServer([root], { env, options: { extension: true } });
  const descriptions = editor
    .received('repoFormat/state')
    .flatMap(({ changed }) => changed.map(({ description }) => description));
  expect([descriptions[0], descriptions.at(-1)]).toEqual([
    expect.stringMatching(/^\d clients cannot open/),
    expect.stringMatching(/^1 installed tool cannot open/),
  ]);
  const rows = await editor.request('repoFormat/rows', { id: `git:${root}` });
  expect(rows.at(-1).children[1]).toMatchObject({
    label: 'bat',
    description: 'cannot open · libgit2 has no split-index · installed',
    client: { allowable: true },
  });
});
