import { hostname } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';
import type { Finding } from '../../../model/finding';
import { child, isWithin } from '../../../disk/paths';
import { printable } from '../../../model/text';
import type { Files } from '../../system';

/** Lies beside `.bzr`, which a restore replaces. The final `~` keeps it out of `brz status`. */
export const JOURNAL_NAME = 'backup.bzr.journal~';
export const BACKUP_NAME = /^backup\.bzr\.~\d+~$/;
const JOURNAL_LIMIT = 4 << 20;

export interface Backup {
  /** Relative to the directory where the conversion was asked for. */
  path: string;
  name: string;
}

/** Stands in every directory of a conversion from before its first change until after its last check. */
export interface Journal {
  host: string;
  /** The converting process; 0 once it has given up. */
  pid: number;
  /** The client that it runs, which can outlive it. */
  clientPid?: number;
  /** Where the conversion was asked for, relative to this directory. */
  leader: string;
  /** The backups are whole, and the client may have changed something. */
  started?: boolean;
  /** Only the leader's journal lists them. */
  backups: Backup[];
}

/** This is data from the workspace, so it may name nothing but backups at or under its own directory. */
export function validBackups(root: string, backups: unknown, files: Files): backups is Backup[] {
  const valid = (backup: Partial<Backup> | null): boolean =>
    typeof backup?.path === 'string' &&
    typeof backup.name === 'string' &&
    BACKUP_NAME.test(backup.name) &&
    !isAbsolute(backup.path) &&
    isWithin(join(root, backup.path), root) &&
    (files.kind(join(root, backup.path)) === 'missing' ||
      isWithin(files.realPath(join(root, backup.path)), files.realPath(root)));
  return Array.isArray(backups) && backups.every(valid);
}

export function readJournal(root: string, files: Files): Journal | 'damaged' | undefined {
  const file = child(root, JOURNAL_NAME);
  if (files.kind(file) === 'missing') return undefined;
  const result = files.read(file, JOURNAL_LIMIT);
  if (result.status !== 'ok')
    return result.status === 'missing' || result.status === 'unreadable' ? undefined : 'damaged';
  try {
    const journal = JSON.parse(result.bytes.toString()) as Journal;
    const sound =
      typeof journal.host === 'string' &&
      isWithin(root, resolve(root, journal.leader)) &&
      validBackups(root, journal.backups, files);
    return sound ? journal : 'damaged';
  } catch {
    return 'damaged';
  }
}

export function isRunning(journal: Journal, pid: number | undefined, files: Files): boolean {
  return journal.host === hostname() && Boolean(pid) && !files.isProcessGone(pid ?? 0);
}

export function journalFinding(root: string, files: Files): Finding | undefined {
  const own = readJournal(root, files);
  if (!own) return undefined;
  const file = child(root, JOURNAL_NAME);
  const blocks = { access: 'unknown', reason: 'a conversion has not finished' } as const;
  if (own === 'damaged') {
    const message = `A conversion was cut off, and its journal cannot be read. If the directory does not open, put the newest backup.bzr.~N~ in the place of .bzr. Then delete ${JOURNAL_NAME}.`;
    return { code: 'interrupted-conversion', severity: 'error', message, file, blocks };
  }
  const leader = resolve(root, own.leader);
  const leading = leader === root ? own : readJournal(leader, files);
  const [journal, home] = typeof leading === 'object' ? [leading, leader] : [own, root];
  if (isRunning(journal, journal.pid, files)) {
    return {
      code: 'conversion-running',
      severity: 'information',
      message: `Process ${Number(journal.pid)} is converting this directory. Wait for it to finish.`,
      file,
      blocks,
    };
  }
  const where = journal.host === hostname() ? '' : ` (or still runs on ${printable(journal.host)})`;
  const message = `A conversion was cut off${where}, so this directory may be half converted. Restore the backup.`;
  return {
    code: 'interrupted-conversion',
    severity: 'error',
    message,
    file,
    blocks,
    fixes: [{ title: 'Restore the backup…', request: { kind: 'repair', name: 'restore' }, root: home }],
  };
}
