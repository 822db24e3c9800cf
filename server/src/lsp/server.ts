import { dirname } from 'node:path';
import {
  CodeActionKind,
  DidChangeConfigurationNotification,
  DidChangeWatchedFilesNotification,
  FileChangeType,
  MessageType,
  ShowMessageNotification,
  TextDocumentSyncKind,
  type ClientCapabilities,
  type Connection,
  type InitializeResult,
} from 'vscode-languageserver';
import { version } from '../../../package.json';
import { inert } from '../model/text';
import { APPLY_FIX_COMMAND, OutcomeNotification } from '../protocol';
import { checkDeclarations } from '../workspace/config/declarations';
import { Changes } from './changes';
import { applyCorrection, codeActions, FIX_ALL_KIND } from './code-actions';
import { parseCommand } from './command';
import { uriToFile, uriToPath } from './convert';
import { Documents } from './documents';
import { completions, hover, symbols } from './language';
import { handleRequests } from './requests';
import { Session } from './session';

function describeServer({ textDocument }: ClientCapabilities): InitializeResult {
  const kinds = { codeActionKinds: [CodeActionKind.QuickFix, FIX_ALL_KIND] };
  return {
    serverInfo: { name: 'repo-format', version },
    capabilities: {
      textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true },
      hoverProvider: true,
      completionProvider: { triggerCharacters: [' '] },
      documentSymbolProvider: true,
      codeActionProvider: textDocument?.codeAction?.codeActionLiteralSupport ? kinds : true,
      executeCommandProvider: { commands: [APPLY_FIX_COMMAND] },
      workspace: { workspaceFolders: { supported: true, changeNotifications: true } },
    },
  };
}

function followEditor(session: Session): void {
  const { connection, capabilities, live } = session;
  connection.onDidChangeConfiguration(({ settings }) => {
    session.pushedSettings = settings?.repoFormat ?? session.pushedSettings;
    void session.rescan();
  });
  if (capabilities.workspace?.didChangeConfiguration?.dynamicRegistration)
    connection.client
      .register(DidChangeConfigurationNotification.type, { section: 'repoFormat' })
      .catch((error: unknown) => session.logError(error));
  // Handled directly: the library's own event is there only for clients that declare the capability.
  connection.onNotification(
    'workspace/didChangeWorkspaceFolders',
    ({ event }: { event: Record<'added' | 'removed', { uri: string }[]> }) => {
      const paths = (folders: { uri: string }[]): string[] =>
        folders.flatMap(({ uri }) => uriToPath(uri) ?? []);
      session.folders = [
        ...session.folders.filter((path) => !paths(event.removed).includes(path)),
        ...paths(event.added),
      ];
      void session.rescan();
    },
  );
  connection.onDidChangeWatchedFiles(({ changes }) => {
    for (const { uri, type } of changes) {
      const path = uriToFile(uri);
      if (!path || live.coverage.watcher.covers(dirname(path))) continue;
      // A folder that is swapped for another is reported as changed.
      const isSwapped = live.coverage.searched.has(path) && !live.coverage.watcher.covers(path);
      live.notice(path, type !== FileChangeType.Changed || isSwapped);
    }
  });
  if (capabilities.workspace?.didChangeWatchedFiles?.dynamicRegistration) {
    // This only listens to the watcher that the editor runs anyway. A folder that is moved in is reported alone.
    live.coverage.editorWatches = true;
    connection.client
      .register(DidChangeWatchedFilesNotification.type, { watchers: [{ globPattern: '**/*' }] })
      .catch(() => {
        live.coverage.editorWatches = false;
        return session.rescan();
      });
  }
}

function handleLanguage(session: Session, changes: Changes): void {
  const { connection } = session;
  connection.onHover((params) => hover(session, params));
  connection.onCompletion((params) => completions(session, params));
  connection.onDocumentSymbol((params) => symbols(session, params));
  connection.onCodeAction((params) => codeActions(session, params));
  connection.onExecuteCommand(async ({ command, arguments: args }) => {
    const params = parseCommand(command, args);
    if ('replacement' in params) return applyCorrection(session, params);
    const result = await changes.handle(params);
    if (session.options.extension) session.notify(OutcomeNotification, result);
    else if (result.status === 'refused' || result.lengthy) {
      const type = result.status === 'refused' ? MessageType.Error : MessageType.Info;
      await connection.sendNotification(ShowMessageNotification.type, {
        type,
        message: inert(result.message),
      });
    }
    return result;
  });
}

export function serve(connection: Connection): void {
  // `enforceLifecycle` lets nothing else arrive before `initialize`.
  let session: Session;
  const announce = (file: string): void => {
    // "No problems" is no answer while the file's directory has yet to be read.
    if (session.live.findReaders(file).length) session.publisher.force(file);
    session.publisher.flush();
  };
  const documents = new Documents(() => session.workspace.unsaved, {
    opened: (file) =>
      void session.live.adopt(file).then(
        () => announce(file),
        (error: unknown) => session.logError(error),
      ),
    closed: () => session.live.release(documents.files()),
    changed: (file, judged) => {
      if (judged) session.live.bufferChanged(file);
      announce(file);
    },
  });
  documents.listen(connection);

  connection.onInitialize(async (params) => {
    session = new Session(connection, documents, params);
    const { declarations } = session.options;
    if (declarations) await session.workspace.reloadTeams(checkDeclarations(declarations).valid);
    const changes = new Changes(session);
    handleLanguage(session, changes);
    handleRequests(session, changes);
    connection.onInitialized(() => {
      followEditor(session);
      void session.rescan();
    });
    connection.onShutdown(async () => {
      session.cancelScan();
      await changes.stop();
      session.live.dispose();
    });
    return describeServer(session.capabilities);
  });
  connection.listen();
}
