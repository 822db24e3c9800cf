import type { FileEdit } from '../../../model/change';
import { lineEnd, lineStart, nextLine, parseText, type Config, type ConfigEntry, type Range } from './config';

// Each function takes a config's text and returns it with one change. No other byte moves.

export function splice(text: string, { start, end }: Range, replacement: string): string {
  return text.slice(0, start) + replacement + text.slice(end);
}

function encodeValue(value: string): string {
  const escaped = value.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n').replaceAll('\t', '\\t');
  return /^ | $|[#;\r]/.test(value) ? `"${escaped}"` : escaped;
}

export function replaceValue(text: string, entry: ConfigEntry, value: string): string {
  const lead = entry.value === null ? ' = ' : '';
  return splice(text, { start: entry.valueStart, end: entry.end }, lead + encodeValue(value));
}

/** Sets `section.key`, in place if it is there. A new key is spelled as given. A subsection must need no escapes. */
export function setKey(text: string, name: string, value: string): string {
  const { entries } = parseText(text);
  const dot = name.lastIndexOf('.');
  const [section, key] = [name.slice(0, dot), name.slice(dot + 1)];
  const existing = entries.findLast((entry) => entry.name === `${section}.${key.toLowerCase()}`);
  if (existing) return replaceValue(text, existing, value);

  const newline = /\r?\n/.exec(text)?.[0] ?? '\n';
  const sibling = entries.findLast((entry) => entry.header?.section === section);
  const indent = sibling && /^[ \t]*$/.exec(text.slice(lineStart(text, sibling.start), sibling.start))?.[0];
  const line = `${indent ?? '\t'}${key} = ${encodeValue(value)}${newline}`;
  const at = sibling ? nextLine(text, sibling.end) : text.length;
  let lead = lineStart(text, at) === at ? '' : newline;
  // A backslash at the very end of the file would swallow the new line.
  if (at === text.length && parseText(`${text}${lead}x`).entries.length === entries.length) lead += newline;
  // Not every library reads the old form, [section.subsection].
  const header = `[${section.replace(/\.(.*)/, ' "$1"')}]${newline}`;
  return splice(text, { start: at, end: at }, lead + (sibling ? '' : header) + line);
}

export function removeEntry(text: string, range: Range): string {
  const start = lineStart(text, range.start);
  const around = text.slice(start, range.start) + text.slice(range.end, lineEnd(text, range.end));
  return splice(text, /^[ \t\r]*$/.test(around) ? { start, end: nextLine(text, range.end) } : range, '');
}

/** Removes an entry, and its section header if nothing is left under it. Comments stay. */
export function removeEntryAndEmptySection(text: string, entry: ConfigEntry): string {
  const rest = removeEntry(text, entry);
  const emptied = entry.header && /^[ \t\r\n]*(\[|$)/.test(rest.slice(entry.header.end));
  return emptied && entry.header ? removeEntry(rest, entry.header) : rest;
}

export function removeKey(text: string, name: string): string {
  const doomed = parseText(text).entries.filter((entry) => entry.name === name);
  return doomed.reduceRight((current, entry) => removeEntryAndEmptySection(current, entry), text);
}

export function makeEdit(config: Config, within: string, text: string): FileEdit {
  return { file: config.file, within, expected: config.bytes, content: Buffer.from(text, 'latin1') };
}
