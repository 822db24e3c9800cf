import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Refusal, type FileEdit } from '../model/change';
import type { Lock } from '../systems/system';
import { causeOf, isReadOnly } from './errors';
import { isWithin } from './paths';
import { disk } from './read';

const LOCK_WAIT_MS = 2000;

/** The file is no longer what the edit was made from. Planning again may well succeed. */
export class StaleEdit extends Refusal {}

/** Where the bytes really live. A link inside the control directory stays a link. */
function resolveTarget({ file, within }: FileEdit): string {
  const exists = disk.existsUnwatched(file);
  if (exists && disk.kind(file) === 'missing')
    throw new Refusal(`${file} is a link to nothing, so it is not written.`);
  const target = exists ? fs.realpathSync(file) : join(fs.realpathSync(dirname(file)), basename(file));
  // When the control directory is this very file, a link there leaves it.
  const boundary =
    file === within ? join(fs.realpathSync(dirname(file)), basename(file)) : fs.realpathSync(within);
  if (!isWithin(target, boundary)) {
    throw new Refusal(
      `${file} leads through a link to ${target}, outside the control directory, so it is not written.`,
    );
  }
  if (isReadOnly(dirname(target))) throw new Refusal(`Cannot write ${file}: its folder is read-only.`);
  return target;
}

async function acquire(lock: Lock): Promise<() => void> {
  const deadline = Date.now() + LOCK_WAIT_MS;
  for (;;) {
    const attempt = lock.tryAcquire();
    if ('release' in attempt) return () => attempt.release();
    const { description, dead } = attempt.holder;
    if (Date.now() >= deadline) {
      const advice = dead
        ? 'That process no longer runs; the status offers to break its lock.'
        : 'Try again when it has finished.';
      throw new Refusal(`The lock ${lock.path} is held by ${description}. ${advice}`);
    }
    await sleep(10 + Math.random() * 40);
  }
}

function checkUnchanged({ file, expected }: FileEdit, target: string): void {
  const now = disk.read(target, expected?.length ?? 0);
  const same = expected ? now.status === 'ok' && now.bytes.equals(expected) : now.status === 'missing';
  if (!same) throw new StaleEdit(`${file} has changed since it was read, so it was left alone.`);
}

function bestEffort(action: () => void): void {
  try {
    action();
  } catch {
    // Not every user or file system can do this, and the write is sound without it.
  }
}

function flushFolder(folder: string): void {
  const descriptor = fs.openSync(folder, 'r');
  try {
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

function replace(target: string, content: Buffer): void {
  const old = fs.statSync(target, { throwIfNoEntry: false });
  const { uid, gid, mode } = old ?? fs.statSync(dirname(target));
  const temporary = `${target}.${Math.random().toString(36).slice(2)}.tmp`;
  const descriptor = fs.openSync(temporary, 'wx', 0o600);
  try {
    try {
      fs.writeFileSync(descriptor, content);
      // Someone who may not give a file away can still keep its group.
      bestEffort(() => fs.fchownSync(descriptor, -1, gid));
      bestEffort(() => fs.fchownSync(descriptor, uid, -1));
      bestEffort(() => fs.fchmodSync(descriptor, mode & (old ? 0o7777 : 0o666)));
      fs.fsyncSync(descriptor);
    } finally {
      fs.closeSync(descriptor);
    }
    fs.renameSync(temporary, target);
  } catch (error) {
    fs.rmSync(temporary, { force: true });
    throw error;
  }
}

/** The one write path: lock as the client does, check the bytes, write beside the file, flush, rename, unlock. */
export async function writeEdit(edit: FileEdit, locks: Lock[]): Promise<void> {
  const releases: (() => void)[] = [];
  try {
    const target = resolveTarget(edit);
    for (const lock of locks) releases.unshift(await acquire(lock));
    checkUnchanged(edit, target);
    if (edit.content) replace(target, edit.content);
    else fs.rmSync(target, { force: true });
    bestEffort(() => flushFolder(dirname(target)));
  } catch (error) {
    throw error instanceof Refusal
      ? error
      : new Refusal(`Cannot write ${edit.file}: ${causeOf(error)}. It is unchanged.`);
  } finally {
    // A lock that cannot be released shows up as stale later; it must not hide the outcome of the write.
    releases.forEach(bestEffort);
  }
}
