import { Refusal, type Repair } from '../../../model/change';
import { nearest, printable, quote } from '../../../model/text';
import type { Context, Plan, System } from '../../system';
import { EXTENSION_NAMES, findExtension } from '../catalogue/features';
import { PATHS_MIGRATION, REHASH } from '../catalogue/migrations';
import { INDEX_TRAITS, TRAIT_NAMES, TRAITS, type Trait } from '../catalogue/traits';
import { canRun } from '../client/run';
import { needsOf } from '../judge/needs';
import { hasUnpromisedPacks, UNPROMISED, UNPROMISED_WAY } from '../judge/promisors';
import { removalOf } from '../judge/removal';
import { inForce, readFormat, riskOfRaising } from '../read/format';
import { commonDirOf } from '../read/locate';
import { declaresReftable, type Repository } from '../read/repository';
import { planAfterKill } from './after-kill';
import { planFullClone } from './full-clone';
import { planIndex, planRebuildIndex } from './index-plans';
import { planAddKey, planMoveLayoutKeys, planRemoveKey, planVersion } from './key-plans';
import { RELATIVE_PATHS, wouldUndo } from './override';
import { planRefStorage } from './ref-storage';
import { reopen } from './reopen';
import { planWorktreePaths } from './worktree-paths';

/** Traits that are switched through their extension. */
const EXTENSION_OF: Record<string, string> = {
  sha256: 'objectFormat',
  reftable: 'refStorage',
  'ref-location': 'refStorage',
  'promisor-remote': 'partialClone',
};

const CACHE_LIMIT = 64 << 20;

const CANNOT_ADD = new Map([
  ['objectFormat', REHASH],
  ['partialClone', 'A partial clone is made by "git clone --filter=blob:none".'],
  ['compatObjectFormat', 'compatObjectFormat is unfinished, and meant only for Git’s own developers.'],
  ['submodulePathConfig', 'With Git 2.54 or newer, run "git submodule--helper migrate-gitdir-configs".'],
]);

/** The catalogue's name for what the user typed, in any letter case and with or without dashes. */
function canonical(typed: string): string | undefined {
  const fold = (name: string): string => name.toLowerCase().replace(/[-_ ]/g, '');
  const same = (name: string): boolean => fold(name) === fold(typed);
  const trait = TRAIT_NAMES.find((name) => same(name) || TRAITS[name].aliases.some(same));
  return EXTENSION_NAMES.find(same) ?? (trait && (EXTENSION_OF[trait] ?? trait));
}

function isDeclared(name: string, { declarations }: Context): boolean {
  return declarations.features.some((feature) => feature.name.toLowerCase() === name.toLowerCase());
}

function unknownName(name: string): Refusal {
  if (name === 'version-0')
    return new Refusal('The format version is switched through version-1: disable that for version 0.');
  const meant = nearest(name, [...EXTENSION_NAMES, ...TRAIT_NAMES]);
  const hint = meant
    ? `Did you mean ${meant}?`
    : 'Declare it in .repo-format.json if a client of yours provides it.';
  return new Refusal(`Git has no feature named ${quote(name)}. ${hint}`);
}

function planEnable(
  repository: Repository,
  name: string,
  necessity: string | undefined,
  context: Context,
): Plan {
  const { format, reftable, hash } = repository;
  const [installed] = context.clients;
  const present = inForce(format, findExtension(name)?.name ?? name.toLowerCase());
  if (name === 'refStorage') {
    if (reftable && declaresReftable(repository))
      return { title: 'The refs are already in a reftable store' };
    if (reftable)
      throw new Refusal(
        'The refs are already in a reftable store. Run "repo-format fix" to restore the key.',
      );
    return planRefStorage(repository, 'reftable', installed);
  }
  if (name === 'relativeWorktrees') return planWorktreePaths(repository, true, installed);
  const way = CANNOT_ADD.get(name);
  if (way) {
    const on = name === 'objectFormat' ? present && hash === 'sha256' : present;
    if (on) return { title: `extensions.${name} is already set` };
    throw new Refusal(way);
  }
  if (!findExtension(name) && !present) {
    if (!isDeclared(name, context)) throw unknownName(name);
    if (!/^[a-z][a-z\d-]*$/i.test(name))
      throw new Refusal(`${quote(name)} cannot be a Git key: only letters, digits and dashes can.`);
  }
  return planAddKey(repository, name, necessity);
}

/** Ending a partial clone edits only the shared config, and needs a remote to fetch from. */
function refuseUnreachablePromisors(repository: Repository): void {
  const { config, settings } = repository;
  const elsewhere = settings.filter((setting) => setting.config !== config);
  const [foreign] = readFormat(elsewhere).promisors.values();
  if (foreign) {
    throw new Refusal(
      `The partial clone is set in ${foreign.config.file}, which is left alone. Move its promisor and partialclonefilter settings to ${config.file} first.`,
    );
  }
  if (hasUnpromisedPacks(repository)) throw new Refusal(`${UNPROMISED} ${UNPROMISED_WAY}`);
}

function planDisable(repository: Repository, name: string, context: Context, opens: boolean): Plan {
  const { keys, promisors } = repository.format;
  const [installed] = context.clients;
  const key =
    keys.get(name) ?? [...keys.values()].find((other) => other.name.toLowerCase() === name.toLowerCase());
  if (name === 'partialClone') refuseUnreachablePromisors(repository);
  if (name === 'partialClone' && (promisors.size || (key && repository.partial()))) {
    return planFullClone(repository, installed);
  }
  if (!key) {
    if (!findExtension(name) && !isDeclared(name, context)) throw unknownName(name);
    return { title: `extensions.${printable(name)} is not set` };
  }
  const removal = removalOf(repository, key);
  // Only Git can tell whether a setting of the user's would bring this one back.
  if (
    name === 'relativeWorktrees' &&
    opens &&
    canRun(installed, PATHS_MIGRATION.since) &&
    !riskOfRaising(repository.format)
  )
    return planWorktreePaths(repository, false, installed);
  if (removal.kind === 'needed' && removal.migration)
    return name === 'refStorage'
      ? planRefStorage(repository, 'files', installed)
      : planWorktreePaths(repository, false, installed);
  const overriding = name === 'relativeWorktrees' && wouldUndo(repository, installed, RELATIVE_PATHS);
  return planRemoveKey(repository, key, removal, overriding ? RELATIVE_PATHS : undefined);
}

/** For the traits that no key or index holds. */
function planStoredTrait(repository: Repository, trait: Trait, on: boolean): Plan {
  const { root, commonDir, files, format } = repository;
  const { label, description, way } = TRAITS[trait];
  const need = needsOf(repository, format, undefined, () => true).find((each) => each.trait === trait);
  if (Boolean(need) === on) return { title: `${root} ${on ? 'already uses' : 'does not use'} ${label}` };
  if (!need) throw new Refusal(`Only Git turns on ${label}. ${description}`);
  if (way) throw new Refusal(`Repository Format does not remove ${label}. ${way}`);
  const { file } = need.place;
  const read = files.read(file, CACHE_LIMIT);
  if (read.status !== 'ok')
    throw new Refusal(`${file} ${read.cause}. It is only a cache: delete it yourself.`);
  return {
    title: 'Remove the multi-pack-index, which is only a cache',
    edits: [{ file, within: commonDir, expected: read.bytes, content: null }],
  };
}

function planRepair(root: string, name: Repair['name'], { files, clients }: Context): Plan {
  // A change that was cut off can leave a repository that does not open.
  if (name === 'restore' || name === 'discard-copy')
    return planAfterKill(commonDirOf(root, files), files, name === 'restore');
  if (name === 'rebuild-index') return planRebuildIndex(reopen(root, files), clients[0]);
  if (name === 'move-layout-keys') return planMoveLayoutKeys(reopen(root, files));
  throw new Refusal(`Git has no repair named ${quote(name)}.`);
}

export const plan: System['plan'] = (dir, request, context) => {
  if (request.kind === 'repair') return planRepair(dir.root, request.name, context);
  if (request.kind !== 'enable' && request.kind !== 'disable') {
    throw new Refusal(
      'Git has no named formats to convert between. Use enable or disable with a feature, such as reftable.',
    );
  }
  const repository = reopen(dir.root, context.files);
  const on = request.kind === 'enable';
  const necessity = on ? request.necessity : undefined;
  if (necessity && necessity !== 'optional' && necessity !== 'required') {
    throw new Refusal(
      `Git has no necessity ${quote(necessity)}: an extension is optional under format version 0 and required under 1.`,
    );
  }
  const typed = request.name.replace(/^extensions\./i, '');
  // A misspelt key in the file is meant literally, not as the feature that it resembles.
  const literal =
    !findExtension(typed) && (repository.format.keys.has(typed.toLowerCase()) || isDeclared(typed, context));
  const name = (literal ? undefined : canonical(typed)) ?? typed;
  const indexTrait = literal ? undefined : INDEX_TRAITS.find((trait) => trait === name);
  const home = indexTrait ? 'working-tree' : 'repository';
  if (request.component && request.component !== home) {
    throw new Refusal(`In Git, ${printable(name)} belongs to the ${home} component.`);
  }
  if (indexTrait) return planIndex(repository, indexTrait, on, context.clients[0]);
  if (name === 'version-1' && !literal) return planVersion(repository, on ? 1 : 0);
  const trait = literal ? undefined : TRAIT_NAMES.find((each) => each === name);
  if (trait) return planStoredTrait(repository, trait, on);
  return on
    ? planEnable(repository, name, necessity, context)
    : planDisable(repository, name, context, dir.verdicts[0]?.access === 'read-write');
};
