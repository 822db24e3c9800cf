import { dirname, join, relative } from 'node:path';
import { bestEffort } from '../../../disk/errors';
import { digestBytes } from '../../../disk/hash';
import { disk, lstat, readFile, walk, type Stats } from '../../../disk/read';
import { copyTree, makeFolder } from '../../../disk/write';
import { forEachEntry, type Scope } from './scope';

// Foreign files lie in a control directory and are no part of its format, such as the data of a plugin.

/** A larger file goes by its size: no client edits a stranger's data, it only drops it. */
const HASH_LIMIT = 4 << 20;

/** A digest of each foreign file in the scope, by its path. */
export function digestForeignFiles(scope: Scope): Map<string, string> {
  const digests = new Map<string, string>();
  forEachEntry(scope, ({ path, stats, name }) => {
    const digest = scope.rewrites.test(name) ? undefined : digestFile(path, stats);
    if (digest !== undefined) digests.set(path, digest);
  });
  return digests;
}

function digestFile(path: string, stats: Stats): string | undefined {
  if (stats.isSymbolicLink()) return disk.readLink(path);
  if (!stats.isFile()) return undefined;
  const bytes = stats.size <= HASH_LIMIT && bestEffort(() => readFile(path));
  return bytes ? digestBytes(bytes) : `${stats.size}`;
}

/** Copies the foreign files that a client left behind in `oldFolder` when it made `newFolder` to replace it. */
export async function carryForeignFiles(
  oldFolder: string,
  newFolder: string,
  isForeign: (newPath: string) => boolean,
): Promise<void> {
  const missing: [from: string, to: string][] = [];
  walk(oldFolder, (from) => {
    const to = join(newFolder, relative(oldFolder, from));
    if (!isForeign(to) || lstat(to)) return true;
    missing.push([from, to]);
    return false;
  });
  for (const [from, to] of missing) {
    makeFolder(dirname(to));
    await copyTree(from, to);
  }
}
