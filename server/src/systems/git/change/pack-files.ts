import { join } from 'node:path';
import { lstat } from '../../../disk/read';
import { copyTree, createHardLink, remove, rename } from '../../../disk/write';

// A pack is a path with no extension. It gets its new name before it loses the old one, so no reader misses an object.

/** Git uses a pack from when it has an index, so that arrives last and leaves first. */
const EXTENSIONS = ['.keep', '.promisor', '.mtimes', '.pack', '.rev', '.bitmap', '.idx'];

/** Gives each file of the pack a second name, unless that is taken. The files keep their times, by which objects expire. */
export async function linkPack(from: string, to: string, stagingFolder: string): Promise<void> {
  for (const extension of EXTENSIONS) {
    const source = from + extension;
    const target = to + extension;
    if (!lstat(source) || lstat(target) || createHardLink(source, target)) continue;
    const staged = join(stagingFolder, 'pack-copy');
    remove(staged);
    await copyTree(source, staged);
    rename(staged, target);
  }
}

/** Removes each file of the pack that is also there under the name `kept`. */
export function unlinkPack(pack: string, kept: string): void {
  for (const extension of EXTENSIONS.toReversed()) if (lstat(kept + extension)) remove(pack + extension);
}
