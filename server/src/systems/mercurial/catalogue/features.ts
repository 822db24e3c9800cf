import { atLeast } from '../../../model/version';
import { EXPERIMENTAL } from './experimental';
import {
  READS_EITHER_DIRSTATE,
  upgradesBothWays,
  type RequirementInfo,
  type RequirementRecord,
} from './requirement';
import { RETIRED } from './retired';
import { STABLE } from './stable';

type RequirementName = keyof (typeof STABLE & typeof EXPERIMENTAL & typeof RETIRED);

// With this type, a record that refers to a misspelt name does not compile.
const RECORDS: Record<RequirementName, RequirementRecord<RequirementName>> = {
  ...STABLE,
  ...EXPERIMENTAL,
  ...RETIRED,
};

export const CATALOGUE: ReadonlyMap<string, RequirementInfo> = new Map(
  Object.entries(RECORDS).map(([name, record]) => [name, { ...record, name }]),
);

/** An old default is only ever given up for an hg that lacks it, and that hg lacks all later format options too. */
export function goesWith(info: RequirementInfo, name: string): boolean {
  const { status, since = '0' } = info;
  const other = CATALOGUE.get(name);
  if (status !== 'default' || upgradesBothWays(info) || !other?.setting || other.turnOn.by === 'hand')
    return false;
  return atLeast(other.since ?? since, since);
}

/** Each release at which what hg opens changes. */
export const BREAKING_VERSIONS = [...CATALOGUE.values()]
  .flatMap(({ since, goneIn, unsure = [], loadsItselfFrom }) =>
    [since, goneIn, loadsItselfFrom, ...unsure].flatMap((version) => version ?? []),
  )
  .concat(READS_EITHER_DIRSTATE);
