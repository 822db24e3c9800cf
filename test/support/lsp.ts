import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { createProtocolConnection } from 'vscode-languageserver-protocol/node';
import { expect, onTestFinished } from 'vitest';
import { CLI } from './run';

/** A URI stays as it is. */
export const uriOf = (file: string) => (file.startsWith('file:') ? file : pathToFileURL(file).href);

/** What VS Code declares, as far as the server looks. */
export const RICH = {
  workspace: { applyEdit: true, configuration: true },
  window: { workDoneProgress: true },
  textDocument: {
    codeAction: { codeActionLiteralSupport: { codeActionKind: { valueSet: [] } } },
    hover: { contentFormat: ['markdown'] },
    documentSymbol: { hierarchicalDocumentSymbolSupport: true },
  },
};

export const eventually = <T>(look: () => T) => expect.poll(look, { timeout: 30_000, interval: 20 });

function spawnServer(env, command: string[]) {
  const [program, ...args] = [...command, process.execPath, CLI, 'lsp', '--stdio'];
  const child = spawn(program, args, { env: { ...process.env, ...env }, stdio: ['pipe', 'pipe', 'inherit'] });
  return { child, input: child.stdout, output: child.stdin, processId: process.pid };
}

/** `repo-format lsp --stdio` with an editor's side of the conversation. It ends with the test. */
export async function startServer(
  folders: string[],
  {
    capabilities = {},
    options = {},
    env = {},
    command = [] as string[],
    answers = {},
    launch = spawnServer,
    initialize = true,
  } = {},
) {
  const { child, input, output, processId } = await launch(env, command);
  const connection = createProtocolConnection(input, output);
  const diagnostics = new Map();
  const versions = new Map();
  const editor = {
    child,
    /** Every message from the server, as [method, params]. */
    heard: [],
    /** By method; what the editor answers. */
    answers,
    dirs: new Map(),
    state: undefined,
    received: (method: string) =>
      editor.heard.filter(([name]) => name === method).map(([, params]) => params),
    request: (method: string, ...params) => connection.sendRequest(method, ...params),
    notify: (method: string, ...params) => connection.sendNotification(method, ...params),
    diagnostics: (file: string) => diagnostics.get(fileURLToPath(uriOf(file))) ?? [],
    /** Every file that has a diagnostic now. */
    problemFiles: () => [...diagnostics].flatMap(([file, list]) => (list.length ? file : [])),
    codes: (file: string) => editor.diagnostics(file).map(({ code }) => code),
    /** Resolves when the scan and all noticed changes have been dealt with. */
    status: () => editor.request('repoFormat/status'),
    open(file: string, text = readFileSync(file, 'utf8')) {
      versions.set(file, 1);
      return editor.notify('textDocument/didOpen', {
        textDocument: { uri: uriOf(file), languageId: '', version: 1, text },
      });
    },
    type(file: string, text: string) {
      versions.set(file, versions.get(file) + 1);
      return editor.notify('textDocument/didChange', {
        textDocument: { uri: uriOf(file), version: versions.get(file) },
        contentChanges: [{ text }],
      });
    },
    at: (method: string, file: string, line = 0, character = 0) =>
      editor.request(`textDocument/${method}`, {
        textDocument: { uri: uriOf(file) },
        position: { line, character },
      }),
    actions: (file: string, line: number, only?: string[]) =>
      editor.request('textDocument/codeAction', {
        textDocument: { uri: uriOf(file) },
        range: { start: { line, character: 0 }, end: { line, character: 0 } },
        context: { diagnostics: [], only },
      }),
    execute: (command) => editor.request('workspace/executeCommand', command),
  };
  connection.onNotification((method, params) => {
    editor.heard.push([method, params]);
    if (method === 'textDocument/publishDiagnostics')
      diagnostics.set(fileURLToPath(params.uri), params.diagnostics);
    if (method !== 'repoFormat/state') return;
    editor.state = params;
    for (const dir of params.changed) editor.dirs.set(dir.id, dir);
    for (const id of params.removed) editor.dirs.delete(id);
  });
  connection.onUnhandledProgress?.((params) => editor.heard.push(['$/progress', params]));
  connection.onRequest((method, params) => {
    editor.heard.push([method, params]);
    return editor.answers[method]?.(params) ?? null;
  });
  connection.listen();
  onTestFinished(() => {
    connection.dispose();
    child.kill();
  });
  if (!initialize) return editor;
  await editor.request('initialize', {
    processId,
    rootUri: null,
    workspaceFolders: folders.map((folder) => ({ uri: uriOf(folder), name: '' })),
    capabilities,
    initializationOptions: options,
  });
  await editor.notify('initialized', {});
  return editor;
}

/** The same, once the first scan is done. */
export async function settledServer(...call: Parameters<typeof startServer>) {
  const editor = await startServer(...call);
  await editor.status();
  return editor;
}
