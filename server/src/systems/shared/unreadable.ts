import { basename } from 'node:path';
import type { Finding } from '../../model/finding';
import type { ReadFailure } from '../system';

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
    blocks: { access, reason },
  };
}
