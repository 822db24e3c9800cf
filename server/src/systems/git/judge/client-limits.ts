import type { Fix } from '../../../model/change';
import { clientLabel, type Client } from '../../../model/client';
import { asLastKnown } from '../../../model/client-findings';
import {
  createFinding,
  lockout,
  withLimit,
  type Limit,
  type LimitingFinding,
  type Place,
} from '../../../model/finding';
import { printable } from '../../../model/text';
import { MAX_FINDINGS } from '../../shared/findings';
import type { Context } from '../../system';
import { manualSteps, type Found, type Support } from '../catalogue/feature';
import {
  findDeclaration,
  findExtension,
  findFeature,
  findFeaturesInUse,
  findValueRule,
  getFeature,
  isExtension,
  readStoredValue,
  spellExtension,
  type GitFeature,
} from '../catalogue/features';
import { getAbilities, keepsSecondHash, newestKnownVersion, type Abilities } from '../catalogue/support';
import { makeEdit, replaceValue, setKey } from '../read/config-edit';
import { locateEntry } from '../read/config-includes';
import { isTrue } from '../read/config-values';
import { extensionNecessity, readFormat, type ExtensionKey, type Format } from '../read/format';
import type { Index } from '../read/index-file';
import { lacksDeclaredReftable, type GitRepository } from '../read/repository';
import { REFTABLE_HEAD } from '../read/stored-data';
import { badValue, VERSION_KEY } from '../read/value-errors';
import { hiddenLayout } from './layout';
import { fixesToRaiseVersion, respellFix } from './mismatches';
import { fixesToRemoveKey, fixesToTurnOff, methodToRemoveKey } from './removal';

/** What stops or limits one client in a repository. */
export function findClientLimits(
  repository: GitRepository,
  index: Index | undefined,
  context: Context,
  client: Client,
): LimitingFinding[] {
  return new ClientCheck(repository, context, client).findAll(index);
}

/** What the catalogue says of one client and one feature, whatever else the repository has. */
export function findSupportLimits(
  repository: GitRepository,
  context: Context,
  name: string,
  client: Client,
): LimitingFinding[] | undefined {
  const feature = findFeature(name);
  return feature && new ClientCheck(repository, context, client).checkSupport(feature);
}

/** Whether turning a feature on would lock the client out. */
export function wouldLockOut({ format }: GitRepository, name: string, client: Client): boolean {
  const abilities = getAbilities(client);
  const feature = findFeature(name);
  const support = feature ? abilities.support(feature) : 'lacks';
  if (feature && !isExtension(feature)) return support === 'lacks' || support === 'misreads';
  return checksKeys(abilities, format) && (!abilities.knows(name) || support === 'lower-case-only');
}

function checksKeys(abilities: Abilities, format: Format): boolean {
  const policy = abilities.stateIn(abilities.facts.refusesUnknownKeys);
  return policy === 'always' || (policy === 'version-1' && extensionNecessity(format) === 'required');
}

/** One client, facing one repository. */
class ClientCheck {
  private readonly abilities: Abilities;
  /** The format as this client reads it. */
  private readonly format: Format;
  private readonly label: string;

  constructor(
    private readonly repository: GitRepository,
    private readonly context: Context,
    private readonly client: Client,
  ) {
    const { shared, format } = repository;
    this.abilities = getAbilities(client);
    const seesIncludes = this.abilities.facts.followsIncludes && shared.included.length > 0;
    this.format = seesIncludes ? readFormat(shared.settings, spellExtension) : format;
    this.label = clientLabel(client);
  }

  findAll(index: Index | undefined): LimitingFinding[] {
    const { repository, abilities, format } = this;
    const { owner } = repository;
    const version = this.checkVersion();
    const findings: LimitingFinding[] = version ? [{ ...version, owner }] : [];

    const refusedKeys = new Set<string>();
    for (const key of format.keys.values()) {
      const finding = this.checkKey(key);
      if (!finding) continue;
      if (finding.limit.access === 'none') refusedKeys.add(key.name);
      if (findings.push({ ...withLimit(finding, { feature: key.name }), owner }) >= MAX_FINDINGS) break;
    }
    const layout = refusedKeys.has('worktreeConfig') ? undefined : this.checkLayout();
    if (layout) findings.push(layout);

    for (const found of findFeaturesInUse(repository, index, format, abilities.knows)) {
      const isReported = found.key && refusedKeys.has(found.key.name);
      if (!isReported && abilities.support(found.feature) !== 'reads')
        findings.push(this.reportFeature(found));
    }
    return abilities.isNewerThanCatalogue ? findings.map((finding) => this.markLastKnown(finding)) : findings;
  }

  checkSupport(feature: GitFeature): LimitingFinding[] {
    const { abilities, format } = this;
    const support = abilities.support(feature);
    if (support === 'reads' || support === 'version-1-only' || support === 'lower-case-only') return [];
    const finding = this.reportUnsupported(support, feature.label, { file: this.repository.config.file });
    const isIgnored = support === 'lacks' && isExtension(feature) && !checksKeys(abilities, format);
    const limit: Partial<Limit> = isIgnored
      ? { access: 'read-write', reason: `ignores ${feature.name}`, lacks: feature.name }
      : {};
    const found = withLimit(finding, { feature: feature.name, part: feature.neededFor, ...limit });
    return [abilities.isNewerThanCatalogue ? this.markLastKnown(found) : found];
  }

  /** A later release may have gained what the newest known one lacks. What is wrong with the config stays wrong. */
  private markLastKnown(finding: LimitingFinding): LimitingFinding {
    if (finding.code !== 'missing-feature' && finding.code !== 'unknown-version') return finding;
    const limit = asLastKnown(finding.limit, newestKnownVersion(this.abilities.facts));
    if (limit.access === 'read-write') return { ...finding, limit };
    return { ...this.reportUnverified(finding, limit.reason), limit, owner: finding.owner };
  }

  private checkVersion(): LimitingFinding | undefined {
    const { format, abilities } = this;
    const { config, commonDir } = this.repository;
    if (!format.versionAt || (format.version ?? 0) <= 1) return undefined;
    const support = abilities.stateIn(abilities.facts.futureVersions);
    if (support === 'reads') return undefined;
    const finding = this.reportUnsupported(
      support,
      `format version ${format.version}`,
      locateEntry(format.versionAt),
    );
    if (finding.limit.access !== 'none') return finding;
    const message = `The format version is ${format.version}, and no known Git reads more than 1. If the number was typed by mistake, set it to 1.`;
    const risk = 'If a future Git wrote this version, today’s clients may misread or damage the repository.';
    const edit = makeEdit(config, commonDir, setKey(config.text, VERSION_KEY, '1'));
    const fixes: Fix[] =
      format.versionAt.config === config
        ? [{ title: 'Set the format version to 1', safety: 'risky', risk, edit }]
        : [];
    return createFinding('unknown-version', finding, message, {
      limit: lockout(finding.limit.reason),
      fixes,
    });
  }

  private checkKey(key: ExtensionKey): LimitingFinding | undefined {
    const { repository, abilities, format } = this;
    const { name, entry } = key;
    const place = locateEntry(key);
    const isChecked = checksKeys(abilities, format);
    const refusesFiles =
      (isChecked || extensionNecessity(format) === 'required') &&
      abilities.hasReached(abilities.facts.refusesFilesBackend);
    if (name === 'refStorage' && entry.value === 'files' && refusesFiles)
      return this.reportMissing(
        place,
        'refuses refStorage = files',
        'Remove the key: files is the default.',
        this.removalFixes(key),
      );

    const feature = findExtension(name);
    const support = feature && abilities.support(feature);
    if (support === 'unknown') return this.reportUnverified(place, `is not known to support ${name}`);
    if (!abilities.knows(name)) return isChecked ? this.reportUnknownKey(key) : undefined;
    if (!feature || !support) return undefined;

    const badValue = this.checkValue(key, feature);
    if (badValue) return badValue;
    if (support === 'version-1-only' && format.version === 0) {
      const reason = `accepts ${name} only under format version 1`;
      const fixes = [...fixesToRaiseVersion(repository), ...this.removalFixes(key)];
      return createFinding('needs-version-1', place, `${this.label} ${reason}, and the version is 0.`, {
        limit: lockout(reason),
        fixes,
      });
    }
    if (support === 'lower-case-only' && /[A-Z]/.test(key.config.text.slice(entry.start, entry.keyEnd))) {
      const finding = this.reportMissing(
        place,
        `accepts ${name} only in lower case`,
        'Write it in lower case.',
      );
      return withLimit(finding, { addMinimumVersion: true });
    }
    if (format.version === undefined) return undefined;
    if (support !== 'reads' && support !== 'version-1-only' && support !== 'lower-case-only')
      return { ...this.reportUnsupported(support, feature.label, place), fixes: this.removalFixes(key) };
    if (name === 'refStorage') return this.checkReftable(key);
    return name === 'compatObjectFormat' ? this.checkSecondHash(key) : undefined;
  }

  /** Git checks every value of a key that it knows, under any version. */
  private checkValue(key: ExtensionKey, feature: GitFeature): LimitingFinding | undefined {
    const { repository, abilities, format } = this;
    const rule = findValueRule(feature);
    const bad = rule && key.all.find(({ entry }) => !rule.accepts(entry.value));
    if (bad) {
      if (!abilities.isGit)
        return this.reportUnverified(locateEntry(bad), `may not accept this value of ${key.name}`);
      // Even a change of letter case must not make Git misread the data.
      const stored = readStoredValue(feature, repository);
      const words = stored ? [stored] : key.name === 'compatObjectFormat' ? [] : undefined;
      const { code, message, fixes } = badValue(
        bad.config,
        repository.commonDir,
        bad.entry,
        words ? { ...rule, words } : rule,
        words ?? rule.words.slice(0, 1),
      );
      return createFinding(code, locateEntry(bad), message, {
        limit: lockout(`cannot read the value of ${key.name}`),
        fixes,
      });
    }
    const { booleanWords } = abilities.facts;
    if (
      booleanWords &&
      rule?.words.includes('true') &&
      !booleanWords.includes(key.entry.value?.toLowerCase() ?? '')
    ) {
      const reason = `takes only ${booleanWords.join(' or ')} for ${key.name}`;
      const edit = makeEdit(
        key.config,
        repository.commonDir,
        replaceValue(key.config.text, key.entry, `${isTrue(key.entry)}`),
      );
      const fix: Fix = { title: `Write the value as ${isTrue(key.entry)}`, safety: 'guess', edit };
      return this.reportMissing(locateEntry(key), reason, '', key.config === repository.config ? [fix] : []);
    }
    if (key.name !== 'compatObjectFormat' || !abilities.isGit) return undefined;
    const isMainHash = format.version !== undefined && key.entry.value === repository.declaredHash;
    if (key.all.length === 1 && !isMainHash) return undefined;
    const reason = 'needs compatObjectFormat to be set once, to a hash other than the main one';
    return createFinding('bad-value', locateEntry(key), `${this.label} ${reason}.`, {
      limit: lockout(reason),
    });
  }

  private checkReftable(key: ExtensionKey): LimitingFinding | undefined {
    const { repository, abilities } = this;
    if (abilities.support(getFeature('reftable')) !== 'reads' || !lacksDeclaredReftable(repository))
      return undefined;
    if (repository.head === REFTABLE_HEAD) {
      const message =
        'The refs are in a reftable store, and its list of tables, reftable/tables.list, is missing. Restore it from a backup; do not remove the key.';
      return createFinding('damaged-file', locateEntry(key), message, {
        limit: lockout('finds no reftable/tables.list'),
      });
    }
    const reason = 'misreads the repository: the config declares a reftable store, and the refs are in files';
    const message = `${this.label} ${reason}. Remove the key; "git refs migrate" is what changes the storage.`;
    return createFinding('config-contradicts-data', locateEntry(key), message, {
      limit: lockout(reason),
      fixes: this.removalFixes(key),
    });
  }

  private checkSecondHash(key: ExtensionKey): LimitingFinding | undefined {
    const keeps = keepsSecondHash(this.client);
    if (keeps) return undefined;
    return keeps === undefined
      ? this.reportUnverified(locateEntry(key), `provides ${key.name} only if it was built with Rust`)
      : this.reportMissing(
          locateEntry(key),
          `was built without Rust, which ${key.name} needs`,
          'Use a build with Rust.',
        );
  }

  /** A client that passes over worktreeConfig loses track of the working tree once that is set there. */
  private checkLayout(): LimitingFinding | undefined {
    const { repository, abilities, format } = this;
    const key = format.keys.get('worktreeConfig');
    const hidden = key && !abilities.knows(key.name) && hiddenLayout(repository);
    if (!hidden) return undefined;
    const place = locateEntry(hidden);
    const reason = `misreads the repository: it ignores config.worktree, which holds ${hidden.entry.name}`;
    const advice = `Use another client, or disable worktreeConfig. ${this.removalSteps(key)}`.trim();
    const finding = this.reportMissing(place, reason, advice, this.removalFixes(key));
    return withLimit(finding, { addMinimumVersion: true, feature: key.name });
  }

  private reportFeature({ feature, place, key }: Found & { feature: GitFeature }): LimitingFinding {
    const { repository, abilities, context } = this;
    const finding = this.reportUnsupported(abilities.support(feature), feature.label, place);
    // "Has no version-1" would say less than the reason does.
    const lacks =
      finding.limit.access === 'none' && feature.kind !== 'format version' ? feature.name : undefined;
    const isShared = feature.recognisedBy.by === 'data' && feature.recognisedBy.isShared;
    return {
      ...withLimit(finding, { feature: feature.name, part: feature.neededFor, lacks }),
      fixes: key ? this.removalFixes(key) : fixesToTurnOff(repository, feature, context.clients[0]),
      owner: isShared ? repository.owner : undefined,
    };
  }

  private reportUnknownKey(key: ExtensionKey): LimitingFinding {
    const { context, repository } = this;
    const name = printable(key.name);
    const isKnown = findExtension(key.name) !== undefined;
    const provider = context.declarations.features.find(
      (each) => each.name.toLowerCase() === key.name,
    )?.providedBy;
    const respell = repository.configIsValid ? respellFix(repository, key) : undefined;
    const steps = this.removalSteps(key);
    let advice = `No known Git has it${respell ? ', and it looks like a misspelling' : ''}.`;
    if (provider) advice = `It is provided by ${printable(provider)}.`;
    if (isKnown)
      advice = steps
        ? ''
        : 'Remove the key, or use a release that knows it; setting it to false is not enough.';
    const fixes = [...(respell ? [respell] : []), ...this.removalFixes(key)];
    const finding = this.reportMissing(
      locateEntry(key),
      `does not provide ${name}`,
      `${advice} ${steps}`.trim(),
      fixes,
    );
    // Nobody knows refStorage by that name, but by the reftable that it announces.
    const announced = findFeaturesInUse(repository, undefined).find(
      (found) => found.key?.name === key.name && findDeclaration(found.feature)?.value,
    );
    return withLimit(finding, { addMinimumVersion: isKnown, lacks: announced?.feature.name ?? name });
  }

  private reportUnsupported(support: Support, label: string, place: Place): LimitingFinding {
    const { client } = this;
    if (typeof support === 'object') {
      const limit = { access: 'read-write', reason: support.caveat } as const;
      return createFinding('missing-feature', place, `${this.label} ${support.caveat}.`, {
        severity: 'warning',
        limit,
      });
    }
    const hasKnownBuild = client.kind === 'release' && client.buildFeatures !== undefined;
    if (support === 'optional' || (support === 'by-build' && !hasKnownBuild))
      return this.reportUnverified(place, `supports ${label} only if its build or application enables that`);
    if (support === 'unknown') return this.reportUnverified(place, `is not known to support ${label}`);
    const reason =
      support === 'misreads' ? `opens the repository but misreads ${label}` : `does not support ${label}`;
    return withLimit(this.reportMissing(place, reason, ''), { addMinimumVersion: true });
  }

  private reportUnverified({ file, span }: Place, reason: string): LimitingFinding {
    const message = `${this.label} ${reason}.`;
    return createFinding('unverified-feature', { file, span }, message, {
      limit: { access: 'unknown', reason },
    });
  }

  private reportMissing(place: Place, reason: string, advice: string, fixes?: Fix[]): LimitingFinding {
    const parent =
      this.repository.layout === 'Submodule' ? ' Until then "git status" fails in the superproject too.' : '';
    return createFinding(
      'missing-feature',
      place,
      `${this.label} ${reason}.${advice && ` ${advice}`}${parent}`,
      { limit: lockout(reason), fixes },
    );
  }

  private removalFixes(key: ExtensionKey): Fix[] {
    return fixesToRemoveKey(this.repository, key, this.context.clients[0]);
  }

  /** Where data depends on the key, a warning and what to do instead. */
  private removalSteps(key: ExtensionKey): string {
    const steps = manualSteps(methodToRemoveKey(this.repository, key));
    return steps ? `Do not delete the line. ${steps}` : '';
  }
}
