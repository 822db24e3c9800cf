import { shellWord } from './shell-word';
import { printable } from './text';

type Part = string | { path: string } | { command: readonly string[] };

/** Words with paths or commands among them. It declares no `toString`, so ESLint rejects it in a plain template. */
export interface StructuredText {
  readonly parts: readonly Part[];
}

/** Something to say to the user. It stays data until a front end calls `render`. */
export type Text = string | StructuredText;

/** A front end's way to turn a text into the string that it shows. */
export type Render = (text: Text) => string;

const partsOf = (text: Text): readonly Part[] => (typeof text === 'string' ? [text] : text.parts);

/** Texts that say the same have equal parts, however they were put together. */
function concat(texts: readonly Text[]): Text {
  if (texts.every((text) => typeof text === 'string')) return texts.join('');
  const parts: Part[] = [];
  for (const part of texts.flatMap(partsOf)) {
    const last = parts.at(-1);
    if (typeof part === 'string' && typeof last === 'string') parts[parts.length - 1] = last + part;
    else if (part !== '') parts.push(part);
  }
  return { parts };
}

/** A template that keeps the paths and commands in it: msg`The lock ${asPath(lock)} is stale.` */
export function msg(literals: TemplateStringsArray, ...values: (Text | number | undefined)[]): Text {
  const texts: Text[] = [literals[0] ?? ''];
  for (const [index, value] of values.entries())
    texts.push(typeof value === 'object' ? value : String(value), literals[index + 1] ?? '');
  return concat(texts);
}

/** A path on this machine, which each front end spells in its own way. */
export const asPath = (path: string): Text => ({ parts: [{ path }] });

export const asPaths = (paths: readonly string[], separator = ', '): Text =>
  joinTexts(paths.map(asPath), separator);

/** A command that the user will paste into a shell. It is quoted, and is the same in every front end. */
export const asCommand = (...words: string[]): Text => ({ parts: [{ command: words }] });

/** Leaves out what is empty or absent. */
export function joinTexts(texts: readonly (Text | false | undefined)[], separator: string): Text {
  return concat(texts.flatMap((text) => (text ? [separator, text] : [])).slice(1));
}

/** Without `spellPath`, each path is the real one. */
export function render(text: Text, spellPath?: (path: string) => string): string {
  if (typeof text === 'string') return text;
  const renderPart = (part: Part): string => {
    if (typeof part === 'string') return part;
    if ('command' in part) return printable(part.command.map(shellWord).join(' '));
    return printable(spellPath ? spellPath(part.path) : part.path);
  };
  return text.parts.map(renderPart).join('');
}

/** The same for equal texts, for a map or a set. */
export const textKey = (text: Text): string => JSON.stringify(text);

export function distinctTexts(texts: readonly Text[]): Text[] {
  if (texts.length < 2) return [...texts];
  return [...new Map(texts.map((text) => [textKey(text), text])).values()];
}

export function listPaths(text: Text): string[] {
  return partsOf(text).flatMap((part) => (typeof part !== 'string' && 'path' in part ? part.path : []));
}
