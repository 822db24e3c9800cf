import type { Line } from '../../../model/text';
import { rewritten, type Part } from './part';

/** Sets a flag and keeps every other line. A new one goes where Breezy would put it: in order of name. */
export function withFlag(part: Part, rawName: string, rawNecessity: string): Line[] {
  const text = `${rawNecessity} ${rawName}`;
  const existing = part.flags.findLast((flag) => flag.rawName === rawName);
  if (existing) return rewritten(part, (_, index) => (index === existing.index ? [text] : undefined));
  const at = part.flags.find((flag) => flag.rawName > rawName)?.index ?? part.lines.length;
  const before = part.lines.slice(0, at).map((line) => ({ ...line, end: line.end || '\n' }));
  return [...before, { text, end: '\n' }, ...part.lines.slice(at)];
}

export function withoutFlag(part: Part, rawName: string): Line[] {
  const dropped = new Set(part.flags.filter((flag) => flag.rawName === rawName).map(({ index }) => index));
  return part.lines.filter((_, index) => !dropped.has(index));
}
