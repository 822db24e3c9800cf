import { dirname, join } from 'node:path';
import { child, descendant, nameIn } from '../../../disk/paths';
import type { Place } from '../../../model/finding';
import { byteSpan, fromByteString } from '../../../model/text';
import { isTrue } from './config-values';
import { findEntries, readIndex } from './index-file';
import type { GitRepository } from './repository';
import { HASH_SIZE } from './stored-data';
import { wildmatch } from './wildmatch';

const ATTRIBUTES_LIMIT = 1024 * 1024;
/** Git ignores a longer line. */
const LONGEST_LINE = 2048;
const MAX_NESTED_FILES = 100;
const MACRO = '[attr]';
const FILE_TYPE_MASK = 0o170000;
const REGULAR_FILE = 0o100000;

/** A line that sets or clears the `filter` attribute. Its pattern and folder are byte strings, as the index's paths are. */
export interface FilterRule extends Place {
  /** Absent where the line takes the filter away. */
  filter?: string;
  pattern: string;
  /** What the pattern counts from: empty, or a path that ends in a slash. */
  folder: string;
}

/** The rules of the two attribute files that hold for the whole tree, and of `nestedFiles`. A later rule wins. */
export function readFilterRules(repository: GitRepository, nestedFiles: string[] = []): FilterRule[] {
  const { root, commonDir, layout, files } = repository;
  if (layout === 'Bare repository') return [];
  const outerFirst = nestedFiles.toSorted((a, b) => a.length - b.length);
  const sources = [child(root, '.gitattributes'), ...outerFirst, descendant(commonDir, 'info/attributes')];
  const texts = new Map<string, string>();
  for (const file of sources) {
    const read = files.existsWatchedIfPresent(file) ? files.read(file, ATTRIBUTES_LIMIT) : undefined;
    if (read?.status === 'ok') texts.set(file, read.bytes.toString('latin1'));
  }
  if (![...texts.values()].some((text) => text.includes('filter='))) return [];

  const lines = [...texts].flatMap(([file, text]) => {
    const folder = nestedFiles.includes(file) ? `${nameIn(root, dirname(file))}/` : '';
    return splitLines(text).map((line) => ({
      ...line,
      file,
      folder: Buffer.from(folder).toString('latin1'),
    }));
  });
  const macros = new Map<string, string[]>();
  for (const { pattern, words, folder } of lines)
    if (!folder && pattern.startsWith(MACRO))
      macros.set(
        pattern.slice(MACRO.length),
        words.map(([word]) => word),
      );

  const rules: FilterRule[] = [];
  for (const { file, folder, number, text, pattern, words } of lines) {
    if (pattern.startsWith(MACRO)) continue;
    const word = words.findLast(([each]) => findFilterWord(each, macros));
    if (!word) continue;
    const name = findFilterWord(word[0], macros)?.split(/=(.*)/s)[1];
    const span = byteSpan(number, text, word.index, word.index + word[0].length);
    rules.push({ file, span, folder, pattern, filter: name ? fromByteString(name) : undefined });
  }
  return rules;
}

interface Line {
  number: number;
  text: string;
  pattern: string;
  words: RegExpExecArray[];
}

function splitLines(content: string): Line[] {
  const lines: Line[] = [];
  for (const [number, text] of content.split('\n').entries()) {
    if (text.length >= LONGEST_LINE) continue;
    const start = /^(?:\xef\xbb\xbf)?[ \t\r]*(?:"((?:[^"\\]|\\.)*)"|([^ \t\r]+))/.exec(text);
    if (!start || start[2]?.startsWith('#')) continue;
    const words = [...text.matchAll(/[^ \t\r\0]+/g)].filter(({ index }) => index >= start[0].length);
    lines.push({ number, text, words, pattern: start[2] ?? unescape(start[1] ?? '') });
  }
  return lines;
}

function unescape(quoted: string): string {
  const named: Record<string, string> = { t: '\t', n: '\n', r: '\r' };
  return quoted.replace(/\\([0-7]{3}|.)/g, (_, escaped: string) =>
    escaped.length > 1 ? String.fromCharCode(parseInt(escaped, 8)) : (named[escaped] ?? escaped),
  );
}

/** The word itself if it is about the filter, or else the one that it stands for as a macro. */
function findFilterWord(word: string, macros: Map<string, string[]>): string | undefined {
  const pending = [word];
  const seen = new Set<string>();
  for (let next; (next = pending.pop());) {
    if (/^[-!]?filter(=|$)/.test(next)) return next;
    if (!seen.has(next)) pending.push(...(macros.get(next) ?? []));
    seen.add(next);
  }
  return undefined;
}

/** Gives the first `limit` tracked regular files that are wanted, as byte strings. */
function findTrackedFiles(
  { gitDir, hash, files }: GitRepository,
  wanted: (path: string) => boolean,
  limit: number,
): string[] {
  const { file, sharedFile } = readIndex(gitDir, HASH_SIZE[hash], files);
  const isWanted = ({ path, mode }: { path: string; mode: number }): boolean =>
    path !== '' && (mode & FILE_TYPE_MASK) === REGULAR_FILE && wanted(path);
  return (sharedFile ? [file, sharedFile] : [file])
    .flatMap((index) => findEntries(index, HASH_SIZE[hash], files, isWanted, limit))
    .map(({ path }) => path);
}

/** The attribute files of subfolders. Finding them takes reading the whole index. */
export function listNestedAttributeFiles(repository: GitRepository): string[] {
  return findTrackedFiles(repository, (path) => path.endsWith('/.gitattributes'), MAX_NESTED_FILES).map(
    (path) => join(repository.root, fromByteString(path)),
  );
}

function compileRule({ pattern, folder }: FilterRule, ignoresCase: boolean): (path: string) => boolean {
  const fold = (text: string): string => (ignoresCase ? text.toLowerCase() : text);
  // `wildmatch` knows no named classes. Any character in their place errs toward a match.
  const glob = fold(pattern.replace(/^\//, '').replace(/\[[^\]]*(\[:\w+:\][^\]]*?)+\]/g, '?'));
  const literalEnd = /[^*?\]\\/]*$/.exec(glob)?.[0] ?? '';
  const isAnchored = pattern.includes('/');
  return (path) => {
    if (!path.startsWith(folder) || !fold(path).endsWith(literalEnd)) return false;
    return wildmatch(glob, fold(path.slice(isAnchored ? folder.length : path.lastIndexOf('/') + 1)));
  };
}

/** Whether some tracked file may have this filter. It reads the whole index, so it is for a filter that is broken. */
export function isFilterInUse(repository: GitRepository, name: string): boolean {
  const nestedFiles = listNestedAttributeFiles(repository);
  if (nestedFiles.length >= MAX_NESTED_FILES) return true;
  const ignoresCase = isTrue(
    repository.settings.findLast(({ entry }) => entry.name === 'core.ignorecase')?.entry,
  );
  const rules = readFilterRules(repository, nestedFiles).map((rule) => ({
    filter: rule.filter,
    matches: compileRule(rule, ignoresCase),
  }));
  const hasFilter = (path: string): boolean =>
    rules.findLast(({ matches }) => matches(path))?.filter === name;
  return findTrackedFiles(repository, hasFilter, 1).length > 0;
}
