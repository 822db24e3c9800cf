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
import { linkCode } from '../code-help';
import { documentSelector } from '../manifest';
import { confirm, showOutcome } from '../messages';
import { messageOf } from '../text';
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
    client.onNotification(protocol.StateNotification, (state) => host.onState(state));
    client.onNotification(protocol.OutcomeNotification, (result) => showOutcome(context.globalState, result));
    client.onRequest(protocol.ConfirmRequest, confirm);
    client.onRequest(protocol.RunConverterRequest, ({ converterId, root }, token) =>
      host.runConverter(converterId, root, token),
    );
    this.client = client;
  }

  async start(): Promise<void> {
    await this.client.start();
    this.host.log.info(`The server started as process ${this.client.serverProcess?.pid}.`);
    this.disposables.push(
      useLineFeeds(protocol.USE_LINE_FEEDS_COMMAND),
      watchUnsaved((uris) => this.post(this.client.sendNotification(protocol.UnsavedNotification, { uris }))),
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

  cancelScan(): Promise<void> {
    return this.client.sendNotification(protocol.CancelScanNotification);
  }

  refresh(askClients: boolean): Promise<void> {
    return this.client.sendRequest(protocol.RefreshRequest, { askClients });
  }

  rows(id: string): Promise<protocol.Row[]> {
    return this.client.sendRequest(protocol.RowsRequest, { id });
  }

  change(params: protocol.ChangeParams): Promise<protocol.ChangeResult> {
    return this.client.sendRequest(protocol.ChangeDirRequest, params);
  }

  conversionChoices(id: string): Promise<protocol.ConversionChoice[]> {
    return this.client.sendRequest(protocol.ConversionChoicesRequest, { id });
  }

  compareChoices(id: string): Promise<{ value: string; label: string; description: string }[]> {
    return this.client.sendRequest(protocol.CompareChoicesRequest, { id });
  }

  compare(id: string, other: string): Promise<{ summary: string; details: string[] }> {
    return this.client.sendRequest(protocol.CompareRequest, { id, other });
  }

  explain(error: string): Promise<protocol.Explanation[]> {
    return this.client.sendRequest(protocol.ExplainRequest, { error });
  }

  status(): Promise<protocol.StatusReport> {
    return this.client.sendRequest(protocol.StatusRequest);
  }

  report(): Promise<string> {
    return this.client.sendRequest(protocol.ReportRequest);
  }

  async declare(declarations: protocol.Declarations): Promise<string[]> {
    return (await this.client.sendRequest(protocol.DeclareRequest, declarations)).errors;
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
