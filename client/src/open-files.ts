import { stat } from 'node:fs/promises';
import {
  commands,
  languages,
  TabInputText,
  window,
  workspace,
  type DocumentSelector,
  type Uri,
} from 'vscode';

/** The editor's own option that leaves the active group as it is. */
const PRESERVE_ACTIVATION = 3;

/** By path: which version of a file its editor was last told to read. */
const readVersions = new Map<string, string>();

async function isNewVersion({ fsPath }: Uri): Promise<boolean> {
  const stats = await stat(fsPath).catch(() => undefined);
  const version = stats && `${stats.ino} ${stats.ctimeMs}`;
  if (!version || version === readVersions.get(fsPath)) return false;
  readVersions.set(fsPath, version);
  return true;
}

/**
 * Has the files in sight read again, or only those that match. VS Code does not watch `.hg/store`, or what the user
 * excludes, so it would go on showing the old text, and the next save would bring that back. It reads a hidden tab when that is shown.
 */
export async function reloadVisibleFiles(selector: DocumentSelector = { scheme: 'file' }): Promise<void> {
  for (const document of workspace.textDocuments) {
    if (document.isDirty || !languages.match(selector, document)) continue;
    const { uri } = document;
    const listGroups = (): number[] =>
      window.tabGroups.all.flatMap(({ activeTab, viewColumn }) => {
        const input = activeTab?.input;
        return input instanceof TabInputText && input.uri.toString() === uri.toString() ? viewColumn - 1 : [];
      });
    if (!listGroups().length || !(await isNewVersion(uri))) continue;
    // This is the command behind `vscode.open`, which does not pass on `forceReload`. Unlike Revert File, it
    // reaches any group and never drops what has been typed.
    const options = { forceReload: true, preserveFocus: true, activation: PRESERVE_ACTIVATION };
    const [group] = listGroups();
    if (group !== undefined) await commands.executeCommand('_workbench.open', uri, [group, options]);
  }
}
