import * as fs from 'node:fs';
import { errorCode } from '../systems/shared/locks';
import type { Files, PathKind, ReadFailure, ReadResult } from '../systems/system';
import { causeOf } from './errors';
import { child } from './paths';

/** Bytes that stand in for a file's; `null` means that it is gone. */
export type Overlay = ReadonlyMap<string, Buffer | null>;

/** Hears of all that an inspection depends on. A path is named before it is read, so that a watcher misses nothing. */
export interface Tracker {
  reads(path: string): void;
  /** Nothing is there, and that is not worth a watcher of its own. */
  misses?(path: string): void;
  awaitsEndOf?(pid: number): void;
}

/** Stands for every entry of a listed folder. No real name holds a NUL. */
export const ANY_ENTRY = '\0';

const MISSING: ReadFailure = { status: 'missing', cause: 'is missing' };
// Without O_NONBLOCK, opening a pipe waits for a writer.
const READ_FLAGS = fs.constants.O_RDONLY | (fs.constants.O_NONBLOCK ?? 0);
const SHORT = Buffer.allocUnsafeSlow(4096);
const QUIET = { throwIfNoEntry: false } as const;

function failure(error: unknown): ReadFailure {
  const code = errorCode(error);
  if (code === 'ENOENT' || code === 'ENOTDIR') return MISSING;
  return { status: 'unreadable', cause: `cannot be read: ${causeOf(error)}` };
}

function tooLarge(limit: number): ReadFailure {
  const size = limit >= 1 << 20 ? `${limit >> 20} MiB` : `${Math.ceil(limit / 1024)} KiB`;
  return { status: 'too-large', cause: `is larger than the limit of ${size}` };
}

/** Looks before anything is opened, since opening a device through a link can have effects. */
function regularFileSize(path: string): number | ReadFailure {
  const stats = fs.statSync(path, QUIET);
  if (!stats) return MISSING;
  if (stats.isFile()) return stats.size;
  return stats.isDirectory()
    ? { status: 'directory', cause: 'is a directory, not a file' }
    : { status: 'special', cause: 'is a pipe, socket or device, not a file' };
}

function readBytes(path: string, position: number, length: number): Buffer {
  const descriptor = fs.openSync(path, READ_FLAGS);
  try {
    const buffer = Buffer.allocUnsafe(length);
    const count = fs.readSync(descriptor, buffer, 0, length, position);
    return count === length ? buffer : buffer.subarray(0, count);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** The usual case without a stat, which is costly in Node: a short file that is no link, or none. Nothing for any other case. */
function readShort(path: string): Buffer | ReadFailure | undefined {
  let descriptor: number | undefined;
  try {
    descriptor = fs.openSync(path, READ_FLAGS | fs.constants.O_NOFOLLOW);
    // A read at a position fails on a pipe, as it does on a folder.
    const count = fs.readSync(descriptor, SHORT, 0, SHORT.length, 0);
    if (count === SHORT.length) return undefined;
    const bytes = Buffer.allocUnsafe(count);
    SHORT.copy(bytes, 0, 0, count);
    return bytes;
  } catch (error) {
    return errorCode(error) === 'ENOENT' ? MISSING : undefined;
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}

/** The disk, read synchronously: these files are tiny, and a trip through the thread pool costs more than they do. */
export class Disk implements Files {
  constructor(
    private readonly overlay?: Overlay,
    private readonly tracker?: Tracker,
  ) {}

  read(path: string, limit: number): ReadResult {
    this.tracker?.reads(path);
    const standIn = this.overlay?.get(path);
    if (standIn === null) return MISSING;
    if (standIn) return standIn.length > limit ? tooLarge(limit) : { status: 'ok', bytes: standIn };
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
      const stats = fs.statSync(path, QUIET);
      if (!stats) return 'missing';
      return stats.isFile() ? 'file' : stats.isDirectory() ? 'directory' : 'other';
    } catch (error) {
      return failure(error) === MISSING ? 'missing' : 'other';
    }
  }

  existsUnwatched(path: string): boolean {
    let there = false;
    try {
      there = fs.lstatSync(path, QUIET) !== undefined;
    } catch {
      // What cannot be reached counts as absent.
    }
    if (there) this.tracker?.reads(path);
    else this.tracker?.misses?.(path);
    return there;
  }

  isProcessGone(pid: number): boolean {
    if (!Number.isInteger(pid) || pid <= 0) return false;
    try {
      process.kill(pid, 0);
    } catch (error) {
      if (errorCode(error) === 'ESRCH') return true;
    }
    this.tracker?.awaitsEndOf?.(pid);
    return false;
  }

  list(path: string): string[] {
    this.tracker?.reads(child(path, ANY_ENTRY));
    try {
      return fs.readdirSync(path);
    } catch {
      return [];
    }
  }

  readLink(path: string): string | undefined {
    this.tracker?.reads(path);
    try {
      return fs.readlinkSync(path);
    } catch {
      return undefined;
    }
  }

  realPath(path: string): string {
    try {
      return fs.realpathSync.native(path);
    } catch {
      return path;
    }
  }
}

export const disk = new Disk();
