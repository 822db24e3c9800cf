import { clientLabel, type Client } from '../../../model/client';
import {
  asLastKnown,
  caveat,
  lockout,
  unsupported,
  unverified,
  type ClientLimit,
} from '../../../model/limit';
import { explained, minorDetail, msg } from '../../../model/message';
import type { Rules } from '../../../model/rules';
import { printable } from '../../../model/text';
import { MAX_FINDINGS } from '../../shared/findings';
import type { Support } from '../catalogue/feature';
import {
  appliesTo,
  findDeclaration,
  findExtension,
  findFeature,
  findValueRule,
  getFeature,
  inForm,
  isExtension,
  type GitFeature,
} from '../catalogue/features';
import { needsVersionOne } from '../catalogue/format-version';
import { getAbilities, keepsSecondHash, newestKnownVersion, type Abilities } from '../catalogue/support';
import { extensionNecessity } from '../read/format';
import type { FeatureFacts, FormatFacts, GitFacts, KeyFacts } from './facts';

/** `limit-details.ts` turns these into a place and fixes. A limit that has neither is reported where its feature is set. */
export interface GitLimit extends ClientLimit {
  at?:
    | { kind: 'version' | 'layout' | 'user-include' }
    /** `occurrence` picks one of the times that the key is set, if not the last. */
    | { kind: 'key'; name: string; occurrence?: number }
    | { kind: 'feature' | 'filter'; name: string };
  remedy?: 'remove-key' | 'raise-version' | 'respell-or-remove' | 'correct-value' | 'write-boolean';
  /** It comes from the config as those clients read it that follow includes. */
  followsIncludes?: boolean;
}

export const RULES: Rules<GitFacts, GitLimit> = {
  findLimits: (facts, client) => [
    ...findBrokenInclude(facts, client),
    ...new ClientCheck(facts, client).findAll(),
    ...findFilterCaveats(facts, client),
  ],
  findLimitsOfFeature(facts, name, client) {
    const feature = findFeature(name);
    return feature && new ClientCheck(facts, client).checkSupport(feature);
  },
  wouldLockOut({ format }, name, client) {
    const abilities = getAbilities(client);
    const feature = findFeature(name);
    const support = feature ? abilities.support(feature) : 'lacks';
    if (feature && !isExtension(feature)) return support === 'lacks' || support === 'misreads';
    const afterwards = needsVersionOne(feature) ? { ...format, version: 1 } : format;
    return checksKeys(abilities, afterwards) && (!abilities.knows(name) || support === 'lower-case-only');
  },
  usesFeature: ({ format: { keys, features } }, name) =>
    [...keys, ...features.filter((feature) => appliesTo(feature, true))].some((each) => each.name === name),
  findIgnoredFilters: ({ filters }) => filters.map((name) => ignoredFilter(name)),
};

function findBrokenInclude({ brokenUserInclude: file }: GitFacts, client: Client): GitLimit[] {
  if (!file || client.kind !== 'installed') return [];
  return [{ ...lockout(`stops at ${file}`), code: 'broken-user-config', at: { kind: 'user-include' } }];
}

/** A client that runs no filters stages the raw content, even for a required one. `where` narrows that to a part of it. */
function ignoredFilter(name: string, where = ''): GitLimit {
  const reason = `ignores the filter ${printable(name)}${where}, and stages files unfiltered`;
  return {
    ...caveat(reason),
    code: 'unusable-filter',
    feature: name,
    part: 'staging',
    at: { kind: 'filter', name },
  };
}

function findFilterCaveats({ filters }: GitFacts, client: Client): GitLimit[] {
  const abilities = getAbilities(client);
  const state = abilities.stateIn(abilities.facts.filters);
  if (state === 'runs' || state === 'never-stages') return [];
  const where = state === 'ignores' ? '' : ` in ${state.ignoresIn}`;
  return filters.filter((name) => !abilities.declares(name)).map((name) => ignoredFilter(name, where));
}

function checksKeys(abilities: Abilities, format: FormatFacts): boolean {
  const policy = abilities.stateIn(abilities.facts.refusesUnknownKeys);
  return policy === 'always' || (policy === 'version-1' && extensionNecessity(format) === 'required');
}

/** One client, facing one repository. */
class ClientCheck {
  private readonly abilities: Abilities;
  /** The format as this client reads it. */
  private readonly format: FormatFacts;

  constructor(
    private readonly facts: GitFacts,
    private readonly client: Client,
  ) {
    this.abilities = getAbilities(client);
    this.format = (this.abilities.facts.followsIncludes && facts.withIncludes) || facts.format;
  }

  findAll(): GitLimit[] {
    const { abilities, format } = this;
    const version = this.checkVersion();
    const limits = version ? [version] : [];

    const refusedKeys = new Set<string | undefined>();
    for (const key of format.keys) {
      const limit = this.checkKey(key);
      if (!limit) continue;
      if (limit.access === 'none') refusedKeys.add(key.name);
      limits.push({ at: { kind: 'key', name: key.name }, ...limit, feature: key.name });
      if (limits.length >= MAX_FINDINGS) break;
    }
    const layout = refusedKeys.has('worktreeConfig') ? undefined : this.checkLayout();
    if (layout) limits.push(layout);

    for (const found of format.features) {
      const isMet = !refusedKeys.has(found.key) && appliesTo(found, abilities.knows(found.key ?? ''));
      const limit = isMet && this.checkFeature(found);
      if (limit) limits.push(limit);
    }
    const followsIncludes = format !== this.facts.format;
    return limits.map((limit) => ({ ...this.markLastKnown(limit), followsIncludes }));
  }

  /** What the catalogue says of this client and one feature, whatever else the repository has. */
  checkSupport(feature: GitFeature): GitLimit[] {
    const { abilities, format } = this;
    const support = abilities.support(feature);
    if (support === 'reads' || support === 'version-1-only' || support === 'lower-case-only') return [];
    const isIgnored = support === 'lacks' && isExtension(feature) && !checksKeys(abilities, format);
    const limit = isIgnored
      ? { ...caveat(`ignores ${feature.name}`), lacks: feature.name }
      : this.describeSupport(support, feature.label);
    return [this.markLastKnown({ ...limit, feature: feature.name, part: feature.neededFor })];
  }

  /** A later release may have gained what the newest known one lacks. What is wrong with the config stays wrong. */
  private markLastKnown(limit: GitLimit): GitLimit {
    const { isNewerThanCatalogue, facts } = this.abilities;
    const mayBeGained = limit.code === 'missing-feature' || limit.code === 'unknown-version';
    if (!isNewerThanCatalogue || !mayBeGained) return limit;
    const lastKnown = asLastKnown(limit, newestKnownVersion(facts));
    if (lastKnown.access === 'read-write') return lastKnown;
    return { ...lastKnown, code: 'unverified-feature', advice: undefined, message: undefined };
  }

  private checkVersion(): GitLimit | undefined {
    const { abilities } = this;
    const { version = 0 } = this.format;
    const support = abilities.stateIn(abilities.facts.futureVersions);
    if (version <= 1 || support === 'reads') return undefined;
    const limit = this.describeSupport(support, `format version ${version}`);
    const at = { kind: 'version' } as const;
    if (limit.access !== 'none') return { ...limit, at };
    const message = explained(
      `The format version is ${version}, and no known Git reads more than 1`,
      'If the number was typed by mistake, set it to 1.',
    );
    return { ...lockout(limit.reason), code: 'unknown-version', message, at };
  }

  private checkKey(key: KeyFacts): GitLimit | undefined {
    const { abilities, format } = this;
    const { name } = key;
    const isChecked = checksKeys(abilities, format);
    const refusesFiles =
      (isChecked || extensionNecessity(format) === 'required') &&
      abilities.hasReached(abilities.facts.refusesFilesBackend);
    if (name === 'refStorage' && key.values.at(-1) === 'files' && refusesFiles)
      return {
        ...unsupported('refuses refStorage = files', 'Remove the key: files is the default.'),
        remedy: 'remove-key',
      };

    const feature = findExtension(name);
    const support = feature && abilities.support(feature);
    if (support === 'unknown') return unverified(`is not known to support ${name}`);
    if (!abilities.knows(name)) return isChecked ? this.refuseUnknownKey(key) : undefined;
    if (!feature || !support) return undefined;

    const badValue = this.checkValue(key, feature);
    if (badValue) return badValue;
    if (support === 'version-1-only' && format.version === 0) {
      const reason = `accepts ${name} only under format version 1`;
      const message = explained(`${clientLabel(this.client)} ${reason}, and the version is 0`);
      return { ...lockout(reason), code: 'needs-version-1', message, remedy: 'raise-version' };
    }
    if (support === 'lower-case-only' && key.hasUpperCase)
      return {
        ...unsupported(`accepts ${name} only in lower case`, 'Write it in lower case.'),
        addMinimumVersion: true,
      };
    if (format.version === undefined) return undefined;
    if (support !== 'reads' && support !== 'version-1-only' && support !== 'lower-case-only')
      return { ...this.describeSupport(support, feature.label), remedy: 'remove-key' };
    if (name === 'refStorage') return this.checkReftable();
    return name === 'compatObjectFormat' ? this.checkSecondHash(key) : undefined;
  }

  /** Git checks every value of a key that it knows, under any version. */
  private checkValue({ name, values }: KeyFacts, feature: GitFeature): GitLimit | undefined {
    const { abilities, format } = this;
    const rule = findValueRule(feature);
    const occurrence = values.findIndex((value) => rule && !rule.accepts(value));
    if (occurrence >= 0) {
      const at = { kind: 'key', name, occurrence } as const;
      if (!abilities.isGit) return { ...unverified(`may not accept this value of ${name}`), at };
      return {
        ...lockout(`cannot read the value of ${name}`),
        code: 'bad-value',
        at,
        remedy: 'correct-value',
      };
    }
    const value = values.at(-1);
    const { booleanWords } = abilities.facts;
    if (booleanWords && rule?.words.includes('true') && !booleanWords.includes(value?.toLowerCase() ?? ''))
      return {
        ...unsupported(`takes only ${booleanWords.join(' or ')} for ${name}`),
        remedy: 'write-boolean',
      };
    if (name !== 'compatObjectFormat' || !abilities.isGit) return undefined;
    const isMainHash = format.version !== undefined && value === this.facts.declaredHash;
    if (values.length === 1 && !isMainHash) return undefined;
    const reason = 'needs compatObjectFormat to be set once, to a hash other than the main one';
    return { ...lockout(reason), code: 'bad-value' };
  }

  private checkReftable(): GitLimit | undefined {
    const { insteadOfReftable } = this.facts;
    if (!insteadOfReftable || this.abilities.support(getFeature('reftable')) !== 'reads') return undefined;
    if (insteadOfReftable === 'no-table-list') {
      const message = explained(
        'The refs are in a reftable store, and its list of tables, reftable/tables.list, is missing',
        'Restore it from a backup; do not remove the key.',
      );
      return { ...lockout('finds no reftable/tables.list'), code: 'damaged-file', message };
    }
    return {
      ...lockout('misreads the repository: the config declares a reftable store, and the refs are in files'),
      code: 'config-contradicts-data',
      advice: 'Remove the key; "git refs migrate" is what changes the storage.',
      remedy: 'remove-key',
    };
  }

  private checkSecondHash({ name }: KeyFacts): GitLimit | undefined {
    const keeps = keepsSecondHash(this.client);
    if (keeps) return undefined;
    return keeps === undefined
      ? unverified(`provides ${name} only if it was built with Rust`)
      : unsupported(
          msg`was built without Rust${minorDetail(`, which ${name} needs`)}`,
          'Use a build with Rust.',
        );
  }

  /** A client that passes over worktreeConfig loses track of the working tree once that is set there. */
  private checkLayout(): GitLimit | undefined {
    const { hiddenLayoutKey } = this.facts;
    const feature = 'worktreeConfig';
    const isIgnored = this.format.keys.some(({ name }) => name === feature) && !this.abilities.knows(feature);
    if (!hiddenLayoutKey || !isIgnored) return undefined;
    const reason = msg`misreads the repository: it ignores config.worktree${minorDetail(`, which holds ${hiddenLayoutKey}`)}`;
    const limit = unsupported(reason, 'Use another client, or disable worktreeConfig.');
    return { ...limit, addMinimumVersion: true, feature, at: { kind: 'layout' } };
  }

  private checkFeature({ name, form }: FeatureFacts): GitLimit | undefined {
    const feature = inForm(getFeature(name), form);
    const support = this.abilities.support(feature);
    if (support === 'reads') return undefined;
    const limit = this.describeSupport(support, feature.label);
    // "Has no version-1" would say less than the reason does.
    const lacks = limit.access === 'none' && feature.kind !== 'format version' ? name : undefined;
    return { ...limit, feature: name, part: feature.neededFor, lacks, at: { kind: 'feature', name } };
  }

  private refuseUnknownKey(key: KeyFacts): GitLimit {
    const name = printable(key.name);
    // Nobody knows refStorage by that name, but by the reftable that it announces.
    const announced = this.facts.format.features.find(
      (found) => found.key === key.name && findDeclaration(getFeature(found.name))?.value,
    );
    return {
      ...unsupported(`does not provide ${name}`),
      addMinimumVersion: findExtension(key.name) !== undefined,
      lacks: announced?.name ?? name,
      remedy: 'respell-or-remove',
    };
  }

  private describeSupport(support: Support, label: string): ClientLimit {
    const { client } = this;
    if (typeof support === 'object') return caveat(support.caveat);
    const hasKnownBuild = client.kind === 'release' && client.buildFeatures !== undefined;
    if (support === 'optional' || (support === 'by-build' && !hasKnownBuild))
      return unverified(`supports ${label} only if its build or application enables that`);
    if (support === 'unknown') return unverified(`is not known to support ${label}`);
    const reason =
      support === 'misreads' ? `opens the repository but misreads ${label}` : `does not support ${label}`;
    return { ...unsupported(reason), addMinimumVersion: true };
  }
}
