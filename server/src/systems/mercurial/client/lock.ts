import { existsSync, statSync, symlinkSync, unlinkSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { disk } from '../../../disk/read';
import { Refusal } from '../../../model/change';
import { quote } from '../../../model/text';
import { errorCode } from '../../shared/locks';
import type { Files, Holder, Lock } from '../../system';

// hg's protocol: a link to `host:pid`, or a file with that text where links cannot be made.

const LOCK_LIMIT = 4096;

/** On Linux the process-id namespace is part of it, so that a container's ids are not taken for ours. */
function thisHost(): string {
  if (process.platform !== 'linux') return hostname();
  try {
    return `${hostname()}/${statSync('/proc/self/ns/pid').ino.toString(16)}`;
  } catch {
    return hostname();
  }
}

export function parseHolder(text: string, files: Files = disk): Holder {
  const [, host, pid] = /^([^:]*):(\d{1,9})$/.exec(text) ?? [];
  if (host === undefined) return { description: `an unknown process (${quote(text)})`, dead: false };
  const local = host === thisHost();
  return {
    description: `process ${pid} on ${local ? 'this machine' : quote(host)}`,
    dead: local && files.isProcessGone(Number(pid)),
  };
}

function readLock(files: Files, path: string): string | undefined {
  if (!files.existsUnwatched(path)) return undefined;
  const link = files.readLink(path);
  if (link !== undefined) return link;
  const read = files.read(path, LOCK_LIMIT);
  return read.status === 'ok' ? read.bytes.toString() : '';
}

/** Who holds the lock, for a look that changes nothing. */
export function holderOf(files: Files, path: string): Holder | undefined {
  const text = readLock(files, path);
  return text === undefined ? undefined : parseHolder(text, files);
}

function create(path: string, text: string): boolean {
  // hg on Windows reads only the plain file.
  if (process.platform !== 'win32') {
    try {
      symlinkSync(text, path);
      return true;
    } catch (error) {
      if (errorCode(error) === 'EEXIST') return false;
    }
  }
  try {
    writeFileSync(path, text, { flag: 'wx' });
    return true;
  } catch (error) {
    if (errorCode(error) === 'EEXIST') return false;
    throw error;
  }
}

export function lockAt(path: string): Lock {
  const tryAcquire: Lock['tryAcquire'] = () => {
    const mine = `${thisHost()}:${process.pid}`;
    if (!create(path, mine)) return { holder: parseHolder(readLock(disk, path) ?? '') };
    return {
      release() {
        if (readLock(disk, path) === mine) unlinkSync(path);
      },
    };
  };
  /** Whether there is a lock to remove. */
  const isDead = (): boolean => {
    const text = readLock(disk, path);
    if (text === undefined) return false;
    const { dead, description } = parseHolder(text);
    if (!dead) throw new Refusal(`The lock ${path} is held by ${description}, which may still be running.`);
    return true;
  };
  const breakIfDead = (): void => {
    if (!isDead()) return;
    // Under this second lock, two who break it cannot remove a lock that one of them has just taken.
    holding([lockAt(`${path}.break`)], () => {
      if (isDead()) unlinkSync(path);
    });
  };
  return { path, tryAcquire, breakIfDead };
}

/** Runs `work` under the locks. Like hg, it takes over from dead holders; a live one is a Refusal. */
export function holding<T>([lock, ...rest]: readonly Lock[], work: () => T): T {
  if (!lock) return work();
  lock.breakIfDead();
  const attempt = lock.tryAcquire();
  if ('holder' in attempt)
    throw new Refusal(`The lock ${lock.path} is held by ${attempt.holder.description}.`);
  try {
    return holding(rest, work);
  } finally {
    attempt.release();
  }
}

/** The locks of the folder `hg`, in hg's order: the working copy's, then the history's if it is here. */
export function locksOf(hg: string): Lock[] {
  const has = (name: string): boolean => existsSync(join(hg, name));
  const history = has('store/') ? ['store/lock'] : has('00changelog.i') ? ['lock'] : [];
  return ['wlock', ...history].map((name) => lockAt(join(hg, name)));
}

/** The same, with the history's lock taken in the source when `hg` is a share of `base`. */
export function repositoryLocks(hg: string, base: string): Lock[] {
  return [...locksOf(hg), ...(base === hg ? [] : locksOf(base).slice(1))];
}
