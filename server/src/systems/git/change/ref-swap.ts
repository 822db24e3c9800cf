import { dirname, join } from 'node:path';
import { disk, lstat, readFile } from '../../../disk/read';
import { makeInheritingFolder, remove, removeIfEmptyFolder, rename, replaceFile } from '../../../disk/write';
import { freeName } from '../../shared/free-name';
import { parseText } from '../read/config';
import { NEW_REFS, OLD_REFS, type Exchange, type RefSwap } from './journal';

// One ref store takes the place of another by renames. The config says which of them is in force, so it is written
// in the middle: the store in force is whole at every moment. Each function can be run again after being cut off.

export function hasSwitched(commonDir: string, { to }: RefSwap): boolean {
  const { entries } = parseText(readFile(join(commonDir, 'config')).toString('latin1'));
  const declared = entries.findLast(({ name }) => name === 'extensions.refstorage')?.value ?? 'files';
  return declared === to;
}

export function exchangeAll(commonDir: string, exchanges: Exchange[]): void {
  for (const { name, hasOld, hasNew } of exchanges) {
    const [live, old, fresh] = listStorePaths(commonDir, name);
    if (hasOld && !lstat(old)) moveOut(live, old, fresh);
    if (hasNew && lstat(fresh)) move(fresh, live);
  }
}

export function reverseExchanges(commonDir: string, exchanges: Exchange[]): void {
  for (const { name, hasOld, hasNew } of exchanges.toReversed()) {
    const [live, old, fresh] = listStorePaths(commonDir, name);
    const hadArrived = hasNew && !lstat(fresh);
    if (hadArrived) moveOut(live, fresh, old);
    if (hasNew && isFile(live) && isFile(old)) rename(old, live);
    else if (hasOld && lstat(old)) merge(commonDir, old, live);
  }
}

/** Completes a swap whose config is written, and keeps the old store as the backup. */
export function finishSwap(commonDir: string, { afterConfig, backup }: RefSwap): void {
  if (!lstat(join(commonDir, OLD_REFS))) return;
  exchangeAll(commonDir, afterConfig);
  remove(join(commonDir, OLD_REFS, 'reftable', 'tables.list.lock'));
  rename(join(commonDir, OLD_REFS), join(commonDir, backup));
}

/** Takes back a swap whose config is not written. */
export function undoSwap(commonDir: string, { beforeConfig, afterConfig }: RefSwap): void {
  reverseExchanges(commonDir, [...beforeConfig, ...afterConfig]);
}

function listStorePaths(commonDir: string, name: string): [live: string, old: string, fresh: string] {
  return [join(commonDir, name), join(commonDir, OLD_REFS, name), join(commonDir, NEW_REFS, name)];
}

const isFile = (path: string): boolean => lstat(path)?.isFile() ?? false;

function move(from: string, to: string): void {
  makeInheritingFolder(dirname(to));
  rename(from, to);
}

/** A file that another will replace is copied: with no HEAD even for a moment, Git would look for a repository further up. */
function moveOut(live: string, destination: string, replacement: string): void {
  if (isFile(live) && isFile(replacement)) {
    makeInheritingFolder(dirname(destination));
    replaceFile(destination, readFile(live), { permissions: lstat(live) });
  } else if (lstat(live)) move(live, destination);
}

/** Moves old refs back among those that another Git has written meanwhile. Where both have a file, the newer stays. */
function merge(commonDir: string, old: string, live: string): void {
  if (lstat(old)?.isDirectory() && (lstat(live)?.isDirectory() ?? true)) {
    if (!lstat(live) && !holdsLock(old)) return move(old, live);
    makeInheritingFolder(live);
    for (const name of disk.list(old)) merge(commonDir, join(old, name), join(live, name));
    removeIfEmptyFolder(old);
  } else if (old.endsWith('.lock')) {
    // Its holder has found it gone, and has failed.
    remove(old);
  } else move(old, lstat(live) ? freeName(commonDir, 'repo-format-aside.ref') : live);
}

function holdsLock(folder: string): boolean {
  return disk
    .sample(folder, Infinity)
    .some((entry) =>
      entry.isDirectory() ? holdsLock(join(folder, entry.name)) : entry.name.endsWith('.lock'),
    );
}
