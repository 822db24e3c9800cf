import { join } from 'node:path';
import { lstat, readFolder } from '../../../disk/read';
import { copyTree, remove, rename } from '../../../disk/write';
import { CONTROL_NAME } from '../read/bzr-dir';
import { BACKUP_NAME } from '../read/journal';

const PARTIAL = 'backup.bzr.partial~';

export function existingBackups(root: string): string[] {
  return readFolder(root)
    .map(({ name }) => name)
    .filter((name) => BACKUP_NAME.test(name));
}

/** Numbered as the client numbers its own. */
export function freeBackupName(root: string): string {
  const taken = new Set(existingBackups(root));
  for (let number = 1; ; number++) if (!taken.has(`backup.bzr.~${number}~`)) return `backup.bzr.~${number}~`;
}

/** The backup has its name only once it is whole. */
export async function makeBackup(root: string, name: string, signal: AbortSignal): Promise<void> {
  remove(join(root, PARTIAL));
  // A lock that someone holds for a moment must not come back with a restore.
  await copyTree(join(root, CONTROL_NAME), join(root, PARTIAL), {
    signal,
    skips: (path) => /[\\/](branch-)?lock[\\/]held$/.test(path),
  });
  rename(join(root, PARTIAL), join(root, name));
}

export function discardBackup(root: string, name: string): void {
  for (const doomed of [PARTIAL, name]) remove(join(root, doomed));
}

/**
 * Puts the backup in the place of `.bzr`, and returns where the replaced one now is.
 * It can be run again after being cut off at any point.
 */
export function restoreBackup(root: string, name: string): string | undefined {
  remove(join(root, PARTIAL));
  const [backup, control] = [join(root, name), join(root, CONTROL_NAME)];
  if (!lstat(backup)?.isDirectory()) return undefined;
  const aside = lstat(control) ? join(root, freeBackupName(root)) : undefined;
  if (aside) rename(control, aside);
  rename(backup, control);
  return aside;
}
