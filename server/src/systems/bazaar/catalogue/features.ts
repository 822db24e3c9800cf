import type { Warning } from '../../../model/change';
import type { FeatureDeclaration } from '../../../model/declarations';
import { imperative, type Text } from '../../../model/message';

export const FLAGS_SINCE = '2.5';
export const REBASE = 'rebase-v1';

const RECORDS = 'The flag records that the data is there; it neither builds nor deletes it.';

/** A flag is a line of its own, so every one is recognised, added and removed alike. */
export interface FlagRecord extends FeatureDeclaration {
  /** Its benefit, in a few plain words. Each flag that is offered has one. */
  gives?: string;
  /** No plugin is known to provide it, so there is no need to ask a client. */
  isUnprovided?: true;
}

export const FEATURES: readonly FlagRecord[] = [
  {
    name: 'search',
    component: 'repository',
    description: `A full-text index of the history. ${RECORDS}`,
    gives: 'Records that there is a search index',
    providedBy: 'the search plugin',
  },
  {
    name: 'git',
    component: 'repository',
    description: `A cache of Git objects. ${RECORDS}`,
    gives: 'Records that there is a cache of Git objects',
    providedBy: 'the git plugin',
  },
  {
    name: 'tiplog',
    component: 'repository',
    description: `A log of past branch tips. ${RECORDS}`,
    gives: 'Records that there is a log of branch tips',
    providedBy: 'the tiplog plugin',
  },
  {
    name: 'nested-trees',
    necessity: 'required',
    description: 'Trees that hold references to other trees.',
    providedBy: 'no released client',
    isUnprovided: true,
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

/** A true or false in `branch.conf` that `enable` and `disable` take, by its name or its key. */
export interface PolicyRecord {
  name: 'append-only' | 'bound';
  key: string;
  label: string;
  gives: string;
  /** Follows the name of a branch format from before `branch.conf` held it. */
  inOldFormat: string;
  turnOn: { title: Text; warning: Warning | null };
  turnOff: { title: Text; warning: Warning | null };
}

export const APPEND_ONLY: PolicyRecord = {
  name: 'append-only',
  key: 'append_revisions_only',
  label: 'Append-only history',
  gives: 'History can only grow',
  inOldFormat: 'cannot be append-only',
  turnOn: { title: imperative('Turn', 'append-only history on'), warning: null },
  turnOff: {
    title: imperative('Turn', 'append-only history off'),
    warning: {
      text: 'A push or an uncommit can then rewrite the history of this branch.',
      consent: 'unless-named',
    },
  },
};

export const BOUND: PolicyRecord = {
  name: 'bound',
  key: 'bound',
  label: 'Bound',
  gives: 'Each commit also goes to the master branch',
  inOldFormat: 'forgets its location when it is unbound',
  turnOn: { title: imperative('Bind', 'the branch'), warning: null },
  turnOff: { title: imperative('Unbind', 'the branch'), warning: null },
};

export const POLICIES = [APPEND_ONLY, BOUND];

export const findPolicy = (typed: string): PolicyRecord | undefined =>
  POLICIES.find(({ name, key }) => typed === name || typed === key);
