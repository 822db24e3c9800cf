import * as fs from 'node:fs';
import { join } from 'node:path';
import { Refusal } from '../../../model/change';
import { CONTROL_NAME } from '../read/bzr-dir';
import { BACKUP_NAME } from '../read/journal';

const PARTIAL = 'backup.bzr.partial~';

export function existingBackups(root: string): string[] {
  return fs.readdirSync(root).filter((name) => BACKUP_NAME.test(name));
}

/** Numbered as the client numbers its own. */
export function freeBackupName(root: string): string {
  const taken = new Set(existingBackups(root));
  for (let number = 1; ; number++) if (!taken.has(`backup.bzr.~${number}~`)) return `backup.bzr.~${number}~`;
}

/** Keeps modes, times and owners, and flushes: a restore must give back exactly this. */
async function copyTree(from: string, to: string, signal: AbortSignal): Promise<void> {
  if (signal.aborted) throw new Refusal('Cancelled.');
  const stats = await fs.promises.lstat(from);
  if (stats.isDirectory()) {
    await fs.promises.mkdir(to, 0o700);
    // A lock that someone holds for a moment must not come back with a restore.
    const names = (await fs.promises.readdir(from)).filter(
      (name) => name !== 'held' || !/[\\/](branch-)?lock$/.test(from),
    );
    for (const name of names) await copyTree(join(from, name), join(to, name), signal);
  } else if (stats.isFile()) {
    await fs.promises.copyFile(from, to, fs.constants.COPYFILE_FICLONE);
    const copy = await fs.promises.open(to, process.platform === 'win32' ? 'r+' : 'r');
    await copy.sync().finally(() => copy.close());
  } else {
    throw new Refusal(
      `${from} is a link or a special file, so a backup would not cover what the client changes through it.`,
    );
  }
  // Only root can give a file away; anyone can try for the group.
  await fs.promises.chown(to, process.getuid?.() === 0 ? stats.uid : -1, stats.gid).catch(() => undefined);
  await fs.promises.chmod(to, stats.mode & 0o7777);
  await fs.promises.utimes(to, stats.atime, stats.mtime);
}

export function remove(path: string): void {
  fs.rmSync(path, { recursive: true, force: true, maxRetries: 3 });
}

/** The backup has its name only once it is whole. */
export async function makeBackup(root: string, name: string, signal: AbortSignal): Promise<void> {
  remove(join(root, PARTIAL));
  await copyTree(join(root, CONTROL_NAME), join(root, PARTIAL), signal);
  fs.renameSync(join(root, PARTIAL), join(root, name));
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
  if (!fs.lstatSync(backup, { throwIfNoEntry: false })?.isDirectory()) return undefined;
  const aside = fs.existsSync(control) ? join(root, freeBackupName(root)) : undefined;
  if (aside) fs.renameSync(control, aside);
  fs.renameSync(backup, control);
  return aside;
}
