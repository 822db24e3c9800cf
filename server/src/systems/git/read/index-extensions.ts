// An index does not say where its entries end and its extensions begin. This finds the place in a few short reads.

export const HEADER = 12;
export const STAT_DATA = 40;
export const MODE_AT = 24;
export const EXTENSION_HEADER = 8;
export const MAX_EXTENSIONS = 100;

const WINDOW = 8 * 1024;
/** So many well-formed entries in a row do not occur by chance in the data of an extension. */
const CONVINCING_RUN = 4;
/** A file, an executable, a link, a submodule, and a folder of a sparse index. */
const MODES = [0o100644, 0o100755, 0o120000, 0o160000, 0o040000];
const EXTENDED_FLAG = 0x4000;
const NAME_LENGTH_MASK = 0xfff;

/** Gives at least `length` bytes from `position` if the file has them, reading ahead by `ahead`. */
export type Reader = (position: number, length: number, ahead?: number) => Buffer;

export interface IndexBytes {
  read: Reader;
  version: number;
  hashSize: number;
  /** Where the checksum starts. */
  end: number;
}

/** The size of the entry at this offset of `bytes`, or nothing if no well-formed entry is there. */
function measureEntry(bytes: Buffer, at: number, { version, hashSize }: IndexBytes): number | undefined {
  const flagsAt = at + STAT_DATA + hashSize;
  if (flagsAt + 2 > bytes.length || !MODES.includes(bytes.readUInt32BE(at + MODE_AT))) return undefined;
  const flags = bytes.readUInt16BE(flagsAt);
  let nameAt = flagsAt + (flags & EXTENDED_FLAG ? 4 : 2);
  if (version === 4) {
    // A variable-length number comes first, and then only the end of the path.
    while ((bytes[nameAt] ?? 0) & 0x80) nameAt++;
    nameAt++;
  }
  const nul = bytes.indexOf(0, nameAt);
  if (nul < 0) return undefined;
  const stored = Math.min(nul - nameAt, NAME_LENGTH_MASK);
  const declared = flags & NAME_LENGTH_MASK;
  if (version === 4) return stored <= declared ? nul + 1 - at : undefined;
  return stored === declared ? (nul - at + 8) & ~7 : undefined;
}

/** The offset of some entry shortly after `position`. Nothing if that part of the file holds no entries. */
function findEntryNear(position: number, index: IndexBytes): number | undefined {
  const bytes = index.read(position, WINDOW).subarray(0, WINDOW);
  for (let start = 0; start < bytes.length; start++) {
    let at = start;
    for (let run = 1, size; (size = measureEntry(bytes, at, index)); run++) {
      if (run === CONVINCING_RUN) return position + start;
      at += size;
    }
  }
  return undefined;
}

/** Steps back from the end in growing strides until it meets entries, and then bisects. */
function findLateEntry(index: IndexBytes): number {
  let entry = HEADER;
  let limit = index.end;
  for (let stride = WINDOW; limit - entry > WINDOW; stride *= 2) {
    const position = Math.max(limit - stride, Math.floor((entry + limit) / 2));
    const found = findEntryNear(position, index);
    if (found === undefined) limit = position;
    else entry = found;
  }
  return entry;
}

function leadsToChecksum(start: number, { read, end }: IndexBytes): boolean {
  let at = start;
  for (let count = 0; at + EXTENSION_HEADER <= end && count < MAX_EXTENSIONS; count++) {
    const header = read(at, EXTENSION_HEADER);
    if (header.length < EXTENSION_HEADER) return false;
    at += EXTENSION_HEADER + header.readUInt32BE(4);
  }
  return at === end;
}

/** The offset after the last entry. Nothing unless the extensions from there end exactly at the checksum. */
export function searchForExtensions(index: IndexBytes): number | undefined {
  let at = findLateEntry(index);
  for (let size; (size = measureEntry(index.read(at, WINDOW, WINDOW), 0, index));) at += size;
  return leadsToChecksum(at, index) ? at : undefined;
}
