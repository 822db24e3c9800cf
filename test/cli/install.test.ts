import { cpSync, existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { append, markerFile, tree } from '../support/bazaar';
import { must, PROJECT, run, tempDir } from '../support/run';

// npm keeps its registry settings and its cache in the real home.
const npm = (cwd: string, ...args: string[]) =>
  must('npm', [...args, '--prefer-offline', '--no-audit', '--no-fund'], {
    cwd,
    env: { HOME: process.env.REAL_HOME },
  });

/** The sources as they are now, so that the test covers uncommitted work and never rebuilds the dist/ that others use. */
function copyOfSources() {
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

function expectWorkingInstall(source: string) {
  const project = tempDir();
  writeFileSync(join(project, 'package.json'), '{}');
  npm(project, 'install', source);
  const command = join(project, 'node_modules/.bin/repo-format');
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
  expect(readdirSync(join(project, 'node_modules')).filter((name) => !name.startsWith('.'))).toEqual([
    'repo-format',
  ]);
}

test('the packed tarball installs a working command', () => {
  const copy = copyOfSources();
  must('ln', ['-s', join(PROJECT, 'node_modules'), copy]);
  npm(copy, 'pack');
  expectWorkingInstall(
    join(
      copy,
      readdirSync(copy).find((name) => name.endsWith('.tgz'))!,
    ),
  );
});

test('a Git URL installs a working command', () => {
  const cwd = copyOfSources();
  for (const args of [
    ['init', '-q'],
    ['add', '.'],
    ['commit', '-qm', 'sources'],
  ])
    must('git', args, { cwd });
  expectWorkingInstall(`git+${pathToFileURL(cwd).href}`);
});
