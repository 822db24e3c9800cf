import { releaseOf, type Client } from '../../../model/client';
import { atLeast } from '../../../model/version';
import { CLIENTS, type ByRelease, type ClientFacts, type Support } from './clients';
import { EXTENSION_NAMES } from './features';
import { TRAIT_NAMES, TRAITS, type Trait } from './traits';

/** The catalogue's facts for one client at its version. */
export interface Abilities {
  facts: ClientFacts;
  isGit: boolean;
  /** Newer than the catalogue, so what it seems to lack is not known. */
  newerThanCatalogue: boolean;

  reached(since: string | undefined): boolean;
  stateOf<T>(history: ByRelease<T>): T;
  /** Its declaration lists the name. */
  declares(name: string): boolean;
  knows(extension: string): boolean;
  support(trait: Trait): Support;
}

/** The extension that a declared client provides a trait with. */
const IMPLIED_BY: Partial<Record<Trait, string>> = {
  sha256: 'objectFormat',
  reftable: 'refStorage',
  'promisor-remote': 'partialClone',
};

function describe(client: Client): Abilities {
  const { name, version } = releaseOf(client);
  const facts = CLIENTS.find((candidate) => candidate.name === name) ?? CLIENTS[0];
  const declared = new Set(client.declared?.provides.map((feature) => feature.toLowerCase()));
  const declares = (feature: string): boolean => declared.has(feature.toLowerCase());
  const reached = (since: string | undefined): boolean => since !== undefined && atLeast(version, since);
  const stateOf = <T>([first, ...changes]: ByRelease<T>): T =>
    changes.findLast(([since]) => reached(since))?.[1] ?? first;
  const keys = new Set(EXTENSION_NAMES.filter((extension) => reached(facts.keys[extension])));
  const traits = new Map(TRAIT_NAMES.map((trait) => [trait, stateOf(facts.traits[trait] ?? ['reads'])]));
  const support = (trait: Trait): Support =>
    declares(trait) || declares(IMPLIED_BY[trait] ?? trait) || client.build?.includes(trait)
      ? 'reads'
      : (traits.get(trait) ?? 'unknown');
  return {
    facts,
    isGit: facts === CLIENTS[0],
    newerThanCatalogue: reached(facts.unknownFrom),

    reached,
    stateOf,
    declares,
    knows: (extension) => keys.has(extension) || declares(extension),
    support,
  };
}

const known = new WeakMap<Client, Abilities>();

export function abilitiesOf(client: Client): Abilities {
  const abilities = known.get(client) ?? describe(client);
  known.set(client, abilities);
  return abilities;
}

/** From 2.54 only a Git built with Rust can keep a second hash. Nothing when that is not known. */
export function keepsSecondHash(client: Client): boolean | undefined {
  const abilities = abilitiesOf(client);
  if (!abilities.reached('2.54') || abilities.declares('compatObjectFormat')) return true;
  return client.answer?.git?.rust;
}

export function provides(client: Client): string[] {
  const release = { ...client, ...releaseOf(client), declared: undefined };
  const { knows, support } = abilitiesOf(release);
  return [
    ...EXTENSION_NAMES.filter(
      (name) => knows(name) && (name !== 'compatObjectFormat' || keepsSecondHash(release)),
    ),
    ...TRAIT_NAMES.filter((trait) => opens(support(trait))),
  ];
}

const opens = (support: Support): boolean => support === 'reads' || typeof support === 'object';

/** The first release that reads a trait or accepts an extension; `0` for all of them. */
export function firstRelease({ traits, keys, anyCase }: ClientFacts, name: string): string | undefined {
  if (!Object.hasOwn(TRAITS, name))
    return Object.hasOwn(keys, name) ? (anyCase?.[name] ?? keys[name]) : undefined;
  const [first, ...changes] = traits[name as Trait] ?? ['reads'];
  return opens(first) ? '0' : changes.find(([, state]) => opens(state))?.[0];
}

/** Every client that supports it: "git 2.20, libgit2 1.8, gitoxide". */
export function providersOf(name: string): string {
  return CLIENTS.flatMap((facts) => {
    const since = facts.newest ? firstRelease(facts, name) : undefined;
    return since === undefined ? [] : since === '0' ? facts.name : `${facts.name} ${since}`;
  }).join(', ');
}
