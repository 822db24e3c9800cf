import { dirname, join } from 'node:path';
import { bestEffort } from '../../../disk/errors';
import { realPath } from '../../../disk/paths';
import { disk, lstat, readFile } from '../../../disk/read';
import { copyTree, makeFolder, rename } from '../../../disk/write';
import { risks } from '../../../model/change';
import { asPath, msg, type Text } from '../../../model/message';
import { toByteString } from '../../../model/text';
import { freeName } from '../../shared/free-name';
import type { Plan } from '../../system';
import { parseText } from '../read/config';
import { PENDING, WHOLE_COPY } from '../read/pending-change';
import { isSoundRef } from '../read/refs';
import type { RefStorage } from '../read/root-refs';

// An earlier release copied the git directory before a change, and did not record what it then wrote. Anyone may have
// worked in the repository since, so the copy replaces only what cannot hold such work.

const NOT_COPIED = /^(objects|modules|lfs|annex|repo-format[.-].*)$|\.lock$/;
const SETTINGS = /^config$|^(worktrees\/[^/]+\/)?config\.worktree$|^worktrees\/[^/]+\/gitdir$/;
const REF_FILES = /^(refs|logs|packed-refs)(\/|$)/;
const REF_STORE = /^(refs|logs|reftable|packed-refs|[A-Z_]+)(\/|$)/;

const readText = (file: string): string => bestEffort(() => readFile(file).toString('latin1')) ?? '';

/** The ref storage that Git can work with there. Nothing while a migration is half made. */
function findWorkingStorage(gitDir: string): RefStorage | undefined {
  const head = readText(join(gitDir, 'HEAD'));
  if (!head || !lstat(join(gitDir, 'refs'))) return undefined;
  const { entries } = parseText(readText(join(gitDir, 'config')));
  const declared = entries.findLast(({ name }) => name === 'extensions.refstorage')?.value;
  if (declared === 'reftable') return lstat(join(gitDir, 'reftable', 'tables.list')) && 'reftable';
  // The placeholder that a reftable store leaves in HEAD is no sound ref.
  return isSoundRef(Buffer.from(head, 'latin1')) ? 'files' : undefined;
}

function isSame(saved: string, live: string): boolean {
  const was = lstat(saved);
  if (was?.isFile() && lstat(live)?.isFile()) return readFile(saved).equals(readFile(live));
  return Boolean(was?.isSymbolicLink()) && disk.readLink(saved) === disk.readLink(live);
}

/** `mayPutBack` is asked of each name that differs from the copy. What is replaced goes into `aside`. */
async function putBack(
  copy: string,
  gitDir: string,
  aside: string,
  mayPutBack: (name: string, isMissing: boolean) => boolean,
): Promise<void> {
  const visit = async (name: string): Promise<void> => {
    if (NOT_COPIED.test(name)) return;
    const saved = join(copy, name);
    const live = join(gitDir, name);
    const is = lstat(live);
    if (lstat(saved)?.isDirectory() && (!is || is.isDirectory())) {
      if (name === 'refs') makeFolder(live);
      for (const entry of new Set([...disk.list(saved), ...disk.list(live)]))
        await visit(name ? `${name}/${entry}` : entry);
      return;
    }
    const isSpecial = is && !is.isFile() && !is.isDirectory() && !is.isSymbolicLink();
    if (isSpecial || isSame(saved, live) || !mayPutBack(name, !is)) return;
    if (is) {
      makeFolder(dirname(join(aside, name)));
      rename(live, join(aside, name));
    }
    if (!lstat(saved)) return;
    makeFolder(dirname(live));
    await copyTree(saved, live);
  };
  await visit('');
}

export function planWholeRestore(commonDir: string): Omit<Plan, 'title'> {
  const aside = freeName(commonDir, 'repo-format-aside');
  const run = async (): Promise<Text | void> => {
    const gitDir = realPath(commonDir);
    const copy = join(gitDir, PENDING, WHOLE_COPY);
    const storage = findWorkingStorage(gitDir);
    const hasMigrated = storage !== undefined && storage !== findWorkingStorage(copy);
    const packed = readText(join(gitDir, 'packed-refs'));
    const mayPutBack = (name: string, isMissing: boolean): boolean => {
      // Nobody can have committed to a store that Git cannot open.
      if (!storage && REF_STORE.test(name)) return true;
      if (SETTINGS.test(name)) return true;
      // An old loose ref would hide the newer value that "git gc" has packed since.
      const isPacked = packed.includes(` ${toByteString(name)}\n`);
      return storage === 'files' && REF_FILES.test(name) && isMissing && !isPacked;
    };
    if (!hasMigrated) await putBack(copy, gitDir, aside, mayPutBack);
    makeFolder(aside);
    rename(join(gitDir, PENDING), join(aside, PENDING));
    if (hasMigrated) return `The refs had been migrated to ${storage} by then, and stay so.`;
  };
  return {
    warnings: risks(
      msg`The settings go back to what they were, and so do refs that are missing or that Git cannot read. Commits and staged changes stand. The copy, and what it replaces, are kept in ${asPath(aside)}.`,
    ),
    procedure: { standalone: true, run },
  };
}
