import type { Access, Severity } from '../api';
import { clientLabel, type RepositoryPart } from './client';
import type { Code } from './codes';
import { msg, type Text } from './message';

/** What something does to a client's access. */
export interface Limit {
  /** With `read-write`, it is a caveat. */
  access: Access;
  /** Short, and follows the client's name: "does not provide nested-trees". `describeLimit` adds the qualifiers. */
  reason: Text;
  /** How it comes to hold for this client, innermost first. */
  qualifiers?: Qualifier[];
  /** The feature, flag or marker that is in the way. */
  feature?: string;
  /** What the client has no support for, in a word or two, where `reason` says no more than that: "reftable". */
  lacks?: string;
  /** A later release may be free of it, so the first one that opens the directory is worth naming. */
  addMinimumVersion?: boolean;
  /** Only a client that uses this part is affected. Without it, every client is. */
  part?: RepositoryPart;
  /** For a tool, the library that it comes from. */
  library?: string;
  /** The access is not known for this release, but the newest known one is locked out. */
  failedInNewestKnown?: boolean;
  /** For the installed client's refusal of the owner, the libraries that have such a check too. */
  sharedWith?: string[];
  /** The limit at another location, such as a checkout's master, that this one follows from. */
  inheritedFrom?: Limit;
}

type Qualifier =
  | { kind: 'through-library' | 'in-newest-library'; library: string }
  | { kind: 'last-known'; version: string }
  | { kind: 'in-some-releases' | 'like-installed-client' }
  | { kind: 'needs'; release: { name: string; version: string } };

/** A limit of one client, with what its finding says wherever the directory lies. */
export interface ClientLimit extends Limit {
  code: Code;
  severity?: Severity;
  /** Follows the client's name and the reason. */
  advice?: string;
  /** Stands in the place of all three. */
  message?: Text;
}

/** The limit that keeps a client out altogether. */
export const lockout = (reason: Text): Limit => ({ access: 'none', reason });

export function unsupported(reason: Text, advice?: string): ClientLimit {
  return { code: 'missing-feature', access: 'none', reason, advice };
}

/** The client opens the directory, and some operations go wrong. */
export function caveat(reason: string): ClientLimit {
  return { code: 'missing-feature', severity: 'warning', access: 'read-write', reason };
}

/** It is not known whether the client opens the directory. */
export function unverified(reason: Text): ClientLimit {
  return { code: 'unverified-feature', access: 'unknown', reason };
}

/** The same, where the verdict says enough and no problem is listed. */
export const doubt = (reason: string): ClientLimit => ({ ...unverified(reason), severity: 'hint' });

export function qualify<L extends Limit>(limit: L, qualifier: Qualifier, changes?: Partial<Limit>): L {
  return { ...limit, ...changes, qualifiers: [...(limit.qualifiers ?? []), qualifier] };
}

/** A limit of the newest known release, as it stands for a later one. */
export function asLastKnown<L extends Limit>(limit: L, version: string): L {
  if (limit.access === 'unknown') return limit;
  const changes = { access: 'unknown', failedInNewestKnown: true, addMinimumVersion: false } as const;
  return qualify(limit, { kind: 'last-known', version }, isCaveat(limit) ? {} : changes);
}

export const isCaveat = ({ access }: Limit): boolean => access === 'read-write';

/** The feature that is in the way, by the name that people know. */
export const nameObstacle = ({ lacks, feature }: Limit): string | undefined => lacks ?? feature;

/** The words that follow the client's name. Every verdict and message takes them from here. */
export function describeLimit(limit: Limit): Text {
  return (limit.qualifiers ?? []).reduce<Text>((reason, qualifier) => {
    switch (qualifier.kind) {
      case 'through-library':
        return msg`its ${qualifier.library} ${reason}`;
      case 'in-newest-library':
        return msg`the newest known ${qualifier.library} ${reason}`;
      case 'last-known':
        return isCaveat(limit)
          ? msg`${reason}, as of ${qualifier.version}`
          : msg`failed in ${qualifier.version}, the newest known: ${reason}`;
      case 'in-some-releases':
        return msg`depends on the release: ${reason}`;
      case 'like-installed-client':
        return msg`may fare like the installed client, which ${reason}`;
      case 'needs':
        return msg`${reason} (needs ${clientLabel(qualifier.release)})`;
    }
  }, limit.reason);
}
