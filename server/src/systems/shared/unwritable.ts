import { userInfo } from 'node:os';
import { bestEffort } from '../../disk/errors';
import { belongsToOthers, findWriteError, lstat } from '../../disk/read';
import { createFinding, type Finding } from '../../model/finding';
import { shellCommand } from '../../model/shell-word';
import { printable } from '../../model/text';

const MAX_NAMED = 3;

/**
 * `places` are the folders and files that a commit writes to, and need not exist. `homes` are the control directories
 * that hold them. The finding goes on `file`.
 */
export function findUnwritable(places: string[], homes: string[], file: string): Finding[] {
  const unwritable = places.filter((path) => findWriteError(path));
  const [first] = unwritable;
  if (!first) return [];
  const isAllReadOnly = places.every((path) => unwritable.includes(path) || !lstat(path));
  const others = unwritable.length - MAX_NAMED;
  const named = unwritable.slice(0, MAX_NAMED).join(', ') + (others > 0 ? ` and ${others} more` : '');
  const problem = isAllReadOnly
    ? `You can read ${homes[0]}, but not write there.`
    : `You cannot write to ${printable(named)}, so commits or fetches fail.`;
  return [
    createFinding('not-writable', { file }, `${problem} ${advise(first, [...new Set(homes)])}`, {
      severity: isAllReadOnly ? 'information' : 'warning',
      limit: { access: 'read-only', reason: `may not write to ${printable(first)}` },
    }),
  ];
}

function advise(path: string, homes: string[]): string {
  if (findWriteError(path) === 'EROFS') return 'It is on a read-only file system.';
  if (process.platform === 'win32') return 'Clear its read-only attribute.';
  const command = (...words: string[]): string => shellCommand([...words, ...homes]);
  if (!belongsToOthers(path)) return `To make it writable, run: ${command('chmod', '-R', 'u+w')}`;
  const user = bestEffort(() => userInfo().username) ?? `${process.geteuid?.()}`;
  return `Another user owns it, as after sudo or Docker. If it should be yours, run: ${command('sudo', 'chown', '-R', user)}`;
}
