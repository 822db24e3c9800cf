import { join } from 'node:path';
import { nameIn } from '../../../disk/paths';
import { lstat, type Files } from '../../../disk/read';
import { errorText, Refusal, type FileEdit } from '../../../model/change';
import { asPath, joinTexts, msg, type Text } from '../../../model/message';
import { MARKER_LIMIT } from '../../shared/findings';
import { carryForeignFiles } from '../../shared/guard/foreign-files';
import type { Procedure } from '../../shared/sequence';
import type { ProcedureHost } from '../../system';
import { CATALOGUE } from '../catalogue/features';
import {
  describesDirstate,
  rewritesHistory,
  SHARE_SAFE,
  type RequirementInfo,
} from '../catalogue/requirement';
import { requireOutput, runHg } from '../client/run';
import { isSwitchable, LFS_HAZARD, pinnedSettings, switched } from '../judge/switching';
import { BACKUP } from '../read/interruption';
import { readRepository, type HgRepository } from '../read/repository';
import { formatRequires } from '../read/requires-edit';
import { BOOKKEEPING, guardWork, WITH_STORE, type FinishedRun, type HgChange } from './guard';
import { refuseLinkedStore } from './preconditions';
import { recover } from './restore';
import { discardRollback, outdatesRollback } from './rollback';
import { prepareCheck, readReport } from './state';
import { verifyAfter, verifyBefore } from './verify';

const spelled = (names: Iterable<string>): string => [...names].sort().join(', ');

function requirementsNow(root: string, files: Files): string {
  return spelled(readRepository(root, files, CATALOGUE).requirements.keys());
}

/** The requirements that a dry run says the repository would have. */
function parseDryRun(output: string): string[] {
  return [...output.matchAll(/^ +(?:preserved|added): (.+)$/gm)].flatMap(([, names = '']) =>
    names.trim().split(', '),
  );
}

function storeRequires(names: Iterable<string>): Buffer {
  return formatRequires([...names].filter((name) => !CATALOGUE.get(name)?.workingCopy));
}

function filesAfter(
  { hg, base = hg }: HgRepository,
  target: Set<string>,
  names: string[],
): Procedure['outcome'] {
  const safe = target.has(SHARE_SAFE);
  const own = [...target].filter((each) => !safe || CATALOGUE.get(each)?.workingCopy);
  const outcome: Procedure['outcome'] = [{ file: join(hg, 'requires'), content: formatRequires(own) }];
  if (safe) outcome.push({ file: join(base, 'store/requires'), content: storeRequires(target) });
  // An empty dirstate agrees with either version.
  if (names.includes('dirstate-v2')) outcome.push({ file: join(hg, 'dirstate'), content: Buffer.alloc(0) });
  // The names in the store will be encoded anew.
  if (names.includes('dotencode')) outcome.push({ file: join(base, 'store/data'), content: null });
  return outcome;
}

/**
 * To add share-safe, hg cuts `.hg/requires` down and then writes the store's file; a kill in between would lose
 * the store's requirements. Written beforehand, that file is ignored until it is needed.
 */
function seedStoreRequires({ hg }: HgRepository, target: Set<string>, files: Files): FileEdit {
  const file = join(hg, 'store/requires');
  const read = files.read(file, MARKER_LIMIT);
  return {
    file,
    within: hg,
    expected: read.status === 'ok' ? read.bytes : null,
    content: storeRequires(target),
  };
}

/** Whether hg would touch the history. Refuses unless it would make just the change that is wanted. */
async function dryRun(host: ProcedureHost, repository: HgRepository, target: Set<string>): Promise<boolean> {
  host.progress('Asking hg what it would change');
  const output = requireOutput(
    await runHg(host, repository, ['debugupgraderepo'], { settings: pinnedSettings(target) }),
  );
  const [foreseen, wanted] = [spelled(parseDryRun(output)), spelled(target)];
  if (requirementsNow(repository.root, host.files) !== spelled(repository.requirements.keys())) {
    throw new Refusal('Another process changed the requirements meanwhile, so nothing was done. Try again.');
  }
  if (foreseen !== wanted) {
    throw new Refusal(
      `hg would leave the requirements as "${foreseen}" and not "${wanted}", so nothing was done.`,
    );
  }
  // An old changelog makes hg rewrite everything, whatever was asked for.
  return output.includes('all-filelogs');
}

/** Has hg make the switch, and clears up if it fails. */
async function runUpgrade(
  host: ProcedureHost,
  repository: HgRepository,
  target: Set<string>,
  dropsRollback: boolean,
): Promise<FinishedRun> {
  const { root, hg, base = hg } = repository;
  const { files } = host;
  const original = spelled(repository.requirements.keys());
  const before = files.list(hg);
  const check = prepareCheck(host, repository, dropsRollback);
  try {
    const settings = pinnedSettings(target);
    requireOutput(await runHg(host, repository, ['debugupgraderepo', '--run'], { settings, check }));
  } catch (error) {
    try {
      await recover(files, hg, base, before);
    } catch (second) {
      throw new Refusal(
        msg`${errorText(error)} Nothing was cleared up: ${errorText(second)} The status shows what is left. Do not run \`hg rollback\`.`,
      );
    }
    const now = requirementsNow(root, files);
    if (dropsRollback && now !== original) await discardRollback(files, repository);
    const state = now === original ? 'are unchanged' : `had already been changed, to ${now}`;
    throw new Refusal(msg`${errorText(error)} The requirements ${state}.`);
  }
  const backups = files
    .list(hg)
    .filter((name) => BACKUP.test(name) && !before.includes(name))
    .map((name) => join(hg, name));
  return {
    original: repository,
    requirements: new Set(readRepository(root, files, CATALOGUE).requirements.keys()),
    report: readReport(check),
    storeBackup: backups.find((backup) => lstat(join(backup, 'store'))),
    dirstateBackup: backups.find((backup) => lstat(join(backup, 'dirstate'))),
  };
}

async function upgrade(
  { host, permissions, finishedRuns }: HgChange,
  repository: HgRepository,
  infos: RequirementInfo[],
  target: Set<string>,
  seed: FileEdit | undefined,
): Promise<Text> {
  const { root, hg } = repository;
  const rewrites = (await dryRun(host, repository, target)) || infos.some(rewritesHistory);
  if (rewrites && target.has('lfs'))
    throw new Refusal(`${LFS_HAZARD} It would do so here, so nothing was done.`);
  if (rewrites) {
    refuseLinkedStore(repository, host.files);
    await verifyBefore(host, repository);
  }

  if (seed) await host.write(seed);
  const run = await runUpgrade(host, repository, target, rewrites || infos.some(outdatesRollback));
  finishedRuns.push(run);
  const [result, wanted] = [spelled(run.requirements), spelled(target)];
  if (result !== wanted)
    throw new Refusal(`hg finished, but the requirements are "${result}" and not "${wanted}".`);
  const backup = run.storeBackup ?? run.dirstateBackup;
  const kept = backup ? msg`The old data is in ${asPath(backup)}.` : '';
  if (!run.storeBackup) return kept;

  // hg copies the files of the store that it does not know, but not the folders.
  const copiedByHg = Object.keys(run.report?.before.storeFiles ?? {}).map((name) => join(hg, 'store', name));
  const isForeign = (path: string): boolean =>
    !copiedByHg.includes(path) && ![WITH_STORE, BOOKKEEPING].some((own) => own.test(nameIn(hg, path)));
  await carryForeignFiles(join(run.storeBackup, 'store'), join(hg, 'store'), isForeign);
  // Verifying takes long, and others use the store meanwhile.
  permissions.restore();
  return joinTexts([await verifyAfter(host, root), kept], ' ');
}

/**
 * Once hg has converted a dirstate it writes all the new requirements, before the store is rewritten to match
 * them. So the dirstate gets a run of its own, and no kill leaves a list that is untrue of the store.
 */
function runsFor(infos: RequirementInfo[]): RequirementInfo[][] {
  return [false, true]
    .map((ofDirstate) => infos.filter(({ name }) => describesDirstate(name) === ofDirstate))
    .filter((run) => run.length);
}

/** Switches requirements through `hg debugupgraderepo`, with one rewrite at most. */
export function upgradeProcedure(
  repository: HgRepository,
  infos: RequirementInfo[],
  on: boolean,
  files: Files,
): Procedure {
  const names = infos.map(({ name }) => name);
  const after = ({ requirements }: HgRepository, run: RequirementInfo[]): Set<string> =>
    run.reduce((now, info) => switched(now, info, on), new Set(requirements.keys()));
  const target = after(repository, infos);
  const seed = on && names.includes(SHARE_SAFE) ? seedStoreRequires(repository, target, files) : undefined;
  const reachesStore = infos.some(({ workingCopy, name }) => !workingCopy || name === SHARE_SAFE);
  const [name = '', ...also] = names;
  return {
    run: guardWork(repository, files, reachesStore, async (change) => {
      const outcomes: Text[] = [];
      for (const [index, run] of runsFor(infos).entries()) {
        const now = index ? readRepository(repository.root, change.host.files, CATALOGUE) : repository;
        outcomes.push(await upgrade(change, now, run, after(now, run), index ? undefined : seed));
      }
      return joinTexts(outcomes, ' ');
    }),
    outcome: filesAfter(repository, target, names),
    touches: [join(repository.hg, 'store/requires')],
    undo: infos.every((info) => isSwitchable(info, !on))
      ? { kind: on ? 'disable' : 'enable', name, also }
      : undefined,
  };
}
