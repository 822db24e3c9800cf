import { join } from 'node:path';
import { messageOf, Refusal, type FileEdit } from '../../model/change';
import { MARKER_LIMIT } from '../shared/unreadable';
import type { Files, Plan, ProcedureHost } from '../system';
import { CATALOGUE } from './catalogue';
import { BACKUP } from './interruption';
import { DIRSTATE_V2_HEADER } from './lost-requirements';
import { readRepository, type Repository } from './repository';
import { SHARE_SAFE, type RequirementInfo } from './requirement';
import { formatRequires } from './requires-edits';
import { recover } from './restore';
import { outputOf, runHg } from './run-hg';
import { isSwitchable, LFS_HAZARD, pinnedSettings, switched } from './switching';

type Procedure = NonNullable<Plan['procedure']>;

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

function outcomeOf(
  { hg, base = hg }: Repository,
  target: Set<string>,
  { name }: RequirementInfo,
): Procedure['outcome'] {
  const safe = target.has(SHARE_SAFE);
  const own = [...target].filter((each) => !safe || CATALOGUE.get(each)?.workingCopy);
  const outcome = [{ file: join(hg, 'requires'), content: formatRequires(own) }];
  if (safe) outcome.push({ file: join(base, 'store/requires'), content: storeRequires(target) });
  if (name === 'dirstate-v2') {
    outcome.push({
      file: join(hg, 'dirstate'),
      content: Buffer.from(target.has(name) ? DIRSTATE_V2_HEADER : ''),
    });
  }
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

/** A sentence on whether the rewritten history is sound. The change is made, so a cancel is no failure. */
async function verify(host: ProcedureHost, root: string, whereKept: string): Promise<string> {
  host.progress('Verifying the new store');
  const result = await runHg(host, readRepository(root, host.files, CATALOGUE), ['verify'], []).catch(
    () => undefined,
  );
  if (result?.stderr.includes('integrity error')) {
    throw new Refusal(
      `The requirement was switched, but \`hg verify\` finds damage, which may be new.${whereKept}`,
    );
  }
  return result?.code === 0 ? 'Done, and `hg verify` passes.' : 'Done, but not verified: run `hg verify`.';
}

async function upgrade(
  host: ProcedureHost,
  repository: Repository,
  target: Set<string>,
  seed?: FileEdit,
): Promise<string> {
  const { root, hg, base = hg } = repository;
  const { files } = host;
  const pins = pinnedSettings(target);
  const [original, wanted] = [spelled(repository.requirements.keys()), spelled(target)];

  host.progress('Asking hg what it would change');
  const dryRun = outputOf(await runHg(host, repository, ['debugupgraderepo'], pins));
  const foreseen = spelled(parseDryRun(dryRun));
  if (requirementsNow(root, files) !== original) {
    throw new Refusal('Another process changed the requirements meanwhile, so nothing was done. Try again.');
  }
  if (foreseen !== wanted) {
    throw new Refusal(
      `hg would leave the requirements as "${foreseen}" and not "${wanted}", so nothing was done.`,
    );
  }
  // An old changelog makes hg rewrite everything, whatever was asked for.
  const rewrites = dryRun.includes('all-filelogs');
  if (rewrites && target.has('lfs'))
    throw new Refusal(`${LFS_HAZARD} It would do so here, so nothing was done.`);

  if (seed) await host.write(seed);
  const before = files.list(hg);
  try {
    outputOf(await runHg(host, repository, ['debugupgraderepo', '--run'], pins));
  } catch (error) {
    try {
      recover(files, hg, base, before);
    } catch (second) {
      throw new Refusal(
        `${messageOf(error)} Nothing was cleared up: ${messageOf(second)} The status shows what is left.`,
      );
    }
    const now = requirementsNow(root, files);
    const state =
      now === original
        ? 'are unchanged'
        : now === wanted
          ? 'had already been changed as asked'
          : `are now ${now}`;
    throw new Refusal(`${messageOf(error)} The requirements ${state}.`);
  }

  const backup = files.list(hg).find((name) => BACKUP.test(name) && !before.includes(name));
  const kept = backup ? ` The old data is in ${join(hg, backup)}.` : '';
  const result = requirementsNow(root, files);
  if (result !== wanted)
    throw new Refusal(`hg finished, but the requirements are "${result}" and not "${wanted}".${kept}`);
  return rewrites ? `${await verify(host, root, kept)}${kept}` : `Done.${kept}`;
}

/** Switches one requirement through `hg debugupgraderepo`. */
export function upgradeProcedure(
  repository: Repository,
  info: RequirementInfo,
  on: boolean,
  files: Files,
): Procedure {
  const target = switched(repository.requirements.keys(), info, on);
  const seed = on && info.name === SHARE_SAFE ? seedStoreRequires(repository, target, files) : undefined;
  return {
    run: (host) => upgrade(host, repository, target, seed),
    outcome: outcomeOf(repository, target, info),
    touches: [join(repository.hg, 'store/requires')],
    undo: isSwitchable(info, !on) ? { kind: on ? 'disable' : 'enable', name: info.name } : undefined,
  };
}
