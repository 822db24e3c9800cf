import {
  accessSync,
  closeSync,
  constants,
  lstatSync,
  openSync,
  opendirSync,
  readFileSync,
  readSync,
  readdirSync,
  readlinkSync,
  statSync,
  type Dirent,
  type Stats,
} from 'node:fs';
import { Refusal } from '../model/change';
import { bestEffort, describeCause, errorCode } from './errors';
import { child, realPath } from './paths';
import { processState, type ProcessRecord, type ProcessState } from './process';
import { isSmallFolder, Snapshot } from './snapshot';

export type PathKind = 'file' | 'directory' | 'other' | 'missing';

export type ReadFailure = {
  status: 'missing' | 'directory' | 'special' | 'too-large' | 'unreadable';
  /** Follows the file's name: "is a directory". */
  cause: string;
};
export type ReadResult = { status: 'ok'; bytes: Buffer } | ReadFailure;

/**
 * All that a system may see of the disk while it looks. Nothing here throws or blocks on a pipe.
 * Every path asked about is watched, and a change to it has the directory inspected again.
 * A buffer with unsaved changes, or a planned edit, stands in for the file's bytes.
 */
export interface Files {
  /** The whole file, unless it is longer than `limit` bytes. For one that is rarely there, `kind` is the cheaper way to ask. */
  read(path: string, limit: number): ReadResult;
  /** Up to `length` bytes from `position`, and the size of the whole file. */
  readAt(
    path: string,
    position: number,
    length: number,
  ): { status: 'ok'; bytes: Buffer; size: number } | ReadFailure;
  /** Follows links. */
  kind(path: string): PathKind;
  /** Whether anything is there, even a dangling link. Cheap to watch, and meant for locks: its appearing may go unnoticed. */
  existsWatchedIfPresent(path: string): boolean;
  /** Whether it was last written at least this long ago. Its growing that old counts as a change. */
  isOlderThan(path: string, ageMs: number): boolean;
  /** While the process runs, its end counts as a change. */
  processState(record: ProcessRecord): ProcessState;
  /** Empty when the folder cannot be listed. */
  list(path: string): string[];
  /** The first entries of a folder that may hold any number. It is not watched. */
  sample(path: string, limit: number): Dirent[];
  /** Says that many names in this folder are about to be looked up, most of them absent. It changes no answer. */
  expectLookupsIn(folder: string): void;
  /** The id of the user who owns it, following links. It is not watched. */
  owner(path: string): number | undefined;
  readLink(path: string): string | undefined;
  realPath(path: string): string;
  /** The same disk with more bytes standing in. */
  assuming(changes: Overlay): Files;
  /** The same disk, for files that are too many to watch. */
  unwatched(): Files;
  /** Runs work that writes nothing. Until it returns, a lookup may be answered from an earlier one. */
  withSnapshot<T>(work: () => T): T;
  /** A plan made from these is only advice, so no whole folder is walked for it. */
  readonly skipSlowChecks: boolean;
}

/** Bytes that stand in for a file's; `null` means that it is gone. */
export type Overlay = ReadonlyMap<string, Buffer | null>;

/** Hears of all that an inspection depends on. A path is named before it is read, so that a watcher misses nothing. */
export interface Tracker {
  reads(path: string): void;
  /** Nothing is there, and that is not worth a watcher of its own. */
  misses?(path: string): void;
  awaitsEndOf?(pid: number): void;
  /** What was read holds only for this long. */
  expiresIn?(ms: number): void;
}

/** Stands for every entry of a listed folder. No real name holds a NUL. */
export const ANY_ENTRY = '\0';

const MISSING: ReadFailure = { status: 'missing', cause: 'is missing' };
const SPECIAL: ReadFailure = { status: 'special', cause: 'is a pipe, socket or device, not a file' };
// Without O_NONBLOCK, opening a pipe waits for a writer.
const READ_FLAGS = constants.O_RDONLY | (constants.O_NONBLOCK ?? 0);
const SHORT = Buffer.allocUnsafeSlow(64 * 1024);
const QUIET = { throwIfNoEntry: false } as const;

export type { Dirent, Stats };

/** Nothing when the path cannot be reached. */
export const stat = (path: string): Stats | undefined => bestEffort(() => statSync(path, QUIET));
export const lstat = (path: string): Stats | undefined => bestEffort(() => lstatSync(path, QUIET));

/** Runs `work` on a file that is open for reading. A pipe or a device is refused, since it may never end. */
export function withFile<T>(path: string | Buffer, work: (descriptor: number) => T): T {
  const stats = statSync(path);
  if (!stats.isFile() && !stats.isDirectory()) throw new Refusal(`${String(path)} ${SPECIAL.cause}.`);
  const descriptor = openSync(path, READ_FLAGS);
  try {
    return work(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

// Unlike the methods of `Files`, these two throw.
export const readFile = (path: string | Buffer): Buffer => withFile(path, (file) => readFileSync(file));
export const readFolder = (path: string): Dirent[] => readdirSync(path, { withFileTypes: true });

/** The error code with which this user would fail to write there. Nothing if writing works, or the path does not exist. */
export function findWriteError(path: string): string | undefined {
  try {
    accessSync(path, constants.W_OK);
    return undefined;
  } catch (error) {
    return ['EACCES', 'EPERM', 'EROFS'].find((code) => code === errorCode(error));
  }
}

/** Always false on Windows, where Node reports no owner. */
export function belongsToOthers(path: string): boolean {
  const [owner, user] = [lstat(path)?.uid, process.geteuid?.()];
  return owner !== undefined && user !== undefined && owner !== user;
}

/** Differs once the file has been written or replaced. Empty when there is none. */
export function readStamp(path: string): string {
  const stats = stat(path);
  return stats ? `${stats.ino}:${stats.size}:${stats.mtimeMs}:${stats.ctimeMs}` : '';
}

/** Visits all under a folder, parents first, through no link. `visit` says whether to enter an entry. */
export function walk(folder: string, visit: (path: string, stats: Stats) => boolean): void {
  for (const name of lstat(folder) ? readdirSync(folder) : []) {
    const path = child(folder, name);
    const stats = lstatSync(path, QUIET);
    if (stats && visit(path, stats) && stats.isDirectory()) walk(path, visit);
  }
}

/** The first pipe or device under a folder, or link to one. A program that reads it may wait for ever. */
export function findPipe(folder: string): string | undefined {
  for (const entry of bestEffort(() => readFolder(folder)) ?? []) {
    if (entry.isFile()) continue;
    const path = child(folder, entry.name);
    const target = entry.isSymbolicLink() ? stat(path) : entry;
    // A link to /dev/null is a common way to switch a hook or a log off, and reads as empty.
    if (target?.isFIFO() || (target?.isCharacterDevice() && realPath(path) !== '/dev/null')) return path;
    const inside = entry.isDirectory() ? findPipe(path) : undefined;
    if (inside) return inside;
  }
  return undefined;
}

function failure(error: unknown): ReadFailure {
  const code = errorCode(error);
  if (code === 'ENOENT' || code === 'ENOTDIR') return MISSING;
  return { status: 'unreadable', cause: `cannot be read: ${describeCause(error)}` };
}

function tooLarge(limit: number): ReadFailure {
  const size = limit >= 1 << 20 ? `${limit >> 20} MiB` : `${Math.ceil(limit / 1024)} KiB`;
  return { status: 'too-large', cause: `is larger than the limit of ${size}` };
}

/** Looks before anything is opened, since opening a device through a link can have effects. */
function regularFileSize(path: string): number | ReadFailure {
  const stats = statSync(path, QUIET);
  if (!stats) return MISSING;
  if (stats.isFile()) return stats.size;
  return stats.isDirectory() ? { status: 'directory', cause: 'is a directory, not a file' } : SPECIAL;
}

function readBytes(path: string, position: number, length: number): Buffer {
  const descriptor = openSync(path, READ_FLAGS);
  try {
    const buffer = Buffer.allocUnsafe(length);
    const count = readSync(descriptor, buffer, 0, length, position);
    return count === length ? buffer : buffer.subarray(0, count);
  } finally {
    closeSync(descriptor);
  }
}

/** The usual case without a stat, which is costly in Node: a short file that is no link, or none. Nothing for any other case. */
function readShort(path: string): Buffer | ReadFailure | undefined {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, READ_FLAGS | constants.O_NOFOLLOW);
    // A read at a position fails on a pipe, as it does on a folder.
    const count = readSync(descriptor, SHORT, 0, SHORT.length, 0);
    if (count === SHORT.length) return undefined;
    const bytes = Buffer.allocUnsafe(count);
    SHORT.copy(bytes, 0, 0, count);
    return bytes;
  } catch (error) {
    return errorCode(error) === 'ENOENT' ? MISSING : undefined;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** The disk, read synchronously: these files are tiny, and a trip through the thread pool costs more than they do. */
export class Disk implements Files {
  private snapshot?: Snapshot;

  constructor(
    private readonly overlay?: Overlay,
    private readonly tracker?: Tracker,
    readonly skipSlowChecks = false,
  ) {}

  assuming(changes: Overlay): Files {
    return new Disk(new Map([...(this.overlay ?? []), ...changes]), this.tracker, this.skipSlowChecks);
  }

  unwatched(): Files {
    return this.tracker ? new Disk(this.overlay, undefined, this.skipSlowChecks) : this;
  }

  withSnapshot<T>(work: () => T): T {
    // A watched path must be read after its watch has begun, or a change in between would be missed.
    if (!this.tracker) this.snapshot = new Snapshot();
    try {
      return work();
    } finally {
      this.snapshot = undefined;
    }
  }

  expectLookupsIn(folder: string): void {
    this.snapshot?.list(folder);
  }

  /** Throws if the path cannot be reached. */
  private stat(path: string): Stats | undefined {
    return this.snapshot ? this.snapshot.stat(path) : statSync(path, QUIET);
  }

  owner(path: string): number | undefined {
    return bestEffort(() => this.stat(path))?.uid;
  }

  read(path: string, limit: number): ReadResult {
    this.tracker?.reads(path);
    const standIn = this.overlay?.get(path);
    if (standIn === null) return MISSING;
    if (standIn) return standIn.length > limit ? tooLarge(limit) : { status: 'ok', bytes: standIn };
    if (this.snapshot?.lacks(path)) return MISSING;
    const short = readShort(path);
    if (short && 'status' in short) return short;
    if (short && short.length <= limit) return { status: 'ok', bytes: short };
    try {
      const size = regularFileSize(path);
      if (typeof size !== 'number') return size;
      if (size > limit) return tooLarge(limit);
      // One byte more shows whether the file was replaced by a longer one just now.
      let bytes = readBytes(path, 0, size + 1);
      if (bytes.length > size) bytes = readBytes(path, 0, limit + 1);
      return bytes.length > limit ? tooLarge(limit) : { status: 'ok', bytes };
    } catch (error) {
      return failure(error);
    }
  }

  readAt(path: string, position: number, length: number): ReturnType<Files['readAt']> {
    this.tracker?.reads(path);
    const standIn = this.overlay?.get(path);
    if (standIn === null) return MISSING;
    if (standIn)
      return { status: 'ok', bytes: standIn.subarray(position, position + length), size: standIn.length };
    if (this.snapshot?.lacks(path)) return MISSING;
    const short = position === 0 ? readShort(path) : undefined;
    if (short && 'status' in short) return short;
    if (short) return { status: 'ok', bytes: short.subarray(0, length), size: short.length };
    try {
      const size = regularFileSize(path);
      if (typeof size !== 'number') return size;
      return {
        status: 'ok',
        bytes: readBytes(path, position, Math.max(0, Math.min(length, size - position))),
        size,
      };
    } catch (error) {
      return failure(error);
    }
  }

  kind(path: string): PathKind {
    this.tracker?.reads(path);
    if (this.overlay?.has(path)) return this.overlay.get(path) ? 'file' : 'missing';
    try {
      const stats = this.stat(path);
      if (!stats) return 'missing';
      return stats.isFile() ? 'file' : stats.isDirectory() ? 'directory' : 'other';
    } catch (error) {
      return failure(error) === MISSING ? 'missing' : 'other';
    }
  }

  existsWatchedIfPresent(path: string): boolean {
    const there = this.snapshot?.exists(path) ?? lstat(path) !== undefined;
    if (there) this.tracker?.reads(path);
    else this.tracker?.misses?.(path);
    return there;
  }

  isOlderThan(path: string, ageMs: number): boolean {
    const stats = lstat(path);
    if (!stats) return false;
    const remainingMs = stats.mtimeMs + ageMs - Date.now();
    if (remainingMs > 0) this.tracker?.expiresIn?.(Math.min(remainingMs, ageMs));
    return remainingMs <= 0;
  }

  processState(record: ProcessRecord): ProcessState {
    const state = processState(record);
    if (state === 'running') this.tracker?.awaitsEndOf?.(record.pid);
    return state;
  }

  list(path: string): string[] {
    this.tracker?.reads(child(path, ANY_ENTRY));
    return bestEffort(() => readdirSync(path)) ?? [];
  }

  sample(path: string, limit: number): Dirent[] {
    // Reading all at once is several times quicker.
    if (isSmallFolder(bestEffort(() => this.stat(path))))
      return bestEffort(() => readFolder(path).slice(0, limit)) ?? [];
    const entries: Dirent[] = [];
    const folder = bestEffort(() => opendirSync(path));
    for (let entry; entries.length < limit && (entry = bestEffort(() => folder?.readSync()));)
      entries.push(entry);
    folder?.closeSync();
    return entries;
  }

  readLink(path: string): string | undefined {
    this.tracker?.reads(path);
    return bestEffort(() => readlinkSync(path));
  }

  realPath = realPath;
}

export const disk = new Disk();
