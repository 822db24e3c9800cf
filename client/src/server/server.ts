import { languages, workspace, type ExtensionContext, type LogOutputChannel } from 'vscode';
import { DeclareRequest, messageOf, RefreshRequest, type Message } from '../../../server/src/protocol';
import { documentSelector } from '../manifest';
import { notify, SHOW_LOG } from '../messages';
import { Registry } from '../registry';
import type { State } from '../state';
import { undoState } from '../undo-state';
import type { Connection } from './connection';

const CRASH_LIMIT = 3;
const CRASH_WINDOW_MS = 3 * 60_000;

interface Run {
  connection: Promise<Connection>;
  crashed: boolean;
}

/** The server ended under a request. The user has been told. */
export class ServerCrashed extends Error {}

/** Starts the language server when it is needed, stops it when it is not, and restarts it after a crash. */
export class Server {
  readonly registry: Registry;
  private run?: Run;
  private stopping: Promise<void> = Promise.resolve();
  private users = 0;
  private crashTimes: number[] = [];
  private disposed = false;

  constructor(
    private readonly context: ExtensionContext,
    private readonly state: State,
    private readonly log: LogOutputChannel,
  ) {
    this.registry = new Registry(async (all) => (await this.request(DeclareRequest, all)).errors, log);
  }

  get running(): boolean {
    return this.run !== undefined;
  }

  /** Starts the server if need be, and keeps it running until the work is done. */
  async use<T>(work: (connection: Connection) => T | Promise<T>): Promise<T> {
    if (this.disposed) throw new Error('Repository Format has been deactivated.');
    const run = this.run ?? this.start();
    this.users++;
    try {
      return await work(await run.connection);
    } catch (error) {
      throw run.crashed ? new ServerCrashed('The Repository Format server stopped unexpectedly.') : error;
    } finally {
      this.users--;
      this.stopIfIdle();
    }
  }

  request<P, R>(message: Message<P, R>, params: P): Promise<R> {
    return this.use((connection) => connection.request(message, params));
  }

  /** Has the server look at the workspace, unless it keeps crashing. */
  wake(): void {
    if (!this.run && !this.disposed && this.state.phase !== 'failed') this.start();
  }

  /** Scans again; a server that has to start first does so anyway. */
  async refresh(askClients: boolean): Promise<void> {
    if (this.run || askClients) await this.request(RefreshRequest, { askClients });
    else this.wake();
  }

  async restart(): Promise<void> {
    this.crashTimes = [];
    this.stop();
    await this.use(() => undefined);
  }

  stopIfIdle(): void {
    const { phase, dirs, problems } = this.state;
    if (!this.run || this.users || phase !== 'resting' || dirs.size || problems.length) return;
    if (this.hasOpenDocument()) return;
    this.log.info('There is no control directory, so the server stops until one appears.');
    this.stop();
  }

  hasOpenDocument(): boolean {
    const selector = documentSelector(this.context);
    return workspace.textDocuments.some(
      (document) => !document.isClosed && languages.match(selector, document),
    );
  }

  dispose(): Promise<void> {
    this.disposed = true;
    this.stop();
    return this.stopping;
  }

  private start(): Run {
    const run: Run = { crashed: false, connection: this.stopping.then(() => this.connect(run)) };
    this.run = run;
    this.state.reset('scanning');
    run.connection.catch((error) => {
      this.log.error(`The server did not start: ${messageOf(error)}`);
      this.recover(run);
    });
    return run;
  }

  private async connect(run: Run): Promise<Connection> {
    // A turn of its own, so that other extensions can activate first.
    await new Promise(setImmediate);
    const began = performance.now();

    const { Connection } = await import('./connection');
    const connection = new Connection({
      context: this.context,
      log: this.log,
      declarations: this.registry.declarations(),
      runConverter: (...call) => this.registry.runConverter(...call),
      onState: (state) => {
        if (this.run !== run) return;
        this.state.apply(state);
        this.stopIfIdle();
      },
      onCrash: () => this.recover(run),
    });
    this.log.info(`Loaded the language client in ${(performance.now() - began).toFixed(1)} ms.`);
    await connection.start();

    return connection;
  }

  private stop(): void {
    const { run } = this;
    if (!run) return;
    this.run = undefined;
    // The history of changes ends with the server.
    undoState.setServerCanUndo(false);
    this.stopping = run.connection
      .then((connection) => connection.stop())
      .catch((error) => this.log.warn(`The server did not stop cleanly: ${messageOf(error)}`));
  }

  private recover(run: Run): void {
    if (this.run !== run) return;
    run.crashed = true;
    this.stop();
    const now = Date.now();
    this.crashTimes = [...this.crashTimes.filter((time) => now - time < CRASH_WINDOW_MS), now];
    if (this.crashTimes.length >= CRASH_LIMIT) {
      this.state.reset('failed');
      notify('error', 'The Repository Format server keeps stopping, so it was not restarted.', {
        Restart: 'repoFormat.restartServer',
        ...SHOW_LOG,
      });
      return;
    }
    if (this.crashTimes.length === 1) {
      notify('warning', 'The Repository Format server stopped unexpectedly and was restarted.', SHOW_LOG);
    }
    this.start();
  }
}
