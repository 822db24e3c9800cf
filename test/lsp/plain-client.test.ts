// An editor that declares few capabilities gets only what the protocol allows it.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { makeRepo, put } from '../support/git';
import { eventually, settledServer, startServer } from '../support/lsp';

test('without code action literals it is offered `true`, and commands for a team file', async () => {
  const bare = await startServer([], { initialize: false });
  const { capabilities } = await bare.request('initialize', {
    processId: null,
    rootUri: null,
    capabilities: {},
  });
  expect(capabilities.codeActionProvider).toBe(true);

  const root = makeRepo();
  const file = join(root, '.repo-format.json');
  put(file, '{ "version": 1, "targets": ["libgti2"] }');
  const editor = await settledServer([root], {
    answers: { 'workspace/applyEdit': () => ({ applied: true }) },
  });
  await editor.open(file);
  const [action] = await editor.actions(file, 0);
  expect([action.command, (await editor.execute(action)).status]).toEqual(['repoFormat.applyFix', 'done']);
  expect(JSON.stringify(editor.received('workspace/applyEdit'))).toContain('libgit2');
});

test('one that registers dynamically is asked for changes of the settings', async () => {
  const editor = await settledServer([makeRepo()], {
    capabilities: { workspace: { didChangeConfiguration: { dynamicRegistration: true } } },
  });
  await eventually(() =>
    editor
      .received('client/registerCapability')
      .flatMap(({ registrations }) => registrations.map(({ method }) => method)),
  ).toEqual(['workspace/didChangeConfiguration']);
});

test.each([[undefined], [[]], [[{}]], [[{ id: 1, fixId: 2 }]], [[{ id: 'x', request: null }]], ['text']])(
  'executeCommand with the arguments %j is InvalidParams',
  async (args) => {
    const editor = await settledServer([]);
    await expect(editor.execute({ command: 'repoFormat.applyFix', arguments: args })).rejects.toMatchObject({
      code: -32602,
    });
  },
);
