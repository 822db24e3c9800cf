import type { ComponentKind } from '../../../model/control-dir';
import type { Span } from '../../../model/finding';
import {
  detectEncoding,
  fromByteString,
  byteSpan,
  splitLines,
  type Encoding,
  type Line,
} from '../../../model/text';
import type { Catalogue } from '../catalogue';
import { markerLine, type Marker } from '../catalogue/markers';

/** A line after the marker that has a space in it. The client splits at the first one and trims nothing. */
export interface Flag {
  index: number;
  /** Byte strings. */
  rawNecessity: string;
  rawName: string;
  necessity: string;
  name: string;
  necessitySpan: Span;
  nameSpan: Span;
  span: Span;
}

export interface FormatFile {
  encoding: Encoding;
  /** Byte strings, as the file would be in UTF-8 with no byte-order mark. */
  lines: Line[];
  /** The first line that is not blank. */
  markerIndex: number;
  /** The marker that the file has, or plainly means. */
  marker?: Marker;
  /** Whether the client would find that marker in the bytes as they are. */
  exact: boolean;
  /** What stands on the marker's line after a marker that has no newline. */
  glued?: string;
  /** Every flag line, repeats included. */
  flags: Flag[];
}

// Never `\s` or `trim()` on a byte string: they take 0xA0, which ends many UTF-8 letters.
const SPACE = /(?:[ \t\f\v]|\xc2\xa0)+/;

export function words(text: string): string[] {
  return text.split(SPACE).filter(Boolean);
}

export function isBlank({ text }: Line): boolean {
  return words(text).length === 0;
}

/** A marker's line with spacing and letter case taken out of the comparison. */
export function loosely(text: string): string {
  return words(text).join(' ').toLowerCase();
}

function readFlag({ text }: Line, index: number): Flag | undefined {
  const gap = text.indexOf(' ');
  if (gap < 0) return undefined;
  const [rawNecessity, rawName] = [text.slice(0, gap), text.slice(gap + 1)];
  return {
    index,
    rawNecessity,
    rawName,
    necessity: fromByteString(rawNecessity),
    name: fromByteString(rawName),
    necessitySpan: byteSpan(index, text, 0, gap),
    nameSpan: byteSpan(index, text, gap + 1),
    span: byteSpan(index, text),
  };
}

function intendedMarker(
  text: string,
  kind: ComponentKind,
  catalogue: Catalogue,
): Pick<FormatFile, 'marker' | 'glued'> {
  const candidates = catalogue.markers.filter((marker) => marker.kind === kind);
  const wanted = loosely(text);
  const marker = candidates.find((candidate) => loosely(markerLine(candidate)) === wanted);
  if (marker) return { marker };
  // Breezy's own API appends a flag straight to a marker that has no newline.
  const host = candidates.find(
    (candidate) => text.startsWith(candidate.text) && /^[a-z-]{4,} ./.test(text.slice(candidate.text.length)),
  );
  return host ? { marker: host, glued: text.slice(host.text.length) } : {};
}

const plainFiles = new WeakMap<Marker, FormatFile>();

function markerAlone(marker: Marker): FormatFile {
  let file = plainFiles.get(marker);
  if (!file)
    plainFiles.set(
      marker,
      (file = {
        encoding: 'plain',
        lines: splitLines(marker.text),
        markerIndex: 0,
        marker,
        exact: true,
        glued: undefined,
        flags: [],
      }),
    );
  return file;
}

export function parseFormatFile(raw: Buffer, kind: ComponentKind, catalogue: Catalogue): FormatFile {
  const { encoding, bytes } = detectEncoding(raw);
  const content = bytes.toString('latin1');
  // Nearly every file is a marker and nothing else.
  const alone = encoding === 'plain' ? catalogue.marker(kind, content) : undefined;
  if (alone) return markerAlone(alone);
  const lines = splitLines(content);
  const firstLine = content.slice(0, content.indexOf('\n') + 1) || content;
  const found = catalogue.marker(kind, firstLine);
  const markerIndex = found
    ? 0
    : Math.max(
        0,
        lines.findIndex((line) => !isBlank(line)),
      );
  const { marker, glued } = found
    ? { marker: found }
    : intendedMarker(lines[markerIndex]?.text ?? '', kind, catalogue);
  const flags: Flag[] = [];
  lines.forEach((line, index) => {
    const flag = index > markerIndex && !isBlank(line) && readFlag(line, index);
    if (flag) flags.push(flag);
  });
  return {
    encoding,
    lines,
    markerIndex,
    marker,
    exact: found !== undefined && encoding === 'plain',
    glued,
    flags,
  };
}

/** Of two lines with one name, the last wins. */
export function effectiveFlags({ flags }: FormatFile): Flag[] {
  return flags.length < 2 ? flags : [...new Map(flags.map((flag) => [flag.rawName, flag])).values()];
}
