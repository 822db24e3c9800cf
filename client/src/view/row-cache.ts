import type { LogOutputChannel } from 'vscode';
import { messageOf, RowsRequest, type Row } from '../../../server/src/protocol';
import type { Server } from '../server/server';

/** The rows of the directories that are open in the view. The server is not asked about the others. */
export class RowCache {
  /** A directory has no rows here until its first answer. */
  private readonly rows = new Map<string, Row[] | undefined>();
  private readonly requests = new Set<Promise<void>>();

  constructor(
    private readonly server: Server,
    private readonly log: LogOutputChannel,
    private readonly onLoad: () => void,
  ) {}

  get(id: string): Row[] | undefined {
    return this.rows.get(id);
  }

  add(id: string): void {
    if (this.rows.has(id)) return;
    this.rows.set(id, undefined);
    this.reload(id);
  }

  delete(id: string): void {
    this.rows.delete(id);
  }

  reload(id: string): void {
    if (!this.rows.has(id)) return;
    const request = this.load(id).finally(() => this.requests.delete(request));
    this.requests.add(request);
  }

  /** Waits for the rows that have been asked for so far. */
  async settled(): Promise<void> {
    await Promise.all(this.requests);
  }

  private async load(id: string): Promise<void> {
    const rows = await this.server.request(RowsRequest, { id }).catch((error: unknown) => {
      this.log.error(`Could not read the rows of ${id}: ${messageOf(error)}`);
      return [];
    });
    if (!this.rows.has(id)) return;
    this.rows.set(id, rows);
    this.onLoad();
  }
}
