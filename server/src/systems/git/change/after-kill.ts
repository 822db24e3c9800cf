import { join } from 'node:path';
import { bestEffort } from '../../../disk/errors';
import { lstat, type Files } from '../../../disk/read';
import { rename } from '../../../disk/write';
import { Refusal, risks } from '../../../model/change';
import { asPath, imperative, msg } from '../../../model/message';
import { freeName } from '../../shared/free-name';
import type { Plan } from '../../system';
import { mayBeHalfMade, PENDING, pendingState, WHOLE_COPY } from '../read/pending-change';
import { readJournal } from './journal';
import { PendingChange } from './pending-change';
import { planWholeRestore } from './whole-copy';

const RESTORE = imperative('Restore', 'the copy from before the change');

/** The ways out of a change that was killed: back to what it replaced, or on as things are. */
export function planAfterKill(commonDir: string, files: Files, restore: boolean): Plan {
  const folder = join(commonDir, PENDING);
  const state = pendingState(commonDir, files);
  if (!state) return { title: 'No change was interrupted here' };
  if (state === 'running') throw new Refusal('That change is still running.');
  if (!lstat(folder)?.isDirectory()) throw new Refusal(msg`${asPath(folder)} holds no whole copy.`);
  if (!restore || !mayBeHalfMade(commonDir, files)) return planKeeping(commonDir, files);
  if (lstat(join(folder, WHOLE_COPY))?.isDirectory())
    return { title: RESTORE, ...planWholeRestore(commonDir) };
  const pending = new PendingChange(commonDir, readJournal(commonDir));
  return {
    title: RESTORE,
    warnings: risks(
      'The files that the change wrote go back to what they were, unless someone has written them since. A ref migration that had taken effect is finished instead.',
    ),
    procedure: { standalone: true, run: () => pending.rollBack() },
  };
}

function planKeeping(commonDir: string, files: Files): Plan {
  const state = mayBeHalfMade(commonDir, files) ? 'The change may be half made. ' : '';
  const aside = freeName(commonDir, 'repo-format-aside');
  return {
    title: imperative('Keep', 'the repository as it is'),
    warnings: risks(msg`${state}The copy is kept in ${asPath(aside)}.`),
    procedure: {
      standalone: true,
      async run() {
        const pending = new PendingChange(
          commonDir,
          bestEffort(() => readJournal(commonDir)),
        );
        pending.releaseLocks();
        rename(pending.folder, aside);
      },
    },
  };
}
