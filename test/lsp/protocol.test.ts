import { once } from 'node:events';
import { expect, test } from 'vitest';
import { append, read } from '../support/bazaar';
import { configOf, featuresOf, git, makeRepo } from '../support/git';
import { eventually, RICH, settledServer, startServer, uriOf } from '../support/lsp';

const refuse = () => Promise.reject(new Error('No.'));

test('a request before initialize or after shutdown gets the error that LSP prescribes', async () => {
  const file = configOf(makeRepo());
  const editor = await startServer([], { initialize: false });
  const initialize = () => editor.request('initialize', { processId: null, rootUri: null, capabilities: {} });
  await editor.open(file);
  for (const early of [editor.at('hover', file), editor.request('shutdown')])
    await expect(early).rejects.toMatchObject({ code: -32002 });
  await initialize();
  await expect(initialize()).rejects.toMatchObject({ code: -32600 });
  expect(await editor.request('shutdown')).toBeNull();
  for (const late of [() => editor.at('hover', file), editor.status])
    await expect(late()).rejects.toMatchObject({ code: -32600 });
  await editor.notify('exit');
  expect(await once(editor.child, 'exit')).toEqual([0, null]);
});

test.each([
  ['rejects', refuse],
  ['never answers', () => new Promise(() => {})],
])('a scan and a change run although the editor %s a request for progress', async (_, answer) => {
  const root = makeRepo();
  const editor = await settledServer([root], {
    capabilities: RICH,
    answers: {
      'window/workDoneProgress/create': answer,
      'window/showMessageRequest': ({ actions }) => actions[0],
    },
  });
  const request = { kind: 'enable', name: 'index-v4' };
  expect(await editor.request('repoFormat/change', { id: `git:${root}`, request })).toMatchObject({
    status: 'done',
  });
  expect([featuresOf(root), editor.received('window/workDoneProgress/create').length]).toEqual([
    ['Version 0', 'index-v4'],
    2,
  ]);
});

test('an editor that will not watch files after all still has new directories found', async () => {
  const root = makeRepo();
  const capabilities = { workspace: { didChangeWatchedFiles: { dynamicRegistration: true } } };
  const editor = await settledServer([root], {
    capabilities,
    answers: { 'client/registerCapability': refuse },
  });
  await editor.status();
  git(`${root}/d`, 'init', '-q');
  append(configOf(`${root}/d`), '[broken\n');
  await eventually(() => editor.codes(configOf(`${root}/d`))).toEqual(['parse-error']);
});

test("edits carry the document's version where the editor supports that", async () => {
  const root = makeRepo();
  const file = configOf(root);
  const capabilities = { ...RICH, workspace: { applyEdit: true, workspaceEdit: { documentChanges: true } } };
  const editor = await settledServer([root], {
    capabilities,
    answers: { 'workspace/applyEdit': () => ({ applied: true }) },
  });
  await editor.open(file);
  await editor.type(file, `[broken\n${read(file)}`);
  const versioned = { documentChanges: [{ textDocument: { uri: uriOf(file), version: 2 } }] };
  expect((await editor.actions(file, 0))[0].edit).toMatchObject(versioned);
  const [{ fixes }] = (await editor.request('repoFormat/rows', { id: `git:${root}` }))[0].children;
  await editor.request('repoFormat/change', { id: `git:${root}`, fixId: fixes[0].id });
  expect(editor.received('workspace/applyEdit')).toMatchObject([{ edit: versioned }]);
});
