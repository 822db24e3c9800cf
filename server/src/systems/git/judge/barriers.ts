import type { Fix } from '../../../model/change';
import { clientLabel, type Barrier, type Client } from '../../../model/client';
import type { Place } from '../../../model/finding';
import { printable } from '../../../model/text';
import { MAX_FINDINGS } from '../../shared/findings';
import type { Context } from '../../system';
import type { Support } from '../catalogue/clients';
import { abilitiesOf, keepsSecondHash, type Abilities } from '../catalogue/support';
import { TRAIT_NAMES, TRAITS } from '../catalogue/traits';
import { editOf, setKey } from '../read/config-edit';
import { placeOf } from '../read/config-includes';
import { necessityOf, readFormat, type ExtensionKey, type Format } from '../read/format';
import type { Index } from '../read/index-file';
import { contradictedKey, lacksDeclaredReftable, type Repository } from '../read/repository';
import { REFTABLE_HEAD } from '../read/stored-data';
import { badValue, VERSION_KEY } from '../read/value-errors';
import { raiseFix, respellFix } from './mismatches';
import { needsOf, type Need } from './needs';
import { removalFixes, removalOf } from './removal';
import { hiddenLayout } from './worktree-config';

/** One client, facing one repository. */
interface Check {
  repository: Repository;
  context: Context;
  client: Client;
  abilities: Abilities;
  /** The format as this client reads it. */
  format: Format;
}

function refusal(place: Place, code: string, reason: string, message: string, fixes: Fix[] = []): Barrier {
  return { ...place, access: 'none', reason, report: { code, severity: 'error', message }, fixes };
}

function unverified({ client }: Check, place: Place, reason: string): Barrier {
  const message = `${clientLabel(client)} ${reason}.`;
  return {
    ...place,
    access: 'unknown',
    reason,
    report: { code: 'unverified-feature', severity: 'information', message },
  };
}

function missing(check: Check, place: Place, reason: string, advice: string, fixes?: Fix[]): Barrier {
  const parent =
    check.repository.layout === 'Submodule' ? ' Until then "git status" fails in the superproject too.' : '';
  const message = `${clientLabel(check.client)} ${reason}.${advice && ` ${advice}`}${parent}`;
  return refusal(place, 'missing-feature', reason, message, fixes);
}

function unsupported(check: Check, support: Support, label: string, place: Place): Barrier {
  if (typeof support === 'object') return { ...place, access: 'read-write', reason: support.caveat };
  if (support === 'optional' || (support === 'by-build' && !check.client.build)) {
    return unverified(check, place, `supports ${label} only if its build or application enables that`);
  }
  if (support === 'unknown' || check.abilities.newerThanCatalogue)
    return unverified(check, place, `is not known to support ${label}`);
  const reason =
    support === 'misreads' ? `opens the repository but misreads ${label}` : `does not support ${label}`;
  return { ...missing(check, place, reason, ''), undated: true };
}

function futureVersion(check: Check): Barrier | undefined {
  const { format, abilities, repository } = check;
  const { config, commonDir } = repository;
  if (!format.versionAt || (format.version ?? 0) <= 1) return undefined;
  const support = abilities.stateOf(abilities.facts.futureVersions);
  if (support === 'reads') return undefined;
  const barrier = unsupported(check, support, `format version ${format.version}`, placeOf(format.versionAt));
  if (barrier.access !== 'none') return barrier;
  const message = `The format version is ${format.version}, and no known Git reads more than 1. If the number was typed by mistake, set it to 1.`;
  const risk = 'If a future Git wrote this version, today’s clients may misread or damage the repository.';
  const edit = editOf(config, commonDir, setKey(config.text, VERSION_KEY, '1'));
  const fixes: Fix[] =
    format.versionAt.config === config
      ? [{ title: 'Set the format version to 1', safety: 'risky', risk, edit }]
      : [];
  return refusal(barrier, 'unknown-version', barrier.reason, message, fixes);
}

function removalOptions({ repository, context }: Check, key: ExtensionKey): { way: string; fixes: Fix[] } {
  const removal = removalOf(repository, key);
  return {
    way: removal.kind === 'needed' ? `Do not delete the line. ${removal.way}` : '',
    fixes: removalFixes(repository, key, removal, context.clients[0]),
  };
}

function unknownKey(check: Check, key: ExtensionKey): Barrier {
  const { abilities, context, repository } = check;
  const name = printable(key.name);
  if (abilities.newerThanCatalogue)
    return unverified(check, placeOf(key), `is too new for us to know if it provides ${name}`);

  const provider = context.declarations.features.find(
    (feature) => feature.name.toLowerCase() === key.name,
  )?.providedBy;
  const { way, fixes } = removalOptions(check, key);
  const respell = repository.sound ? respellFix(repository, key) : undefined;
  const advice = key.known
    ? way
      ? ''
      : 'Remove the key, or use a release that knows it; setting it to false is not enough.'
    : provider
      ? `It is provided by ${printable(provider)}.`
      : `No known Git has it${respell ? ', and it looks like a misspelling' : ''}.`;
  const barrier = missing(
    check,
    placeOf(key),
    `does not provide ${name}`,
    `${advice} ${way}`.trim(),
    respell ? [respell, ...fixes] : fixes,
  );
  return { ...barrier, undated: key.known !== undefined };
}

/** Git checks every value of a key that it knows, under any version. */
function badExtensionValue(check: Check, key: ExtensionKey): Barrier | undefined {
  const { repository, abilities, client, format } = check;
  const rule = key.known?.rule;
  const bad = rule && key.all.find(({ entry }) => !rule.accepts(entry.value));
  if (bad) {
    const stored: Record<string, string[]> = {
      objectFormat: [repository.hash],
      refStorage: [repository.reftable ? 'reftable' : 'files'],
      compatObjectFormat: [],
    };
    // Even a change of letter case must not make Git misread the data.
    const words = stored[key.name];
    const found = badValue(
      bad.config,
      repository.commonDir,
      bad.entry,
      words ? { ...rule, words } : rule,
      words ?? rule.words.slice(0, 1),
    );
    if (!abilities.isGit) return unverified(check, placeOf(bad), `may not accept this value of ${key.name}`);
    return refusal(
      placeOf(bad),
      found.code,
      `cannot read the value of ${key.name}`,
      found.message,
      found.fixes,
    );
  }
  if (key.name !== 'compatObjectFormat' || !abilities.isGit) return undefined;
  if (key.all.length > 1 || (format.version !== undefined && key.entry.value === repository.declaredHash)) {
    const reason = 'needs compatObjectFormat to be set once, to a hash other than the main one';
    return refusal(placeOf(key), 'bad-value', reason, `${clientLabel(client)} ${reason}.`);
  }
  return undefined;
}

function checksKeys({ stateOf, facts }: Abilities, format: Format): boolean {
  const policy = stateOf(facts.refusesUnknownKeys);
  return policy === 'always' || (policy === 'version-1' && necessityOf(format) === 'required');
}

function keyBarrier(check: Check, key: ExtensionKey): Barrier | undefined {
  const { repository, abilities, client, format } = check;
  const { facts, reached } = abilities;
  const { name, entry } = key;
  const required = necessityOf(format) === 'required';
  const checked = checksKeys(abilities, format);
  const place = placeOf(key);
  if (
    name === 'refStorage' &&
    entry.value === 'files' &&
    (checked || required) &&
    reached(facts.refusesFilesBackend)
  ) {
    return missing(
      check,
      place,
      'refuses refStorage = files',
      'Remove the key: files is the default.',
      removalOptions(check, key).fixes,
    );
  }
  if (!abilities.knows(name)) return checked ? unknownKey(check, key) : undefined;
  if (!key.known) return undefined;

  const bad = badExtensionValue(check, key);
  if (bad) return bad;
  if (format.version === 0 && reached(facts.versionOneOnly?.[name])) {
    const reason = `accepts ${name} only under format version 1`;
    const message = `${clientLabel(client)} ${reason}, and the version is 0.`;
    const raise = repository.sound && !contradictedKey(repository) ? [raiseFix(repository, 'guess')] : [];
    const fixes = [...raise, ...removalOptions(check, key).fixes];
    return refusal(place, 'needs-version-1', reason, message, fixes);
  }
  const anyCase = facts.anyCase?.[name];
  if (anyCase && !reached(anyCase) && /[A-Z]/.test(key.config.text.slice(entry.start, entry.keyEnd))) {
    return {
      ...missing(check, place, `accepts ${name} only in lower case`, 'Write it in lower case.'),
      undated: true,
    };
  }
  if (
    name === 'refStorage' &&
    format.version !== undefined &&
    abilities.support('reftable') === 'reads' &&
    lacksDeclaredReftable(repository)
  ) {
    const reason = 'misreads the repository: the config declares a reftable store, and the refs are in files';
    if (repository.head === REFTABLE_HEAD) {
      const message =
        'The refs are in a reftable store, and its list of tables, reftable/tables.list, is missing. Restore it from a backup; do not remove the key.';
      return refusal(place, 'damaged-file', 'finds no reftable/tables.list', message);
    }
    const message = `${clientLabel(client)} ${reason}. Remove the key; "git refs migrate" is what changes the storage.`;
    return refusal(place, 'config-contradicts-data', reason, message, removalOptions(check, key).fixes);
  }
  if (name === 'compatObjectFormat' && format.version !== undefined) {
    const keeps = keepsSecondHash(client);
    if (keeps === undefined)
      return unverified(check, place, `provides ${name} only if it was built with Rust`);
    if (!keeps)
      return missing(check, place, `was built without Rust, which ${name} needs`, 'Use a build with Rust.');
  }
  return undefined;
}

/** A client that passes over worktreeConfig loses track of the working tree once that is set there. */
function layoutBarrier(check: Check): Barrier | undefined {
  const { repository, abilities, format } = check;
  const key = format.keys.get('worktreeConfig');
  const hidden = key && !abilities.knows(key.name) && hiddenLayout(repository);
  if (!hidden) return undefined;
  const place = placeOf(hidden);
  if (abilities.newerThanCatalogue)
    return unverified(check, place, `is not known to read ${hidden.entry.name} from config.worktree`);

  const reason = `misreads the repository: it ignores config.worktree, which holds ${hidden.entry.name}`;
  const { way, fixes } = removalOptions(check, key);
  const advice = `Use another client, or disable worktreeConfig. ${way}`.trim();
  return { ...missing(check, place, reason, advice, fixes), undated: true, feature: key.name };
}

function needBarrier(check: Check, need: Need): Barrier {
  const { abilities, repository } = check;
  const { trait, place, key } = need;

  const barrier = unsupported(check, abilities.support(trait), TRAITS[trait].label, place);
  const fixes = key ? removalOptions(check, key).fixes : need.fixes?.(check.context.clients[0]);
  return { ...barrier, fixes, feature: trait, owner: need.shared ? repository.owner : undefined };
}

export function barriersFor(
  repository: Repository,
  index: Index | undefined,
  context: Context,
  client: Client,
): Barrier[] {
  const abilities = abilitiesOf(client);
  const { shared, owner } = repository;
  const follows = abilities.facts.followsIncludes && shared.included.length;
  const format = follows ? readFormat(shared.settings) : repository.format;
  const check: Check = { repository, context, client, abilities, format };

  const version = futureVersion(check);
  const barriers: Barrier[] = version ? [{ ...version, owner }] : [];
  const refused = new Set<string>();
  for (const key of format.keys.values()) {
    const barrier = keyBarrier(check, key);
    if (!barrier) continue;
    if (barrier.access === 'none') refused.add(key.name);
    if (barriers.push({ ...barrier, feature: key.name, owner }) >= MAX_FINDINGS) break;
  }
  const layout = refused.has('worktreeConfig') ? undefined : layoutBarrier(check);
  if (layout) barriers.push(layout);
  for (const need of needsOf(repository, format, index, abilities.knows)) {
    if (abilities.support(need.trait) === 'reads' || (need.key && refused.has(need.key.name))) continue;
    barriers.push(needBarrier(check, need));
  }
  return barriers;
}

/** Whether turning on a key or a trait would lock the client out. */
export function wouldLockOut({ format }: Repository, name: string, client: Client): boolean {
  const abilities = abilitiesOf(client);
  const { facts, knows, reached, support } = abilities;
  const trait = TRAIT_NAMES.find((each) => each === name);
  if (trait) return support(trait) === 'lacks' || support(trait) === 'misreads';
  return checksKeys(abilities, format) && !(knows(name) && reached(facts.anyCase?.[name] ?? '0'));
}
