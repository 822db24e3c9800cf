import { join } from 'node:path';
import { writeEdit } from '../../../disk/edit';
import { describeFailure } from '../../../disk/errors';
import { lstat, readFile, type Files } from '../../../disk/read';
import { Refusal } from '../../../model/change';
import { asPath, msg, type Text } from '../../../model/message';
import { runGuarded } from '../../shared/guard';
import type { PermissionRecord } from '../../shared/guard/permissions';
import { checkScope, type Scope } from '../../shared/guard/scope';
import type { Procedure } from '../../shared/sequence';
import type { ProcedureHost } from '../../system';
import { CATALOGUE } from '../catalogue/features';
import { UPGRADE_MARKER } from '../catalogue/requirement';
import { withRepositoryLocks } from '../client/lock';
import { readRepository, type HgRepository } from '../read/repository';
import { isWrittenSince, putDirstateBack, revertRewrite } from './restore';
import { findHarm, readLog, type UpgradeReport } from './state';

const WORKING_COPY = /^(requires|dirstate([.-].*)?|upgrade(backup)?\..*)$/;
export const WITH_STORE = new RegExp(
  `${WORKING_COPY.source}|^store(/(requires|fncache|fileindex.*|00(changelog|manifest).*|(data|meta|dh)(/.*)?))?$`,
);
export const BOOKKEEPING = /^(store\/)?(w?lock.*|(undo|journal)(\..*)?)$|^(w?cache(\/.*)?|blackbox\.log.*)$/;
const LARGE_FILES = /^(largefiles|store\/lfs)$/;

/** A run of `hg debugupgraderepo` that succeeded, and what it takes to go back. */
export interface FinishedRun {
  /** The requirements from before it. */
  original: HgRepository;
  /** Those that it left. */
  requirements: Set<string>;
  report: UpgradeReport | undefined;
  /** The folders in which hg kept what it replaced. */
  storeBackup?: string;
  dirstateBackup?: string;
}

export interface HgChange {
  host: ProcedureHost;
  permissions: PermissionRecord;
  /** The work adds each run as it finishes. It clears up after a run that fails. */
  finishedRuns: FinishedRun[];
}

/** Refuses now what the guard would refuse, and returns what runs the work under it. */
export function guardWork(
  { hg }: HgRepository,
  { skipSlowChecks }: Files,
  reachesStore: boolean,
  work: (change: HgChange) => Promise<Text | void>,
): Procedure['run'] {
  const scope: Scope = {
    folders: [hg],
    rewrites: reachesStore ? WITH_STORE : WORKING_COPY,
    creates: new RegExp(`${BOOKKEEPING.source}|${WITH_STORE.source}`),
    skips: (name) => LARGE_FILES.test(name),
  };
  if (!skipSlowChecks) checkScope(scope);
  return (host) => {
    const finishedRuns: FinishedRun[] = [];
    const guard = {
      scope,
      // hg makes its own copy of what it replaces, under its locks.
      prepare: async () => undefined,
      findHarm: async () => finishedRuns.flatMap(({ report }) => findHarm(report)),
      rollBack: () => rollBack(host, finishedRuns),
      finish: () => undefined,
    };
    return runGuarded(guard, (permissions) => work({ host, permissions, finishedRuns }));
  };
}

async function rollBack(host: ProcedureHost, runs: FinishedRun[]): Promise<Text> {
  let state = '';
  for (const run of runs.toReversed()) {
    try {
      state = await revertRun(host, run);
    } catch (error) {
      const why = error instanceof Refusal ? error.text : msg`${describeFailure(error)}.`;
      return msg`It was not put back. ${why} ${run.storeBackup ? wayBack(run.original.hg, run.storeBackup) : ''}`;
    }
  }
  return state;
}

function revertRun(host: ProcedureHost, run: FinishedRun): Promise<string> {
  const { original, report, storeBackup, dirstateBackup } = run;
  const { root, hg, base = hg } = original;
  const { files } = host;
  return withRepositoryLocks(hg, base, async () => {
    const now = readRepository(root, files, CATALOGUE);
    const someoneWorked =
      (await readLog(host, now)) !== report?.after.log ||
      (storeBackup && isWrittenSince(hg, storeBackup)) ||
      now.requirements.size !== run.requirements.size ||
      [...run.requirements].some((name) => !now.requirements.has(name));
    if (someoneWorked) throw new Refusal('Someone has worked here since, and their work stands.');
    if (storeBackup)
      return `The old store was put back. The new one is kept in ${await revertRewrite(files, hg, storeBackup)}.`;
    if (dirstateBackup) await putDirstateBack(files, hg, dirstateBackup);
    for (const requires of [original.own, original.store]) {
      if (!requires?.bytes) continue;
      const { file, within, bytes } = requires;
      await writeEdit({ file, within, expected: lstat(file) ? readFile(file) : null, content: bytes }, []);
    }
    return 'It was put back.';
  });
}

function wayBack(hg: string, backup: string): Text {
  const [store, requires] = [join(hg, 'store'), join(hg, 'requires')];
  return msg`To go back, with no hg running: move ${asPath(store)} aside, move ${asPath(join(backup, 'store'))} into its place, copy ${asPath(join(backup, 'requires'))} over ${asPath(requires)}, delete any line ${UPGRADE_MARKER} from ${asPath(join(store, 'requires'))}, and delete ${join(store, 'undo')}*. Newer commits are then only in the store that you moved aside.`;
}
