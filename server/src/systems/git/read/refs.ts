import { child, descendant } from '../../../disk/paths';
import type { Files } from '../../../disk/read';
import { toByteString } from '../../../model/text';
import { MARKER_LIMIT } from '../../shared/findings';
import type { Location } from './location';

const START = 32 * 1024;
const END = 4 * 1024;
const MAX_NAMES = 2000;
const MAX_FOLDERS = 50;
const SYMBOLIC_DEPTH = 5;

/** The two ends of a list of lines that can be of any length, as byte strings. */
export interface Ends {
  file: string;
  /** Absent when there is no such file. */
  size?: number;
  start: string;
  /** Absent when `start` is the whole file. */
  end?: string;
}

/** Where refs are files: the ref that HEAD leads to, and `packed-refs`. */
export interface Refs {
  /** Absent when HEAD is detached, or names nothing that can be a ref. */
  branch?: string;
  loose?: Buffer;
  packed: Ends;
}

/** An id that can name an object. */
const OBJECT_ID = '(?!0{40})(?:[\\da-fA-F]{40}|[\\da-fA-F]{64})';
export const HOLDS_ID = new RegExp(`^${OBJECT_ID}(\\s|$)`);

export function readEnds(file: string, files: Files): Ends {
  // These files are often absent, and a failed open costs several times as much as asking first.
  const first = files.kind(file) === 'missing' ? undefined : files.readAt(file, 0, START);
  if (first?.status !== 'ok') return { file, start: '' };
  const { size } = first;
  const last = size > START ? files.readAt(file, size - END, END) : undefined;
  return {
    file,
    size,
    start: first.bytes.toString('latin1'),
    end: last?.status === 'ok' ? last.bytes.toString('latin1') : undefined,
  };
}

const isUnderRefs = (name: string): boolean => name.startsWith('refs/') && isRefName(name);

/** The ref that a symbolic one names. */
function parseTarget(loose: Buffer | undefined): string | undefined {
  const name = loose && /^ref:[\t-\r ]*([^\0- ]+)[\t-\r ]*$/.exec(loose.toString())?.[1];
  return name && isRefName(name) ? name : undefined;
}

export const isSoundRef = (loose: Buffer): boolean =>
  HOLDS_ID.test(loose.toString('latin1')) || parseTarget(loose) !== undefined;

export function readRefs({ head, commonDir }: Location, files: Files): Refs {
  const refs: Refs = { packed: readEnds(child(commonDir, 'packed-refs'), files) };
  let name: string | undefined = head;
  for (let depth = 0; name && isUnderRefs(name) && depth < SYMBOLIC_DEPTH; depth++) {
    const read = files.read(descendant(commonDir, name), MARKER_LIMIT);
    refs.branch = name;
    refs.loose = read.status === 'ok' ? read.bytes : undefined;
    name = parseTarget(refs.loose);
  }
  return refs;
}

/** False only where the part that was read proves that the ref is not there. */
export function mayBePacked({ start, end }: Ends, name: string): boolean {
  const wanted = toByteString(name);
  if (start.includes(` ${wanted}\n`)) return true;
  return end !== undefined && !(claimsSorted(start) && packedNames(start).some((other) => other > wanted));
}

export const claimsSorted = (packed: string): boolean => /^# pack-refs with:.* sorted\s/.test(packed);
export const packedNames = (packed: string): string[] => packed.match(/(?<= )refs\/[^\0- ]+(?=\n)/g) ?? [];

/** As `git check-ref-format` has it. */
export function isRefName(name: string): boolean {
  return !/[\0- ~^:?*[\\\x7f]|\.\.|@\{|\/\/|(^|\/)\.|\.lock(\/|$)|[/.]$/.test(name);
}

/** The names of loose refs under a folder such as `refs`, nearest first, up to a bound. */
export function sampleRefs(commonDir: string, top: string, files: Files): string[] {
  const names: string[] = [];
  const folders = [top];
  for (const [index, folder] of folders.entries()) {
    if (index === MAX_FOLDERS) break;
    for (const entry of files.sample(child(commonDir, folder), MAX_NAMES - names.length))
      (entry.isDirectory() ? folders : names).push(`${folder}/${entry.name}`);
  }
  return names;
}

/** The whole entries at the end of a reflog: the id that each moved to, and its message. */
export function recentEntries(log: string, files: Files): { id: string; message: string }[] {
  const { start, end = start } = readEnds(log, files);
  return [...end.matchAll(/[\da-f]{40,64} ([\da-f]{40,64}) [^\t\n\0]*(?:\t([^\n\0]*))?\n/g)].map(
    ([, id = '', message = '']) => ({ id, message }),
  );
}

export function lastLoggedId(log: string, files: Files): string | undefined {
  const id = recentEntries(log, files).at(-1)?.id;
  return id && HOLDS_ID.test(id) ? id : undefined;
}
