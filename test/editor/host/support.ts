import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as vscode from 'vscode';
import type { RepoFormatApi } from '../../../server/src/api';
import { BAZAAR_MARKERS, bazaarTree, writeFiles } from '../../../scripts/lib/empty-repositories.mjs';

export const MARKERS = BAZAAR_MARKERS['2a'];

export const getApi = async () =>
  vscode.extensions.getExtension<RepoFormatApi>('repo-format.repo-format')!.activate();

export const firstFolder = () => vscode.workspace.workspaceFolders![0].uri.fsPath;

/** Tries the assertions until they hold; the editor has no event for most of what they look at. */
export async function eventually<T>(check: () => T | Promise<T>): Promise<T> {
  const deadline = Date.now() + 30_000;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
  }
}

/** A Bazaar tree outside the workspace, with some files replaced or added. */
export function makeTree(files = {}) {
  const root = mkdtempSync(join(dirname(firstFolder()), 'tree-'));
  writeFiles(root, { ...bazaarTree(), ...files });
  return root;
}

async function spliceFolders(start: number, count: number, ...paths: string[]) {
  const changed = new Promise<void>((resolve) => {
    const listener = vscode.workspace.onDidChangeWorkspaceFolders(() => resolve(void listener.dispose()));
  });
  const folders = paths.map((path) => ({ uri: vscode.Uri.file(path) }));
  assert.ok(vscode.workspace.updateWorkspaceFolders(start, count, ...folders));
  await changed;
}

export const addFolders = (...paths: string[]) => spliceFolders(1, 0, ...paths);

export async function removeAddedFolders() {
  const added = vscode.workspace.workspaceFolders!.length - 1;
  if (added) await spliceFolders(1, added);
}

export const diagnosticsOf = (file: string) =>
  vscode.languages.getDiagnostics(vscode.Uri.file(file)).filter(({ source }) => source === 'repo-format');

export const codesOf = (file: string) =>
  diagnosticsOf(file)
    .map(({ code }) => code.value)
    .sort();

export const expectCodes = (file: string, codes: string[]) =>
  eventually(() => assert.deepEqual(codesOf(file), codes));

/** The language servers that this extension host has started and that still run. */
export function serverPids() {
  const query = 'Get-CimInstance Win32_Process | % { "$($_.ProcessId) $($_.CommandLine)" }';
  const processes =
    process.platform === 'win32'
      ? execFileSync('powershell', ['-NoProfile', '-Command', query])
      : execFileSync('ps', ['-A', '-ww', '-o', 'pid=,args=']);
  const ours = new RegExp(`dist[\\\\/]server\\.js.* --clientProcessId=${process.pid}\\b`);
  return String(processes)
    .split('\n')
    .filter((line) => ours.test(line))
    .map((line) => parseInt(line));
}

/**
 * Plays the user, since an editor under test refuses to show dialogs: picks the entries with these labels,
 * and presses the button of every modal dialog. Returns the messages that were shown.
 */
export async function asUser(labels: string[], action: (messages: string[]) => unknown) {
  const { showQuickPick, showInformationMessage, showWarningMessage, showErrorMessage } = vscode.window;
  const messages: string[] = [];
  const show = async (message: string, options, button) => {
    messages.push(message);
    return options?.modal ? button : undefined;
  };
  Object.assign(vscode.window, {
    showQuickPick: async (items) => items.find(({ label }) => labels.includes(label)),
    showInformationMessage: show,
    showWarningMessage: show,
    showErrorMessage: show,
  });
  try {
    await action(messages);
    return messages;
  } finally {
    Object.assign(vscode.window, {
      showQuickPick,
      showInformationMessage,
      showWarningMessage,
      showErrorMessage,
    });
  }
}
