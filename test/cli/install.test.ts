import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { append, markerFile, tree } from '../support/bazaar';
import { must, PROJECT, run, tempDir } from '../support/run';

/** npm gets its registry settings and its cache from the real home. The Git that it starts does not see that home. */
const NPM_ENV = {
  npm_config_userconfig: process.env.npm_config_userconfig ?? join(process.env.REAL_HOME!, '.npmrc'),
  npm_config_cache: process.env.npm_config_cache ?? join(process.env.REAL_HOME!, '.npm'),
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
};
const npm = (cwd: string, ...args: string[]) => must('npm', args, { cwd, env: NPM_ENV });

/** A clone in which nothing has been run. It holds uncommitted work too. */
function freshClone() {
  const copy = tempDir();
  const git = [
    '-c',
    `safe.directory=${PROJECT.replace(/\/$/, '')}`,
    'ls-files',
    '-z',
    '--cached',
    '--others',
    '--exclude-standard',
  ];
  const files = must('git', git, { cwd: PROJECT })
    .split('\0')
    .filter((name) => name && existsSync(join(PROJECT, name)));
  for (const name of files) cpSync(join(PROJECT, name), join(copy, name));
  return copy;
}

function installGlobally(source: string, prefix = tempDir()) {
  npm(tempDir(), 'install', '--global', '--prefix', prefix, source);
  return join(prefix, 'bin/repo-format');
}

function gitUrl() {
  const cwd = freshClone();
  for (const args of [
    ['init', '-q'],
    ['add', '.'],
    ['commit', '-qm', 'sources'],
  ])
    must('git', args, { cwd });
  return `git+${pathToFileURL(cwd).href}`;
}

function expectWorking(command: string) {
  const root = tree();
  append(markerFile(root, 'branch'), '\n');
  expect(['status', 'fix', 'status'].map((word) => run(command, [word, root]).code)).toEqual([1, 0, 0]);
  const request = JSON.stringify({
    jsonrpc: '2.0',
    id: 1,
    method: 'initialize',
    params: { processId: null, rootUri: null, capabilities: {} },
  });
  // The server ends with its input, so that stays open until the answer has been read.
  const script = `coproc "$0" lsp --stdio; printf '%s' "$1" >&"\${COPROC[1]}"; head -c 100 <&"\${COPROC[0]}"`;
  expect(
    must('bash', ['-c', script, command, `Content-Length: ${request.length}\r\n\r\n${request}`]),
  ).toContain('"serverInfo":{"name":"repo-format"');
}

test('`npm pack` prints only the name of a tarball, which installs a working command', () => {
  const clone = freshClone();
  const tarball = npm(clone, 'pack', '--silent').trim();
  expectWorking(installGlobally(join(clone, tarball)));
});

test('a Git URL installs a working command globally', () => {
  expectWorking(installGlobally(gitUrl()));
});

test('a Git URL installs a working command into a project, and nothing else', () => {
  const project = tempDir();
  writeFileSync(join(project, 'package.json'), '{}');
  npm(project, 'install', gitUrl());
  expectWorking(join(project, 'node_modules/.bin/repo-format'));
  expect(readdirSync(join(project, 'node_modules')).filter((name) => !name.startsWith('.'))).toEqual([
    'repo-format',
  ]);
});

test('`npm run package` makes a .vsix that holds the manual for users, with no dead link', () => {
  const clone = freshClone();
  npm(clone, 'run', 'package');
  const unpacked = tempDir();
  must('/usr/bin/python3', ['-m', 'zipfile', '--extract', join(clone, 'repo-format.vsix'), unpacked]);
  const extension = join(unpacked, 'extension');
  const read = (file: string) => readFileSync(join(extension, file), 'utf8');

  // VS Code follows no relative link in an extension's README, and shows no local image there.
  const readme = read('readme.md');
  expect(readme).not.toMatch(/\]\((?!https:)|^\[.*\]:|<img|<a |npm start|Architecture/m);
  const named = readme.match(/docs\/[\w-]+\.md/g)!;
  expect(named).toContain('docs/troubleshooting.md');
  expect(named.filter((page) => !existsSync(join(extension, page)))).toEqual([]);

  const pages = readdirSync(join(extension, 'docs'));
  expect(pages).not.toContain('architecture.md');
  const linked = pages.flatMap((page) => read(`docs/${page}`).match(/(?<=\]\()[\w./-]+(?=[#)])/g) ?? []);
  expect(linked).toContain('safety.md');
  expect(linked.filter((file) => !existsSync(join(extension, 'docs', file)))).toEqual([]);
});

test('`npm start` builds the extension, and hands it to VS Code with the sample', () => {
  const clone = freshClone();
  const bin = tempDir();
  writeFileSync(join(bin, 'code'), `#!/bin/sh\necho "$@" > "${bin}/arguments"\n`, { mode: 0o755 });
  must('npm', ['start'], { cwd: clone, env: { ...NPM_ENV, PATH: `${bin}:${process.env.PATH}` } });
  expect(readFileSync(join(bin, 'arguments'), 'utf8')).toContain(`--extensionDevelopmentPath=${clone}`);
  expect(existsSync(join(clone, 'dist/extension.js'))).toBe(true);
});

test('`npm test` installs its tools before its first step', () => {
  const clone = freshClone();
  // The whole run would include this test, so its first step ends it.
  npm(clone, 'pkg', 'set', 'scripts.lint=node_modules/.bin/vitest --version && exit 1');
  const { code, stdout } = run('npm', ['test'], { cwd: clone, env: NPM_ENV });
  expect({ code, stdout }).toEqual({ code: 1, stdout: expect.stringMatching(/^vitest\/\d/m) });
});
