import type { Span } from '../../../model/finding';
import { detectEncoding, byteSpan } from '../../../model/text';

export interface Range {
  start: number;
  end: number;
}

export interface Header extends Range {
  /** Lower case, but for a quoted subsection: `remote.Origin`. */
  section: string;
}

/** Runs from the key to the end of the value, without any comment. */
export interface ConfigEntry extends Range {
  /** As Git reports it: `extensions.worktreeconfig`. */
  name: string;
  /** `null` for a key with no `=`. */
  value: string | null;
  keyEnd: number;
  valueStart: number;
  header?: Header;
}

export interface SyntaxFault extends Range {
  kind: 'header' | 'line' | 'key' | 'quote' | 'escape';
  /** The byte at which Git gives up. */
  at: number;
  header?: Header;
}

/** All text is byte strings, and all offsets count bytes of `text`. */
export interface Config {
  file: string;
  /** `null` when there is no such file. */
  bytes: Buffer | null;
  /** The bytes; for UTF-16, which Git refuses, the same text in UTF-8. */
  text: string;
  utf16: boolean;
  headers: Header[];
  entries: ConfigEntry[];
  faults: SyntaxFault[];
}

export const BOM = '\xef\xbb\xbf';
const MAX_FAULTS = 100;

const SKIPPED = /[ \t\r\n]+|[#;][^\n]*/y;
const HEADER = /\[(?:([a-z\d.-]+)\]|([a-z\d.-]*)[ \t\r]+")/iy;
const KEY = /([a-z][a-z\d-]*)[ \t]*/iy;
const PLAIN = /[^ \t\r\n"\\#;]+/y;
const ESCAPES: Record<string, string> = { n: '\n', t: '\t', b: '\b', '"': '"', '\\': '\\' };

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

function endsLine(text: string, at: number): boolean {
  return at >= text.length || text[at] === '\n' || (text[at] === '\r' && text[at + 1] === '\n');
}

/** Where the LF or CRLF that follows `at` begins. A lone CR ends no line for Git. */
export function lineEnd(text: string, at: number): number {
  const feed = text.indexOf('\n', at);
  if (feed < 0) return text.length;
  return feed > at && text[feed - 1] === '\r' ? feed - 1 : feed;
}

export function nextLine(text: string, at: number): number {
  return text.indexOf('\n', at) + 1 || text.length;
}

export function lineStart(text: string, at: number): number {
  const start = at > 0 ? text.lastIndexOf('\n', at - 1) + 1 : 0;
  return start === 0 && at >= BOM.length && text.startsWith(BOM) ? BOM.length : start;
}

/** Git keeps names, values and paths in C strings. */
export function untilNul(text: string): string {
  const nul = text.indexOf('\0');
  return nul < 0 ? text : text.slice(0, nul);
}

function readHeader(text: string, start: number): Header | undefined {
  const match = matchAt(HEADER, text, start);
  if (!match) return undefined;
  let at = start + match[0].length;
  if (match[1]) return { section: match[1].toLowerCase(), start, end: at };
  let section = `${match[2]?.toLowerCase()}.`;
  for (; text[at] !== '"'; at++) {
    if (text[at] === '\\') at++;
    if (endsLine(text, at)) return undefined;
    section += text[at];
  }
  return text[at + 1] === ']' ? { section, start, end: at + 2 } : undefined;
}

type Value = (Range & { value: string; next: number }) | { kind: 'quote' | 'escape'; at: number };

function readValue(text: string, from: number): Value {
  let [value, gap, quoted] = ['', '', false];
  let [at, start, end] = [from, -1, from];
  while (!endsLine(text, at)) {
    const byte = text.charAt(at);
    if (!quoted && (byte === '#' || byte === ';')) break;
    if (!quoted && ' \t\r'.includes(byte)) {
      if (value) gap += ' ';
      at++;
      continue;
    }
    if (start < 0) start = at;
    value += gap;
    gap = '';
    if (byte === '"') {
      quoted = !quoted;
      at++;
    } else if (byte !== '\\') {
      const run = matchAt(PLAIN, text, at)?.[0] ?? byte;
      value += run;
      at += run.length;
    } else if (endsLine(text, at + 1)) {
      at = nextLine(text, at);
    } else {
      const escaped = ESCAPES[text.charAt(at + 1)];
      if (escaped === undefined) return { kind: 'escape', at };
      value += escaped;
      at += 2;
    }
    end = at;
  }
  if (quoted) return { kind: 'quote', at };
  return { value: untilNul(value), start: start < 0 ? end : start, end, next: at };
}

/** Accepts exactly what Git accepts. Where Git would stop, it notes a fault and goes on at the next line. */
export function parseConfig(file: string, bytes: Buffer | null): Config {
  const decoded = bytes && detectEncoding(bytes);
  const utf16 = decoded?.encoding === 'utf-16' && !opensAsItIs(bytes);
  const text = (utf16 ? decoded.bytes : bytes)?.toString('latin1') ?? '';
  return { file, bytes, text, utf16, ...parseText(text) };
}

/** UTF-16 with no mark that starts with `#` can be one long comment to Git. */
function opensAsItIs(bytes: Buffer | null): boolean {
  return !parseText(bytes?.toString('latin1') ?? '').faults.length;
}

export function parseText(text: string): Pick<Config, 'headers' | 'entries' | 'faults'> {
  const headers: Header[] = [];
  const entries: ConfigEntry[] = [];
  const faults: SyntaxFault[] = [];
  let header: Header | undefined;
  const fail = (kind: SyntaxFault['kind'], start: number, at = start): number => {
    const end = lineEnd(text, at);
    faults.push({ kind, start, at, end, header });
    return end;
  };
  const readEntry = (start: number): number => {
    const match = matchAt(KEY, text, start);
    if (!match?.[1]) return fail('line', start);
    const key = match[1].toLowerCase();
    const name = header ? untilNul(`${header.section}.${key}`) : key;
    const [keyEnd, after] = [start + key.length, start + match[0].length];
    if (endsLine(text, after)) {
      entries.push({ name, value: null, start, keyEnd, valueStart: keyEnd, end: keyEnd, header });
      return after;
    }
    if (text[after] !== '=') return fail('key', start, after);
    const read = readValue(text, after + 1);
    if ('kind' in read) return fail(read.kind, start, read.at);
    entries.push({ name, value: read.value, start, keyEnd, valueStart: read.start, end: read.end, header });
    return read.next;
  };

  let at = text.startsWith(BOM) ? BOM.length : 0;
  while (at < text.length && faults.length < MAX_FAULTS) {
    SKIPPED.lastIndex = at;
    if (SKIPPED.test(text)) at = SKIPPED.lastIndex;
    else if (text[at] !== '[') at = readEntry(at);
    else {
      header = readHeader(text, at);
      if (header) headers.push(header);
      at = header?.end ?? fail('header', at);
    }
  }
  return { headers, entries, faults };
}

const lineStarts = new WeakMap<Config, number[]>();

/** Where a range shows in an editor, which unlike Git also ends a line at a lone CR. Cut at its first line's end. */
export function spanIn(config: Config, { start, end }: Range): Span {
  const { text } = config;
  let starts = lineStarts.get(config);
  if (!starts) {
    starts = [text.startsWith(BOM) ? BOM.length : 0];
    for (const match of text.matchAll(/\r\n?|\n/g)) starts.push(match.index + match[0].length);
    lineStarts.set(config, starts);
  }
  let [line, past] = [0, starts.length];
  while (past - line > 1) {
    const middle = (line + past) >> 1;
    if ((starts[middle] ?? 0) <= start) line = middle;
    else past = middle;
  }
  const from = starts[line] ?? 0;
  const shown = text.slice(from, Math.min(end, starts[line + 1] ?? end)).replace(/\r?\n?$/, '');
  return byteSpan(line, shown, Math.min(start - from, shown.length));
}
