import { child } from '../../../disk/paths';
import type { Files } from '../../../disk/read';
import { createFinding, type Finding } from '../../../model/finding';
import { explained } from '../../../model/message';
import { quote } from '../../../model/text';
import { unreadable } from '../../shared/findings';
import {
  EXTENSION_HEADER,
  HEADER,
  MAX_EXTENSIONS,
  MODE_AT,
  searchForExtensions,
  STAT_DATA,
  type Reader,
} from './index-extensions';

export type IndexFeatureName =
  'index-v3' | 'index-v4' | 'split-index' | 'sparse-index' | 'skip-hash' | 'untracked-cache';

export interface Index {
  file: string;
  /** Absent when there is no index yet, or it cannot be read. */
  version?: number;
  features: IndexFeatureName[];
  /** Holds most entries of a split index. */
  sharedFile?: string;
  fault?: Finding;
  /** The fault is damage, which a new index would mend. */
  rebuildable?: boolean;
}

const FIRST_READ = 32 * 1024;
const CHUNK = 1024 * 1024;
/** Up to this size the entries are always stepped through to reach the extensions. */
const SMALL = 4 * CHUNK;
const LARGEST = 512 * CHUNK;
const LONGEST_PATH = 64 * 1024;
/** In the first byte of an entry's flags. It says that two more bytes of flags follow. */
const EXTENDED_BIT = 0x40;
export const MAX_FLAGGED = 10;
export const INTENT_TO_ADD = 0x2000;
/** Its entries and marks may all be whole, so it is not rebuilt. */
const FROM_NEWER_CLIENT = 'Use the client that wrote it, or restore it from a backup.';

export interface IndexEntry {
  /** A byte string. It ends in a slash where a sparse index has a whole folder. */
  path: string;
  id: string;
  mode: number;
  extendedFlags: number;
}

function reader(file: string, files: Files, first: Buffer, size: number): Reader {
  let [start, held] = [0, first];
  return (position, length, ahead = 0) => {
    if (position < start || Math.min(position + length, size) > start + held.length) {
      const read = files.readAt(file, position, length + ahead);
      [start, held] = [position, read.status === 'ok' ? read.bytes : Buffer.alloc(0)];
    }
    return held.subarray(position - start);
  };
}

/** The offset after the last entry; nothing if they do not fit before `end`, or `visit` has had enough. */
function skipEntries(
  read: Reader,
  version: number,
  count: number,
  hashSize: number,
  end: number,
  visit?: (entry: IndexEntry) => boolean,
): number | undefined {
  // This runs for every entry of every index, so it steps through one buffer by offset and allocates nothing.
  let bytes = read(HEADER, LONGEST_PATH, CHUNK);
  let bytesStart = HEADER;
  let at = HEADER;
  let path = '';
  for (let left = count; left > 0; left--) {
    if (Math.min(at + LONGEST_PATH, end + hashSize) > bytesStart + bytes.length) {
      bytes = read(at, LONGEST_PATH, CHUNK);
      bytesStart = at;
    }
    const entry = at - bytesStart;
    let name = entry + STAT_DATA + hashSize + 2;
    if (bytesStart + name > end || bytes.length < name) return undefined;
    const extended = (bytes[name - 2] ?? 0) & EXTENDED_BIT ? ((bytes[name] ?? 0) << 8) | 1 : 0;
    if (extended) name += 2;
    // Version 4 starts each path with a variable-length count of bytes to drop from the one before.
    let dropped = version === 4 ? -1 : path.length;
    for (let more = version === 4; more; more = ((bytes[name++] ?? 0) & 0x80) !== 0)
      dropped = (dropped + 1) * 128 + ((bytes[name] ?? 0) & 0x7f);
    let nul = name;
    while (nul < bytes.length && bytes[nul] !== 0) nul++;
    if (nul >= bytes.length) return undefined;
    if (visit) {
      path = path.slice(0, path.length - dropped) + bytes.toString('latin1', name, nul);
      const id = bytes.toString('hex', entry + STAT_DATA, entry + STAT_DATA + hashSize);
      const mode = bytes.readUInt32BE(entry + MODE_AT);
      if (!visit({ path, id, mode, extendedFlags: extended })) return undefined;
    }
    at += version === 4 ? nul - entry + 1 : (nul - entry + 8) & ~7;
  }
  return at <= end ? at : undefined;
}

/** Where the optional `EOIE` extension, which comes last, says that the entries end. */
function recordedEnd(tail: Buffer, hashSize: number): number | undefined {
  const at = tail.length - 2 * hashSize - 4 - EXTENSION_HEADER;
  if (at < 0 || tail.toString('latin1', at, at + 4) !== 'EOIE') return undefined;
  return tail.readUInt32BE(at + 4) === 4 + hashSize ? tail.readUInt32BE(at + EXTENSION_HEADER) : undefined;
}

/** Reads the version, the names of the extensions and the kind of checksum, and little else. */
export function readIndex(
  gitDir: string,
  hashSize: number,
  files: Files,
  file = child(gitDir, 'index'),
): Index {
  const fail = (reason: string, access: 'none' | 'unknown' = 'none', advice = ''): Index => {
    const message = explained(`The index ${reason}`, advice);
    const limit = { access, reason: `the index ${reason}` };
    const fault: Finding = createFinding('bad-index', { file }, message, { limit, fixes: [] });
    return { file, features: [], fault, rebuildable: !advice };
  };
  const head = files.readAt(file, 0, FIRST_READ);
  if (head.status !== 'ok') {
    return { file, features: [], fault: head.status === 'missing' ? undefined : unreadable(file, head) };
  }
  const { size, bytes } = head;
  if (bytes.length < HEADER + hashSize) return fail('is empty or cut short');
  if (bytes.toString('latin1', 0, 4) !== 'DIRC') return fail('does not start with its signature');
  const version = bytes.readUInt32BE(4);
  if (version < 2 || version > 4)
    return fail(`has version ${version}, and Git reads only 2 to 4`, 'none', FROM_NEWER_CLIENT);
  if (size > LARGEST) return fail('is past the limit of 512 MiB', 'unknown', 'It is not read.');

  if (HEADER + bytes.readUInt32BE(8) * (STAT_DATA + hashSize + 2) > size)
    return fail('ends before its last entry', 'unknown');

  const read = reader(file, files, bytes, size);
  const end = size - hashSize;
  const tail = read(Math.max(0, size - 128), 128);
  const features: IndexFeatureName[] = version === 2 ? [] : [version === 3 ? 'index-v3' : 'index-v4'];
  if (tail.subarray(-hashSize).every((byte) => byte === 0)) features.push('skip-hash');

  let at = recordedEnd(tail, hashSize);
  if (at === undefined || at < HEADER || at > end) {
    at = size > SMALL ? searchForExtensions({ read, version, hashSize, end }) : undefined;
    at ??= skipEntries(read, version, bytes.readUInt32BE(8), hashSize, end);
    if (at === undefined) return fail('ends before its last entry', 'unknown');
  }

  let sharedFile: string | undefined;
  for (let count = 0; at + EXTENSION_HEADER <= end && count < MAX_EXTENSIONS; count++) {
    const extension = read(at, EXTENSION_HEADER + hashSize);
    if (extension.length < EXTENSION_HEADER + hashSize)
      return fail('changed while it was read', 'unknown', 'Refresh.');
    const name = extension.toString('latin1', 0, 4);
    if (name === 'sdir') features.push('sparse-index');
    else if (name === 'UNTR') features.push('untracked-cache');
    else if (name === 'link') {
      features.push('split-index');
      const id = extension.toString('hex', EXTENSION_HEADER, EXTENSION_HEADER + hashSize);
      if (/[^0]/.test(id)) {
        sharedFile = child(gitDir, `sharedindex.${id}`);
        const shared = files.readAt(sharedFile, 0, 4);
        if (shared.status === 'missing' || (shared.status === 'ok' && `${shared.bytes}` !== 'DIRC'))
          return fail(`is split, and sharedindex.${id} is ${shared.status === 'ok' ? 'damaged' : 'missing'}`);
      }
    } else if (!/^[A-Z]/.test(name)) {
      return fail(
        `uses the mandatory extension ${quote(name)}, which no known Git understands`,
        'none',
        FROM_NEWER_CLIENT,
      );
    }
    at += EXTENSION_HEADER + extension.readUInt32BE(4);
  }
  return { file, version, features, sharedFile };
}

/** The first `limit` entries that are wanted. For mere advice, a large index is not gone through. */
export function findEntries(
  file: string,
  hashSize: number,
  files: Files,
  wanted: (entry: IndexEntry) => boolean,
  limit = Infinity,
): IndexEntry[] {
  const head = files.readAt(file, 0, FIRST_READ);
  if (head.status !== 'ok' || head.size < HEADER + hashSize || (files.skipSlowChecks && head.size > SMALL))
    return [];
  const { bytes, size } = head;
  const found: IndexEntry[] = [];
  const [read, version, count] = [
    reader(file, files, bytes, size),
    bytes.readUInt32BE(4),
    bytes.readUInt32BE(8),
  ];
  skipEntries(read, version, count, hashSize, size - hashSize, (entry) => {
    if (wanted(entry)) found.push(entry);
    return found.length < limit;
  });
  return found;
}

/** The first few entries that need version 3, with the flag that each has. */
export function flaggedEntries(
  file: string,
  hashSize: number,
  files: Files,
): { path: string; flag: string }[] {
  return findEntries(file, hashSize, files, ({ extendedFlags }) => extendedFlags !== 0, MAX_FLAGGED).map(
    ({ path, extendedFlags }) => ({
      path,
      flag: extendedFlags & INTENT_TO_ADD ? 'intent-to-add' : 'skip-worktree',
    }),
  );
}

/** An index with no entries that has just these features, to ask who could read the real one. */
export function sketchIndex(features: readonly IndexFeatureName[], hashSize: number): Buffer {
  const version = features.includes('index-v4') ? 4 : features.includes('index-v3') ? 3 : 2;
  const number = (value: number): string => `\0\0\0${String.fromCharCode(value)}`;
  const parts = ['DIRC', number(version), number(0)];
  if (features.includes('split-index')) parts.push('link', number(hashSize), '\0'.repeat(hashSize));
  if (features.includes('sparse-index')) parts.push('sdir', number(0));
  if (features.includes('untracked-cache')) parts.push('UNTR', number(0));
  parts.push((features.includes('skip-hash') ? '\0' : '\x01').repeat(hashSize));
  return Buffer.from(parts.join(''), 'latin1');
}
