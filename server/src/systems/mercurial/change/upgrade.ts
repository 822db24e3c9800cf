import { join, relative } from 'node:path';
import { isWithin } from '../../../disk/paths';
import type { Files } from '../../../disk/read';
import { messageOf, Refusal, type FileEdit } from '../../../model/change';
import { MARKER_LIMIT } from '../../shared/findings';
import { Inventory } from '../../shared/guard/scope';
import type { Procedure } from '../../shared/sequence';
import type { ProcedureHost } from '../../system';
import { CATALOGUE } from '../catalogue/features';
import { describesDirstate, SHARE_SAFE, type RequirementInfo } from '../catalogue/requirement';
import { outputOf, runHg } from '../client/run';
import { BACKUP } from '../read/interruption';
import { readRepository, type Repository } from '../read/repository';
import { guardedRun, type Progress } from './guard';
import { refuseLinkedStore } from './preconditions';
import { formatRequires } from './requires-edit';
import { recover } from './restore';
import { discardRollback, outdatesRollback } from './rollback';
import { isSwitchable, LFS_HAZARD, pinnedSettings, switched } from './switching';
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
  { hg, base = hg }: Repository,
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
function seedStoreRequires({ hg }: Repository, target: Set<string>, files: Files): FileEdit {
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
async function dryRun(host: ProcedureHost, repository: Repository, target: Set<string>): Promise<boolean> {
  host.progress('Asking hg what it would change');
  const output = outputOf(await runHg(host, repository, ['debugupgraderepo'], pinnedSettings(target)));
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

/** Has hg make the switch, and clears up if it fails. Returns the backups that it made. */
async function runUpgrade(
  host: ProcedureHost,
  repository: Repository,
  target: Set<string>,
  dropsRollback: boolean,
): Promise<string[]> {
  const { root, hg, base = hg } = repository;
  const { files } = host;
  const original = spelled(repository.requirements.keys());
  const before = files.list(hg);
  try {
    outputOf(await runHg(host, repository, ['debugupgraderepo', '--run'], pinnedSettings(target)));
  } catch (error) {
    try {
      await recover(files, hg, base, before);
    } catch (second) {
      throw new Refusal(
        `${messageOf(error)} Nothing was cleared up: ${messageOf(second)} The status shows what is left. Do not run \`hg rollback\`.`,
      );
    }
    const now = requirementsNow(root, files);
    if (dropsRollback && now !== original) await discardRollback(files, repository);
    const state = now === original ? 'are unchanged' : `had already been changed, to ${now}`;
    throw new Refusal(`${messageOf(error)} The requirements ${state}.`);
  }
  if (dropsRollback) await discardRollback(files, repository);
  return files
    .list(hg)
    .filter((name) => BACKUP.test(name) && !before.includes(name))
    .map((name) => join(hg, name));
}

async function upgrade(
  host: ProcedureHost,
  repository: Repository,
  infos: RequirementInfo[],
  target: Set<string>,
  seed: FileEdit | undefined,
  inventory: Inventory,
  progress: Progress,
): Promise<string> {
  const { root, hg } = repository;
  const { files } = host;
  const rewrites =
    (await dryRun(host, repository, target)) || infos.some(({ rewritesHistory }) => rewritesHistory);
  if (rewrites && target.has('lfs'))
    throw new Refusal(`${LFS_HAZARD} It would do so here, so nothing was done.`);
  if (rewrites) refuseLinkedStore(repository, files);

  const report = rewrites ? await verifyBefore(host, repository) : undefined;
  if (seed) await host.write(seed);
  const backups = await runUpgrade(host, repository, target, rewrites || infos.some(outdatesRollback));
  const kept = backups.length ? ` The old data is in ${backups.join(' and ')}.` : '';
  const [result, wanted] = [requirementsNow(root, files), spelled(target)];
  if (result !== wanted)
    throw new Refusal(`hg finished, but the requirements are "${result}" and not "${wanted}".${kept}`);
  if (!report) return kept.trim();
  const oldStore = (progress.oldStore = backups.find((backup) =>
    files.existsUnwatched(join(backup, 'store')),
  ));
  // hg copies the files of the store that it does not know, but not the folders.
  await inventory.carry((path) =>
    oldStore && isWithin(path, join(hg, 'store')) ? join(oldStore, relative(hg, path)) : undefined,
  );
  // Verifying takes long, and others use the store meanwhile.
  inventory.restorePermissions();
  return `${await verifyAfter(host, root, report, oldStore)}${kept}`;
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
  repository: Repository,
  infos: RequirementInfo[],
  on: boolean,
  files: Files,
): Procedure {
  const names = infos.map(({ name }) => name);
  const after = ({ requirements }: Repository, run: RequirementInfo[]): Set<string> =>
    run.reduce((now, info) => switched(now, info, on), new Set(requirements.keys()));
  const target = after(repository, infos);
  const seed = on && names.includes(SHARE_SAFE) ? seedStoreRequires(repository, target, files) : undefined;
  const reachesStore = infos.some(({ workingCopy, name }) => !workingCopy || name === SHARE_SAFE);
  const [name = '', ...also] = names;
  return {
    run: guardedRun(repository, files, reachesStore, async (host, inventory, progress) => {
      const outcomes: string[] = [];
      for (const [index, run] of runsFor(infos).entries()) {
        const now = index ? readRepository(repository.root, host.files, CATALOGUE) : repository;
        outcomes.push(
          await upgrade(host, now, run, after(now, run), index ? undefined : seed, inventory, progress),
        );
        progress.finished = true;
      }
      return outcomes.join(' ').trim();
    }),
    outcome: filesAfter(repository, target, names),
    touches: [join(repository.hg, 'store/requires')],
    undo: infos.every((info) => isSwitchable(info, !on))
      ? { kind: on ? 'disable' : 'enable', name, also }
      : undefined,
  };
}
