import type { Client } from './client';
import type { ClientLimit } from './limit';

/** What JSON can hold. A Map, a Set, a Buffer or a function in it does not compile. */
export type Plain<T> = T extends
  ReadonlyMap<unknown, unknown> | ReadonlySet<unknown> | Buffer | ((...args: never) => unknown)
  ? never
  : T extends object
    ? { [Key in keyof T]: Plain<T[Key]> }
    : T;

/**
 * How one system's clients fare, as pure functions. They are given a copy of the facts that has been through JSON, and
 * their answers are cached by that text. So directories with equal facts are judged once, and no fact can be left out
 * of the key.
 */
export interface Rules<Facts = unknown, Found extends ClientLimit = ClientLimit> {
  /** What limits this client in particular. It is never a tool, which is judged by its libraries. */
  findLimits(facts: Facts, client: Client): Found[];
  /** The same for one feature as if it stood alone. Without an answer, those of `findLimits` that name it count. */
  findLimitsOfFeature?(facts: Facts, name: string, client: Client): Found[] | undefined;
  /** Whether a feature that is off would lock out this release once it is on. */
  wouldLockOut?(facts: Facts, name: string, client: Client): boolean;
  usesFeature?(facts: Facts, name: string): boolean;
  /** The caveats of a tool that runs no filters. */
  findIgnoredFilters?(facts: Facts): Found[];
}

/** For a directory that cannot be read far enough to tell one client from another. */
export const NO_CLIENT_LIMITS: { rules: Rules<object>; facts: object } = {
  rules: { findLimits: () => [] },
  facts: {},
};
