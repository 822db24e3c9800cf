import { basename, dirname, join } from 'node:path';
import { Refusal, type FileEdit } from '../model/change';
import { asPath, msg } from '../model/message';
import { describeFailure } from './errors';
import { withLocks, type Lock } from './lock';
import { isWithin, realPath } from './paths';
import { disk, lstat, stat } from './read';
import { isReadOnly, makeInheritingFolder, remove, removeIfEmptyFolder, replaceFile } from './write';

/** The file is no longer what the edit was made from. Planning again may well succeed. */
export class StaleEdit extends Refusal {}

/** Where the bytes really live; a Refusal if they may not be written. A link inside the control directory stays a link. */
export function resolveTarget({ file, within }: FileEdit): string {
  if (lstat(file) && !stat(file))
    throw new Refusal(msg`${asPath(file)} is a link to nothing, so it is not written.`);
  const target = realPath(file);
  // When the control directory is this very file, a link there leaves it.
  const boundary = file === within ? join(realPath(dirname(file)), basename(file)) : realPath(within);
  if (!isWithin(target, boundary)) {
    throw new Refusal(
      msg`${asPath(file)} leads through a link to ${asPath(target)}, outside the control directory, so it is not written.`,
    );
  }
  if (isReadOnly(dirname(target)))
    throw new Refusal(
      msg`Cannot write ${asPath(file)}: its folder is read-only (${asPath(dirname(target))}).`,
    );
  return target;
}

/** Edits one file of a repository: lock as the client does, check the bytes, replace, unlock. */
export async function writeEdit(edit: FileEdit, locks: readonly Lock[]): Promise<void> {
  const { file, expected, content } = edit;
  try {
    const target = resolveTarget(edit);
    if (!expected && content && stat(edit.within)) {
      makeInheritingFolder(dirname(target));
      removeIfEmptyFolder(target);
    }
    await withLocks(locks, () => {
      const now = disk.read(target, expected?.length ?? 0);
      const same = expected ? now.status === 'ok' && now.bytes.equals(expected) : now.status === 'missing';
      if (!same)
        throw new StaleEdit(msg`${asPath(file)} has changed since it was read, so it was left alone.`);
      if (content) replaceFile(target, content);
      else remove(target);
    });
  } catch (error) {
    throw error instanceof Refusal
      ? error
      : new Refusal(msg`Cannot write ${asPath(file)}: ${describeFailure(error)}. It is unchanged.`);
  }
}
