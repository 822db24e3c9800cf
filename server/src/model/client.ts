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
  /** What a declared client adds to the release that it is based on. */
  declared?: {
    base: { name: string; version: string };
    provides: string[];
    necessities: string[];
    formats: string[];
  };
}

export interface Verdict {
  client: string;
  version: string;
  origin: Origin;
  access: Access;
  reasons: string[];
  note?: string;
}

/** One thing that limits one client's access. */
export interface Barrier extends Place {
  access: Exclude<Access, 'read-write'>;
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

/** The known release whose behaviour a client has. */
export function releaseOf(client: Client): { name: string; version: string } {
  return client.declared?.base ?? client;
}
