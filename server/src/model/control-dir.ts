import type { RequestFix } from './change';
import type { Barrier, Client, Detection, Judgement, KnownClient, Verdict } from './client';
import type { Finding, Place } from './finding';

export const COMPONENT_KINDS = ['control-dir', 'repository', 'branch', 'working-tree'] as const;
export type ComponentKind = (typeof COMPONENT_KINDS)[number];

/** A flag that a component carries. */
export interface Feature extends Place {
  name: string;
  necessity: string;
  /** Plain text for a tooltip. */
  about?: string;
  /** Whether it gets a checkbox: removing it and adding it back are both safe. */
  toggle: boolean;
  /** It is listed with a value that switches it off, as a Git key can be. */
  off?: boolean;
}

/** A checkbox that is not a flag in force: a feature on offer, or a policy. `enable` and `disable` take its name. */
export interface Switch extends Partial<Place> {
  name: string;
  label?: string;
  on: boolean;
  about?: string;
  /** Why it cannot be switched here; the row then has no checkbox. */
  unavailable?: string;
  /** What would make it available. */
  remedy?: RequestFix;
}

/** A fact shown under a component, such as a branch's parent. Never holds a password. */
export interface Detail extends Partial<Place> {
  name: string;
  label: string;
  value: string;
}

export interface Component {
  /** Unique within its control directory, and stable. */
  id: string;
  kind: ComponentKind;
  /** "Repository", "Branch fix/login". */
  title: string;
  /** Short: "2a", "Format 7". */
  format: string;
  /** Follows the format in a row: "shared, in ..". */
  note?: string;
  file: string;
  /** Other files whose findings belong on this component's row. */
  otherFiles?: string[];
  features: Feature[];
  switches?: Switch[];
  details?: Detail[];
  /** The necessities that a user may pick for a flag here. Absent when flags cannot be named freely. */
  necessities?: readonly string[];
}

interface Description {
  /** The folder that holds the control directory; for a bare repository, the repository itself. */
  root: string;
  format: string;
  layout: string;
  /** The oldest release of the system's own client that opens it, and what sets that limit. */
  minimum?: { client: string; version: string; reason: string };
  components: Component[];
  findings: Finding[];
}

/** What a system reads from disk, before any client is judged. `findings` hold for every client. */
export interface Inspection extends Description {
  barriers(client: Client): Barrier[];
  /** Whether a switch that is off would lock out this release once it is on. */
  wouldLockOut?(name: string, client: Client): boolean;
  /** Directories with the same profile have the same barriers for every known release. Absent for unusual ones. */
  profile?: string;
}

export interface ControlDir extends Description {
  system: string;
  verdicts: Verdict[];
  detected: (Detection & Judgement)[];
  knownClients: KnownClient[];
}
