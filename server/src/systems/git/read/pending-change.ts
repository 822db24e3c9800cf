import { join } from 'node:path';
import { bestEffort } from '../../../disk/errors';
import { child } from '../../../disk/paths';
import type { ProcessState } from '../../../disk/process';
import type { Files } from '../../../disk/read';
import { MARKER_LIMIT } from '../../shared/findings';

/** The folder in which a change keeps its journal, and names its process, until it has been checked. */
export const PENDING = 'repo-format.pending';
/** What that folder is renamed to once the change has ended, so that a kill cannot leave half of a journal. */
export const ENDED = 'repo-format.ended';
/** One step of the journal. */
export const RECORD = /^(\d+)\.json$/;
/** Where an earlier release kept its copy of the git directory. */
export const WHOLE_COPY = 'before';

/** Of the process that is changing the repository, or was. */
export function pendingState(commonDir: string, files: Files): ProcessState | undefined {
  if (!files.existsWatchedIfPresent(child(commonDir, PENDING))) return undefined;
  const read = files.read(join(commonDir, PENDING, 'process'), MARKER_LIMIT);
  return (
    (read.status === 'ok' && bestEffort(() => files.processState(JSON.parse(read.bytes.toString())))) ||
    'unknown'
  );
}

/** Whether the change has recorded a step, or comes from a release that copied the whole git directory first. */
export function mayBeHalfMade(commonDir: string, files: Files): boolean {
  const names = files.list(join(commonDir, PENDING));
  if (names.includes(WHOLE_COPY)) return true;
  // An earlier release deleted the journal in place. One that has lost a file belongs to a change that had ended.
  const records = names.filter((name) => RECORD.test(name));
  const isComplete =
    names.includes('process') && records.every((_, number) => names.includes(`${number}.json`));
  return records.length > 0 && isComplete;
}
