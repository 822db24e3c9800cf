import type { SelfReport } from './self-report';

/** Something that opens repositories. A tool that opens those of several systems is one client for each. */
export type Client = InstalledClient | AssumedClient | Release | ToolRelease | DeclaredClient;

/** The client of this machine, or what stands in for it. */
export type LocalClient = InstalledClient | AssumedClient;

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
}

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
  /** `newest` is the newest release of a library whose version is not known. */
  | { kind: 'unknown'; reason: string; newest?: Release };

export function clientLabel({ name, version }: Pick<Named, 'name' | 'version'>): string {
  return `${name} ${version}`.trim();
}

/** The client as `--client` takes it. */
export function clientSpec({ name, version }: Pick<Named, 'name' | 'version'>): string {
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
