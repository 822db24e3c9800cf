// Several of hg's binary files are a run of records that each state their length. Their content is not read.

/** The start of a file, and the size of all of it. */
export interface Start {
  bytes: Buffer;
  size: number;
}

interface RecordShape {
  /** Where the first record starts. */
  first: number;
  header: number;
  /** The length of the record with this header, the header included. Nothing if it cannot be one. */
  length(header: Buffer): number | undefined;
}

/** Whether the last record ends with the file. Past the bytes that were read, it is taken to. */
function endsWithRecord({ bytes, size }: Start, { first, header, length }: RecordShape): boolean {
  let at = first;
  while (at + header <= bytes.length) {
    const next = length(bytes.subarray(at, at + header)) ?? 0;
    if (next < header) return false;
    at += next;
  }
  return at === size || (at < size && size > bytes.length);
}

export const PARENTS = 40;
/** Each entry starts with its state. */
const DIRSTATE_V1: RecordShape = {
  first: PARENTS,
  header: 17,
  length: (bytes) =>
    /[narm]/.test(bytes.toString('latin1', 0, 1)) ? 17 + bytes.readUInt32BE(13) : undefined,
};
const OBSOLESCENCE_MARKERS: RecordShape = { first: 1, header: 4, length: (bytes) => bytes.readUInt32BE() };
const REVLOG_ENTRY = 64;
const INLINE_REVLOG: RecordShape = {
  first: 0,
  header: REVLOG_ENTRY,
  length: (bytes) => REVLOG_ENTRY + bytes.readUInt32BE(8),
};

export const isWholeDirstateV1 = (start: Start): boolean => endsWithRecord(start, DIRSTATE_V1);

/** Version 0 states no lengths, so only a file of NUL bytes shows. */
export function isWholeObsstore(start: Start): boolean {
  const { bytes, size } = start;
  return bytes[0] === 1 ? endsWithRecord(start, OBSOLESCENCE_MARKERS) : size < 2 || bytes.some(Boolean);
}

/** Only version 1 is judged. A small one has each revision's data after its entry. */
export function isWholeRevlog(start: Start): boolean {
  const { bytes, size } = start;
  if (size < 4) return !size;
  if (bytes.readUInt16BE(2) !== 1) return true;
  return bytes.readUInt16BE() & 1 ? endsWithRecord(start, INLINE_REVLOG) : size % REVLOG_ENTRY === 0;
}
