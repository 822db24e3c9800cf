import { dirname } from 'node:path';
import { isWithin } from '../../../disk/paths';
import { Refusal, type SystemRequest } from '../../../model/change';
import type { ControlDir } from '../../../model/control-dir';
import { asPath, imperative, joinTexts, msg } from '../../../model/message';
import { nearest, printable, quote } from '../../../model/text';
import { localVerdict } from '../../../model/verdict';
import { findOffering } from '../../shared/findings';
import type { Context, Plan } from '../../system';
import { chooseMethod, EDIT_KEY, manualSteps, type EditKey, type Migration } from '../catalogue/feature';
import {
  FEATURES,
  findExtension,
  findFeaturesInUse,
  findTyped,
  switchedThrough,
  type GitFeature,
} from '../catalogue/features';
import { riskOfRaising } from '../catalogue/format-version';
import { wouldUndo } from '../catalogue/settings';
import { canRun } from '../client/run';
import { methodToRemoveKey } from '../judge/removal';
import { findHome } from '../judge/switches';
import { makeEdit, setKey } from '../read/config-edit';
import { readFilters } from '../read/filters';
import { inForce, type ExtensionKey } from '../read/format';
import { findCommonDir } from '../read/locate';
import type { GitRepository } from '../read/repository';
import { planAfterKill } from './after-kill';
import { planCache } from './cache-plans';
import { planFileMonitor } from './file-monitor';
import { planFullClone } from './full-clone';
import { planIndex, planRebuildIndex } from './index-plans';
import { planKeepHistory } from './keep-history';
import { planAddKey, planMoveLayoutKeys, planRemoveKey, planVersion } from './key-plans';
import { planRenamePacks } from './loose-packs';
import { planMendRef, planSetObjectsAside } from './lost-commits';
import { planRefStorage } from './ref-storage';
import { reopen } from './reopen';
import { planDistrust, planTrust } from './trust';
import { planWorktreePaths } from './worktree-paths';

const CACHE_LIMIT = 64 << 20;

/** A request to turn one feature on or off, with what it is planned from. */
interface Switching {
  repository: GitRepository;
  dir: ControlDir;
  context: Context;
  on: boolean;
  necessity?: string;
}

export function plan(dir: ControlDir, request: SystemRequest, context: Context): Plan {
  if (request.kind === 'repair') return planRepair(dir, request, context);
  if (request.kind === 'convert')
    throw new Refusal(
      'Git has no named formats to convert between. Use enable or disable with a feature, such as reftable.',
    );
  const repository = reopen(dir.root, context.files);
  const on = request.kind === 'enable';
  const necessity = on ? request.necessity : undefined;
  if (necessity && necessity !== 'optional' && necessity !== 'required')
    throw new Refusal(
      `Git has no necessity ${quote(necessity)}: an extension is optional under format version 0 and required under 1.`,
    );

  const typed = request.name.replace(/^extensions\./i, '');
  // A misspelt key in the file is meant literally, not as the feature that it resembles.
  const isLiteral = repository.format.keys.has(typed.toLowerCase()) || isDeclared(typed, context);
  const meant = isLiteral ? [] : findTyped(typed);
  if (meant.length > 1) throw refuseSeveral(typed, meant, request.kind);
  const feature = findExtension(typed) ?? meant[0];
  const home = feature?.checkbox || feature?.recognisedBy.by === 'index' ? findHome(feature) : 'repository';
  if (request.component && request.component !== home)
    throw new Refusal(`In Git, ${printable(feature?.name ?? typed)} belongs to the ${home} component.`);
  if (!feature && readFilters(repository, context.clients[0]).some((filter) => filter.name === typed))
    throw new Refusal(
      `${printable(typed)} is a filter, and the stored files depend on it. Only its own program can add or remove it.`,
    );
  const switching = { repository, dir, context, on, necessity };
  return feature ? planFeature(switching, switchedThrough(feature)) : planUnknownKey(switching, typed);
}

function planRepair(
  dir: ControlDir,
  request: SystemRequest & { kind: 'repair' },
  { files, clients }: Context,
): Plan {
  const { root } = dir;
  const { name } = request;
  if (name === 'trust-owner') return planTrust(dir);
  if (name === 'distrust-owner') return planDistrust(dir);
  if (name === 'set-objects-aside') return planSetObjectsAside(reopen(root, files));
  if (request.name === 'keep-history') return planKeepHistory(reopen(root, files), request, clients[0]);
  if (request.name === 'mend-ref') {
    // Only the probe has ruled out the cures that move no ref.
    if (!findOffering(dir, request)) throw new Refusal(`${quote(request.ref)} is not known to need that.`);
    return planMendRef(reopen(root, files), request, clients[0]);
  }
  // A change that was cut off can leave a repository that does not open.
  if (name === 'restore' || name === 'discard-copy')
    return planAfterKill(findCommonDir(root, files), files, name === 'restore');
  if (name === 'rebuild-index') return planRebuildIndex(reopen(root, files), clients[0]);
  if (name === 'move-layout-keys') return planMoveLayoutKeys(reopen(root, files));
  throw new Refusal(`Git has no repair named ${quote(name)}.`);
}

/** Follows the method in the feature's record. */
function planFeature(switching: Switching, feature: GitFeature): Plan {
  const { repository, context, on } = switching;
  const [installed] = context.clients;
  if (feature.recognisedBy.by === 'index') return planIndex(repository, feature, on, installed);
  if (feature.recognisedBy.by === 'data') return planDataFeature(switching, feature);

  const { name } = feature;
  const key = repository.format.keys.get(name);
  if (!on && !key && !feature.recognisedBy.isAlsoOn?.(repository))
    return { title: `extensions.${name} is not set` };
  const method = key && !on ? methodToRemoveKey(repository, key) : chooseMethod(feature, on, repository);
  if (method.by === 'nothing') return { title: method.because };
  if (method.by === 'migration') return planMigration(switching, method);
  if (method.by === 'key' && on) return planAddKey(repository, name, method, switching.necessity);
  if (method.by === 'key' && key) return planKeyRemoval(switching, key, method);
  const isAlwaysByHand = typeof feature.turnOn !== 'function';
  if (on && isAlwaysByHand && inForce(repository.format, name))
    return { title: `extensions.${name} is already set` };
  const lead = key && !on ? `extensions.${name} cannot simply be removed. ` : '';
  throw new Refusal(msg`${lead}${manualSteps(method) ?? `No way to switch ${name} is known.`}`);
}

function planMigration({ repository, context, on }: Switching, { of }: Migration): Plan {
  const [installed] = context.clients;
  switch (of) {
    case 'refs':
      return planRefStorage(repository, on ? 'reftable' : 'files', installed);
    case 'worktree-paths':
      return planWorktreePaths(repository, on, installed);
    case 'pack-names':
      return planRenamePacks(repository, installed);
    case 'objects':
      return planFullClone(repository, installed);
  }
}

function planKeyRemoval(switching: Switching, key: ExtensionKey, method: EditKey): Plan {
  const { repository, dir, context } = switching;
  const [installed] = context.clients;
  const { preferred, override } = method;
  const gitCanWork = localVerdict(dir)?.access === 'read-write' && !riskOfRaising(repository.format);
  if (preferred && gitCanWork && canRun(installed, preferred.since))
    return planMigration(switching, preferred);
  const needsOverride = override && wouldUndo({ repository, installed }, override);
  return planRemoveKey(repository, key, { ...method, override: needsOverride ? override : undefined });
}

function planDataFeature(switching: Switching, feature: GitFeature): Plan {
  const { repository, context, on } = switching;
  const { root, commonDir, files } = repository;
  const { label, description } = feature;
  const method = chooseMethod(feature, on, repository);
  if (method.by === 'version') return planVersion(repository, on ? 1 : 0);
  const site = { repository, installed: context.clients[0] };
  if (method.by === 'cache') return planCache(site, feature, on, method);
  if (method.by === 'monitor') return planFileMonitor(site, feature, on);
  const found = findFeaturesInUse(repository, undefined).find((each) => each.feature.name === feature.name);
  if (Boolean(found) === on)
    return { title: msg`${asPath(root)} ${on ? 'already uses' : 'does not use'} ${label}` };
  if (!found)
    throw new Refusal(
      msg`Repository Format does not turn on ${label}. ${manualSteps(method)} ${description}`,
    );
  if (method.by === 'setting') {
    const { config } = repository;
    if (found.place.file !== config.file)
      throw new Refusal(msg`That is set in ${asPath(found.place.file)}. Change it to ${method.value} there.`);
    const edit = makeEdit(config, commonDir, setKey(config.text, method.key, method.value));
    return { title: imperative('Set', `${method.key} to ${method.value}`), edits: [edit] };
  }
  if (method.by !== 'deleting' && method.by !== 'migration')
    throw new Refusal(joinTexts([`Repository Format does not remove ${label}.`, manualSteps(method)], ' '));

  const { file } = found.place;
  if (!isWithin(file, commonDir))
    throw new Refusal(
      msg`${asPath(dirname(file))} belongs to a repository that lends its objects to this one. Disable ${feature.name} there.`,
    );
  if (method.by === 'migration') return planMigration(switching, method);
  const read = files.read(file, CACHE_LIMIT);
  if (read.status !== 'ok')
    throw new Refusal(msg`${asPath(file)} ${read.cause}. It is only a cache: delete it yourself.`);
  return {
    title: imperative('Remove', `${method.what}, which is only a cache`),
    edits: [{ file, within: commonDir, expected: read.bytes, content: null }],
  };
}

/** For a key that has no record: one that is in the config, or that a team file declares. */
function planUnknownKey({ repository, context, on, necessity }: Switching, name: string): Plan {
  const key = repository.format.keys.get(name.toLowerCase());
  const isPresent = on ? inForce(repository.format, name.toLowerCase()) : key;
  if (!isPresent && !isDeclared(name, context)) throw refuseUnknownName(name);
  if (on) {
    if (!isPresent && !/^[a-z][a-z\d-]*$/i.test(name))
      throw new Refusal(`${quote(name)} cannot be a Git key: only letters, digits and dashes can.`);
    return planAddKey(repository, name, EDIT_KEY, necessity);
  }
  if (!key) return { title: `extensions.${printable(name)} is not set` };
  const method = methodToRemoveKey(repository, key);
  if (method.by === 'key') return planRemoveKey(repository, key, method);
  throw new Refusal(msg`extensions.${printable(name)} cannot simply be removed. ${manualSteps(method)}`);
}

function isDeclared(name: string, { declarations }: Context): boolean {
  return declarations.features.some((feature) => feature.name.toLowerCase() === name.toLowerCase());
}

function refuseSeveral(name: string, parts: GitFeature[], verb: 'enable' | 'disable'): Refusal {
  const listed = parts.map((part) => `${part.name} (${part.label})`).join(', ');
  return new Refusal(
    `${quote(name)} is a setting that stands for several features: ${listed}. They lock out different clients, so ${verb} each by its name.`,
  );
}

function refuseUnknownName(name: string): Refusal {
  if (name === 'version-0')
    return new Refusal('The format version is switched through version-1: disable that for version 0.');
  const meant = nearest(
    name,
    FEATURES.map((feature) => feature.name),
  );
  const hint = meant
    ? `Did you mean ${meant}?`
    : 'Declare it in .repo-format.json if a client of yours provides it.';
  return new Refusal(`Git has no feature named ${quote(name)}. ${hint}`);
}
