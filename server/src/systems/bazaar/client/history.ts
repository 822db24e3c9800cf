import { join } from 'node:path';
import type { Runner } from '../../../disk/run';
import { createLink, makeFolder } from '../../../disk/write';
import type { ComponentKind } from '../../../model/control-dir';
import { CONTROL_NAME } from '../read/bzr-dir';
import { toLocationUrl } from '../read/location';
import { askPlugin } from './run';

export interface Fingerprint {
  /** What the user cares about. Each key reads as a noun: "the tag v1". */
  facts: { component: ComponentKind; key: string; value: string }[];
  /** Things that only a person makes, such as a tip or a tag. One that is new is somebody's work. */
  work: string[];
}

/** What the client sees in the directories of a conversion: revisions, tips, tags, settings and the state of each tree. */
export class HistoryRecord {
  private readonly places: [url: string, label: string][];
  private linkCount = 0;

  constructor(
    private readonly runner: Runner,
    roots: string[],
  ) {
    this.places = roots.map((root) => [toLocationUrl(root), roots.length > 1 ? ` in ${root}` : '']);
  }

  private ask(action: string, places = this.places): Promise<unknown> {
    const despiteCancel = action.startsWith('compare');
    return askPlugin(this.runner, 'repo-format-history', { action, places }, { timeoutMs: 0, despiteCancel });
  }

  /** The first fingerprint. */
  async record(): Promise<Fingerprint> {
    return (await this.ask('record')) as Fingerprint;
  }

  /** A later one, which is taken although the user has cancelled. */
  async readAgain(): Promise<Fingerprint> {
    return (await this.ask('compare')) as Fingerprint;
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
      (await this.ask('compare-repository', [...this.places.slice(0, 1), [toLocationUrl(root), '']])) ===
      false
    );
  }
}
