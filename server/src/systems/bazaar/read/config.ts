import { isUtf8 } from 'node:buffer';
import type { Span } from '../../../model/finding';
import { detectEncoding, type Line } from '../../../model/text';

// Reads the syntax of `branch.conf` as the client's ConfigObj does with list values off.

export interface Setting {
  /** Names of the enclosing sections, joined by newlines; empty at the top. */
  section: string;
  key: string;
  /** Without its quotes. */
  value: string;
  /** Its first and last entry in `lines`; they differ for a triple-quoted value. */
  index: number;
  lastIndex: number;
  keySpan: Span;
  valueSpan: Span;
  /** Where key and value stand in their entry of `lines`. */
  keyAt: [number, number];
  valueAt: [number, number];
}

export interface ConfigProblem {
  kind: 'no-equals' | 'bad-value' | 'bad-section' | 'duplicate-section' | 'duplicate-key';
  index: number;
  span: Span;
  /** For a duplicate key: both of them. */
  settings?: [Setting, Setting];
}

export interface ConfigFile {
  encoding: 'utf-8' | 'utf-16' | 'unknown';
  bom: boolean;
  /** Text. Python also ends a line at a form feed and the like; `end` is then empty. */
  lines: Line[];
  settings: Setting[];
  problems: ConfigProblem[];
  /** Where the top-level settings end. */
  firstSection: number;
}

const isSpace = (character: string | undefined): boolean =>
  character !== undefined && /(?!\ufeff)[\s\x1c-\x1f\x85]/.test(character);

function skipSpace(text: string, from: number): number {
  while (isSpace(text[from])) from++;
  return from;
}

function backOverSpace(text: string, from: number, limit: number): number {
  while (from > limit && isSpace(text[from - 1])) from--;
  return from;
}

function endsHere(text: string, at: number): boolean {
  const next = text[skipSpace(text, at)];
  return next === undefined || next === '#';
}

/** Just past the first `quote` at or after `from` that `accept` agrees to. */
function closing(
  text: string,
  quote: string,
  from: number,
  accept: (end: number) => boolean,
): number | undefined {
  for (let at = text.indexOf(quote, from); at >= 0; at = text.indexOf(quote, at + 1)) {
    if (accept(at + quote.length)) return at + quote.length;
  }
  return undefined;
}

function unquoted(text: string): string {
  return /^["']/.test(text) && text.endsWith(text[0] ?? '') ? text.slice(1, -1) : text;
}

function splitKey(text: string): { keyAt: [number, number]; equals: number } | undefined {
  const start = skipSpace(text, 0);
  const first = text[start] ?? '';
  if (first === '"' || first === "'") {
    const end = closing(text, first, start + 1, (at) => text[skipSpace(text, at)] === '=');
    if (end !== undefined) return { keyAt: [start, end], equals: skipSpace(text, end) };
  }
  // A key cannot start with a quote or `=`, but the last blank of its indentation can stand in.
  const from = `"'=`.includes(first) ? start - 1 : start;
  const equals = from < 0 ? -1 : text.indexOf('=', from + 1);
  return equals < 0 ? undefined : { keyAt: [from, backOverSpace(text, equals, from + 1)], equals };
}

function valueEnd(text: string, start: number): number | undefined {
  const first = text[start];
  if (first === undefined || first === '#') return start;
  if (first === '"' || first === "'") return closing(text, first, start + 1, (end) => endsHere(text, end));
  const comment = text.indexOf('#', start);
  return backOverSpace(text, comment < 0 ? text.length : comment, start + 1);
}

function sectionHeader(text: string): { name: string; opened: number; closed: number } | undefined {
  let start = skipSpace(text, 0);
  let opened = 0;
  for (; text[start] === '['; start = skipSpace(text, start + 1)) opened++;
  if (!opened) return undefined;
  const quote = /["']/.test(text[start] ?? '') ? text[start] : undefined;
  for (let at = text.indexOf(']', start + 1); at >= 0; at = text.indexOf(']', at)) {
    const name = text.slice(start, backOverSpace(text, at, start + 1));
    let closed = 0;
    for (; text[at] === ']'; at = skipSpace(text, at + 1)) closed++;
    if (endsHere(text, at) && (!quote || (name.length > 2 && name.endsWith(quote))))
      return { name: unquoted(name), opened, closed };
  }
  return undefined;
}

function splitConfigLines(text: string): { lines: Line[]; starts: { line: number; column: number }[] } {
  const lines: Line[] = [];
  const starts = [];
  let [line, column] = [0, 0];
  for (const [, body = '', end = '', odd = ''] of text.matchAll(
    /([^\r\n\v\f\x1c-\x1e\x85\u2028\u2029]*)(?:(\r\n|\r|\n)|([^])|$)/g,
  )) {
    if (!body && !odd && !end) continue;
    lines.push({ text: body + odd, end });
    starts.push({ line, column });
    [line, column] = end ? [line + 1, 0] : [line, column + body.length + odd.length];
  }
  return { lines, starts };
}

export function parseConfigFile(raw: Buffer): ConfigFile {
  const detected = detectEncoding(raw);
  const encoding = detected.encoding === 'utf-16' ? 'utf-16' : isUtf8(detected.bytes) ? 'utf-8' : 'unknown';
  const { lines, starts } = splitConfigLines(detected.bytes.toString());
  const config: ConfigFile = {
    encoding,
    bom: detected.encoding === 'utf-8-bom',
    lines,
    settings: [],
    problems: [],
    firstSection: lines.length,
  };
  const span = (index: number, [start, end]: [number, number]): Span => {
    const { line = 0, column = 0 } = starts[index] ?? {};
    return { line, start: column + start, end: column + end };
  };
  // Keys and subsections share their section's namespace.
  const taken = new Map<string, Setting | undefined>();
  let path: string[] = [];

  for (let index = 0; index < lines.length; index++) {
    const text = lines[index]?.text ?? '';
    if (endsHere(text, 0)) continue;
    const first = index;
    const problem = (kind: ConfigProblem['kind'], settings?: [Setting, Setting]): void =>
      void config.problems.push({ kind, index: first, span: span(first, [0, text.length]), settings });

    const header = sectionHeader(text);
    if (header) {
      const next = [...path.slice(0, header.opened - 1), header.name];
      config.firstSection = Math.min(config.firstSection, index);
      if (header.opened !== header.closed || header.opened > path.length + 1) problem('bad-section');
      else if (taken.has(next.join('\n'))) problem('duplicate-section');
      else taken.set((path = next).join('\n'), undefined);
      continue;
    }
    const split = splitKey(text);
    if (!split) {
      problem('no-equals');
      continue;
    }
    const start = skipSpace(text, split.equals + 1);
    const triple = /^("""|''')/.exec(text.slice(start, start + 3))?.[0];
    let end = triple ? closing(text, triple, start + 3, (at) => endsHere(text, at)) : valueEnd(text, start);
    let value = triple ? text.slice(start + 3, (end ?? 3) - 3) : text.slice(start, end);
    if (triple && !text.includes(triple, start + 3)) {
      let last = index + 1;
      while (last < lines.length && !lines[last]?.text.includes(triple)) last++;
      const tail = lines[last]?.text ?? '';
      const close = closing(tail, triple, 0, (at) => endsHere(tail, at));
      if (close !== undefined) {
        value = [
          text.slice(start + 3),
          ...lines.slice(index + 1, last).map((line) => line.text),
          tail.slice(0, close - 3),
        ].join('\n');
        end = text.length;
      }
      index = last;
    }
    if (end === undefined) {
      problem('bad-value');
      continue;
    }
    const { keyAt } = split;
    const valueAt: [number, number] = [start, end];
    const key = unquoted(text.slice(...keyAt));
    const setting = {
      section: path.join('\n'),
      key,
      value: unquoted(value),
      index: first,
      lastIndex: index,
      keyAt,
      valueAt,
      keySpan: span(first, keyAt),
      valueSpan: span(first, valueAt),
    };
    const id = [...path, key].join('\n');
    const earlier = taken.get(id);
    if (earlier) problem('duplicate-key', [earlier, setting]);
    else if (taken.has(id)) problem('duplicate-section');
    else {
      taken.set(id, setting);
      config.settings.push(setting);
    }
  }
  return config;
}

export function findSetting(config: ConfigFile, key: string, section = ''): Setting | undefined {
  const find = (name: string): Setting | undefined =>
    config.settings.find((setting) => setting.key === name && setting.section === section);
  const setting = find(key);
  if (!setting?.value.includes('{')) return setting;
  // The client puts another setting's value in the place of `{name}`.
  return {
    ...setting,
    value: setting.value.replace(
      /\{(\w[\w.-]*)\}/g,
      (reference, name: string) => find(name)?.value ?? reference,
    ),
  };
}

/** Anything else counts as unset. */
export function parseBoolean(setting: Setting | undefined): boolean | undefined {
  const value = setting?.value ?? '';
  return /^(true|yes|y|on|1)$/i.test(value) ? true : /^(false|no|n|off|0)$/i.test(value) ? false : undefined;
}
