import { join } from 'node:path';
import { describeFailure } from '../../../disk/errors';
import { heldRefusal } from '../../../disk/lock';
import { lstat, type Files } from '../../../disk/read';
import { remove, rename } from '../../../disk/write';
import { Refusal, risks, type Backup } from '../../../model/change';
import { COMPONENT_KINDS } from '../../../model/control-dir';
import { asPath, imperative, msg, type Text } from '../../../model/message';
import { freeName } from '../../shared/free-name';
import type { Plan } from '../../system';
import { lockPathFor, readHolder } from '../client/lock';
import { isUpgradeSourceWhole, UPGRADE_SOURCE } from '../judge/damage';
import { CONTROL_NAME, markerPath } from '../read/bzr-dir';
import { findProcessState, JOURNAL_NAME, readJournal, validBackups } from '../read/journal';
import { restoreBackup } from './backup';

function planSwap(
  title: Text,
  root: string,
  backups: Backup[],
  files: Files,
  otherRisks: string[],
  swap = true,
): Plan {
  const places = backups.map(({ path, name }) => ({ folder: join(root, path), name }));
  for (const lock of places.flatMap(({ folder }) =>
    COMPONENT_KINDS.map((kind) => lockPathFor(markerPath(folder, kind))),
  )) {
    const holder = readHolder(files, lock);
    if (holder?.state === 'running') throw heldRefusal(lock, holder);
  }
  const whole = places.filter(({ folder, name }) => swap && files.kind(join(folder, name)) === 'directory');
  return {
    title,
    steps: whole.length
      ? whole.map(
          ({ folder, name }) => msg`Put ${asPath(join(folder, name))} in the place of ${CONTROL_NAME}.`,
        )
      : ['Nothing had been converted yet, so only the journal is removed.'],
    warnings: whole.length
      ? risks(
          ...otherRisks,
          `Work done since the backup stays behind in the present ${CONTROL_NAME}, which is kept as another backup.`,
        )
      : [],
    procedure: {
      summary: msg`Restored ${asPath(root)}.`,
      standalone: true,
      touches: places.map(({ folder }) => join(folder, CONTROL_NAME)),
      run: async () => {
        try {
          // The leader comes last, so that its journal outlives a kill here.
          const kept = places.toReversed().flatMap(({ folder, name }) => {
            const aside = swap ? restoreBackup(folder, name) : undefined;
            remove(join(folder, JOURNAL_NAME));
            return aside ?? [];
          });
          remove(join(root, JOURNAL_NAME));
          const aside = kept.at(-1);
          return aside && msg`What it replaced is in ${asPath(aside)}.`;
        } catch (error) {
          throw new Refusal(
            msg`The backup in ${asPath(root)} could not be put back: ${describeFailure(error)}. It is intact.`,
          );
        }
      },
    },
  };
}

export function planRestore(root: string, files: Files): Plan {
  const journal = readJournal(root, files);
  if (typeof journal !== 'object')
    throw new Refusal(msg`No interrupted conversion is recorded in ${asPath(root)}.`);
  const running = [journal.pid, journal.clientPid].find(
    (pid) => findProcessState(journal, pid, files) === 'running',
  );
  if (running)
    throw new Refusal(
      `Process ${running} of that conversion still runs. Wait for it, or end it, and try again.`,
    );
  const elsewhere =
    findProcessState(journal, journal.pid, files) === 'dead'
      ? []
      : [
          'The conversion began on another machine or in a container. Make sure that it no longer runs there.',
        ];
  return planSwap(
    imperative('Restore', 'the backup'),
    root,
    journal.backups,
    files,
    elsewhere,
    journal.started === true,
  );
}

export function planUndo(root: string, backups: Backup[], files: Files): Plan {
  if (!validBackups(root, backups, files)) throw new Refusal('That is not a list of backups.');
  const missing = backups.find(({ path, name }) => files.kind(join(root, path, name)) !== 'directory');
  if (missing)
    throw new Refusal(
      msg`The backup ${asPath(join(root, missing.path, missing.name))} is gone, so the conversion cannot be undone.`,
    );
  return planSwap(imperative('Undo', 'the conversion'), root, backups, files, []);
}

/** After a plain `brz upgrade` was cut off while it copied the repository: back to the old one, or on with the new. */
export function planAfterUpgrade(root: string, files: Files, restore: boolean): Plan {
  const bzr = join(root, CONTROL_NAME);
  const [old, fresh, aside] = [
    join(bzr, UPGRADE_SOURCE),
    join(bzr, 'repository'),
    freeName(bzr, 'repo-format-aside.repository'),
  ];
  const refuseWhileBusy = (): void => {
    if (!lstat(old)?.isDirectory()) throw new Refusal(msg`${asPath(old)} is not a folder.`);
    if (restore && !isUpgradeSourceWhole(root, bzr, files))
      throw new Refusal(msg`${asPath(old)} is no longer whole.`);
    for (const lock of [join(fresh, 'lock'), join(bzr, 'branch-lock')]) {
      const holder = readHolder(files, lock);
      if (holder && holder.state !== 'dead') throw heldRefusal(lock, holder);
    }
  };
  refuseWhileBusy();
  return {
    title: restore
      ? imperative('Restore', 'the repository from before the upgrade')
      : imperative('Keep', 'the new repository'),
    steps: restore
      ? [msg`Keep the new repository as ${asPath(aside)}.`, msg`Move ${asPath(old)} back into its place.`]
      : [msg`Keep what is left of the old one as ${asPath(aside)}.`],
    warnings: risks(
      `Make sure that brz upgrade no longer runs.${restore ? ' Commits made since it stopped are only in the repository that is set aside.' : ''}`,
    ),
    procedure: {
      summary: restore ? msg`Restored the repository in ${asPath(root)}.` : undefined,
      standalone: true,
      touches: [fresh],
      async run() {
        refuseWhileBusy();
        if (restore && lstat(fresh)) rename(fresh, aside);
        rename(old, restore ? fresh : aside);
        return 'Run "brz check" to make sure that it is whole.';
      },
    },
  };
}
