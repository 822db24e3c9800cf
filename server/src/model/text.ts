import { distance } from 'fastest-levenshtein';
import { isUtf8 } from 'node:buffer';

/** Part of one line as an editor shows it: counted from 0, in UTF-16 units, without a byte-order mark. */
export interface Span {
  line: number;
  start: number;
  end: number;
}

// Clients compare bytes, so parsers work on "byte strings": Latin-1 text with one character per byte.

const NON_ASCII = /[^\0-\x7f]/;

export function toByteString(text: string): string {
  return NON_ASCII.test(text) ? Buffer.from(text).toString('latin1') : text;
}

/** A byte string as text. Bytes that are not UTF-8 show as `\xNN`. */
export function fromByteString(bytes: string): string {
  if (!NON_ASCII.test(bytes)) return bytes;
  const buffer = Buffer.from(bytes, 'latin1');
  return isUtf8(buffer)
    ? buffer.toString()
    : bytes.replace(/[\x80-\xff]/g, (byte) => `\\x${byte.charCodeAt(0).toString(16)}`);
}

/** Where the bytes `start` to `end` of a line's byte string show in an editor. */
export function byteSpan(line: number, bytes: string, start = 0, end = bytes.length): Span {
  if (!NON_ASCII.test(bytes)) return { line, start, end };
  const column = (offset: number): number => Buffer.from(bytes.slice(0, offset), 'latin1').toString().length;
  return { line, start: column(start), end: column(end) };
}

/** Where a stretch of decoded text starts, up to the end of that line at most. */
export function spanAt(
  text: string,
  { offset, length = Infinity }: { offset: number; length?: number },
): Span {
  const lines = text.slice(0, offset).split(/\r\n|\n|\r/);
  const start = lines.at(-1)?.length ?? 0;
  return {
    line: lines.length - 1,
    start,
    end: start + text.slice(offset, offset + length).search(/[\r\n]|$/),
  };
}

export interface Line {
  text: string;
  /** LF, CRLF, CR, or nothing on a last line. */
  end: string;
}

/** Splits at LF, CRLF and CR, as editors and Python's `bytes.splitlines` do. */
export function splitLines(text: string): Line[] {
  const pieces = text.split(/(\r\n|\n|\r)/);
  const lines: Line[] = [];
  for (let index = 0; index < pieces.length; index += 2) {
    const line = { text: pieces[index] ?? '', end: pieces[index + 1] ?? '' };
    if (line.text || line.end) lines.push(line);
  }
  return lines;
}

export function joinLines(lines: readonly Line[]): Buffer {
  return Buffer.from(lines.map((line) => line.text + line.end).join(''), 'latin1');
}

export type Encoding = 'plain' | 'utf-8-bom' | 'utf-16';

function utf16Order(bytes: Buffer): 'utf-16le' | 'utf-16be' | undefined {
  if (bytes.length < 2 || bytes.length % 2) return undefined;
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  // With no mark, these files start with ASCII, which puts a zero in every other byte.
  if (bytes[0] && !bytes[1] && bytes[2] && !bytes[3]) return 'utf-16le';
  if (!bytes[0] && bytes[1] && !bytes[2] && bytes[3]) return 'utf-16be';
  return undefined;
}

/** Undoes what an editor's choice of encoding did: `bytes` is the content as UTF-8 with no mark. */
export function detectEncoding(raw: Buffer): { encoding: Encoding; bytes: Buffer } {
  if (raw[0] === 0xef && raw[1] === 0xbb && raw[2] === 0xbf) {
    return { encoding: 'utf-8-bom', bytes: raw.subarray(3) };
  }
  const order = utf16Order(raw);
  if (order) {
    try {
      return { encoding: 'utf-16', bytes: Buffer.from(new TextDecoder(order, { fatal: true }).decode(raw)) };
    } catch {
      // Not UTF-16 after all; a lossy conversion would destroy bytes.
    }
  }
  return { encoding: 'plain', bytes: raw };
}

/** Spells out control and direction characters, so that text can steer neither a terminal nor a row. */
export function printable(text: string): string {
  return text.replace(/[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ufeff]/g, (character) => {
    const code = character.charCodeAt(0);
    return code < 0x100 ? `\\x${code.toString(16).padStart(2, '0')}` : `\\u${code.toString(16)}`;
  });
}

/** Text from a repository, fit for a message. */
export function quote(raw: string): string {
  const text = maskPasswords(raw.slice(0, 2000));
  return `"${printable(text.length > 100 ? `${text.slice(0, 100)}…` : text)}"`;
}

/** Hides the password of every URL in the text, even of one that a `#` has cut off before its `@`. */
export function maskPasswords(text: string): string {
  if (!text.includes('://')) return text;
  return text
    .replace(/(:\/\/[^\s/:[]*):(?!\d+\/)\S*@/g, '$1:***@')
    .replace(/(:\/\/[^\s/:@[]+):(?!\d+(?![^\s/,]))[^\s/@]+(?=$|\s)/g, '$1:***');
}

export function escapeMarkdown(text: string): string {
  return printable(text).replace(/[\\`*_[\]<>|~&#!$]|(?<=\w):(?=\/\/)|(?<=www)\./g, '\\$&');
}

export function escapeRegExp(text: string): string {
  return text.replace(/[^\w ]/g, '\\$&');
}

/** The candidate that `word` is plausibly a typo for. */
export function nearest(word: string, candidates: Iterable<string>, typos?: number): string | undefined {
  let best: string | undefined;
  let bestDistance = (typos ?? Math.min(3, Math.max(1, Math.floor(word.length / 3)))) + 1;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) >= bestDistance) continue;
    const found = distance(word.toLowerCase(), candidate.toLowerCase());
    if (found < bestDistance) [best, bestDistance] = [candidate, found];
  }
  return best;
}

export function plural(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}

/** For notifications and progress, where editors turn `[text](target)` into a link and `$(name)` into an icon. */
export function inert(text: string): string {
  return printable(text).replace(/([\]$])\(/g, '$1\u2060(');
}

/** A diagnostic code as words: "Missing feature". */
export function codeInWords(code: string): string {
  return code.charAt(0).toUpperCase() + codeInLowerCase(code.slice(1));
}

/** The same, to stand in a sentence. */
export const codeInLowerCase = (code: string): string => code.replaceAll('-', ' ');
