import { isAbsolute, join, resolve } from 'node:path';
import { child, isWithin } from '../../../disk/paths';
import type { ProcessRecord, ProcessState } from '../../../disk/process';
import type { Files } from '../../../disk/read';
import type { Backup } from '../../../model/change';

/** Lies beside `.bzr`, which a restore replaces. The final `~` keeps it out of `brz status`. */
export const JOURNAL_NAME = 'backup.bzr.journal~';
export const BACKUP_NAME = /^backup\.bzr\.~\d+~$/;
const JOURNAL_LIMIT = 4 << 20;

/** Stands in every directory of a conversion from before its first change until after its last check. */
export interface Journal extends ProcessRecord {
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
    const isValid =
      typeof journal.host === 'string' &&
      isWithin(root, resolve(root, journal.leader)) &&
      validBackups(root, journal.backups, files);
    return isValid ? journal : 'damaged';
  } catch {
    return 'damaged';
  }
}

export function findProcessState(
  { host, namespace }: Journal,
  pid: number | undefined,
  files: Files,
): ProcessState {
  return pid ? files.processState({ host, namespace, pid }) : 'dead';
}
