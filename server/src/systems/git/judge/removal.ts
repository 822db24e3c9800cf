import type { Fix } from '../../../model/change';
import type { Client } from '../../../model/client';
import { imperative, msg, type Text } from '../../../model/message';
import { printable } from '../../../model/text';
import { MAX_FINDINGS } from '../../shared/findings';
import { removeUnknownKey } from '../catalogue/extensions';
import { byHand, chooseMethod, type Method } from '../catalogue/feature';
import { findExtension, switchedThrough, type GitFeature } from '../catalogue/features';
import { obstacleToVersionZero } from '../catalogue/format-version';
import { canRun } from '../client/run';
import type { ExtensionKey } from '../read/format';
import type { GitRepository } from '../read/repository';

// Every fix here is a request for the plan that `disable` makes.

/** Choosing a method may read files, and every release that a key stops asks for it. */
const chosen = new WeakMap<GitRepository, Map<ExtensionKey, Method>>();

export function methodToRemoveKey(repository: GitRepository, key: ExtensionKey): Method {
  const methods = chosen.get(repository) ?? new Map<ExtensionKey, Method>();
  const method = methods.get(key) ?? chooseRemoval(repository, key);
  chosen.set(repository, methods.set(key, method));
  return method;
}

function chooseRemoval(repository: GitRepository, { name, all }: ExtensionKey): Method {
  if (all.length > MAX_FINDINGS)
    return byHand(`It is set ${all.length} times; remove the repeats by hand first.`);
  const feature = findExtension(name);
  return feature ? chooseMethod(feature, false, repository) : removeUnknownKey(name);
}

/** The way to be rid of a key, if we can take it. */
export function fixesToRemoveKey(repository: GitRepository, key: ExtensionKey, installed: Client): Fix[] {
  if (!repository.configIsValid || key.config !== repository.config) return [];
  const method = methodToRemoveKey(repository, key);
  const request = { kind: 'disable', name: key.name } as const;
  if (method.by === 'migration')
    return canRun(installed, method.since) ? [{ title: method.title, asksFirst: true, request }] : [];
  if (method.by !== 'key') return [];
  const title = imperative('Remove', `extensions.${printable(key.name)}`);
  if (!method.movesLayoutKeys) return [{ title, request, safety: 'risky' }];
  return [
    { title: msg`${title}, and move its layout settings back to the config`, asksFirst: true, request },
  ];
}

/** The same for a feature that is no key. */
export function fixesToTurnOff(repository: GitRepository, feature: GitFeature, installed: Client): Fix[] {
  const switched = switchedThrough(feature);
  const method = chooseMethod(switched, false, repository);
  const disable = (title: Text, asksFirst = true): Fix[] => [
    { title, asksFirst, request: { kind: 'disable', name: switched.name } },
  ];
  switch (method.by) {
    case 'version':
      return obstacleToVersionZero(repository) ? [] : disable(imperative('Set', 'the format version to 0'));
    case 'migration':
      return canRun(installed, method.since) ? disable(method.title) : [];
    case 'update-index':
    case 'cache':
    case 'monitor':
      return disable(imperative('Stop', `using ${feature.label}`));
    case 'setting':
      return disable(imperative('Set', `${method.key} to ${method.value}`), false);
    case 'deleting':
      return disable(imperative('Remove', method.what));
    default:
      return [];
  }
}
