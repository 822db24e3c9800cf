import type { Files, ReadFailure } from '../../../disk/read';
import type { Span } from '../../../model/finding';
import {
  detectEncoding,
  fromByteString,
  nearest,
  byteSpan,
  splitLines,
  type Encoding,
  type Line,
} from '../../../model/text';
import { MARKER_LIMIT } from '../../shared/findings';
import { CATALOGUE } from '../catalogue/features';

const MAX_LINES = 1000;

export interface RequiresLine extends Line {
  span: Span;
  /** The requirement that the line plainly names, once spacing and letter case are put right. */
  name?: string;
  /** Why no client takes the line as it stands. */
  fault?: 'blank' | 'spacing' | 'case' | 'syntax';
}

export interface RequiresFile {
  file: string;
  /** The `.hg` folder that holds it. */
  within: string;
  /** Null when there is no file, which hg reads as an empty one. */
  bytes: Buffer | null;
  encoding: Encoding;
  lines: RequiresLine[];
}

export type KnownNames = Pick<ReadonlySet<string>, 'has'>;

/** As bytes: ASCII spacing, the no-break and zero-width spaces, and a stray byte-order mark. */
const PADDING = [' ', '\t', '\v', '\f', '\xc2\xa0', '\xe2\x80\x8b', '\xef\xbb\xbf'];

export function unpadded(bytes: string): string {
  let text = bytes;
  for (let pad; (pad = PADDING.find((each) => text.startsWith(each)));) text = text.slice(pad.length);
  for (let pad; (pad = PADDING.find((each) => text.endsWith(each)));) text = text.slice(0, -pad.length);
  return text;
}

/** The requirements in a line such as `"store", "fncache" # old`, if it holds nothing else. */
export function namesAmongPunctuation(text: string, known: KnownNames): string[] {
  const [beforeComment = ''] = text.replace(/^\W+/, '').split('#');
  const words = beforeComment.match(/[a-z\d][\w.=-]*/gi) ?? [];
  return words.every((word) => known.has(word)) ? words : [];
}

function interpret(text: string, known: KnownNames): Pick<RequiresLine, 'name' | 'fault'> {
  if (known.has(text)) return { name: text };
  const word = unpadded(text);
  if (!word) return { fault: 'blank' };
  if (!/^[a-z\d]/i.test(word)) return { fault: 'syntax' };
  const name = fromByteString(word);
  if (!known.has(name)) {
    const lower = word.toLowerCase();
    if (known.has(lower)) return { name: lower, fault: word === text ? 'case' : 'spacing' };
    if (namesAmongPunctuation(word, known).length) return { fault: 'syntax' };
  }
  return { name, fault: word === text ? undefined : 'spacing' };
}

/** hg splits at LF, CRLF and CR, trims nothing, and knows no comments. */
function parseRequires(bytes: Buffer, known: KnownNames): Pick<RequiresFile, 'encoding' | 'lines'> {
  const decoded = detectEncoding(bytes);
  const lines = splitLines(decoded.bytes.toString('latin1')).map(({ text, end }, index): RequiresLine => ({
    text,
    end,
    span: byteSpan(index, text),
    ...interpret(text, known),
  }));
  return { encoding: decoded.encoding, lines };
}

export function readRequires(
  files: Files,
  file: string,
  within: string,
  known: KnownNames,
): RequiresFile | ReadFailure {
  const read = files.read(file, MARKER_LIMIT);
  if (read.status === 'missing') return { file, within, bytes: null, encoding: 'plain', lines: [] };
  if (read.status !== 'ok') return read;
  const parsed = parseRequires(read.bytes, known);
  if (parsed.lines.length > MAX_LINES)
    return { status: 'too-large', cause: `has more than ${MAX_LINES} lines` };
  return { file, within, bytes: read.bytes, ...parsed };
}

export function namesIn({ lines }: Pick<RequiresFile, 'lines'>): string[] {
  return lines.flatMap((line) => line.name ?? []);
}

/** Whether hg finds the name in the file's bytes as they are. */
export function statesExactly({ bytes }: RequiresFile, name: string): boolean {
  return splitLines(bytes?.toString('latin1') ?? '').some((line) => line.text === name);
}

/** The requirement that an unknown name is plausibly a typo for. */
export function findIntendedName(name: string): string | undefined {
  for (const info of CATALOGUE.values()) {
    if (info.setting && !info.setting[1] && info.setting[0].endsWith(`.${name}`)) return info.name;
  }
  const near = nearest(name, CATALOGUE.keys());
  // `dirstate-v3` is a format from the future, and calling it `dirstate-v2` would have it misread.
  const number = (text: string): string => text.replace(/\D/g, '');
  if (near && number(name) && number(name) !== number(near)) return undefined;
  return near && CATALOGUE.get(near)?.status !== 'retired' ? near : undefined;
}
