import type { Answer } from './answers';
import type { Fix } from './change';
import type { Place, Severity } from './finding';

export type Access = 'read-write' | 'read-only' | 'none' | 'unknown';
export type Origin = 'installed' | 'assumed' | 'target';

export interface Client {
  system: string;
  /** `brz`, `hg`, `libgit2`, or a declared client's own name. */
  name: string;
  version: string;
  origin: Origin;
  /** Why this client is assumed. */
  note?: string;
  /** Assumed although one may be installed: it could not be asked, so its plugins are unknown. */
  unasked?: boolean;
  /** A config file of the user's at which the installed client stops, and its words for that. */
  stoppedBy?: { file: string; complaint: string };
  /** Absolute path of an installed client. */
  executable?: string;
  answer?: Answer;
  /** For a tool or an operating system: the engines through which it opens a repository. */
  builtOn?: Composition;
  /** For a tool's engine: a standard build, with only these features added. */
  build?: string[];
  /** What a declared client adds to the release that it is based on. */
  declared?: {
    base: { name: string; version: string };
    provides: string[];
    necessities: string[];
    formats: string[];
  };
}

/**
 * `all` are used together. Which of `oneOf` applies is not known. `unknown` is a reason, and `newest` the
 * newest release of an engine whose version is not known.
 */
export type Composition =
  | Client
  | { all: Composition[] }
  | { oneOf: Composition[]; label?: string }
  | { unknown: string; newest?: Client };

/** The releases of one client or tool, as far as one system is concerned. */
export interface ReleaseLine {
  name: string;
  title: string;
  /** Each release that may have changed what it opens, oldest first. */
  steps: Client[];
  newest: Client;
  /** Releases before this one are too rare to be named as locked out. */
  namedFrom?: string;
  /** A few well-known tools that are built on it. */
  examples: ReleaseLine[];
}

/** How one client fares in one directory. */
export interface Judgement {
  access: Access;
  reasons: string[];
  /** Operations that fail or misread although it opens the directory. */
  caveats?: string[];
}

/** A tool that the project's own files name. */
export interface Detection extends Place {
  client: Client;
  /** It is merely a dependency, and may never open this repository. */
  weak?: boolean;
}

export interface KnownClient extends Judgement {
  line: ReleaseLine;
  /** The first release from which it opens the directory, unless all do. */
  since?: string;
  /** The steps of the line that are locked out. */
  closed: Client[];
  /** Those in words: "libgit2 before 1.8". Absent when they are none, or too old to name. */
  lockedOut?: string;
  /** The same for a few tools that are built on it. */
  tools: string[];
}

export interface Verdict extends Judgement {
  client: string;
  version: string;
  origin: Origin;
  note?: string;
}

/** One thing that limits one client's access. */
export interface Barrier extends Place {
  /** With `read-write`, it is a caveat. */
  access: Access;
  /** The feature, flag or marker that is in the way. */
  feature?: string;
  /** The reason and the report leave it to the judge to name the release that would help. */
  undated?: boolean;
  /** Short, and follows the client's name: "does not provide nested-trees". */
  reason: string;
  /** The finding for the installed or assumed client. Targets get a common one, made from `reason`. */
  report?: { code: string; severity: Severity; message: string };
  fixes?: Fix[];
  /** As `Finding.owner`. */
  owner?: string;
}

export function clientLabel(client: { name: string; version: string }): string {
  return `${client.name} ${client.version}`.trim();
}

/** As `--client` takes it. */
export function specOf({ name, version }: { name: string; version: string }): string {
  return version ? `${name}@${version}` : name;
}

/** The plain releases that a client may come down to. */
export function enginesOf(composition: Composition): Client[] {
  if ('name' in composition) return composition.builtOn ? enginesOf(composition.builtOn) : [composition];
  return 'unknown' in composition
    ? []
    : ('all' in composition ? composition.all : composition.oneOf).flatMap(enginesOf);
}

/** The known release whose behaviour a client has. */
export function releaseOf(client: Client): { name: string; version: string } {
  return client.declared?.base ?? client;
}

/** "git 2.39.5 (installed)". */
export function verdictLabel({ client, version, origin }: Verdict): string {
  return `${clientLabel({ name: client, version })} (${origin})`;
}
