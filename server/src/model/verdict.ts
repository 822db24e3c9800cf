import type { Warning } from './change';
import { clientLabel, type Client, type Program, type ToolRelease } from './client';
import type { Access, Place } from './finding';
import { describeLimit, isCaveat, type Limit } from './limit';
import { distinctTexts, type Text } from './message';
import type { Product } from './product';

/** Why a client is judged, and what the verdict then has besides. */
interface Roles {
  /** `probeNote` says why the client itself was not asked, where that is not simply because nobody has yet. */
  installed: { probed?: boolean; probeNote?: string };
  assumed: Roles['installed'];
  target: Roles['installed'];
  /** The project's own files name it. A mere dependency may never open this repository. */
  detected: { source: Place; dependencyOnly?: boolean };
  /** It is a tool on this machine's PATH. */
  program: { client: ToolRelease & { program: Program } };
  /** It is the newest release of a client in the catalogue. */
  known: {
    product: Product;
    /** The first release from which it opens the directory, unless all do. */
    since?: string;
    blockedReleases: Client[];
    /** Why the last of those cannot open it. */
    blockedFor?: Outcome;
    /** Those in words: "libgit2 before 1.8". Absent when there are none, or they are too old to name. */
    lockedOut?: string;
    /** The same for a few tools that are built on it. */
    lockedOutTools: string[];
    /** Each of those by one release: "Debian 12". */
    examples: string[];
  };
}

export type Role = keyof Roles;

/** How one client fares in one directory. */
export type Verdict<R extends Role = Role> = R extends Role
  ? Roles[R] & Outcome & { client: Client; role: R }
  : never;

interface RolePolicy {
  /** The user has it, has named it, or works on a project that uses it. */
  isInUse: boolean;
  /** Its access decides whether the directory is in order. */
  isRequired: boolean;
  /** `status` exits 1 if it is locked out, even with that finding turned off. */
  failsStatus: boolean;
  /** What a change needs that takes its access away. */
  consentToLockOut: Warning['consent'];
}

/** In the order in which a directory lists its verdicts. */
export const ROLE_POLICY = {
  // Whoever asks for a required flag means to lock the installed client out. A team's target is another matter.
  installed: { isInUse: true, isRequired: true, failsStatus: false, consentToLockOut: 'unless-named' },
  assumed: { isInUse: true, isRequired: true, failsStatus: false, consentToLockOut: 'unless-named' },
  target: { isInUse: true, isRequired: true, failsStatus: true, consentToLockOut: 'always' },
  detected: { isInUse: true, isRequired: false, failsStatus: false, consentToLockOut: 'if-present' },
  program: { isInUse: true, isRequired: false, failsStatus: false, consentToLockOut: 'if-present' },
  known: { isInUse: false, isRequired: false, failsStatus: false, consentToLockOut: 'if-present' },
} as const satisfies Record<Role, RolePolicy>;

type Judged = { verdicts: readonly Verdict[] };

export const isInUse = ({ role }: { role: Role }): boolean => ROLE_POLICY[role].isInUse;
export const isRequired = ({ role }: { role: Role }): boolean => ROLE_POLICY[role].isRequired;

export function withRole<R extends Role>({ verdicts }: Judged, ...roles: R[]): Verdict<R>[] {
  return verdicts.filter((verdict): verdict is Verdict<R> => roles.includes(verdict.role as R));
}

/** The verdict of the installed client, or of the one that stands in for it. */
export const localVerdict = (dir: Judged): Verdict<'installed' | 'assumed'> | undefined =>
  withRole(dir, 'installed', 'assumed')[0];

function identify(verdict: Verdict): string {
  const { role, client } = verdict;
  const origin = role === 'detected' ? verdict.source.file : role === 'program' ? client.program.path : '';
  return JSON.stringify([role, client.name, client.version, origin]);
}

/** The verdict for the same client, in the same role, in another state of the directory. */
export function findCounterpart<V extends Verdict>({ verdicts }: Judged, verdict: V): V | undefined {
  const identity = identify(verdict);
  return verdicts.find((other): other is V => identify(other) === identity);
}

export interface Outcome {
  access: Access;
  reasons: Text[];
  /** Operations that fail or misread although it opens the directory. */
  caveats?: Text[];
  /** What the reasons and caveats come from. */
  limits: readonly Limit[];
}

const WORST_FIRST: Access[] = ['none', 'unknown', 'read-only', 'read-write'];

export function isWorse(access: Access, than: Access): boolean {
  return WORST_FIRST.indexOf(access) < WORST_FIRST.indexOf(than);
}

/** Whether it certainly cannot both read and write. */
export function isBlocked({ access }: { access: Access }): boolean {
  return access === 'none' || access === 'read-only';
}

export function worstAccess(limits: readonly Limit[]): Access {
  let worst: Access = 'read-write';
  for (const { access } of limits) if (isWorse(access, worst)) worst = access;
  return worst;
}

/** The access that all these limits leave, and why. */
export function summarizeLimits(limits: readonly Limit[]): Outcome {
  const reasons: Text[] = [];
  const caveats: Text[] = [];
  for (const limit of limits) (isCaveat(limit) ? caveats : reasons).push(describeLimit(limit));
  const outcome: Outcome = { access: worstAccess(limits), reasons: distinctTexts(reasons), limits };
  // A caveat is nothing to a client that is locked out.
  if (caveats.length && outcome.access !== 'none') outcome.caveats = distinctTexts(caveats);
  return outcome;
}

/** The role of a client that is judged for its own sake. */
export function mainRole({ kind }: Client): 'installed' | 'assumed' | 'target' {
  return kind === 'installed' || kind === 'assumed' ? kind : 'target';
}

/** "git 2.39.5 (installed)". */
export function verdictLabel({ client, role }: Verdict): string {
  return `${clientLabel(client)} (${role})`;
}

/** Why the client is only assumed, if it is. */
export function assumedNote({ client }: Pick<Verdict, 'client'>): string | undefined {
  return client.kind === 'assumed' ? client.note : undefined;
}
