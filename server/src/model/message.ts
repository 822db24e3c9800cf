import { shellWord } from './shell-word';
import { printable, quote } from './text';

type Part =
  | string
  | { path: string }
  | { command: readonly string[] }
  | { firstWord: string }
  | { full: string; onOwnRow: string }
  | { endsHeadline: true }
  | { startsSubstep: true };

/** Words, with parts among them that are not shown the same way everywhere. It declares no `toString`, so ESLint rejects it in a plain template. */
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

/** Several paths, as a list. */
export const asPaths = (paths: readonly string[], separator = ', '): Text =>
  joinTexts(paths.map(asPath), separator);

/** A command that the user will paste into a shell. It is quoted, and is the same in every front end. */
export const asCommand = (...words: string[]): Text => ({ parts: [{ command: words }] });

/** A word that has its capital only because it starts a sentence. */
export const firstWord = (word: string): Text => ({ parts: [{ firstWord: word }] });

/** The title of a fix or a plan. Its verb can name a button, and it can stand in a sentence. */
export function imperative(verb: string, rest?: Text): Text {
  return joinTexts([firstWord(verb), rest], ' ');
}

/** A finding's message, or a client's failure. `headline` says what is wrong, has no full stop, and is all that a row shows. */
export function explained(headline: Text, rest?: Text): Text {
  return joinTexts([concat([headline, { parts: [{ endsHeadline: true }] }]), rest], ' ');
}

/** The feature that a finding is about. Its own row has the name already, and says "it". */
export const ownName = (name: string): Text => ({ parts: [{ full: quote(name), onOwnRow: 'it' }] });

/** Words that a feature's own row has no room for. */
export const minorDetail = (words: string): Text => ({ parts: [{ full: words, onOwnRow: '' }] });

/** A line of a plan that belongs to the step above it. */
export const asSubstep = (text: Text): Text => concat([{ parts: [{ startsSubstep: true }] }, text]);

/** The words of such a line. Nothing for any other text. */
export function wordsOfSubstep(step: Text): Text | undefined {
  const parts = partsOf(step).filter((part) => typeof part === 'string' || !('startsSubstep' in part));
  return parts.length < partsOf(step).length ? { parts } : undefined;
}

/** Leaves out what is empty or absent. */
export function joinTexts(texts: readonly (Text | false | undefined)[], separator: string): Text {
  return concat(texts.flatMap((text) => (text ? [separator, text] : [])).slice(1));
}

/** Without `spellPath`, each path is the real one. */
export function render(text: Text, spellPath?: (path: string) => string): string {
  if (typeof text === 'string') return text;
  const renderPart = (part: Part): string => {
    if (typeof part === 'string') return part;
    if ('firstWord' in part) return part.firstWord;
    if ('full' in part) return part.full;
    if ('endsHeadline' in part) return '.';
    if ('startsSubstep' in part) return '  ';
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
  return partsOf(text).flatMap((part) => (typeof part === 'object' && 'path' in part ? part.path : []));
}

/** A title's verb. Nothing for a text that does not start with a `firstWord`. */
export function firstWordOf(title: Text): string | undefined {
  const [part] = partsOf(title);
  return typeof part === 'object' && 'firstWord' in part ? part.firstWord : undefined;
}

/** The text as it stands inside a sentence: "Undo: remove the line". */
export function asClause(text: Text): Text {
  const word = firstWordOf(text);
  return word ? concat([word.toLowerCase(), { parts: partsOf(text).slice(1) }]) : text;
}

/** All of a message that was not made by `explained`. */
export function headlineOf(message: Text): Text {
  const parts = partsOf(message);
  const end = parts.findIndex((part) => typeof part === 'object' && 'endsHeadline' in part);
  return end < 0 ? message : { parts: parts.slice(0, end) };
}

/** The text as it stands on the row of the feature that it is about. */
export function onOwnRow(text: Text): Text {
  return {
    parts: partsOf(text).map((part) => (typeof part === 'object' && 'full' in part ? part.onOwnRow : part)),
  };
}
