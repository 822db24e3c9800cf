import { userInfo } from 'node:os';
import { bestEffort } from '../../disk/errors';
import { belongsToOthers, findWriteError, lstat } from '../../disk/read';
import { createFinding, type Finding } from '../../model/finding';
import { asCommand, asPath, asPaths, explained, joinTexts, msg, type Text } from '../../model/message';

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
  const named = joinTexts([asPaths(unwritable.slice(0, MAX_NAMED)), others > 0 && `${others} more`], ' and ');
  const problem = isAllReadOnly
    ? explained(msg`You can read ${asPath(homes[0] ?? first)}, but not write there`)
    : explained(msg`You cannot write to ${named}, so commits or fetches fail`);
  return [
    createFinding('not-writable', { file }, msg`${problem} ${advise(first, [...new Set(homes)])}`, {
      severity: isAllReadOnly ? 'information' : 'warning',
      limit: { access: 'read-only', reason: msg`may not write to ${asPath(first)}` },
    }),
  ];
}

function advise(path: string, homes: string[]): Text {
  if (findWriteError(path) === 'EROFS') return 'It is on a read-only file system.';
  if (process.platform === 'win32') return 'Clear its read-only attribute.';
  const command = (...words: string[]): Text => asCommand(...words, ...homes);
  if (!belongsToOthers(path)) return msg`To make it writable, run: ${command('chmod', '-R', 'u+w')}`;
  const user = bestEffort(() => userInfo().username) ?? `${process.geteuid?.()}`;
  return msg`Another user owns it, as after sudo or Docker. If it should be yours, run: ${command('sudo', 'chown', '-R', user)}`;
}
