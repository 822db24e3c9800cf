import { join } from 'node:path';
import type { Runner } from '../../../disk/run';
import { createLink, makeFolder } from '../../../disk/write';
import { CONTROL_NAME } from '../read/bzr-dir';
import { locationOf } from '../read/location';
import { askPlugin } from './run';

export interface Difference {
  /** A revision or tag is gone, or a tip has moved other than forwards. */
  lost: boolean;
  /** Someone has committed or tagged. */
  gained: boolean;
}

/** The revisions, tips and tags of some directories, as the client saw them before a conversion. */
export class HistoryRecord {
  private linkCount = 0;

  private constructor(
    private readonly runner: Runner,
    private readonly urls: string[],
  ) {}

  /** The record stays with the client, in the scratch folder: it can run to millions of ids. */
  static async record(runner: Runner, roots: string[]): Promise<HistoryRecord> {
    const history = new HistoryRecord(runner, roots.map(locationOf));
    await history.ask('record', history.urls);
    return history;
  }

  private async ask(action: string, urls: string[], despiteCancel = false): Promise<Difference> {
    return (await askPlugin(
      this.runner,
      'repo-format-history',
      { action, urls },
      { timeoutMs: 0, despiteCancel },
    )) as Difference;
  }

  compare(): Promise<Difference> {
    return this.ask('compare', this.urls);
  }

  /** Whether the repository in a `.bzr` that has been moved aside is known to hold no revision but recorded ones. */
  async covers(displaced: string): Promise<boolean> {
    const root = join(this.runner.scratch, `displaced-${++this.linkCount}`);
    makeFolder(root);
    if (!createLink(join(root, CONTROL_NAME), displaced)) return false;
    return (await this.ask('compare-repository', [locationOf(root)], true)).gained === false;
  }
}
