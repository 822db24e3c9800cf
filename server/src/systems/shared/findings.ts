import { basename } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Holder } from '../../disk/lock';
import type { ReadFailure } from '../../disk/read';
import type { ChangeRequest, EditFix, FileEdit, SystemRequest } from '../../model/change';
import type { ControlDir } from '../../model/control-dir';
import { createFinding, type Finding } from '../../model/finding';
import { asPath, explained, imperative, msg, type Text } from '../../model/message';
import { printable } from '../../model/text';
import { asideName } from './free-name';

/** More than anyone reads. What the client would refuse is always among them. */
export const MAX_FINDINGS = 100;

/** A fix whose bytes are worked out only when asked for: a hundred fixes would each hold a copy of the file. */
export function lazyFix(
  title: Text,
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
export function settingAside(title: Text, edit: FileEdit, risk: string, followUp?: SystemRequest): EditFix {
  const aside = asideName(edit.within, edit.file);
  const kept = edit.expected ? msg` The old file is kept as ${asPath(aside)}.` : '';
  return { title, asksFirst: true, safety: 'risky', risk: msg`${risk}${kept}`, edit, aside, followUp };
}

/** A request that names a path or a ref is planned only while a finding offers it. */
export function findOffering({ findings }: ControlDir, request: ChangeRequest): Finding | undefined {
  return findings.find(({ fixes }) =>
    fixes?.some((fix) => 'request' in fix && isDeepStrictEqual(fix.request, request)),
  );
}

/** The finding for a lock whose holder is dead. `file` is the marker that the lock guards. */
export function staleLock(file: string, path: string, holder: Holder): Finding {
  return createFinding(
    'stale-lock',
    { file },
    explained(
      msg`The lock ${asPath(path)} is held by ${holder.description}, which no longer runs`,
      'Nothing can write here until the lock is broken.',
    ),
    {
      fixes: [
        { title: imperative('Break', 'the lock'), asksFirst: true, request: { kind: 'break-lock', path } },
      ],
    },
  );
}

/** Well above real use: marker files hold a few short lines. */
export const MARKER_LIMIT = 64 * 1024;

/** The finding for a file that the client needs and that we could not read. */
export function unreadable(file: string, failure: ReadFailure): Finding {
  // No client reads a folder or a missing file. One may well read what we will not or may not.
  const access = failure.status === 'directory' || failure.status === 'missing' ? 'none' : 'unknown';
  const reason = `${printable(basename(file))} ${failure.cause}`;
  const advice =
    failure.status === 'unreadable'
      ? 'Check its permissions and its disk.'
      : 'Restore it from a backup or another copy.';
  return createFinding('unreadable-file', { file }, explained(reason, advice), { limit: { access, reason } });
}
