import { join } from 'node:path';
import type { Files } from '../../../disk/read';
import { MARKER_LIMIT } from '../../shared/findings';

// No Git command lists every ref of a reftable store: for-each-ref passes over names such as BACKUP.

const TABLE_LIMIT = 1 << 30;
const HEADER_SIZE = { 1: 24, 2: 28 } as const;
const REF_BLOCK = 'r'.charCodeAt(0);
const VALUE_TYPE = { deleted: 0, id: 1, peeledId: 2, symbolic: 3 };

/**
 * The refs of a reftable store whose names do not start with `refs/`. Names are byte strings, and each value is
 * what a loose ref would hold: an id, or `ref: ` and a name. Nothing if a table cannot be read.
 */
export function readReftableRootRefs(gitDir: string, files: Files): Map<string, string> | undefined {
  const list = files.read(join(gitDir, 'reftable', 'tables.list'), MARKER_LIMIT);
  if (list.status !== 'ok') return undefined;
  const refs = new Map<string, string>();
  // The list is oldest first, so later tables override.
  for (const table of list.bytes.toString().split('\n').filter(Boolean)) {
    const read = files.unwatched().read(join(gitDir, 'reftable', table), TABLE_LIMIT);
    if (read.status !== 'ok' || read.bytes.toString('latin1', 0, 4) !== 'REFT') return undefined;
    try {
      for (const { name, value } of refRecords(read.bytes)) {
        if (value === undefined) refs.delete(name);
        else if (!name.startsWith('refs/')) refs.set(name, value);
      }
    } catch (error) {
      if (error instanceof RangeError) return undefined;
      throw error;
    }
  }
  return refs;
}

interface RefRecord {
  name: string;
  /** Absent for a deletion. */
  value?: string;
}

/** Throws a RangeError for a table that is cut short. */
function* refRecords(table: Buffer): Generator<RefRecord> {
  const headerSize: number = HEADER_SIZE[table[4] === 2 ? 2 : 1];
  const blockSize = table.readUIntBE(5, 3);
  const hashSize = table[4] === 2 && table.toString('latin1', 24, 28) === 's256' ? 32 : 20;
  // The first block starts at 0, and holds the file's header.
  for (let start = 0, typeAt = headerSize; table[typeAt] === REF_BLOCK; typeAt = start) {
    const end = start + table.readUIntBE(typeAt + 1, 3);
    if (end <= typeAt) throw new RangeError('The block is empty.');
    const restartTableSize = 3 * table.readUInt16BE(end - 2) + 2;
    yield* blockRecords(table.subarray(typeAt + 4, end - restartTableSize), hashSize);
    const isPadded = table[end] === 0;
    start = isPadded ? Math.max(end, start + blockSize) : end;
  }
}

function* blockRecords(block: Buffer, hashSize: number): Generator<RefRecord> {
  let position = 0;
  const readNumber = (): number => {
    let number = -1;
    for (let more = true; more;) {
      const byte = block.readUInt8(position++);
      number = (number + 1) * 128 + (byte & 0x7f);
      more = byte >= 0x80;
    }
    return number;
  };
  const readText = (length: number, encoding: 'latin1' | 'hex'): string =>
    block.toString(encoding, position, (position += length));

  let name = '';
  while (position < block.length) {
    const sharedLength = readNumber();
    const lengthAndType = readNumber();
    name = name.slice(0, sharedLength) + readText(lengthAndType >> 3, 'latin1');
    // The update index is of no use here.
    readNumber();
    const type = lengthAndType & 7;
    if (type === VALUE_TYPE.deleted) yield { name };
    else if (type === VALUE_TYPE.symbolic) yield { name, value: `ref: ${readText(readNumber(), 'latin1')}` };
    else yield { name, value: readText(hashSize, 'hex') };
    if (type === VALUE_TYPE.peeledId) position += hashSize;
  }
}
