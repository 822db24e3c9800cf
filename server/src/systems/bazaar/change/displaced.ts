import { join } from 'node:path';
import { nameIn } from '../../../disk/paths';
import { lstat, readFile, walk, type Stats } from '../../../disk/read';
import type { HistoryRecord } from '../client/history';

/** Written by the client's converters or locks, and never a user's work. */
const BOOKKEEPING = /^(branch-format|(repository|branch|checkout)\/format|(branch-lock|[\w.]+\/lock)\/.*)$/;
/** Bigger files are packs, which are named by their content and never rewritten. */
const COMPARE_LIMIT = 64 << 20;

/** What a converter adds to a file or as a file, and what says nothing. */
const withoutDefaults = (bytes: Buffer): string =>
  bytes.toString('latin1').replace(/^stacked_on_location = ""\n/m, '');

function addsNothing(file: string, stats: Stats, original: string): boolean {
  if (!stats.isFile()) return stats.isDirectory();
  const old = lstat(original);
  if (stats.size > COMPARE_LIMIT) return file.endsWith('.pack') && old?.size === stats.size;
  return withoutDefaults(readFile(file)) === (old?.isFile() ? withoutDefaults(readFile(original)) : '');
}

/**
 * Whether a half-converted `.bzr` is known to hold nothing that the restored one lacks. Someone may have
 * committed, tagged or shelved while the conversion ran, so any doubt answers no.
 */
export async function isDisposable(
  displaced: string,
  restored: string,
  history: HistoryRecord | undefined,
): Promise<boolean> {
  try {
    const differing: string[] = [];
    walk(displaced, (path, stats) => {
      const name = nameIn(displaced, path);
      // While it copies, the client keeps the old repository under this name.
      const original = join(restored, name.replace(/^repository\.backup/, 'repository'));
      if (!BOOKKEEPING.test(name) && !addsNothing(path, stats, original)) differing.push(name);
      return true;
    });
    if (differing.some((name) => !name.startsWith('repository/'))) return false;
    return !differing.length || (history !== undefined && (await history.covers(displaced)));
  } catch {
    return false;
  }
}
