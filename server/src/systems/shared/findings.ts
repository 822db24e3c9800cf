import { basename } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Holder } from '../../disk/lock';
import type { ReadFailure } from '../../disk/read';
import type { ChangeRequest, EditFix, FileEdit, Fix, SystemRequest } from '../../model/change';
import type { ControlDir } from '../../model/control-dir';
import type { Finding, LimitingFinding, Place } from '../../model/finding';
import { asideName } from './free-name';

/** More than anyone reads. What the client would refuse is always among them. */
export const MAX_FINDINGS = 100;

/** An error that keeps every client out. `reason` follows a client's name in its verdict. */
export function blocking(
  { file, span }: Place,
  code: string,
  reason: string,
  message: string,
  fixes?: Fix[],
): LimitingFinding {
  return { code, severity: 'error', message, file, span, fixes, limit: { access: 'none', reason } };
}

/** A damaged file that has no fix, and leaves every client this much access. */
export function damagedFile(
  file: string,
  reason: string,
  message: string,
  access: NonNullable<Finding['limit']>['access'],
): Finding {
  return { ...blocking({ file }, 'damaged-file', reason, message), limit: { access, reason } };
}

/** A fix whose bytes are worked out only when asked for: a hundred fixes would each hold a copy of the file. */
export function lazyFix(
  title: string,
  safety: EditFix['safety'],
  make: () => FileEdit,
  risk?: string,
): EditFix {
  let edit: FileEdit | undefined;
  return {
    title,
    safety,
    risk,
    get edit() {
      return (edit ??= make());
    },
  };
}

/** A fix that asks first, and keeps the damaged bytes in a new file of the control directory. */
export function settingAside(title: string, edit: FileEdit, risk: string, followUp?: SystemRequest): EditFix {
  const aside = asideName(edit.within, edit.file);
  const kept = edit.expected ? ` The old file is kept as ${aside}.` : '';
  return { title: `${title}…`, safety: 'risky', risk: risk + kept, edit, aside, followUp };
}

/** A request that names a path or a ref is planned only while a finding offers it. */
export function findOffering({ findings }: ControlDir, request: ChangeRequest): Finding | undefined {
  return findings.find(({ fixes }) =>
    fixes?.some((fix) => 'request' in fix && isDeepStrictEqual(fix.request, request)),
  );
}

/** The finding for a lock whose holder is dead. `file` is the marker that the lock guards. */
export function staleLock(file: string, path: string, holder: Holder): Finding {
  return {
    code: 'stale-lock',
    severity: 'warning',
    message: `The lock ${path} is held by ${holder.description}, which no longer runs. Nothing can write here until the lock is broken.`,
    file,
    fixes: [{ title: 'Break the lock…', request: { kind: 'break-lock', path } }],
  };
}

/** Well above real use: marker files hold a few short lines. */
export const MARKER_LIMIT = 64 * 1024;

/** The finding for a file that the client needs and that we could not read. */
export function unreadable(file: string, failure: ReadFailure): Finding {
  // No client reads a folder or a missing file. One may well read what we will not or may not.
  const access = failure.status === 'directory' || failure.status === 'missing' ? 'none' : 'unknown';
  const reason = `${basename(file)} ${failure.cause}`;
  const advice =
    failure.status === 'unreadable'
      ? 'Check its permissions and its disk.'
      : 'Restore it from a backup or another copy.';
  return {
    code: 'unreadable-file',
    severity: 'error',
    message: `${reason}. ${advice}`,
    file,
    limit: { access, reason },
  };
}
