import { basename, join } from 'node:path';
import type { Holder } from '../../../disk/lock';
import type { Files } from '../../../disk/read';
import { createFinding, type Finding } from '../../../model/finding';
import { asPath, explained, imperative, msg } from '../../../model/message';
import { staleLock } from '../../shared/findings';
import { UPGRADE_MARKER } from '../catalogue/requirement';
import { readHolder } from '../client/lock';
import { findInterruption, type Interruption } from '../read/interruption';
import { findOwner, type HgRepository } from '../read/repository';

function consequence(interruption: Interruption): {
  severity: Finding['severity'];
  text: string;
  limit: boolean;
} {
  const error = (text: string): ReturnType<typeof consequence> => ({ severity: 'error', text, limit: true });
  switch (interruption.stage) {
    case 'staging':
      return {
        severity: 'warning',
        text: 'It left its working copy of the data in .hg/upgrade.*, which can be removed.',
        limit: false,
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
            limit: false,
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
        limit: false,
      };
  }
}

export function listHeldLocks(
  { hg, base = hg, requirements }: HgRepository,
  files: Files,
): { path: string; within: string; holder: Holder }[] {
  const historyLock = join(base, requirements.has('store') ? 'store/lock' : 'lock');
  return [
    { path: join(hg, 'wlock'), within: hg },
    { path: historyLock, within: base },
  ].flatMap(({ path, within }) => {
    const holder = readHolder(files, path);
    return holder ? { path, within, holder } : [];
  });
}

/** Dead lock holders and unfinished upgrades. */
export function activityFindings(repository: HgRepository, files: Files): Finding[] {
  const { hg, entries, requirements } = repository;
  const marker = requirements.get(UPGRADE_MARKER);
  const place = { file: marker?.requires.file ?? join(hg, 'requires'), span: marker?.line.span };
  const locks = listHeldLocks(repository, files);
  const findings = locks
    .filter(({ holder }) => holder.state === 'dead')
    .map(({ path, within, holder }): Finding => ({
      ...staleLock(join(within, 'requires'), path, holder),
      message: explained(
        msg`The lock ${asPath(path)} is held by ${holder.description}, which no longer runs`,
        'hg breaks it at its next write, or you can now.',
      ),
      reportedByRoot: findOwner(repository, within),
    }));
  if (!marker && !entries.some((name) => name.startsWith('upgrade'))) return findings;

  const markerBlocks = { access: 'none', reason: 'an upgrade has not finished' } as const;
  const running = locks.find(({ holder }) => holder.state !== 'dead')?.holder;
  if (running) {
    const message = explained(
      `An upgrade by ${running.description} is swapping the store`,
      'Clients are kept out until it ends.',
    );
    if (marker)
      findings.push(
        createFinding('interrupted-upgrade', place, message, { severity: 'warning', limit: markerBlocks }),
      );
    return findings;
  }
  const within = marker?.requires.within ?? hg;
  const interruption = findInterruption(files, within) ?? (marker && { stage: 'untraceable' });
  if (!interruption) return findings;
  const { severity, text, limit } = consequence(interruption);
  const owner = findOwner(repository, within);
  const title =
    interruption.stage === 'staging'
      ? imperative('Remove', 'what the upgrade left')
      : imperative('Go', 'back to before the upgrade');
  findings.unshift(
    createFinding(
      'interrupted-upgrade',
      place,
      explained('An upgrade by hg debugupgraderepo was interrupted', text),
      {
        severity,
        reportedByRoot: owner,
        limit: limit || marker ? markerBlocks : undefined,
        fixes:
          interruption.stage === 'untraceable'
            ? undefined
            : [{ title, asksFirst: true, request: { kind: 'repair', name: 'restore-upgrade' }, root: owner }],
      },
    ),
  );
  return findings;
}
