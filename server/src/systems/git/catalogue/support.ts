import { baseRelease, declaredFeatures, selfReport, type Client } from '../../../model/client';
import { atLeast, compareVersions } from '../../../model/version';
import { CLIENTS, stateIn, type ClientFacts, type Timeline } from './clients';
import type { FeatureRecord, Support } from './feature';
import { FEATURES, findDeclaration, findExtension, type GitFeature } from './features';

/** The catalogue's facts for one client at its version. */
export class Abilities {
  readonly facts: ClientFacts;
  readonly isGit: boolean;
  /** It is newer than the catalogue, so what it seems to lack is not known. */
  readonly isNewerThanCatalogue: boolean;
  private readonly version: string;
  private readonly declared: Set<string>;
  private readonly buildFeatures: string[];

  constructor(client: Client) {
    const { name, version } = baseRelease(client);
    const facts = CLIENTS.find((candidate) => candidate.name === name);
    if (!facts) throw new Error(`${name} is no client of Git.`);
    this.facts = facts;
    this.version = version;
    this.isGit = facts === CLIENTS[0];
    this.isNewerThanCatalogue = this.hasReached(facts.unknownFrom);
    this.declared = new Set(declaredFeatures(client).map((feature) => feature.toLowerCase()));
    this.buildFeatures = (client.kind === 'release' && client.buildFeatures) || [];
  }

  hasReached(since: string | undefined): boolean {
    return since !== undefined && atLeast(this.version, since);
  }

  stateIn<T>(timeline: Timeline<T>): T {
    return stateIn(timeline, this.version);
  }

  /** Whether its declaration in a team file lists the name. */
  declares(name: string): boolean {
    return this.declared.has(name.toLowerCase());
  }

  support(feature: GitFeature): Support {
    const state = this.stateIn(supportTimeline(feature, this.facts));
    const declaration = findDeclaration(feature);
    const isAdded =
      this.declares(feature.name) ||
      this.buildFeatures.includes(feature.name) ||
      (declaration?.isUsual && this.declares(declaration.extension));
    return isAdded && state !== 'version-1-only' && state !== 'lower-case-only' ? 'reads' : state;
  }

  /** Whether it acts on the key. */
  readonly knows = (extension: string): boolean => {
    const feature = findExtension(extension);
    const support = feature ? this.support(feature) : 'lacks';
    return (support !== 'lacks' && support !== 'unknown') || this.declares(extension);
  };
}

const known = new WeakMap<Client, Abilities>();

export function getAbilities(client: Client): Abilities {
  const abilities = known.get(client) ?? new Abilities(client);
  known.set(client, abilities);
  return abilities;
}

export function supportTimeline(
  { support }: Pick<FeatureRecord, 'support'>,
  { name }: ClientFacts,
): Timeline<Support> {
  return support[name] ?? [support.others];
}

const opens = (support: Support): boolean =>
  support === 'reads' || support === 'version-1-only' || typeof support === 'object';

/** From 2.54 only a Git built with Rust can keep a second hash. Nothing when that is not known. */
export function keepsSecondHash(client: Client): boolean | undefined {
  const abilities = getAbilities(client);
  if (!abilities.hasReached('2.54') || abilities.declares('compatObjectFormat')) return true;
  return selfReport(client).git?.rust;
}

export function provides(client: Client): string[] {
  const release = client.kind === 'declared' ? client.base : client;
  const isProvided = (feature: GitFeature): boolean => {
    const support = getAbilities(release).support(feature);
    if (feature.name === 'compatObjectFormat' && !keepsSecondHash(release)) return false;
    return opens(support) || support === 'lower-case-only';
  };
  return FEATURES.filter(isProvided).map(({ name }) => name);
}

/** The first release of a client that opens a repository with the feature; `0` for all of them. */
export function firstRelease(facts: ClientFacts, feature: FeatureRecord): string | undefined {
  const [first, ...changes] = supportTimeline(feature, facts);
  return opens(first) ? '0' : changes.find(([, state]) => opens(state))?.[0];
}

/** Every client that supports it: "git 2.20, libgit2 1.8, gitoxide". */
export function listProviders(feature: FeatureRecord): string {
  const providers: string[] = [];
  for (const facts of CLIENTS) {
    const since = facts.newest ? firstRelease(facts, feature) : undefined;
    if (since) providers.push(since === '0' ? facts.name : `${facts.name} ${since}`);
  }
  return providers.join(', ');
}

/** The oldest release, and each at which a fact changes. Where our knowledge ends, there may be no release yet. */
export function breakingVersions(facts: ClientFacts): string[] {
  const { oldest = '0', newest, futureVersions, refusesUnknownKeys, refusesFilesBackend = oldest } = facts;
  const versions = [oldest, refusesFilesBackend];
  const timelines = [
    futureVersions,
    refusesUnknownKeys,
    facts.filters,
    ...FEATURES.map((feature) => supportTimeline(feature, facts)),
    ...FEATURES.flatMap(({ forms = {} }) => Object.values(forms)).map((support) =>
      supportTimeline({ support }, facts),
    ),
  ];
  for (const [, ...changes] of timelines)
    for (const [since, state] of changes)
      if (state !== 'unknown' || atLeast(newest, since)) versions.push(since);
  return versions.filter((version) => atLeast(version, oldest));
}

/** The last release, previews included, of which something is known. */
export function newestKnownVersion(facts: ClientFacts): string {
  return [...breakingVersions(facts), facts.newest].sort(compareVersions).at(-1) ?? facts.newest;
}
