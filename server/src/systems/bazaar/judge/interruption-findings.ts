import { resolve } from 'node:path';
import { child } from '../../../disk/paths';
import type { Files } from '../../../disk/read';
import { createFinding, type Finding } from '../../../model/finding';
import { explained, imperative } from '../../../model/message';
import { printable } from '../../../model/text';
import { findProcessState, JOURNAL_NAME, readJournal } from '../read/journal';

export function journalFinding(root: string, files: Files): Finding | undefined {
  const journalHere = readJournal(root, files);
  if (!journalHere) return undefined;
  const file = child(root, JOURNAL_NAME);
  const limit = { access: 'unknown', reason: 'a conversion has not finished' } as const;
  if (journalHere === 'damaged') {
    const message = explained(
      'A conversion was cut off, and its journal cannot be read',
      `If the directory does not open, put the newest backup.bzr.~N~ in the place of .bzr. Then delete ${JOURNAL_NAME}.`,
    );
    return createFinding('interrupted-conversion', { file }, message, { limit });
  }
  const leader = resolve(root, journalHere.leader);
  const leading = leader === root ? journalHere : readJournal(leader, files);
  const [journal, home] = typeof leading === 'object' ? [leading, leader] : [journalHere, root];
  const state = findProcessState(journal, journal.pid, files);
  if (state === 'running') {
    return createFinding(
      'conversion-running',
      { file },
      explained(`Process ${Number(journal.pid)} is converting this directory`, 'Wait for it to finish.'),
      { severity: 'information', limit },
    );
  }
  const where = state === 'dead' ? '' : ` (or still runs on ${printable(journal.host)})`;
  const message = explained(
    `A conversion was cut off${where}, so this directory may be half converted`,
    'Restore the backup.',
  );
  return createFinding('interrupted-conversion', { file }, message, {
    limit,
    fixes: [
      {
        title: imperative('Restore', 'the backup'),
        asksFirst: true,
        request: { kind: 'repair', name: 'restore' },
        root: home,
      },
    ],
  });
}
