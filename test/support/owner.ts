import { lstatSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { must } from './run';

/** Has a test show as skipped unless it may give files away and act as other users. */
export const needsRoot = (context) =>
  context.skip(process.getuid!() !== 0, 'needs root, to act as another user');

/** Gives a folder to another user, and closes it to others. */
export function giveAway(folder: string) {
  must('chown', ['-hR', '4321:4322', folder]);
  must('chmod', ['-R', 'o-rwx', folder]);
}

/** The entries that their owner could not work with, or that others could now read. */
export function misowned(folder: string) {
  const { uid, gid } = lstatSync(folder);
  return readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) => {
    const stats = lstatSync(join(folder, name));
    return !stats.isSymbolicLink() && (stats.uid !== uid || stats.gid !== gid || stats.mode & 0o007);
  });
}
