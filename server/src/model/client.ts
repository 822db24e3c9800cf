import type { SelfReport } from './self-report';

/** Something that opens repositories. A tool that opens those of several systems is one client for each. */
export type Client = InstalledClient | AssumedClient | Release | ToolRelease | DeclaredClient;

/** The client of this machine, or what stands in for it. */
export type LocalClient = InstalledClient | AssumedClient;

export const isLocal = (client: Client): client is LocalClient =>
  client.kind === 'installed' || client.kind === 'assumed';

interface Named {
  system: string;
  /** `brz`, `libgit2`, `cargo`, or a declared client's own name. */
  name: string;
  /** Empty where there are no releases, or the release is not known. */
  version: string;
}

/** The `git`, `hg` or `brz` of this machine. */
export interface InstalledClient extends Named {
  kind: 'installed';
  /** An absolute path. */
  executable: string;
  selfReport: SelfReport;
  /** A config file of the user's at which it stops in every repository, and its words for that. */
  brokenConfig?: { file: string; complaint: string };
}

/** The newest known release, which stands in where the installed client is missing or cannot be asked. */
export interface AssumedClient extends Named {
  kind: 'assumed';
  /** Why it is assumed. */
  note: string;
  /** A client may well be installed, with plugins that we know nothing of. */
  mayBeInstalled: boolean;
}

/** One release of a client or library that the catalogue knows. */
export interface Release extends Named {
  kind: 'release';
  /** For a standard build, the optional features that are added to it. Absent when the build is not known. */
  buildFeatures?: string[];
}

/** A tool or an operating system, which opens repositories through other clients. */
export interface ToolRelease extends Named {
  kind: 'tool';
  builtOn: BuiltOn;
  /** It switches off its library's check on who owns the repository. */
  skipsOwnerCheck?: boolean;
  /** The parts that it works with, if not all. */
  uses?: readonly RepositoryPart[];
  /** What it gets wrong by itself where a feature is in use, whichever library it holds. */
  caveats?: readonly { feature: string; text: string }[];
  /** It stores files without running their filters, although its library could. */
  ignoresFilters?: boolean;
  /** Present when it is a program of this machine. */
  program?: Program;
}

export interface Program {
  path: string;
  /** The libraries that were found in it: `libgit2@1.9.1`. */
  engines: string[];
  /** The user gave its path, and it has no other name that `--client` would take. */
  isNamedByPath: boolean;
}

/** What a tool may do besides opening a repository and reading its config. */
export const REPOSITORY_PARTS = ['history', 'index', 'staging'] as const;
export type RepositoryPart = (typeof REPOSITORY_PARTS)[number];

/** A client that a team file describes by what it adds to a known release. */
export interface DeclaredClient extends Named {
  kind: 'declared';
  base: Release;
  provides: string[];
  necessities: string[];
  formats: string[];
}

export type BuiltOn =
  | Release
  /** These are used together. */
  | { kind: 'all'; parts: BuiltOn[] }
  /** Which of these applies is not known. */
  | { kind: 'one-of'; parts: BuiltOn[]; label?: string }
  /** The tool is newer than the catalogue, and this is what its release `version` had. */
  | { kind: 'last-known'; version: string; parts: BuiltOn[] }
  /** `newest` is the newest release of a library whose version is not known. */
  | { kind: 'unknown'; reason: string; newest?: Release };

export function clientLabel({ name, version }: Pick<Named, 'name' | 'version'>): string {
  return `${name} ${version}`.trim();
}

/** The client as `--client` takes it. */
export function clientSpec({
  name,
  version,
  program,
}: Pick<ToolRelease, 'name' | 'version' | 'program'>): string {
  if (program?.isNamedByPath) return program.path;
  return version ? `${name}@${version}` : name;
}

/** The known release whose behaviour a client has. */
export function baseRelease(client: Client): Named {
  return client.kind === 'declared' ? client.base : client;
}

/** The client itself or, for a tool, every release that it may be built on. */
export function underlyingClients(client: Client | BuiltOn): Client[] {
  switch (client.kind) {
    case 'tool':
      return underlyingClients(client.builtOn);
    case 'all':
    case 'last-known':
    case 'one-of':
      return client.parts.flatMap(underlyingClients);
    case 'unknown':
      return [];
    default:
      return [client];
  }
}

/** What the client has said of itself. Empty unless it is installed. */
export function selfReport(client: Client): SelfReport {
  return client.kind === 'installed' ? client.selfReport : {};
}

export function declaredFeatures(client: Client): string[] {
  return client.kind === 'declared' ? client.provides : [];
}

/** Whether the client stands in for an installed one that could not be asked. */
export function couldNotBeAsked(client: Client): client is AssumedClient {
  return client.kind === 'assumed' && client.mayBeInstalled;
}
