import { closeSync, openSync, realpathSync, rmSync } from 'node:fs';
import { Refusal, type FileEdit } from '../../model/change';
import { errorCode } from '../shared/locks';
import type { Lock } from '../system';

/** Git's lock is a file that is created exclusively. It names no holder, so it is never known to be dead. */
export function lockAt(path: string): Lock {
  return {
    path,
    tryAcquire() {
      try {
        closeSync(openSync(path, 'wx'));
        return { release: () => rmSync(path, { force: true }) };
      } catch (error) {
        if (errorCode(error) !== 'EEXIST') throw error;
        return {
          holder: { description: 'another Git process (if none is running, delete that file)', dead: false },
        };
      }
    },
    breakIfDead() {
      throw new Refusal(
        `${path} does not say who holds it. Delete it yourself once you know that no Git is running.`,
      );
    },
  };
}

/** Git locks the target of a link, not the link. */
export function locksFor({ file }: FileEdit): Lock[] {
  try {
    return [lockAt(`${realpathSync.native(file)}.lock`)];
  } catch {
    return [lockAt(`${file}.lock`)];
  }
}
