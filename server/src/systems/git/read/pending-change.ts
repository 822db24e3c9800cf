import { join } from 'node:path';
import { bestEffort } from '../../../disk/errors';
import { child } from '../../../disk/paths';
import type { ProcessState } from '../../../disk/process';
import type { Files } from '../../../disk/read';
import { MARKER_LIMIT } from '../../shared/findings';

/** The folder in which a change keeps its journal, and names its process, until it has been checked. */
export const PENDING = 'repo-format.pending';
/** One step of the journal. */
export const RECORD = /^(\d+)\.json$/;
/** Where an earlier release kept its copy of the git directory. */
export const WHOLE_COPY = 'before';

/** Of the process that is changing the repository, or was. */
export function pendingState(commonDir: string, files: Files): ProcessState | undefined {
  if (!files.existsUnwatched(child(commonDir, PENDING))) return undefined;
  const read = files.read(join(commonDir, PENDING, 'process'), MARKER_LIMIT);
  return (
    (read.status === 'ok' && bestEffort(() => files.processState(JSON.parse(read.bytes.toString())))) ||
    'unknown'
  );
}

/** Whether the change has recorded a step, or comes from a release that copied the whole git directory first. */
export function mayBeHalfMade(commonDir: string, files: Files): boolean {
  return files.list(join(commonDir, PENDING)).some((name) => name === WHOLE_COPY || RECORD.test(name));
}
