// What starts the server, or makes it look again, when its own watchers cannot.
import { readdir } from 'node:fs/promises';
import {
  Disposable,
  languages,
  workspace,
  type ExtensionContext,
  type LogOutputChannel,
  type Uri,
} from 'vscode';
import { messageOf } from '../../../server/src/protocol';
import { controlNames, documentSelector } from '../manifest';
import { notifyOnce } from '../messages';
import type { State } from '../state';
import type { Server } from './server';

const QUIET_MS = 400;

async function isFilledFolder(path: string): Promise<boolean> {
  return (await readdir(path).catch(() => [])).length > 0;
}

/** Calls back after a burst in which a control directory may have come. */
function watchForArrivals(names: string[], onArrival: () => void): Disposable {
  let timer: NodeJS.Timeout | undefined;
  const consider = async (uri: Uri): Promise<void> => {
    const segments = workspace.asRelativePath(uri, false).split(/[\\/]/);
    if (segments.includes('node_modules')) return;
    // A folder that is moved in is reported alone, without what it holds.
    if (!segments.some((segment) => names.includes(segment)) && !(await isFilledFolder(uri.fsPath))) return;
    clearTimeout(timer);
    timer = setTimeout(onArrival, QUIET_MS);
  };
  // This listens to the watcher that the editor already runs on the workspace, and only for creations.
  const watcher = workspace.createFileSystemWatcher('**/*', false, true, true);
  watcher.onDidCreate(consider);
  return Disposable.from(watcher, { dispose: () => clearTimeout(timer) });
}

export function watchTriggers(
  context: ExtensionContext,
  server: Server,
  state: State,
  log: LogOutputChannel,
): Disposable {
  const rescan = (): void =>
    void server.refresh(false).catch((error) => log.warn(`Could not refresh: ${messageOf(error)}`));

  // Also while the server runs with nothing found: it may be about to stop.
  let arrivals: Disposable | undefined;
  const followState = (): void => {
    if (!state.dirs.size) arrivals ??= watchForArrivals(controlNames(context), rescan);
    else if (arrivals) {
      arrivals.dispose();
      arrivals = undefined;
    }
    if (!state.watching) {
      notifyOnce(
        context.workspaceState,
        'out-of-watchers',
        'The system has run out of file watchers. Changes on disk take longer to show in Repository Format.',
      );
    }
  };

  return Disposable.from(
    { dispose: () => arrivals?.dispose() },
    state.onDidChange(followState),
    workspace.onDidGrantWorkspaceTrust(() => {
      if (server.running) server.restart().catch((error) => log.error(messageOf(error)));
    }),
    workspace.onDidChangeWorkspaceFolders(({ added }) => {
      if (added.length && !state.dirs.size) rescan();
    }),
    workspace.onDidChangeConfiguration((event) => {
      if (event.affectsConfiguration('repoFormat')) server.wake();
    }),
    workspace.onDidOpenTextDocument((document) => {
      if (languages.match(documentSelector(context), document)) server.wake();
    }),
    workspace.onDidCloseTextDocument(() => server.stopIfIdle()),
  );
}
