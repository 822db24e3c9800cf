import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, Refusal } from '../../../model/change';
import type { Files } from '../../system';
import { holding, repositoryLocks } from '../client/lock';
import type { Repository } from '../read/repository';
import type { RequirementInfo } from '../catalogue/requirement';

// After a rewrite, the store's undo file describes the copying, so `hg rollback` would erase all history.
// After a change of dirstate, it would bring back a dirstate in the other format.

const LOCK_ATTEMPTS = 30;
const LOCK_PAUSE_MS = 100;

export function outdatesRollback({ name, workingCopy }: RequirementInfo): boolean {
  return !workingCopy || name === 'dirstate-v2';
}

/** The caller holds the locks. The store's files go first: without them hg rolls nothing back. */
export function removeRollbackData(files: Files, hg: string, base: string): void {
  for (const folder of [join(base, 'store'), hg]) {
    for (const name of files.list(folder).sort()) {
      if (/^undo(\.|$)/.test(name)) rmSync(join(folder, name), { force: true });
    }
  }
}

/** Waits a little for the locks, cancelled or not, since another hg may have been queueing for them. */
export async function discardRollback(files: Files, { hg, base = hg }: Repository): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    try {
      return holding(repositoryLocks(hg, base), () => removeRollbackData(files, hg, base));
    } catch (error) {
      if (error instanceof Refusal && attempt < LOCK_ATTEMPTS) await sleep(LOCK_PAUSE_MS);
      else
        throw new Refusal(
          `The requirement was switched, but \`hg rollback\` would now do damage. Delete ${join(base, 'store/undo')}* and ${join(hg, 'undo')}.*, then run \`hg verify\`. They could not be removed: ${messageOf(error)}`,
        );
    }
  }
}
