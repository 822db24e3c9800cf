import { watch, type FSWatcher } from 'node:fs';
import { basename } from 'node:path';
import { child } from './paths';
import { ancestors } from '../systems/shared/ancestors';
import { errorCode } from '../systems/shared/locks';

export interface WatchListener {
  /** `replaced`: the entry was created, removed or renamed, and not just written to. */
  changed(path: string, replaced: boolean): void;
  /** Called once, when the system first refuses a watcher. */
  exhausted(): void;
}

export function isUnderAny(path: string, folders: ReadonlySet<string>): boolean {
  for (const candidate of ancestors(path)) if (folders.has(candidate)) return true;
  return false;
}

/** Non-recursive watchers on single folders. An editor's own watcher misses too much inside control directories. */
export class Watchers {
  exhausted = false;
  private readonly open = new Map<string, FSWatcher>();

  constructor(private readonly listener: WatchListener) {}

  has(folder: string): boolean {
    return this.open.has(folder);
  }

  /** False when there is no such folder, so that the caller can watch for its creation instead. */
  ensure(folder: string): boolean {
    if (this.exhausted || this.open.has(folder)) return true;
    try {
      const watcher = watch(folder, { persistent: false }, (event, name) => {
        if (name) this.listener.changed(child(folder, name), event === 'rename');
        // An event on the folder itself comes under its own name, or under none.
        if (!name || name === basename(folder)) this.listener.changed(folder, true);
      });
      watcher.on('error', () => this.listener.changed(folder, true));
      this.open.set(folder, watcher);
      return true;
    } catch (error) {
      if (!['ENOSPC', 'EMFILE', 'ENFILE', 'ENOMEM'].includes(errorCode(error) ?? '')) return false;
      this.exhausted = true;
      this.listener.exhausted();
      return true;
    }
  }

  /** A watcher stays with a folder that is moved away, so those under a replaced path have to go. */
  closeUnder(folders: ReadonlySet<string>): void {
    for (const [folder, watcher] of this.open) {
      if (!isUnderAny(folder, folders)) continue;
      watcher.close();
      this.open.delete(folder);
    }
  }

  closeAll(): void {
    for (const watcher of this.open.values()) watcher.close();
    this.open.clear();
    this.exhausted = false;
  }
}
