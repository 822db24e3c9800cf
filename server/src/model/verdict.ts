import { clientLabel, type Client, type Program, type ToolRelease } from './client';
import type { Access, Limit, Place } from './finding';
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
export type Verdict<R extends Role = Role> = Roles[R] & Outcome & { client: Client; role: R };

export interface Outcome {
  access: Access;
  reasons: string[];
  /** Operations that fail or misread although it opens the directory. */
  caveats?: string[];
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
  const reasons = new Set<string>();
  const caveats = new Set<string>();
  for (const { access, reason } of limits) (access === 'read-write' ? caveats : reasons).add(reason);
  const outcome: Outcome = { access: worstAccess(limits), reasons: [...reasons], limits };
  // A caveat is nothing to a client that is locked out.
  if (caveats.size && outcome.access !== 'none') outcome.caveats = [...caveats];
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
