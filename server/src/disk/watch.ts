import { watch, type FSWatcher } from 'node:fs';
import { basename, isAbsolute } from 'node:path';
import { errorCode } from './errors';
import { ancestors, child, isUnderAny, realPath } from './paths';
import { ANY_ENTRY, readStamp, stat, type Stats } from './read';

const POLL_MS = 1000;
const POLLS_PER_TURN = 4000;
/** Most of the 8,192 that older Linux kernels allow a user. */
const MAX_WATCHERS = 6000;

export interface WatchListener {
  /** `replaced`: the entry was created, removed or renamed, and not just written to. Its name may be ANY_ENTRY. */
  changed(path: string, replaced: boolean): void;
  /** Called once, when the system first refuses or drops a watcher. No other is opened from then on. */
  degraded(): void;
}

/**
 * Hears of changes from the system where it can, and polls where it cannot. On Linux a watcher covers one folder or
 * file. Elsewhere one covers a whole root, and there is no other: on Windows each one keeps the folders above it from
 * being renamed, and macOS runs out of them.
 */
export class Watcher {
  degraded = false;
  private readonly recursive = process.platform !== 'linux';
  private roots = new Set<string>();
  private readonly open = new Map<string, FSWatcher>();
  /** Stamps by path, the next to be checked first. */
  private readonly polled = new Map<string, string>();
  private timer?: NodeJS.Timeout;

  constructor(private readonly listener: WatchListener) {}

  /** Starts afresh. */
  reset(roots: string[]): void {
    for (const path of [...this.open.keys(), ...this.polled.keys()]) this.remove(path);
    this.roots = new Set(roots);
  }

  /** Whether the system reports what happens in this folder, or to this file. */
  covers(path: string): boolean {
    return this.recursive ? [...ancestors(path)].some((above) => this.open.has(above)) : this.open.has(path);
  }

  /** `missing` leaves it to the caller to watch for its creation, and `refused` to poll. */
  watch(path: string): 'watched' | 'missing' | 'refused' {
    if (this.recursive) {
      const root = [...ancestors(path)].findLast((above) => this.roots.has(above));
      // A root's watcher follows no link.
      if (!root || realPath(path) !== path) return 'refused';
      path = root;
    }
    if (this.open.has(path)) return 'watched';
    if (this.degraded || this.open.size >= MAX_WATCHERS) return 'refused';
    const before = stat(path);
    if (!before) return 'missing';
    try {
      const watcher = watch(path, { persistent: false, recursive: this.recursive }, (event, name) =>
        this.report(path, before, event === 'rename', name),
      );
      this.open.set(
        path,
        watcher.on('error', () => this.fail(path)),
      );
      return 'watched';
    } catch (error) {
      if (['ENOSPC', 'EMFILE', 'ENFILE', 'ENOMEM'].includes(errorCode(error))) this.degrade();
      return 'refused';
    }
  }

  private report(path: string, before: Stats, replaced: boolean, name: string | null): void {
    // Windows names nothing when more has happened than it could keep.
    if (!name && stat(path)?.ino === before.ino) return this.listener.changed(path, true);
    if (before.isDirectory() && name && !isAbsolute(name)) {
      this.listener.changed(child(path, name), replaced);
      // An event on the folder itself comes under its own name, which an entry can have too.
      if (name !== basename(path) || !replaced) return;
      if (stat(path)?.ino === before.ino) {
        // A new folder can get the number of the one that it replaces.
        this.close(path);
        if (this.watch(path) === 'watched') return;
      }
    }
    this.close(path);
    this.listener.changed(path, true);
  }

  private fail(path: string): void {
    // On Windows, a folder that is deleted ends its watcher with an error.
    if (stat(path)) this.degrade();
    this.close(path);
    this.listener.changed(path, true);
  }

  private degrade(): void {
    if (this.degraded) return;
    this.degraded = true;
    this.listener.degraded();
  }

  private close(path: string): void {
    this.open.get(path)?.close();
    this.open.delete(path);
  }

  poll(path: string): void {
    if (!this.polled.has(path)) this.polled.set(path, readStamp(path));
    this.timer ??= setInterval(() => this.check(), POLL_MS).unref();
  }

  private check(): void {
    const inode = (stamp: string): string | undefined => stamp.split(':', 1)[0];
    for (const [path, before] of [...this.polled].slice(0, POLLS_PER_TURN)) {
      const now = readStamp(path);
      this.polled.delete(path);
      this.polled.set(path, now);
      if (now === before) continue;
      this.listener.changed(path, inode(now) !== inode(before));
      this.listener.changed(child(path, ANY_ENTRY), true);
    }
  }

  remove(path: string): void {
    this.close(path);
    if (!this.polled.delete(path) || this.polled.size) return;
    clearInterval(this.timer);
    this.timer = undefined;
  }

  /** A watcher stays with a folder that is moved away, so those under a replaced path have to go. */
  removeUnder(folders: ReadonlySet<string>): void {
    for (const path of [...(this.recursive ? [] : this.open.keys()), ...this.polled.keys()])
      if (isUnderAny(path, folders)) this.remove(path);
  }
}
