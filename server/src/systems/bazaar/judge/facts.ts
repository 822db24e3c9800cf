import type { ClientLimit, Limit } from '../../../model/limit';
import type { Marker } from '../catalogue/markers';
import { effectiveFlags, type Flag } from '../read/format-file';
import type { Part } from '../read/part';

/** All that decides how a client fares in a directory. A path or an id in here would keep any two from being equal. */
export interface BazaarFacts {
  /** Each format file on the way to the branch. */
  parts: PartFacts[];
  usesColocated: boolean;
  /** A location on another machine that the way leads to. */
  remote?: string;
  master?: MasterFacts;
}

export interface PartFacts {
  marker?: Marker;
  flags: FlagFacts[];
}

export type FlagFacts = Pick<Flag, 'index' | 'necessity' | 'name' | 'rawName'>;

/** The local branch that this one is bound to. */
export type MasterFacts =
  /** No client can commit to it. */
  | { problem: ClientLimit }
  /** `name` stands in a sentence. `faults` stop every client there. */
  | { name: string; faults: Limit[]; parts: PartFacts[] };

export function toPartFacts(part: Part): PartFacts {
  const flags = effectiveFlags(part).map(({ index, necessity, name, rawName }) => ({
    index,
    necessity,
    name,
    rawName,
  }));
  return { marker: part.marker, flags };
}
