import { setTimeout as sleep } from 'node:timers/promises';
import { Refusal } from '../model/change';
import { asPath, msg } from '../model/message';
import { bestEffort } from './errors';
import type { ProcessState } from './process';
import { remove } from './write';

const WAIT_MS = 2000;

export interface Holder {
  /** Follows "held by". */
  description: string;
  state: ProcessState;
}

/** One of the client's own locks. */
export interface Lock {
  path: string;
  /** One attempt, with no waiting. */
  tryAcquire(): { release(): void } | { holder: Holder };
  /** Removes the lock if its holder is known dead at this moment; throws a Refusal otherwise. */
  breakIfDead(): void;
}

export function heldRefusal(path: string, { description, state }: Holder): Refusal {
  const advice =
    state === 'dead'
      ? 'That process no longer runs; the status offers to break its lock.'
      : 'It may still be running, so it is left alone. Try again when it has finished.';
  return new Refusal(msg`The lock ${asPath(path)} is held by ${description}. ${advice}`);
}

/** A lock that is one file, which only one process can create. `holder` gives nothing when it is not there. */
export function fileLock(
  path: string,
  create: (path: string) => boolean,
  holder: (path: string) => (Holder & { pid?: number }) | undefined,
): Lock {
  const release = (): void => void (holder(path)?.pid === process.pid && remove(path));
  const isStale = (): boolean => {
    const found = holder(path);
    if (found && found.state !== 'dead') throw heldRefusal(path, found);
    return found !== undefined;
  };
  return {
    path,
    tryAcquire: () =>
      create(path)
        ? { release }
        : { holder: holder(path) ?? { description: 'another process', state: 'unknown' } },
    breakIfDead() {
      if (!isStale()) return;
      // Under this second lock, two who break it cannot remove a lock that one of them has just taken.
      const guard = fileLock(`${path}.break`, create, holder);
      guard.breakIfDead();
      const attempt = guard.tryAcquire();
      if ('holder' in attempt) throw heldRefusal(guard.path, attempt.holder);
      try {
        if (isStale()) remove(path);
      } finally {
        attempt.release();
      }
    },
  };
}

/** Takes a lock, waiting a little for it. With `takeOver`, a dead holder's lock is broken. */
export async function acquire(lock: Lock, takeOver = false): Promise<{ release(): void }> {
  const deadline = Date.now() + WAIT_MS;
  let attempt;
  while ('holder' in (attempt = lock.tryAcquire())) {
    if (Date.now() >= deadline) throw heldRefusal(lock.path, attempt.holder);
    if (takeOver && attempt.holder.state === 'dead') lock.breakIfDead();
    else await sleep(10 + Math.random() * 40);
  }
  return attempt;
}

/** Runs `work` under the locks, which are taken in order. */
export async function withLocks<T>(
  [lock, ...rest]: readonly Lock[],
  work: () => T | Promise<T>,
  takeOver = false,
): Promise<T> {
  if (!lock) return work();
  const { release } = await acquire(lock, takeOver);
  try {
    return await withLocks(rest, work, takeOver);
  } finally {
    // A lock that cannot be released shows up as stale later; it must not hide the outcome of the work.
    bestEffort(release);
  }
}
