import { join } from 'node:path';
import { lstat, type Files } from '../../../disk/read';
import { splitLines } from '../../../model/text';
import { MARKER_LIMIT } from '../../shared/findings';
import { SHARE_SAFE, UPGRADE_MARKER } from '../catalogue/requirement';

/**
 * How far a killed `hg debugupgraderepo` got. To rewrite a store it fills `.hg/upgrade.*`, copies `requires` to
 * `.hg/upgradebackup.*`, writes the marker, moves the old store (lock and all) to the backup, moves the new one
 * in, writes the final requirements, and last removes the lock from the backup.
 */
export type Interruption =
  /** Only the staging folder is left. */
  | { stage: 'staging' }
  /** The marker is written and the old store is still in place. */
  | { stage: 'marked' }
  /** The old store is in the backup. Unless `sealed`, hg has been able to write to the new one since. */
  | { stage: 'swapped'; backup: string; sealed: boolean }
  /** The marker is there, and nothing shows which store is whole. */
  | { stage: 'untraceable' }
  /** The dirstate was deleted and not yet rewritten. From hg 6.4.3, dirstate-v2 may be listed already. */
  | { stage: 'dirstate'; backup: string }
  /** A transaction that was to write or delete only the nodemap is still open. */
  | { stage: 'nodemap' };

export const STAGING = /^upgrade\.\w+$/;
export const BACKUP = /^upgradebackup\.\w+$/;

export function readLines(files: Files, file: string): string[] | undefined {
  const read = files.read(file, MARKER_LIMIT);
  return read.status === 'ok' ? splitLines(read.bytes.toString('latin1')).map(({ text }) => text) : undefined;
}

function sameRequirements(files: Files, a: string, b: string): boolean {
  const [left, right] = [a, b].map((file) =>
    readLines(files, file)
      ?.filter((name) => name !== UPGRADE_MARKER)
      .sort()
      .join(),
  );
  return left !== undefined && left === right;
}

export function findInterruption(files: Files, hg: string): Interruption | undefined {
  const entries = files.list(hg);
  const backups = entries.filter((name) => BACKUP.test(name)).map((name) => join(hg, name));
  const own = readLines(files, join(hg, 'requires')) ?? [];
  const inForce = own.includes(SHARE_SAFE) ? 'store/requires' : 'requires';
  const marked = !!readLines(files, join(hg, inForce))?.includes(UPGRADE_MARKER);
  const storeGone = !entries.includes('store');
  const holds = (backup: string, name: string): boolean => files.existsWatchedIfPresent(join(backup, name));
  const matches = (backup: string, name: string): boolean =>
    sameRequirements(files, join(backup, name), join(hg, name));

  // Under share-safe the new store arrives with the old requirements and no marker, so hg opens it.
  const [swapped, another] = backups.filter(
    (backup) =>
      holds(backup, 'store/lock') &&
      matches(backup, 'requires') &&
      (storeGone || (inForce === 'requires' ? marked : !marked && matches(backup, inForce))),
  );
  if (another && (marked || storeGone)) return { stage: 'untraceable' };
  if (swapped && !another) return { stage: 'swapped', backup: swapped, sealed: marked || storeGone };

  const unmoved = backups.filter((backup) => !holds(backup, 'store') && matches(backup, 'requires'));
  if (marked) {
    return {
      stage: !storeGone && unmoved.some((backup) => !holds(backup, 'dirstate')) ? 'marked' : 'untraceable',
    };
  }
  const staged = entries.some((name) => STAGING.test(name));
  // With --no-backup hg deletes the old store first, and the staging folder then has the only history.
  if (
    staged &&
    !entries.includes('sharedpath') &&
    (storeGone || !files.existsWatchedIfPresent(join(hg, inForce)))
  ) {
    return { stage: 'untraceable' };
  }
  if (staged && !entries.includes('dirstate')) {
    // Each earlier switch of the dirstate has left a backup too.
    const savedAt = (backup: string): number => lstat(join(backup, 'dirstate'))?.mtimeMs ?? 0;
    const [backup] = backups.filter(savedAt).sort((a, b) => savedAt(b) - savedAt(a));
    if (backup) return { stage: 'dirstate', backup };
  }
  const journal = readLines(files, join(hg, 'store/journal'));
  if (journal?.length === 0 && readLines(files, join(hg, 'journal.desc'))?.[1] === 'upgrade')
    return { stage: 'nodemap' };
  return staged ? { stage: 'staging' } : undefined;
}
