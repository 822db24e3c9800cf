import { dirname, join } from 'node:path';
import { bestEffort } from '../../../disk/errors';
import { realPath } from '../../../disk/paths';
import { disk, lstat, readFile, type Files } from '../../../disk/read';
import { copyTree, makeFolder, remove, rename } from '../../../disk/write';
import { Refusal, risks } from '../../../model/change';
import { freeName } from '../../shared/free-name';
import type { Plan } from '../../system';
import { PENDING, pendingState, WHOLE_COPY } from '../read/pending-change';
import { readJournal } from './journal';
import { PendingChange } from './pending-change';

const RESTORE = 'Restore the copy from before the change';

/** The ways out of a change that was killed: back to what it replaced, or on as things are. */
export function planAfterKill(commonDir: string, files: Files, restore: boolean): Plan {
  const folder = join(commonDir, PENDING);
  const state = pendingState(commonDir, files);
  if (!state) return { title: 'No change was interrupted here' };
  if (state === 'running') throw new Refusal('That change is still running.');
  if (!lstat(folder)?.isDirectory()) throw new Refusal(`${folder} holds no whole copy.`);
  if (!restore) return planKeeping(commonDir);
  if (lstat(join(folder, WHOLE_COPY))?.isDirectory()) return planWholeRestore(commonDir);
  const pending = new PendingChange(commonDir, readJournal(commonDir));
  return {
    title: RESTORE,
    warnings: risks(
      'The files that the change wrote go back to what they were, unless someone has written them since. A ref migration that had taken effect is finished instead.',
    ),
    procedure: { standalone: true, run: () => pending.rollBack() },
  };
}

function planKeeping(commonDir: string): Plan {
  const aside = freeName(commonDir, 'repo-format-aside');
  return {
    title: 'Keep the repository as it is',
    warnings: risks(`The change may be half made. The copy is kept in ${aside}.`),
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

/** What an earlier release left out of its copy of the git directory. */
const NOT_COPIED = /^(objects|modules|lfs|annex|repo-format[.-].*)$|\.lock$/;

/** That release did not record what it wrote, so all that differs from its copy goes back. */
function planWholeRestore(commonDir: string): Plan {
  const aside = freeName(commonDir, 'repo-format-aside');
  const putBack = async (name: string): Promise<void> => {
    if (NOT_COPIED.test(name)) return;
    const [saved, live] = [join(commonDir, PENDING, WHOLE_COPY, name), join(realPath(commonDir), name)];
    const [was, is] = [lstat(saved), lstat(live)];
    if (was?.isDirectory() && is?.isDirectory()) {
      for (const entry of new Set([...disk.list(saved), ...disk.list(live)]))
        await putBack(name ? `${name}/${entry}` : entry);
      return;
    }
    const isSame =
      was?.isFile() && is?.isFile()
        ? readFile(saved).equals(readFile(live))
        : was?.isSymbolicLink() && disk.readLink(saved) === disk.readLink(live);
    const isSpecial = is && !is.isFile() && !is.isDirectory() && !is.isSymbolicLink();
    if (isSame || isSpecial) return;
    if (is) {
      makeFolder(dirname(join(aside, name)));
      rename(live, join(aside, name));
    }
    if (was) await copyTree(saved, live);
  };
  return {
    title: RESTORE,
    warnings: risks(
      `Refs and staged changes go back to what they were. What that replaces is kept in ${aside}.`,
    ),
    procedure: {
      standalone: true,
      async run() {
        await putBack('');
        remove(join(commonDir, PENDING));
      },
    },
  };
}
