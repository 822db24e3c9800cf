import { basename, join } from 'node:path';
import { writeEdit } from '../../../disk/edit';
import { lstat, readFile, type Files } from '../../../disk/read';
import { remove, rename, replaceFile } from '../../../disk/write';
import { Refusal, risks } from '../../../model/change';
import { asPath, imperative, msg, type Text } from '../../../model/message';
import { joinLines, splitLines } from '../../../model/text';
import type { Plan } from '../../system';
import { describesDirstate, UPGRADE_MARKER } from '../catalogue/requirement';
import { readHolder, withRepositoryLocks } from '../client/lock';
import { isDirstateV2 } from '../judge/mismatches';
import { BACKUP, findInterruption, readLines, STAGING, type Interruption } from '../read/interruption';
import { formatRequires } from '../read/requires-edit';
import { removeRollbackData } from './rollback';

// Folders move here, which no file edit can express. Each step leaves a state that `findInterruption` knows.

const SET_ASIDE = 'store-from-upgrade';

/** Nothing is moved or removed through a link, which could lead out of the repository. */
function refuseLinks(...paths: string[]): void {
  const link = paths.find((path) => lstat(path)?.isSymbolicLink());
  if (link) throw new Refusal(msg`${asPath(link)} is a link, so the upgrade has to be undone by hand.`);
}

/** Takes the marker out of a requires file. The caller holds the locks. */
async function unmark(files: Files, hg: string): Promise<void> {
  for (const file of [join(hg, 'store/requires'), join(hg, 'requires')]) {
    if (!readLines(files, file)?.includes(UPGRADE_MARKER)) continue;
    const expected = readFile(file);
    const lines = splitLines(expected.toString('latin1')).filter(({ text }) => text !== UPGRADE_MARKER);
    await writeEdit({ file, within: hg, expected, content: joinLines(lines) }, []);
  }
}

function putStoreBack(hg: string, backup: string): void {
  const store = join(hg, 'store');
  refuseLinks(backup, join(backup, 'store'));
  if (lstat(store)) rename(store, join(backup, SET_ASIDE));
  rename(join(backup, 'store'), store);
  remove(join(backup, SET_ASIDE, 'lock'));
  // The lock of the killed upgrade came back with the store; the marker keeps hg out meanwhile.
  remove(join(store, 'lock'));
}

/** The requirements that say how to read it come back first, so that a kill here leaves the same trace. */
export async function putDirstateBack(files: Files, hg: string, backup: string): Promise<void> {
  const [saved, file] = [join(backup, 'dirstate'), join(hg, 'requires')];
  refuseLinks(backup, saved);
  const permissions = lstat(saved);
  const [old, now] = [join(backup, 'requires'), file].map((each) => readLines(files, each));
  if (!permissions?.isFile() || !old || !now)
    throw new Refusal(msg`${asPath(backup)} is incomplete, so the upgrade has to be undone by hand.`);
  const content = formatRequires([
    ...old.filter(describesDirstate),
    ...now.filter((name) => !describesDirstate(name)),
  ]);
  await writeEdit({ file, within: hg, expected: readFile(file), content }, []);
  replaceFile(join(hg, 'dirstate'), readFile(saved), { permissions });
}

function removeEntries(files: Files, folder: string, pattern: RegExp): void {
  for (const name of files.list(folder)) {
    if (pattern.test(name)) remove(join(folder, name));
  }
}

/** A backup with a lock, or with only `requires`, would pass for the trace of a later interruption. */
function retireBackups(files: Files, hg: string): void {
  for (const name of files.list(hg).filter((entry) => BACKUP.test(entry))) {
    const backup = join(hg, name);
    if (!lstat(backup)?.isDirectory()) continue;
    if (lstat(join(backup, 'store'))?.isDirectory()) {
      remove(join(backup, 'store/lock'));
    }
    const kept = files.list(backup).filter((entry) => entry !== 'requires');
    if (!kept.length) remove(backup);
    else if (kept.join() === SET_ASIDE) remove(join(backup, 'requires'));
  }
}

async function undo(files: Files, hg: string, interruption: Interruption): Promise<void> {
  if (interruption.stage === 'untraceable') {
    throw new Refusal(msg`Nothing shows which store in ${asPath(hg)} is whole, so all is left as it is.`);
  }
  refuseLinks(join(hg, 'store'));
  if (interruption.stage === 'swapped') putStoreBack(hg, interruption.backup);
  if (interruption.stage === 'dirstate') await putDirstateBack(files, hg, interruption.backup);
  if (interruption.stage === 'nodemap')
    for (const folder of [join(hg, 'store'), hg]) removeEntries(files, folder, /^journal(\.|$)/);
  await unmark(files, hg);
  removeEntries(files, hg, STAGING);
  retireBackups(files, hg);
}

function stepsFor(interruption: Interruption): Text[] {
  const cleanUp = 'Remove the unfinished copy in .hg/upgrade.*, if there is one.';
  const unmarking = `Take ${UPGRADE_MARKER} out of the requirements.`;
  switch (interruption.stage) {
    case 'swapped': {
      const backup = basename(interruption.backup);
      return [
        msg`Keep the new store, if there is one, as ${asPath(backup)}/${SET_ASIDE}.`,
        msg`Move the old store back from ${asPath(backup)}.`,
        unmarking,
        cleanUp,
      ];
    }
    case 'marked':
      return [unmarking, cleanUp];
    case 'dirstate':
      return [
        `Copy the dirstate, and the requirements that describe it, back from ${basename(interruption.backup)}.`,
        cleanUp,
      ];
    case 'nodemap':
      return ['Remove the empty journal of its transaction.', cleanUp];
    default:
      return [cleanUp];
  }
}

export function planRestore(files: Files, hg: string): Plan {
  const planned = findInterruption(files, hg);
  if (!planned) return { title: 'No upgrade was interrupted here' };
  if (planned.stage === 'untraceable')
    throw new Refusal(msg`Nothing shows which store in ${asPath(hg)} is whole.`);
  const exposed = planned.stage === 'swapped' && !planned.sealed;
  return {
    title: imperative('Undo', 'the interrupted upgrade'),
    steps: stepsFor(planned),
    warnings: risks(
      exposed && 'Commits made or pulled since the interruption are only in the store that is set aside.',
    ),
    procedure: {
      standalone: true,
      touches: [join(hg, 'requires'), join(hg, 'store')],
      run: (host) =>
        withRepositoryLocks(hg, hg, async () => {
          if (JSON.stringify(findInterruption(host.files, hg)) !== JSON.stringify(planned)) {
            throw new Refusal(msg`${asPath(hg)} has changed since the plan was made, so it was left alone.`);
          }
          await undo(host.files, hg, planned);
          return 'The interrupted upgrade is undone.';
        }),
    },
  };
}

/** Every transaction leaves one of two files, and that of the upgrade itself is older than hg's backup. */
export function isWrittenSince(hg: string, backup: string): boolean {
  const swappedAt = lstat(join(backup, 'requires'))?.mtimeMs ?? 0;
  return ['store/undo', 'store/journal'].some((name) => (lstat(join(hg, name))?.mtimeMs ?? 0) > swappedAt);
}

/** Takes back a finished rewrite. The caller holds the locks. Returns where the new store is kept. */
export async function revertRewrite(files: Files, hg: string, backup: string): Promise<string> {
  const old = readFile(join(backup, 'requires'));
  replaceFile(join(hg, 'requires'), Buffer.concat([Buffer.from(`${UPGRADE_MARKER}\n`), old]));
  putStoreBack(hg, backup);
  removeRollbackData(files, hg, hg);
  await unmark(files, hg);
  retireBackups(files, hg);
  return join(backup, SET_ASIDE);
}

/** Clears up after our own run of hg, which began when `hg` held the names in `before`. */
export async function recover(
  files: Files,
  hg: string,
  base: string,
  before: readonly string[],
): Promise<void> {
  const created = (): string[] => files.list(hg).filter((name) => !before.includes(name));
  const leftLocked = readHolder(files, join(hg, 'wlock'))?.state === 'dead';
  if (!leftLocked && !created().some((name) => STAGING.test(name) || BACKUP.test(name))) return;
  await withRepositoryLocks(hg, base, async () => {
    const backups = created()
      .filter((name) => BACKUP.test(name))
      .map((name) => join(hg, name));
    // hg may have written only one of the dirstate and the requirement that says how to read it.
    const saved = backups.findLast((backup) => files.kind(join(backup, 'dirstate')) === 'file');
    const listed = !!readLines(files, join(hg, 'requires'))?.includes('dirstate-v2');
    if (saved && isDirstateV2(files, hg) !== listed) await putDirstateBack(files, hg, saved);
    const interruption = findInterruption(files, hg);
    // Nobody has agreed to go back to a backup from some earlier upgrade.
    if (!interruption || ('backup' in interruption && !backups.includes(interruption.backup))) return;
    // The new store was open to others, and their work is in it. The status offers the way back, with that risk.
    if (interruption.stage === 'swapped' && isWrittenSince(hg, interruption.backup)) return;
    await undo(files, hg, interruption);
  });
}
