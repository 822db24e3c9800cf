import { join } from 'node:path';
import type { Runner } from '../../../disk/run';
import { createLink, makeFolder } from '../../../disk/write';
import type { Fingerprint } from '../../shared/guard';
import { CONTROL_NAME } from '../read/bzr-dir';
import { locationOf } from '../read/location';
import { askPlugin } from './run';

/** What the client sees in the directories of a conversion: revisions, tips, tags, settings and the state of each tree. */
export class HistoryRecord {
  private readonly places: [url: string, label: string][];
  private linkCount = 0;

  constructor(
    private readonly runner: Runner,
    roots: string[],
  ) {
    this.places = roots.map((root) => [locationOf(root), roots.length > 1 ? ` in ${root}` : '']);
  }

  private ask(action: string, places = this.places): Promise<unknown> {
    const despiteCancel = action === 'compare-repository';
    return askPlugin(this.runner, 'repo-format-history', { action, places }, { timeoutMs: 0, despiteCancel });
  }

  async fingerprint(again: boolean): Promise<Fingerprint> {
    const { facts, activity } = (await this.ask(again ? 'compare' : 'record')) as {
      facts: object;
      activity: number;
    };
    return {
      facts: new Map(Object.entries(facts).map(([key, value]) => [key, JSON.stringify(value)])),
      activity,
    };
  }

  /** An all-in-one tree works its conflicts out from the files in it, so the client has no list to convert. */
  async restoreConflicts(): Promise<void> {
    await this.ask('restore-conflicts');
  }

  /** Whether the repository in a `.bzr` that has been moved aside is known to hold no revision but recorded ones. */
  async covers(displaced: string): Promise<boolean> {
    const root = join(this.runner.scratch, `displaced-${++this.linkCount}`);
    makeFolder(root);
    if (!createLink(join(root, CONTROL_NAME), displaced)) return false;
    return (
      (await this.ask('compare-repository', [...this.places.slice(0, 1), [locationOf(root), '']])) === false
    );
  }
}
