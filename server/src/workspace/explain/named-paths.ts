import { homedir } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';
import { bestEffort } from '../../disk/errors';
import { ancestors, isWithin, realPath } from '../../disk/paths';
import { disk } from '../../disk/read';
import { candidatesIn, identifyFolder, OWNERS } from '../scan/candidates';
import type { Repository } from '../workspace';
import { listFilesOf } from './answer';

const MAX_PATHS = 50;
const MAX_WORDS_IN_PATH = 6;

const QUOTED = /(?<![^\s(=:[]|[^\s(=:[]b)['"`‘“„«]([^'"`‘’“”«»\r\n]+)['"`’”“»]/g;
const BARE_WORD = /[^\s'"`‘’“”„«»<>()[\]=,;]+/g;
/** A single name is a path only after such a word. Elsewhere it may be a value, such as 'reftable'. */
const INTRODUCES_FOLDER = /\b(repo|repository|submodule|directory|folder|path|at|in):? $/i;
/** The frames of a stack trace name the program that failed, and not what it was working on. */
const SOURCE_LOCATION = /File "[^"\n]*", line \d+|(?<![^\s(])[^\s(]+\.\w+:(?:line )?\d+/g;
const REMOTE_URL = /\b(?!file:)[a-z][a-z+]{1,12}:\/\/\S+/g;

/** A path that an error names. */
export interface NamedPath {
  /** As the text has it. */
  written: string;
  /** Its folder names, down to the one that holds the control directory if it leads into one. */
  segments: string[];
  isInControlDir: boolean;
  /** Its real path, if it is on this machine. */
  path?: string;
  /** The innermost control directory's root at or above that. */
  root?: string;
}

function fromFileUrl(written: string): string {
  const path = /^file:\/\/(.*)/.exec(written)?.[1]?.replace(/^\/(?=[A-Za-z]:)/, '');
  if (path === undefined) return written;
  return bestEffort(() => decodeURIComponent(path)) ?? path;
}

/** Looks for the repository, since the file that the error names may be the very one that is missing. */
function parsePath(written: string, bases: string[]): NamedPath {
  const plain = fromFileUrl(written).replace(/^~(?=[\\/])/, homedir());
  const all = plain.split(/[\\/]+/);
  const controlAt = all.findIndex((name) => OWNERS.has(name));
  const folders = controlAt < 0 ? all : all.slice(0, controlAt);
  const segments = folders.filter((name) => !/^(\.*|…)$/.test(name));
  const named = { written, segments, isInControlDir: controlAt >= 0 };
  // ".git/index" could be in any repository, and a network path would have us contact its host.
  if (!segments.length || /^[\\/]{2}/.test(plain)) return named;
  const folder = folders.join('/');
  const places = isAbsolute(folder) ? [resolve(folder)] : bases.map((base) => resolve(base, folder));
  const place = places.find((each) => ['directory', 'file'].includes(disk.kind(each)));
  if (!place) return named;
  const root = [...ancestors(identifyFolder(place))].find((each) => candidatesIn(each).length);
  return { ...named, path: join(realPath(place), ...all.slice(folders.length)), root };
}

/** An unquoted path may have spaces, so the longest reading that exists is taken. */
function parseUnquoted(text: string, start: number, bases: string[]): NamedPath | undefined {
  const words = (/^[^\r\n'"`,;]*/.exec(text.slice(start))?.[0] ?? '').split(' ', MAX_WORDS_IN_PATH);
  for (let count = words.length; count > 1; count--) {
    const named = parsePath(withoutPunctuation(words.slice(0, count).join(' ')), bases);
    const lastWord = words[count - 1]?.split(/[\\/]/)[0] ?? '';
    // Words that merely follow a path into a control directory are no part of it.
    if (named.path && lastWord && named.segments.join('/').includes(` ${withoutPunctuation(lastWord)}`))
      return named;
  }
  return undefined;
}

const withoutPunctuation = (word: string): string => word.replace(/[.:!?)]{1,4}$/, '');
const looksLikePath = (word: string): boolean => /[\\/]/.test(word) && !/^(refs|origin)\//.test(word);

/** The paths in an error. Relative ones count from each of `bases`. */
export function findNamedPaths(error: string, bases: string[]): NamedPath[] {
  const text = error.replace(SOURCE_LOCATION, ' ').replace(REMOTE_URL, ' ');
  const paths: NamedPath[] = [];
  for (const { 1: written = '', index } of text.matchAll(QUOTED)) {
    const isPath = looksLikePath(written) || INTRODUCES_FOLDER.test(text.slice(0, index).slice(-20));
    if (isPath && paths.length < MAX_PATHS) paths.push(parsePath(written, bases));
  }
  // A quotation may also be a whole message, with a path in it.
  for (const { 0: word, index } of text.matchAll(BARE_WORD)) {
    if (!looksLikePath(word) || paths.length >= MAX_PATHS) continue;
    const written = withoutPunctuation(word);
    const isTaken = paths.some(
      (other) => other.written === written || (other.path && other.written.includes(written)),
    );
    if (!isTaken) paths.push(parseUnquoted(text, index, bases) ?? parsePath(written, bases));
  }
  return paths.filter(({ segments }) => segments.length);
}

/** Whether a path stands for a repository, and not for some file that happens to lie in one. */
export function namesRepository({ path, root, isInControlDir }: NamedPath): boolean {
  return isInControlDir || (root !== undefined && path === root);
}

function countCommonEnding(segments: string[], root: string): number {
  const own = root.split(/[\\/]/).reverse();
  const named = segments.toReversed();
  const differsAt = named.findIndex((name, index) => name !== own[index]);
  return differsAt < 0 ? named.length : differsAt;
}

/** A path from CI or a container is not on this machine, but often ends as the one here does. */
function findByEnding({ segments }: NamedPath, repositories: Repository[]): Repository[] {
  const counts = repositories.map(({ root }) => countCommonEnding(segments, root));
  const longest = Math.max(1, ...counts);
  return repositories.filter((_, index) => counts[index] === longest);
}

function findOwners(named: NamedPath, repositories: Repository[]): Repository[] {
  const { path, root, isInControlDir } = named;
  if (!path) return findByEnding(named, repositories);
  const holders = repositories.filter((repository) => repository.root === root);
  if (!isInControlDir) return holders;
  // A linked worktree or a submodule keeps its files in another's control directory.
  const guests = repositories.filter(
    (repository) =>
      !holders.includes(repository) &&
      [
        ...repository.dir.findings.flatMap(listFilesOf),
        ...repository.dir.components.map(({ file }) => file),
      ].includes(path),
  );
  return [...holders, ...guests];
}

/** The directories that an error may come from. */
export interface Scope {
  repositories: Repository[];
  /** A repository that the text names, and that is none of those. */
  uncheckedPath?: string;
}

/** Those that the text names, or else all. */
export function findScope(paths: NamedPath[], repositories: Repository[]): Scope {
  const exact = paths.filter(namesRepository);
  for (const group of [exact, paths]) {
    const owners = new Set(group.flatMap((named) => findOwners(named, repositories)));
    if (owners.size) return { repositories: [...owners] };
    // It is on this machine, so no other directory can stand for it.
    const outside = exact.find(({ path }) => path);
    if (outside) return { repositories: [], uncheckedPath: outside.written };
  }
  return { repositories, uncheckedPath: exact[0]?.written };
}

/** The submodules and subrepositories of these, which a client opens along with them. */
export function listNested(outer: Repository[], repositories: Repository[]): Repository[] {
  const roots = outer.flatMap(({ system, root }) => system.nestedRoots?.(root, disk) ?? []);
  return repositories.filter(
    (repository) => !outer.includes(repository) && roots.some((root) => isWithin(repository.root, root)),
  );
}
