import { join } from 'node:path';
import { fileLock, withLocks, type Holder, type Lock } from '../../../disk/lock';
import { thisProcess } from '../../../disk/process';
import { disk, stat, type Files } from '../../../disk/read';
import { createFile, createLink } from '../../../disk/write';
import { quote } from '../../../model/text';

// hg's protocol: a link to `host/namespace:pid`, or a file with that text where links cannot be made.

const LOCK_LIMIT = 4096;

export function parseHolder(text: string, files: Files = disk): Holder & { pid?: number } {
  const [, machine = '', host, namespace = '', pid] = /^(([^:/]*)(?:\/(\w+))?):(\d{1,9})$/.exec(text) ?? [];
  if (host === undefined) return { description: `an unknown process (${quote(text)})`, state: 'unknown' };
  const state = files.processState({ host, namespace, pid: Number(pid) });
  const where = state === 'unknown' ? quote(machine) : 'this machine';
  return { pid: Number(pid), description: `process ${pid} on ${where}`, state };
}

export function readHolder(files: Files, path: string): Holder | undefined {
  if (!files.existsWatchedIfPresent(path)) return undefined;
  const link = files.readLink(path);
  if (link !== undefined) return parseHolder(link, files);
  const read = files.read(path, LOCK_LIMIT);
  return parseHolder(read.status === 'ok' ? read.bytes.toString() : '', files);
}

export function lockAt(path: string): Lock {
  const { host, namespace, pid } = thisProcess();
  const text = `${host}${namespace ? `/${namespace}` : ''}:${pid}`;
  // hg on Windows reads only the plain file.
  const create = (file: string): boolean =>
    (process.platform !== 'win32' && createLink(file, text)) || createFile(file, text);
  return fileLock(path, create, (file) => readHolder(disk, file));
}

/** The locks of the folder `hg`, in hg's order: the working copy's, then the history's if it is here. */
export function listLocks(hg: string): Lock[] {
  const has = (name: string): boolean => !!stat(join(hg, name));
  const history = has('store/') ? ['store/lock'] : has('00changelog.i') ? ['lock'] : [];
  return ['wlock', ...history].map((name) => lockAt(join(hg, name)));
}

/** Runs `work` under them, with the history's lock taken in the source for a share. Like hg, it takes over from dead holders. */
export function withRepositoryLocks<T>(hg: string, base: string, work: () => T | Promise<T>): Promise<T> {
  return withLocks([...listLocks(hg), ...(base === hg ? [] : listLocks(base).slice(1))], work, true);
}
