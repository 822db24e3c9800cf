import type { Fix } from '../../../model/change';
import type { Client } from '../../../model/client';
import { brokenUserConfig, type LimitDetails } from '../../../model/client-findings';
import { explained, imperative, msg, type Text } from '../../../model/message';
import { printable } from '../../../model/text';
import type { Context } from '../../system';
import { manualSteps } from '../catalogue/feature';
import { findExtension, findValueRule, readStoredValue } from '../catalogue/features';
import { makeEdit, replaceValue, setKey } from '../read/config-edit';
import { locateEntry } from '../read/config-includes';
import { isTrue } from '../read/config-values';
import type { ExtensionKey, Format } from '../read/format';
import type { GitRepository } from '../read/repository';
import { badValue, VERSION_KEY } from '../read/value-errors';
import type { GitLimit } from './client-limits';
import type { Sources } from './facts';
import { hiddenLayout } from './layout';
import { fixesToRaiseVersion, respellFix } from './mismatches';
import { fixesToRemoveKey, fixesToTurnOff, methodToRemoveKey } from './removal';

const IN_SUBMODULE = 'Until then "git status" fails in the superproject too.';

/** Where a client's limit shows in this repository, and the ways out of it. */
export function detailLimit(
  sources: Sources,
  context: Context,
  limit: GitLimit,
  client: Client,
): LimitDetails {
  const details = locateAndMend(sources, context, limit, client);
  // A release that is newer than the catalogue may need no way out.
  if (limit.code === 'unverified-feature' && limit.failedInNewestKnown)
    return { place: details.place, reportedByRoot: details.reportedByRoot };
  const stopsParent =
    sources.repository.layout === 'Submodule' && limit.code === 'missing-feature' && limit.access === 'none';
  return stopsParent ? { ...details, advice: [...(details.advice ?? []), IN_SUBMODULE] } : details;
}

function locateAndMend(sources: Sources, context: Context, limit: GitLimit, client: Client): LimitDetails {
  const { repository, filters, brokenUserInclude } = sources;
  const { format, features } = (limit.followsIncludes && sources.withIncludes) || sources.plain;
  const { owner } = repository;
  const [installed] = context.clients;
  const { at } = limit;
  switch (at?.kind) {
    case undefined:
      return {};
    case 'user-include': {
      const { file = '', message } = brokenUserInclude ?? {};
      const detail = explained('which it includes for this repository', message);
      return { place: brokenUserInclude, message: brokenUserConfig(client, file, detail).message };
    }
    case 'filter':
      return { place: filters.find(({ name }) => name === at.name) };
    case 'version': {
      const fixes = limit.code === 'unknown-version' ? fixesToLowerVersion(repository, format) : [];
      return { place: format.versionAt && locateEntry(format.versionAt), fixes, reportedByRoot: owner };
    }
    case 'layout': {
      const key = format.keys.get('worktreeConfig');
      const hidden = hiddenLayout(repository);
      if (!key || !hidden) return {};
      const fixes = fixesToRemoveKey(repository, key, installed);
      return { place: locateEntry(hidden), advice: [describeRemoval(repository, key)], fixes };
    }
    case 'feature': {
      const found = features.find(({ feature }) => feature.name === at.name);
      if (!found) return {};
      const { feature, place, key } = found;
      const isShared = feature.recognisedBy.by === 'data' && feature.recognisedBy.isShared;
      const fixes = key
        ? fixesToRemoveKey(repository, key, installed)
        : fixesToTurnOff(repository, feature, installed);
      return { place, fixes, reportedByRoot: isShared ? owner : undefined };
    }
    case 'key': {
      const key = format.keys.get(at.name);
      const setting = key?.all.at(at.occurrence ?? -1);
      if (!key || !setting) return {};
      return {
        place: locateEntry(setting),
        reportedByRoot: owner,
        ...mendKey(repository, context, { ...key, ...setting }, limit),
      };
    }
  }
}

function fixesToLowerVersion({ config, commonDir }: GitRepository, { versionAt }: Format): Fix[] {
  if (versionAt?.config !== config) return [];
  const risk = 'If a future Git wrote this version, today’s clients may misread or damage the repository.';
  const edit = makeEdit(config, commonDir, setKey(config.text, VERSION_KEY, '1'));
  return [{ title: imperative('Set', 'the format version to 1'), safety: 'risky', risk, edit }];
}

function mendKey(
  repository: GitRepository,
  context: Context,
  key: ExtensionKey,
  { remedy }: GitLimit,
): LimitDetails {
  const remove = (): Fix[] => fixesToRemoveKey(repository, key, context.clients[0]);
  switch (remedy) {
    case undefined:
      return {};
    case 'remove-key':
      return { fixes: remove() };
    case 'raise-version':
      return { fixes: [...fixesToRaiseVersion(repository), ...remove()] };
    case 'respell-or-remove': {
      const respell = repository.configIsValid ? respellFix(repository, key) : undefined;
      const steps = describeRemoval(repository, key);
      const advice = [
        adviseOnUnknownKey(context, key, { isMisspelt: Boolean(respell), hasSteps: Boolean(steps) }),
        steps,
      ];
      return { advice, fixes: [...(respell ? [respell] : []), ...remove()] };
    }
    case 'correct-value':
      return correctValue(repository, key);
    case 'write-boolean': {
      const { config, entry } = key;
      const edit = makeEdit(
        config,
        repository.commonDir,
        replaceValue(config.text, entry, `${isTrue(entry)}`),
      );
      const fix: Fix = { title: imperative('Write', `the value as ${isTrue(entry)}`), safety: 'guess', edit };
      return { fixes: config === repository.config ? [fix] : [] };
    }
  }
}

function adviseOnUnknownKey(
  { declarations }: Context,
  { name }: ExtensionKey,
  { isMisspelt, hasSteps }: { isMisspelt: boolean; hasSteps: boolean },
): string {
  if (findExtension(name))
    return hasSteps
      ? ''
      : 'Remove the key, or use a release that knows it; setting it to false is not enough.';
  const provider = declarations.features.find((each) => each.name.toLowerCase() === name)?.providedBy;
  if (provider) return `It is provided by ${printable(provider)}.`;
  return `No known Git has it${isMisspelt ? ', and it looks like a misspelling' : ''}.`;
}

function correctValue(repository: GitRepository, { name, config, entry }: ExtensionKey): LimitDetails {
  const feature = findExtension(name);
  const rule = findValueRule(feature);
  if (!rule) return {};
  // Even a change of letter case must not make Git misread the data.
  const stored = readStoredValue(feature, repository);
  const words = stored ? [stored] : name === 'compatObjectFormat' ? [] : undefined;
  const choices = words ?? rule.words.slice(0, 1);
  const { code, message, fixes } = badValue(
    config,
    repository.commonDir,
    entry,
    words ? { ...rule, words } : rule,
    choices,
  );
  return { code, message, fixes };
}

/** Where data depends on the key, a warning and what to do instead. */
function describeRemoval(repository: GitRepository, key: ExtensionKey): Text {
  const steps = manualSteps(methodToRemoveKey(repository, key));
  return steps ? msg`Do not delete the line. ${steps}` : '';
}
