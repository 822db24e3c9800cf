import { join } from 'node:path';
import { inflateSync, type Inflate } from 'node:zlib';
import type { Files } from '../../../disk/read';
import { MARKER_LIMIT } from '../../shared/findings';

// No Git command lists every ref of a reftable store, or shows the old id of a reflog entry.

const TABLE_LIMIT = 1 << 30;
const HEADER_SIZE = { 1: 24, 2: 28 } as const;
const FOOTER_FIELDS_SIZE = 44;
/** Where the footer has the position of the first log block, counted back from the end of the table. */
const LOG_POSITION_FROM_END = 20;
const REF_BLOCK = 'r'.charCodeAt(0);
const LOG_BLOCK = 'g'.charCodeAt(0);
const VALUE_TYPE = { deleted: 0, id: 1, peeledId: 2, symbolic: 3 };
/** A log record's key is the ref's name, a NUL, and a number that counts down. */
const LOG_KEY_SUFFIX = 9;

export interface ReflogEntry {
  oldId: string;
  newId: string;
  message: string;
}

interface TableRecord<Value> {
  /** A byte string. */
  key: string;
  /** Absent for a deletion. */
  value?: Value;
}

/**
 * The refs of a reftable store whose names do not start with `refs/`. Names are byte strings, and each value is
 * what a loose ref would hold: an id, or `ref: ` and a name. Nothing if a table cannot be read.
 */
export function readReftableRootRefs(gitDir: string, files: Files): Map<string, string> | undefined {
  return mergeTables(gitDir, files, refRecords, (name) => !name.startsWith('refs/'));
}

/** Each reflog of a reftable store, oldest entry first, by its name as a byte string. Nothing if a table cannot be read. */
export function readReftableLogs(gitDir: string, files: Files): Map<string, ReflogEntry[]> | undefined {
  const records = mergeTables(gitDir, files, logRecords, () => true);
  if (!records) return undefined;
  const logs = new Map<string, ReflogEntry[]>();
  for (const [key, entry] of [...records].sort(([a], [b]) => (a < b ? 1 : -1))) {
    const name = key.slice(0, -LOG_KEY_SUFFIX);
    const entries = logs.get(name) ?? [];
    entries.push(entry);
    logs.set(name, entries);
  }
  return logs;
}

function mergeTables<Value>(
  gitDir: string,
  files: Files,
  readRecords: (table: Buffer) => Iterable<TableRecord<Value>>,
  isWanted: (key: string) => boolean,
): Map<string, Value> | undefined {
  const list = files.read(join(gitDir, 'reftable', 'tables.list'), MARKER_LIMIT);
  if (list.status !== 'ok') return undefined;
  const merged = new Map<string, Value>();
  // The list is oldest first, so later tables override.
  for (const table of list.bytes.toString().split('\n').filter(Boolean)) {
    const read = files.unwatched().read(join(gitDir, 'reftable', table), TABLE_LIMIT);
    if (read.status !== 'ok' || read.bytes.toString('latin1', 0, 4) !== 'REFT') return undefined;
    try {
      for (const { key, value } of readRecords(read.bytes)) {
        if (value === undefined) merged.delete(key);
        else if (isWanted(key)) merged.set(key, value);
      }
    } catch {
      // The table is cut short, or a block does not inflate.
      return undefined;
    }
  }
  return merged;
}

function readHeader(table: Buffer): { headerSize: number; blockSize: number; hashSize: number } {
  return {
    headerSize: HEADER_SIZE[table[4] === 2 ? 2 : 1],
    blockSize: table.readUIntBE(5, 3),
    hashSize: table[4] === 2 && table.toString('latin1', 24, 28) === 's256' ? 32 : 20,
  };
}

function* refRecords(table: Buffer): Generator<TableRecord<string>> {
  const { headerSize, blockSize, hashSize } = readHeader(table);
  // The first block starts at 0, and holds the file's header.
  for (let start = 0, typeAt = headerSize; table[typeAt] === REF_BLOCK; typeAt = start) {
    const end = start + table.readUIntBE(typeAt + 1, 3);
    if (end <= typeAt) throw new RangeError('The block is empty.');
    const block = new BlockReader(table.subarray(typeAt + 4, end));
    while (block.hasMore()) {
      const { key, type } = block.readKey();
      // The update index is of no use here.
      block.readNumber();
      if (type === VALUE_TYPE.deleted) yield { key };
      else if (type === VALUE_TYPE.symbolic) yield { key, value: `ref: ${block.readString()}` };
      else yield { key, value: block.readBytes(hashSize, 'hex') };
      if (type === VALUE_TYPE.peeledId) block.readBytes(hashSize, 'hex');
    }
    const isPadded = table[end] === 0;
    start = isPadded ? Math.max(end, start + blockSize) : end;
  }
}

function* logRecords(table: Buffer): Generator<TableRecord<ReflogEntry>> {
  const { headerSize, hashSize } = readHeader(table);
  const footerAt = table.length - headerSize - FOOTER_FIELDS_SIZE;
  let typeAt = Number(table.readBigUInt64BE(table.length - LOG_POSITION_FROM_END)) || headerSize;
  while (typeAt < footerAt && table[typeAt] === LOG_BLOCK) {
    // A block does not record its compressed size, so the next one starts where zlib stopped reading.
    const options = { info: true, maxOutputLength: table.readUIntBE(typeAt + 1, 3) };
    const inflated = inflateSync(table.subarray(typeAt + 4, footerAt), options) as unknown;
    const { buffer, engine } = inflated as { buffer: Buffer; engine: Inflate };
    const block = new BlockReader(buffer);
    while (block.hasMore()) {
      const { key, type } = block.readKey();
      yield { key, value: type === VALUE_TYPE.deleted ? undefined : readLogValue(block, hashSize) };
    }
    typeAt += 4 + engine.bytesWritten;
  }
}

function readLogValue(block: BlockReader, hashSize: number): ReflogEntry {
  const oldId = block.readBytes(hashSize, 'hex');
  const newId = block.readBytes(hashSize, 'hex');
  // Git itself shows the name, the address, the time and the zone.
  block.readString();
  block.readString();
  block.readNumber();
  block.readBytes(2, 'hex');
  return { oldId, newId, message: block.readString() };
}

/** Steps through the records of one block. Throws a RangeError where the block is cut short. */
class BlockReader {
  private position = 0;
  private key = '';
  private readonly end: number;

  constructor(private readonly block: Buffer) {
    const restartTableSize = 3 * block.readUInt16BE(block.length - 2) + 2;
    this.end = block.length - restartTableSize;
  }

  hasMore(): boolean {
    return this.position < this.end;
  }

  /** Each key is stored as what it adds to the start of the one before. */
  readKey(): { key: string; type: number } {
    const sharedLength = this.readNumber();
    const lengthAndType = this.readNumber();
    this.key = this.key.slice(0, sharedLength) + this.readBytes(lengthAndType >> 3, 'latin1');
    return { key: this.key, type: lengthAndType & 7 };
  }

  readNumber(): number {
    let number = -1;
    for (let more = true; more;) {
      const byte = this.block.readUInt8(this.position++);
      number = (number + 1) * 128 + (byte & 0x7f);
      more = byte >= 0x80;
    }
    return number;
  }

  readString(): string {
    return this.readBytes(this.readNumber(), 'latin1');
  }

  readBytes(length: number, encoding: 'latin1' | 'hex'): string {
    return this.block.toString(encoding, this.position, (this.position += length));
  }
}
