import { join } from 'node:path';
import { child } from '../../../disk/paths';
import type { Files } from '../../../disk/read';
import { MARKER_LIMIT } from '../../shared/findings';
import type { Location } from './locate';

const START = 32 * 1024;
const END = 4 * 1024;
const MAX_NAMES = 2000;
const MAX_FOLDERS = 50;

/** The two ends of a list of lines that can be of any length, as byte strings. */
export interface Ends {
  file: string;
  /** Absent when there is no such file. */
  size?: number;
  start: string;
  /** Absent when `start` is the whole file. */
  end?: string;
}

/** Where refs are files: the ref that HEAD names, and `packed-refs`. */
export interface Refs {
  looseFile?: string;
  loose?: Buffer;
  packed: Ends;
}

export function readEnds(file: string, files: Files): Ends {
  const first = files.readAt(file, 0, START);
  if (first.status !== 'ok') return { file, start: '' };
  const { size } = first;
  const last = size > START ? files.readAt(file, size - END, END) : undefined;
  return {
    file,
    size,
    start: first.bytes.toString('latin1'),
    end: last?.status === 'ok' ? last.bytes.toString('latin1') : undefined,
  };
}

export function readRefs({ head, commonDir }: Location, files: Files): Refs {
  const looseFile = head.startsWith('refs/') && isRefName(head) ? join(commonDir, head) : undefined;
  const read = looseFile ? files.read(looseFile, MARKER_LIMIT) : undefined;
  return {
    looseFile,
    loose: read?.status === 'ok' ? read.bytes : undefined,
    packed: readEnds(child(commonDir, 'packed-refs'), files),
  };
}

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

/** The last whole entry of a reflog: the id that it moved to, and its message. */
export function lastLogged(log: string, files: Files): { id: string; message: string } | undefined {
  const { start, end = start } = readEnds(log, files);
  const [, id, message = ''] =
    [...end.matchAll(/[\da-f]{40,64} ([\da-f]{40,64}) [^\t\n\0]*(?:\t([^\n\0]*))?\n/g)].at(-1) ?? [];
  return id && /[^0]/.test(id) ? { id, message } : undefined;
}
