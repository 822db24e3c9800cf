import { mkdirSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { append, markerFile, read, tellBreezy, tree } from '../support/bazaar';
import { callLog, LOG_CALLS } from '../support/call-log';
import { addSubmodule, configOf, makeRepo } from '../support/git';
import { eventually, RICH } from '../support/lsp';
import { must, tempDir } from '../support/run';
import { win, winServer, winUri } from '../support/windows';

const roots = (editor) => [...editor.dirs.values()].map(({ root }) => root).sort();

test('one watcher on the root follows edits, new directories, moves and removals', async () => {
  const base = join(tempDir(), 'My Work');
  const root = tree('2a', join(base, 'deep/er/tree'));
  mkdirSync(join(base, 'deep/plain'));
  const log = callLog();
  const editor = await winServer([winUri(base)], { preload: LOG_CALLS, env: { CALL_LOG: win(log.file) } });
  append(markerFile(root, 'branch'), '\n');
  await eventually(() => editor.codes(winUri(markerFile(root, 'branch')))).toEqual(['blank-line']);
  must('git', ['init', '-q', '--template=', join(base, 'deep/plain')]);
  await eventually(() => roots(editor)).toEqual([root, join(base, 'deep/plain')].map(win));
  rmSync(join(base, 'deep/plain/.git'), { recursive: true });
  renameSync(join(base, 'deep/er'), join(base, 'deep/moved'));
  await eventually(() => roots(editor)).toEqual([win(join(base, 'deep/moved/tree'))]);
  // A watcher below the root would keep the folders above it from being renamed.
  expect(log.calls('watch')).toEqual([win(base)]);
});

test('a shared repository outside the workspace is followed with no handle on it', async () => {
  const shared = tempDir();
  const branch = join(shared, 'branch');
  tellBreezy([
    ['brz', 'init-shared-repo', shared],
    ['brz', 'init', branch],
  ]);
  const log = callLog();
  const editor = await winServer([winUri(branch)], { preload: LOG_CALLS, env: { CALL_LOG: win(log.file) } });
  append(markerFile(shared, 'repository'), '\n');
  await eventually(() => editor.codes(winUri(markerFile(shared, 'repository')))).toEqual(['blank-line']);
  expect(log.calls('watch')).toEqual([win(branch)]);
});

test('a file opened in another letter case has its diagnostics once, and is fixed', async () => {
  const root = tree('2a', join(tempDir(), 'My Work'));
  const file = markerFile(root, 'branch');
  const good = read(file);
  append(file, '\n');
  const editor = await winServer([winUri(join(dirname(root), 'my work'))], { capabilities: RICH });
  const uri = winUri(join(dirname(root), 'MY WORK/.BZR/Branch/FORMAT'));
  await editor.open(uri, read(file));
  await eventually(() => editor.codes(uri)).toEqual(['blank-line']);
  expect([editor.problemFiles().length, roots(editor)]).toEqual([1, [win(join(dirname(root), 'my work'))]]);
  const [fix] = await editor.actions(uri, 1);
  expect(await editor.execute(fix.command)).toMatchObject({ status: 'done' });
  expect([read(file), editor.problemFiles()]).toEqual([good, []]);
});

test("an open submodule's config is judged as it is typed, and a checkbox writes", async () => {
  const root = makeRepo({ name: 'Main Repo' });
  addSubmodule(root);
  const editor = await winServer([winUri(root)], { answers: { 'repoFormat/confirm': () => true } });
  const file = join(root, '.git/modules/sub/config');
  await editor.open(winUri(file), read(file));
  await editor.type(winUri(file), `${read(file)}[broken\n`);
  await eventually(() => editor.codes(winUri(file))).toEqual(['parse-error']);
  const { id } = [...editor.dirs.values()].find((dir) => dir.root === win(root));
  await editor.request('repoFormat/change', { id, request: { kind: 'enable', name: 'preciousObjects' } });
  expect(read(configOf(root))).toContain('preciousObjects = true');
});
