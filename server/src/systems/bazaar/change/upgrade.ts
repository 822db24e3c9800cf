import { join, relative } from 'node:path';
import { isWithin } from '../../../disk/paths';
import { lstat } from '../../../disk/read';
import { Refusal, type Backup } from '../../../model/change';
import { complaintOf } from '../../shared/complaint';
import { guarded, type Fingerprint, type SafetyCopy } from '../../shared/guard';
import type { Scope } from '../../shared/guard/scope';
import type { ProcedureHost } from '../../system';
import { DIR } from '../catalogue/markers';
import { HistoryRecord } from '../client/history';
import { runClient } from '../client/run';
import { CONTROL_NAME } from '../read/bzr-dir';
import { locationOf } from '../read/location';
import { BackupSet } from './backup-set';
import {
  carryFlags,
  carrySettings,
  carryTreeState,
  renameOldParent,
  textOf,
  type Expectation,
} from './carry';
import type { Step } from './route';

type CheckedStep = Step & { expected: Expectation[] };

export interface Conversion {
  root: string;
  /** The first is the root's own. */
  backups: Backup[];
  /** The format files that the plan was made from. */
  before: { file: string; bytes: Buffer | null }[];
  steps: CheckedStep[];
}

async function takeStep(
  host: ProcedureHost,
  backupSet: BackupSet,
  roots: string[],
  { to, declared, expected }: CheckedStep,
): Promise<void> {
  const isPending = ({ file, marker }: Expectation): boolean => !textOf(host.files, file).startsWith(marker);
  host.progress(`Converting to ${to.name}`);
  // The client converts a shared repository's branches by itself; this catches any that it passes over.
  for (const root of roots) {
    if (!expected.filter(({ within }) => within === join(root, CONTROL_NAME)).some(isPending)) continue;
    if (declared?.converterId) {
      await host.runConverter(declared, root);
      continue;
    }
    const result = await runClient(host, ['upgrade', `--format=${to.name}`, locationOf(root)], {
      timeoutMs: 0,
      onStart: (pid) => backupSet.start(pid),
      onLine: (line) => /^(Upgrading|starting repository)/.test(line) && host.progress(line),
    });
    if (result.code !== 0) throw new Refusal(`The client failed: ${complaintOf(result)}.`);
  }
  const unconverted = expected.find(isPending);
  if (unconverted)
    throw new Refusal(`The converter finished, but ${unconverted.file} is not in format ${to.name}.`);
  for (const expectation of expected) await carryFlags(host, expectation);
}

const ALL_IN_ONE =
  'revision-history|branch-name|parent|(x-)?pull|merge-hashes|branch\\.conf|(basis-)?inventory.*|pending-merges|stat-cache|ancestry\\.weave|(weaves|revision-store|text-store|shelf)(/.*)?';
const REPOSITORY =
  'pack-names|(inventory|revisions|signatures)\\.(weave|knit|kndx)|(packs|indices)(/[\\da-f]{32}\\.\\w+)?|(obsolete_packs|upload|knits|weaves|revision-store)(/.*)?';
const BRANCH = 'last-revision|revision-history|branch\\.conf|tags|parent|bound|references';
const TREE = 'dirstate|inventory|basis-inventory.*|last-revision|pending-merges|stat-cache|views';
/** The files of every format. Any other is someone's data, such as that of a flag. */
const FORMAT_FILES = new RegExp(
  `^(branch-format|branch-lock(/.*)?|${ALL_IN_ONE}|(repository|branch|checkout)(/(format|lock(/.*)?))?|repository/(${REPOSITORY})|branch/(${BRANCH})|checkout/(${TREE}|conflicts|shelf(/.*)?))$`,
);

export function scopeOf(roots: string[]): Scope {
  return { folders: roots.map((root) => join(root, CONTROL_NAME)), rewrites: FORMAT_FILES };
}

/** One conversion from its journal to its last check. Whatever goes wrong, it ends converted or as it began. */
export async function runConversion(
  host: ProcedureHost,
  { root, backups, before, steps }: Conversion,
): Promise<string> {
  const places = backups.map(({ path, name }) => ({
    within: join(root, path, CONTROL_NAME),
    backup: join(root, path, name),
  }));
  const roots = backups.map(({ path }) => join(root, path));
  const backupSet = new BackupSet(host, root, backups);
  // The client may be unable to read what an extension makes, and cannot read the very first format.
  const readable =
    !steps.some(({ declared }) => declared?.converterId) && before[0]?.bytes?.toString() !== DIR.format4.text;
  const history = readable ? new HistoryRecord(host, roots) : undefined;
  const allInOne = lstat(join(root, CONTROL_NAME, 'revision-history')) !== undefined;

  const copy: SafetyCopy = {
    async take(compare) {
      backupSet.claim();
      await backupSet.backUp();
      // Backups are made one after another. Work in between would leave a tip in one whose revision is not in the other.
      const meanwhile = roots.length > 1 ? await compare() : undefined;
      const changed = before.find(
        ({ file, bytes }) => textOf(host.files, file) !== bytes?.toString('latin1'),
      )?.file;
      if (changed || meanwhile?.othersWorked || meanwhile?.harmed.length)
        throw new Refusal(`${changed ?? root} has changed since the plan was made. Try again.`);
      backupSet.start();
    },
    putBack: () => backupSet.rollBack(history),
    release: (othersWorked) => backupSet.finish(othersWorked),
  };
  const fingerprint = async (again: boolean): Promise<Fingerprint> => {
    host.progress(again ? 'Checking the history' : 'Reading the history');
    return history?.fingerprint(again) ?? { facts: new Map(), activity: 0 };
  };
  await guarded({ scope: scopeOf(roots), copy, fingerprint }, async (inventory) => {
    if (allInOne) renameOldParent(join(root, CONTROL_NAME));
    for (const step of steps) await takeStep(host, backupSet, roots, step);
    for (const { within, backup } of places) {
      await carrySettings(host, within, backup);
      await inventory.carry((path) =>
        isWithin(path, join(within, 'repository')) ? join(backup, relative(within, path)) : undefined,
      );
    }
    if (allInOne) {
      carryTreeState(join(root, CONTROL_NAME));
      await history?.restoreConflicts();
    }
    if (host.signal.aborted) throw new Refusal('Cancelled.');
  });
  return `The backup is ${places[0]?.backup}.`;
}
