import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { bytesOf, configOf, git, makeRepo, put } from '../support/git';
import { eventually, settledServer, uriOf } from '../support/lsp';
import { must, tempDir, wrapped } from '../support/run';

function countingGit() {
  const log = join(tempDir(), 'log');
  put(log, '');
  const env = wrapped('git', `case "$*" in *" status "*) echo >>${log};; esac; exec $REAL "$@"`);
  return { env, probes: () => readFileSync(log).length };
}

test('probes again after a change on disk, and neither on a keystroke nor by itself', async () => {
  const root = makeRepo();
  git(root, 'update-index', '--split-index');
  const [{ env, probes }, config] = [countingGit(), configOf(root)];
  const editor = await settledServer([root], { env, options: { extension: true } });
  expect(probes()).toBe(1);

  await editor.open(config);
  await editor.type(config, `${bytesOf(config)}[diff]\nalgorithm = quick\n`);
  await editor.request('repoFormat/status');
  expect([probes(), editor.codes(config)]).toEqual([1, []]);
  await editor.notify('textDocument/didClose', { textDocument: { uri: uriOf(config) } });

  const sound = bytesOf(config);
  git(root, 'config', 'diff.algorithm', 'quick');
  await eventually(() => editor.codes(config)).toEqual(['bad-value']);
  put(config, sound);
  await eventually(() => editor.codes(config)).toEqual([]);
  const count = probes();
  await editor.request('repoFormat/status');
  expect(probes()).toBe(count);
});

test.each([
  ['in Restricted Mode', { trusted: false }],
  ['when it is turned off', { settings: { probe: 'off' } }],
])('does not probe %s', async (_, options) => {
  const { env, probes } = countingGit();
  const editor = await settledServer([makeRepo()], { env, options, capabilities: {} });
  const { controlDirs } = await editor.request('repoFormat/status');
  expect([controlDirs[0].verdicts[0].probed, probes()]).toEqual([false, 0]);
});

test('in a large workspace, probes a directory once it is opened in the view', async () => {
  const base = tempDir();
  for (let index = 0; index < 26; index++) must('cp', ['-a', makeRepo(), join(base, `r${index}`)]);
  const root = join(base, 'r3');
  git(root, 'config', 'diff.algorithm', 'quick');
  const { env, probes } = countingGit();
  const editor = await settledServer([base], { env, options: { extension: true } });
  expect(probes()).toBe(0);
  await editor.request('repoFormat/rows', { id: `git:${root}` });
  await eventually(() => editor.codes(configOf(root))).toEqual(['bad-value']);
  expect(probes()).toBe(1);
});
