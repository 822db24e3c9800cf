// Loaded on demand: the language client is large, and activation does not wait for it.
import {
  workspace,
  type CancellationToken,
  type Disposable,
  type ExtensionContext,
  type LogOutputChannel,
} from 'vscode';
import {
  CloseAction,
  DidChangeConfigurationNotification,
  ErrorAction,
  LanguageClient,
  RevealOutputChannelOn,
  TransportKind,
  WorkDoneProgressCancelNotification,
  type LanguageClientOptions,
} from 'vscode-languageclient/node';
import * as protocol from '../../../server/src/protocol';
import { messageOf } from '../../../server/src/protocol';
import { linkCode } from '../code-help';
import { documentSelector } from '../manifest';
import { confirm, showOutcome } from '../messages';
import { useLineFeeds } from './line-feeds';
import { ProgressDisplay } from './progress';
import { watchUnsaved } from './unsaved';

/** A server that is stopped during a conversion puts the backup back first. */
const STOP_TIMEOUT_MS = 10_000;

export interface ConnectionHost {
  context: ExtensionContext;
  log: LogOutputChannel;
  declarations: protocol.Declarations;
  runConverter(converterId: string, root: string, token: CancellationToken): Promise<void>;
  onState(state: protocol.WorkspaceState): void;
  /** The server ended without being asked to. */
  onCrash(): void;
}

/** Failures go to the log; `Server` tells the user, once and as plain text. */
class QuietClient extends LanguageClient {
  override error(message: string, data?: unknown): void {
    super.error(message, data, false);
  }
}

/** One run of the language server. */
export class Connection {
  private readonly client: LanguageClient;
  private readonly progress = new ProgressDisplay((token) =>
    this.post(this.client.sendNotification(WorkDoneProgressCancelNotification.type, { token })),
  );
  private readonly disposables: Disposable[] = [this.progress];

  constructor(private readonly host: ConnectionHost) {
    const { context } = host;
    const server = {
      module: context.asAbsolutePath('dist/server.js'),
      transport: TransportKind.ipc,
      // Not the workspace, which the server would keep from being renamed on Windows.
      options: { cwd: context.extensionPath },
    };
    const client = new QuietClient('repoFormat', 'Repository Format', server, this.clientOptions());
    const listen = <P>({ method }: protocol.Message<P>, handler: (params: P) => void): unknown =>
      client.onNotification(method, handler);
    const answer = <P, R>(
      { method }: protocol.Message<P, R>,
      handler: (params: P, token: CancellationToken) => Promise<R>,
    ): unknown => client.onRequest(method, handler);
    listen(protocol.StateNotification, (state) => host.onState(state));
    listen(protocol.OutcomeNotification, (result) => showOutcome(context.globalState, result));
    answer(protocol.ConfirmRequest, confirm);
    answer(protocol.RunConverterRequest, ({ converterId, root }, token) =>
      host.runConverter(converterId, root, token),
    );
    this.client = client;
  }

  async start(): Promise<void> {
    await this.client.start();
    this.host.log.info(`The server started as process ${this.client.serverProcess?.pid}.`);
    this.disposables.push(
      useLineFeeds(protocol.USE_LINE_FEEDS_COMMAND),
      watchUnsaved((uris) => this.notify(protocol.UnsavedNotification, { uris })),
      workspace.onDidChangeConfiguration((event) => {
        if (!event.affectsConfiguration('repoFormat')) return;
        this.post(this.client.sendNotification(DidChangeConfigurationNotification.type, { settings: null }));
      }),
    );
  }

  async stop(): Promise<void> {
    for (const disposable of this.disposables.splice(0)) disposable.dispose();
    if (this.client.isRunning()) await this.client.dispose(STOP_TIMEOUT_MS);
  }

  request<P, R>({ method }: protocol.Message<P, R>, params: P): Promise<R> {
    return this.client.sendRequest(method, params ?? {});
  }

  notify<P>({ method }: protocol.Message<P>, params: P): void {
    this.post(this.client.sendNotification(method, params ?? {}));
  }

  private post(sending: Promise<void>): void {
    sending.catch((error) => this.host.log.warn(`A message did not reach the server: ${messageOf(error)}`));
  }

  private clientOptions(): LanguageClientOptions {
    const { context, log, declarations } = this.host;
    const initializationOptions: protocol.InitializationOptions = {
      extension: true,
      trusted: workspace.isTrusted,
      declarations,
    };
    return {
      documentSelector: documentSelector(context),
      diagnosticCollectionName: 'repo-format',
      outputChannel: log,
      revealOutputChannelOn: RevealOutputChannelOn.Never,
      initializationOptions,
      initializationFailedHandler: () => false,
      errorHandler: {
        error: () => ({ action: ErrorAction.Continue, handled: true }),
        closed: () => {
          this.host.onCrash();
          return {
            action: CloseAction.DoNotRestart,
            message: 'The server ended unexpectedly.',
            handled: true,
          };
        },
      },
      middleware: {
        handleDiagnostics: (uri, diagnostics, next) => {
          diagnostics.forEach(linkCode);
          next(uri, diagnostics);
        },
        handleWorkDoneProgress: (token, step, next) => {
          this.progress.show(token, step);
          if (step.kind === 'end') next(token, step);
        },
      },
    };
  }
}
