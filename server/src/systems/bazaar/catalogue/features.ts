import type { FeatureDeclaration } from '../../../model/declarations';

export const FLAGS_SINCE = '2.5';
export const REBASE = 'rebase-v1';

const RECORDS = 'The flag records that the data is there; it neither builds nor deletes it.';

export const FEATURES: readonly FeatureDeclaration[] = [
  {
    name: 'search',
    component: 'repository',
    description: `A full-text index of the history. ${RECORDS}`,
    providedBy: 'the search plugin',
  },
  {
    name: 'git',
    component: 'repository',
    description: `A cache of Git objects. ${RECORDS}`,
    providedBy: 'the git plugin',
  },
  {
    name: 'tiplog',
    component: 'repository',
    description: `A log of past branch tips. ${RECORDS}`,
    providedBy: 'the tiplog plugin',
  },
  {
    name: 'nested-trees',
    necessity: 'required',
    description: 'Trees that hold references to other trees.',
    providedBy: 'no released client',
  },
  {
    name: REBASE,
    component: 'working-tree',
    necessity: 'write-required',
    description:
      'A rebase has stopped on a conflict. brz rebase-continue or brz rebase-abort clears the flag.',
    providedBy: 'the rewrite plugin, which comes with Breezy',
  },
];

/** Features that no plugin is known to provide, so that there is no need to ask a client. */
export const UNPROVIDED = ['nested-trees'];

export const RELEASED_NECESSITIES = ['optional', 'required'];

/** Each completes "a client that lacks the feature…". */
export const NECESSITIES: ReadonlyMap<string, string> = new Map([
  ['optional', 'still reads and writes'],
  ['required', 'refuses to open the component'],
  ['write-required', 'may read but not write'],
  ['read-optional', 'may read but not write'],
  ['client-read-optional', 'may read, and write only through a smart server'],
]);

export function isProposed(necessity: string): boolean {
  return NECESSITIES.has(necessity) && !RELEASED_NECESSITIES.includes(necessity);
}

export function describeNecessity(necessity: string): string {
  const effect = NECESSITIES.get(necessity);
  if (!effect) return 'No client knows this necessity, so it is treated as required.';
  return isProposed(necessity)
    ? `Proposed to mean that a client without the feature ${effect}. No release understands it, so it is treated as required.`
    : `A client without the feature ${effect}.`;
}

export const APPEND_ONLY = 'append-only';
export const APPEND_ONLY_KEY = 'append_revisions_only';
export const BOUND = 'bound';

export const POLICY_KEYS = new Map([
  [APPEND_ONLY, APPEND_ONLY_KEY],
  [APPEND_ONLY_KEY, APPEND_ONLY_KEY],
  [BOUND, BOUND],
]);
export const POLICY_NAMES = [...POLICY_KEYS.keys()];
