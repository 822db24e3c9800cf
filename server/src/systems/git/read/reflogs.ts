import { readTree } from '../../../disk/tree';
import type { Files } from '../../../disk/read';
import { readReftableLogs, type ReflogEntry } from './reftable';
import type { RefStorage } from './root-refs';

/** A line that Git accepts: two ids, who and when, and perhaps a message. */
const LINE = /^([\da-f]{40,64}) ([\da-f]{40,64}) [^>\n\0]*> [1-9]\d* [+-]\d{4}\t?([^\n]*)\n/gm;

export const isNullId = (id: string): boolean => /^0+$/.test(id);

/**
 * Every reflog that has an entry, oldest entry first, by its name as a byte string. This reads them all whole, so it
 * is not for a scan. Nothing if a reftable cannot be read.
 */
export function readReflogs(
  gitDir: string,
  storage: RefStorage,
  files: Files,
): Map<string, ReflogEntry[]> | undefined {
  const logs = storage === 'reftable' ? readReftableLogs(gitDir, files) : readLogFiles(gitDir);
  if (!logs) return undefined;
  for (const [name, entries] of logs) {
    // A reftable marks an empty reflog with an entry that has no id.
    const real = entries.filter(({ oldId, newId }) => !isNullId(oldId) || !isNullId(newId));
    if (real.length) logs.set(name, real);
    else logs.delete(name);
  }
  return logs;
}

function readLogFiles(gitDir: string): Map<string, ReflogEntry[]> {
  const logs = new Map<string, ReflogEntry[]>();
  for (const { name, bytes } of readTree(gitDir, 'logs')) {
    const lines = [...bytes.toString('latin1').matchAll(LINE)];
    const entries = lines.map(([, oldId = '', newId = '', message = '']) => ({ oldId, newId, message }));
    logs.set(name.slice('logs/'.length), entries);
  }
  return logs;
}
