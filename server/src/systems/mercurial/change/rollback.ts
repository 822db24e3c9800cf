import { join } from 'node:path';
import type { Files } from '../../../disk/read';
import { remove } from '../../../disk/write';
import { errorMessage, Refusal } from '../../../model/change';
import { asPath, msg } from '../../../model/message';
import type { RequirementInfo } from '../catalogue/requirement';
import { withRepositoryLocks } from '../client/lock';
import type { HgRepository } from '../read/repository';

// After a rewrite, the store's undo file describes the copying, so `hg rollback` would erase all history.
// After a change of dirstate, it would bring back a dirstate in the other format.

export function outdatesRollback({ name, workingCopy }: RequirementInfo): boolean {
  return !workingCopy || name === 'dirstate-v2';
}

/** The caller holds the locks. The store's files go first: without them hg rolls nothing back. */
export function removeRollbackData(files: Files, hg: string, base: string): void {
  for (const folder of [join(base, 'store'), hg]) {
    for (const name of files.list(folder).sort()) {
      if (/^undo(\.|$)/.test(name)) remove(join(folder, name));
    }
  }
}

/** For an hg that was killed before it could do this itself. Waits a little for the locks, cancelled or not, since another hg may have been queueing for them. */
export async function discardRollback(files: Files, { hg, base = hg }: HgRepository): Promise<void> {
  try {
    await withRepositoryLocks(hg, base, () => removeRollbackData(files, hg, base));
  } catch (error) {
    throw new Refusal(
      msg`The requirement was switched, but \`hg rollback\` would now do damage. Delete ${asPath(join(base, 'store/undo'))}* and ${asPath(join(hg, 'undo'))}.*, then run \`hg verify\`. They could not be removed: ${errorMessage(error)}`,
    );
  }
}
