import type { ComponentKind } from '../api';
import type { RequestFix } from './change';
import type { Client } from './client';
import type { LimitDetails } from './client-findings';
import type { Finding, Place } from './finding';
import type { ClientLimit } from './limit';
import type { Text } from './message';
import type { Plain, Rules } from './rules';
import type { Verdict } from './verdict';

export type { ComponentKind };
export const COMPONENT_KINDS: readonly ComponentKind[] = [
  'control-dir',
  'repository',
  'branch',
  'working-tree',
];

/** A flag, key or policy that a component has or could have. `enable` and `disable` take its name. */
export interface Feature extends Partial<Place> {
  name: string;
  label?: string;
  on: boolean;
  /** Present when a format file lists it. A Git key can be listed and yet be off. */
  necessity?: string;
  /** It is a setting of its component, such as a branch's append-only history, and no flag. */
  isPolicy?: boolean;
  /** The program that a client needs for it. */
  providedBy?: string;
  /** Plain text for a tooltip. */
  about?: Text;
  /** Its benefit, in a few plain words. Every built-in switch has one. */
  gives?: string;
  /** Switching it and switching it back are both safe, so it gets a checkbox. */
  toggle: boolean;
  /** Why it cannot be switched here. */
  unavailable?: Text;
  /** What would make it available. */
  remedy?: RequestFix;
}

export const isListed = (feature: Feature): feature is Feature & { necessity: string } =>
  feature.necessity !== undefined;

/** A fact shown under a component, such as a branch's parent. Never holds a password. */
export interface Detail extends Partial<Place> {
  name: string;
  label: string;
  value: string;
}

export interface Necessity {
  name: string;
  meaning: string;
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
  details?: Detail[];
  /** The necessities that a user may pick for a flag here. Absent when flags cannot be named freely. */
  necessities?: readonly Necessity[];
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

/** What a system reads from disk, before any client is judged. */
export interface Inspection<Facts = unknown, Found extends ClientLimit = ClientLimit> extends Description {
  /** All that `rules` need in order to tell what limits one client. `findings` hold for every client. */
  facts: Plain<Facts>;
  rules: Rules<Facts, Found>;
  /** Where one of those limits shows, and its fixes. It is asked only for a limit that is reported. */
  detailLimit?(limit: Found, client: Client): LimitDetails;
  /** Where a feature is set, if it is in use. */
  locateFeature?(name: string): Place | undefined;
  /** Facts of this machine, such as permissions, locks and missing programs. They limit only what is installed here. */
  findOnThisMachine?(): Finding[];
  /** Gives nothing unless the directory is known to belong to another user of this machine. */
  checkOwner?(): OwnerCheck | undefined;
}

/** What stops a library, on this machine, in a directory of another user. */
export type OwnerCheck = (library: Client) => ClientLimit[];

export interface ControlDir extends Description {
  system: string;
  /** The installed or assumed client comes first, and the others follow in the order of `ROLE_POLICY`. */
  verdicts: Verdict[];
  /** What could not be checked, and why. */
  notices: Text[];
}
