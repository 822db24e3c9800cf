import { dirname, relative } from 'node:path';
import {
  CancellationToken,
  type ClientCapabilities,
  type Connection,
  type InitializeParams,
} from 'vscode-languageserver';
import { URI } from 'vscode-uri';
import { ancestors, isWithin } from '../disk/paths';
import { Spellings } from '../disk/spellings';
import { errorMessage, Refusal } from '../model/change';
import { render, textKey, type Text } from '../model/message';
import { inert, printable } from '../model/text';
import type { InitializationOptions, Message } from '../protocol';
import { SYSTEMS } from '../systems';
import { readClientPaths, readFolderSettings } from '../workspace/config/settings';
import { LiveWorkspace } from '../workspace/live';
import { candidateId, type Repository, type Workspace } from '../workspace/workspace';
import { uriToPath } from './convert';
import type { Documents } from './documents';
import { withProgress } from './progress';
import { Publisher } from './publisher';

/** One editor's workspace: its folders and settings, and the scans that they cause. */
export class Session {
  readonly capabilities: ClientCapabilities;
  readonly options: InitializationOptions;
  readonly live: LiveWorkspace;
  readonly workspace: Workspace;
  readonly publisher: Publisher;
  readonly spellings = new Spellings();
  /** As the editor spells them. */
  folders: string[];
  /** For editors that push their settings. */
  pushedSettings: unknown;
  /** Settles when the latest scan has. */
  scan = Promise.resolve();
  private controller = new AbortController();
  private readonly shownMessages = new Set<string>();

  constructor(
    readonly connection: Connection,
    readonly documents: Documents,
    params: InitializeParams,
  ) {
    this.capabilities = params.capabilities ?? {};
    this.options = params.initializationOptions ?? {};
    this.pushedSettings = this.options.settings;
    const root = params.rootUri ?? (params.rootPath && URI.file(params.rootPath).toString());
    const uris = params.workspaceFolders?.map(({ uri }) => uri) ?? (root ? [root] : []);
    this.folders = uris.flatMap((uri) => uriToPath(uri) ?? []);
    this.live = new LiveWorkspace(this.options.trusted ?? true, {
      updated: (candidate) => {
        this.publisher.schedule(candidate);
        if (this.live.coverage.watcher.degraded)
          this.sayOnce('The system has run out of file watchers, so changes on disk take longer to show.');
      },
      diskChanged: (paths) => documents.diskChanged(paths),
      failed: (error) => this.logError(error),
    });
    this.workspace = this.live.workspace;
    this.publisher = new Publisher(this);
  }

  // Custom messages leave through these three, which put each path field in the editor's spelling.
  notify<P>({ method }: Message<P>, params: P): void {
    void this.connection.sendNotification(method, this.spellings.pathFields(params));
  }

  request<P, R>({ method }: Message<P, R>, params: P, token = CancellationToken.None): Promise<R> {
    return this.connection.sendRequest(method, this.spellings.pathFields(params), token);
  }

  answer<P, R>({ method }: Message<P, R>, handler: (params: P) => R | Promise<R>): void {
    this.connection.onRequest(method, async (params: P) => this.spellings.pathFields(await handler(params)));
  }

  /** Printable text, with its paths shortened, for a dialog, a notification or the page. */
  shorten(text: Text): string {
    return printable(render(text, (path) => this.shortenPath(path)));
  }

  /** Counts a path from its workspace folder or from the directory around that. Only a sole folder's name is left out. */
  private shortenPath(real: string): string {
    const path = this.spellings.path(real);
    const folder = this.folders.find((each) => isWithin(path, each));
    if (folder && folder !== path && this.folders.length === 1) return relative(folder, path);
    const base = folder ?? this.listEnclosingRoots().find((root) => isWithin(path, root));
    return (base && relative(dirname(base), path)) || path;
  }

  /** The control directories above the workspace folders, as the editor would spell them. */
  private listEnclosingRoots(): string[] {
    return this.workspace.folders
      .flatMap(({ path }) => [...ancestors(path)].slice(1, -1))
      .filter((root) => SYSTEMS.some((system) => this.workspace.repository(candidateId(system, root))))
      .map((root) => this.spellings.path(root));
  }

  logError(error: unknown): void {
    this.connection.console.error(
      error instanceof Error ? (error.stack ?? error.message) : errorMessage(error),
    );
  }

  /** The extension shows these things in its view. */
  private sayOnce(message: Text): void {
    if (this.options.extension || this.shownMessages.has(textKey(message))) return;
    this.shownMessages.add(textKey(message));
    void this.connection.sendNotification('window/showMessage', {
      type: 2,
      message: inert(this.spellings.render(message)),
    });
  }

  private async settingsFor(folder?: string): Promise<unknown> {
    if (!this.capabilities.workspace?.configuration) return this.pushedSettings;
    const scopeUri = folder && URI.file(folder).toString();
    const pulled: unknown = await this.connection.workspace
      .getConfiguration({ scopeUri, section: 'repoFormat' })
      .catch(() => undefined);
    return pulled ?? this.pushedSettings;
  }

  /** Stops the scan that is running, if one is, and starts again with the folders and settings as they are now. */
  rescan(askClients = false): Promise<void> {
    this.controller.abort();
    const controller = (this.controller = new AbortController());
    this.publisher.scanning = true;
    this.publisher.schedule();
    this.scan = this.scan
      .then(() => (this.controller === controller ? this.runScan(controller.signal, askClients) : undefined))
      .catch((error: unknown) => this.logError(error))
      .then(() => {
        if (this.controller !== controller) return;
        this.publisher.scanning = false;
        this.publisher.flush();
        this.live.probes.add(this.workspace.repositories(), 0);
      });
    return this.scan;
  }

  private async runScan(signal: AbortSignal, askClients: boolean): Promise<void> {
    const { workspace, live, connection } = this;
    const started = Date.now();
    const folders = await Promise.all(
      this.folders.map(async (path) => ({
        path,
        settings: readFolderSettings(await this.settingsFor(path)),
      })),
    );
    const ids = SYSTEMS.map(({ id }) => id);
    await workspace.machine.reloadClients(readClientPaths(await this.settingsFor(), ids), askClients);

    this.spellings.clear();
    for (const path of this.folders) this.spellings.add(path);
    if (this.options.extension) await live.rescan(folders, signal);
    else
      await withProgress(connection, 'Looking for control directories', (_, token) => {
        token.onCancellationRequested(() => this.cancelScan());
        return live.rescan(folders, signal);
      });
    for (const file of this.documents.files()) await live.adopt(file);

    connection.console.info(
      `Found ${workspace.repositories().length} control directories in ${live.scanned} folders, in ${Date.now() - started} ms.`,
    );
    for (const notice of [
      ...workspace.notices,
      ...workspace.configs.targetErrors().map(({ message }) => message),
    ])
      this.sayOnce(notice);
  }

  cancelScan(): void {
    this.controller.abort();
  }

  /** Waits for the scan, or a later one that replaces it, and for the probes. */
  async settled(): Promise<void> {
    for (let awaited; awaited !== this.scan;) await (awaited = this.scan);
    await this.live.flush();
    await this.live.probes.flush();
    this.publisher.flush();
  }

  repository(id: string): Repository {
    const repository = this.workspace.repository(id);
    if (!repository) throw new Refusal('That control directory is no longer there.');
    return repository;
  }

  /** The directory that an open file belongs to. It does not wait for the scan. */
  async findRepository(file: string): Promise<Repository | undefined> {
    await this.live.adopt(file);
    return this.live
      .findReaders(file)
      .find((candidate): candidate is Repository => candidate.dir !== undefined);
  }
}
