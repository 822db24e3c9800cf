import { basename, join } from 'node:path';
import type { Finding } from '../../../model/finding';
import { splitLines } from '../../../model/text';
import { staleLock } from '../../shared/locks';
import { MARKER_LIMIT } from '../../shared/unreadable';
import type { Files } from '../../system';
import { SHARE_SAFE, UPGRADE_MARKER } from '../catalogue/requirement';
import { holderOf } from '../client/lock';
import { ownerOf, type Repository } from './repository';

/**
 * How far a killed `hg debugupgraderepo` got. To rewrite a store it fills `.hg/upgrade.*`, copies `requires` to
 * `.hg/upgradebackup.*`, writes the marker, moves the old store (lock and all) to the backup, moves the new one
 * in, writes the final requirements, and last removes the lock from the backup.
 */
export type Interruption =
  /** Only the staging folder is left. */
  | { stage: 'staging' }
  /** The marker is written and the old store is still in place. */
  | { stage: 'marked' }
  /** The old store is in the backup. Unless `sealed`, hg has been able to write to the new one since. */
  | { stage: 'swapped'; backup: string; sealed: boolean }
  /** The marker is there, and nothing shows which store is whole. */
  | { stage: 'untraceable' }
  | { stage: 'dirstate'; backup: string }
  /** A transaction that was to write or delete only the nodemap is still open. */
  | { stage: 'nodemap' };

export const RESTORE = 'restore-upgrade';
export const STAGING = /^upgrade\.\w+$/;
export const BACKUP = /^upgradebackup\.\w+$/;

export function linesOf(files: Files, file: string): string[] | undefined {
  const read = files.read(file, MARKER_LIMIT);
  return read.status === 'ok' ? splitLines(read.bytes.toString('latin1')).map(({ text }) => text) : undefined;
}

function sameRequirements(files: Files, a: string, b: string): boolean {
  const [left, right] = [a, b].map((file) =>
    linesOf(files, file)
      ?.filter((name) => name !== UPGRADE_MARKER)
      .sort()
      .join(),
  );
  return left !== undefined && left === right;
}

export function findInterruption(files: Files, hg: string): Interruption | undefined {
  const entries = files.list(hg);
  const backups = entries.filter((name) => BACKUP.test(name)).map((name) => join(hg, name));
  const own = linesOf(files, join(hg, 'requires')) ?? [];
  const inForce = own.includes(SHARE_SAFE) ? 'store/requires' : 'requires';
  const marked = !!linesOf(files, join(hg, inForce))?.includes(UPGRADE_MARKER);
  const storeGone = !entries.includes('store');
  const holds = (backup: string, name: string): boolean => files.existsUnwatched(join(backup, name));
  const matches = (backup: string, name: string): boolean =>
    sameRequirements(files, join(backup, name), join(hg, name));

  // Under share-safe the new store arrives with the old requirements and no marker, so hg opens it.
  const [swapped, another] = backups.filter(
    (backup) =>
      holds(backup, 'store/lock') &&
      matches(backup, 'requires') &&
      (storeGone || (inForce === 'requires' ? marked : !marked && matches(backup, inForce))),
  );
  if (another && (marked || storeGone)) return { stage: 'untraceable' };
  if (swapped && !another) return { stage: 'swapped', backup: swapped, sealed: marked || storeGone };

  const unmoved = backups.filter((backup) => !holds(backup, 'store') && matches(backup, 'requires'));
  if (marked) {
    return {
      stage: !storeGone && unmoved.some((backup) => !holds(backup, 'dirstate')) ? 'marked' : 'untraceable',
    };
  }
  const staged = entries.some((name) => STAGING.test(name));
  // With --no-backup hg deletes the old store first, and the staging folder then has the only history.
  if (staged && !entries.includes('sharedpath') && (storeGone || !files.existsUnwatched(join(hg, inForce)))) {
    return { stage: 'untraceable' };
  }
  const [backup, rival] = unmoved.filter((each) => holds(each, 'dirstate'));
  if (staged && backup && !rival && !entries.includes('dirstate')) return { stage: 'dirstate', backup };
  const journal = linesOf(files, join(hg, 'store/journal'));
  if (journal?.length === 0 && linesOf(files, join(hg, 'journal.desc'))?.[1] === 'upgrade')
    return { stage: 'nodemap' };
  return staged ? { stage: 'staging' } : undefined;
}

function consequence(interruption: Interruption): {
  severity: Finding['severity'];
  text: string;
  blocks: boolean;
} {
  const error = (text: string): ReturnType<typeof consequence> => ({ severity: 'error', text, blocks: true });
  switch (interruption.stage) {
    case 'staging':
      return {
        severity: 'warning',
        text: 'It left its working copy of the data in .hg/upgrade.*, which can be removed.',
        blocks: false,
      };
    case 'marked':
      return error('The store was not yet replaced, so the marker can be taken out.');
    case 'swapped': {
      const text = `The old store is whole in ${basename(interruption.backup)}, and can be put back.`;
      return interruption.sealed
        ? error(text)
        : {
            severity: 'warning',
            text: `The new store is in place but its requirements are the old ones. ${text}`,
            blocks: false,
          };
    }
    case 'untraceable':
      return error(
        `No single backup shows which store is whole. Copy .hg, and look in .hg/upgradebackup.* and .hg/upgrade.* before you remove ${UPGRADE_MARKER}.`,
      );
    case 'dirstate':
      return error(
        `The state of the working copy is in ${basename(interruption.backup)}, and can be put back.`,
      );
    case 'nodemap':
      return {
        severity: 'error',
        text: 'Its transaction changed no history but is still open, so hg will not commit.',
        blocks: false,
      };
  }
}

/** Dead lock holders and unfinished upgrades. */
export function activityFindings(repository: Repository, files: Files): Finding[] {
  const { hg, base = hg, entries, requirements } = repository;
  const marker = requirements.get(UPGRADE_MARKER);
  const place = { file: marker?.requires.file ?? join(hg, 'requires'), span: marker?.line.span };
  const historyLock = join(base, requirements.has('store') ? 'store/lock' : 'lock');
  const locks = [
    { path: join(hg, 'wlock'), within: hg },
    { path: historyLock, within: base },
  ].flatMap(({ path, within }) => {
    const holder = holderOf(files, path);
    return holder ? { path, within, holder } : [];
  });
  const findings = locks
    .filter(({ holder }) => holder.dead)
    .map(({ path, within, holder }): Finding => ({
      ...staleLock(join(within, 'requires'), path, holder),
      message: `The lock ${path} is held by ${holder.description}, which no longer runs. hg breaks it at its next write, or you can now.`,
      owner: ownerOf(repository, within),
    }));
  if (!marker && !entries.some((name) => name.startsWith('upgrade'))) return findings;

  const markerBlocks = { access: 'none', reason: 'an upgrade has not finished' } as const;
  const running = locks.find(({ holder }) => !holder.dead)?.holder;
  if (running) {
    const message = `An upgrade by ${running.description} is swapping the store. Clients are kept out until it ends.`;
    if (marker)
      findings.push({
        code: 'interrupted-upgrade',
        severity: 'warning',
        message,
        ...place,
        blocks: markerBlocks,
      });
    return findings;
  }
  const within = marker?.requires.within ?? hg;
  const interruption = findInterruption(files, within) ?? (marker && { stage: 'untraceable' });
  if (!interruption) return findings;
  const { severity, text, blocks } = consequence(interruption);
  const owner = ownerOf(repository, within);
  const title =
    interruption.stage === 'staging' ? 'Remove what the upgrade left…' : 'Go back to before the upgrade…';
  findings.unshift({
    code: 'interrupted-upgrade',
    severity,
    message: `An upgrade by hg debugupgraderepo was interrupted. ${text}`,
    ...place,
    owner,
    blocks: blocks || marker ? markerBlocks : undefined,
    fixes:
      interruption.stage === 'untraceable'
        ? undefined
        : [{ title, request: { kind: 'repair', name: RESTORE }, root: owner }],
  });
  return findings;
}
