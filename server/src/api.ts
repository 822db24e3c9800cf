// The API that Repository Format offers to other extensions, and the shape of `status --json`. Fields are only ever
// added. This file imports nothing of ours: copy it.
import type { CancellationToken, Event } from 'vscode';

export interface RepoFormatApi {
  /** Raised only by a change that breaks callers. */
  readonly version: 1;
  /** Rejects when the name has a space or is taken. */
  registerFeature(feature: Feature): Promise<Registration>;
  /** Rejects when the name or marker is taken. */
  registerFormat(format: Format): Promise<Registration>;
  /** Rejects when either format is unknown. */
  registerConverter(converter: Converter): Promise<Registration>;
  /** The same as `repo-format status --json`. Waits for a scan that is under way. */
  getStatus(): Promise<Status>;
  /** Fires when `getStatus` may have something new to say. */
  readonly onDidChangeStatus: Event<void>;
}

export interface Registration {
  /** Rejects, and stays registered, while another registration depends on this one. */
  unregister(): Promise<void>;
  /** Unregisters without waiting, for `context.subscriptions`. */
  dispose(): void;
}

export type ComponentKind = 'control-dir' | 'repository' | 'branch' | 'working-tree';

/** Describes a feature flag. It does not make any client provide it. */
export interface Feature {
  /** No spaces; one namespace across components. */
  name: string;
  /** `bazaar` unless given. */
  system?: string;
  /** Where the view offers it. */
  component?: ComponentKind;
  /** Its usual necessity; `optional` unless given. */
  necessity?: string;
  description?: string;
  /** Follows "provided by": "the search plugin". */
  providedBy?: string;
}

/** A named format that a plugin adds: `basedOn` with one component's marker replaced. */
export interface Format {
  name: string;
  system?: string;
  component: ComponentKind;
  /** Without its final newline. */
  marker: string;
  basedOn?: string;
  description?: string;
  providedBy?: string;
}

/** One step from a named format to another. */
export interface Converter {
  from: string;
  to: string;
  system?: string;
  /**
   * Does the step in `root`, the folder that holds the control directory; without it, the installed client
   * does. It runs after the user has confirmed the plan. If it throws, the backup is put back.
   */
  convert?(root: string, token: CancellationToken): Promise<void> | void;
}

export interface Status {
  version: 1;
  controlDirs: ControlDirStatus[];
  /** Findings in team files. */
  findings: Finding[];
  /** Why the list may be incomplete. */
  notices: string[];
}

export interface ControlDirStatus {
  root: string;
  /** `bazaar`, `mercurial` or `git`. */
  system: string;
  format: string;
  layout: string;
  minimumVersion: string | null;
  minimumVersionReason: string | null;
  components: Component[];
  verdicts: Verdict[];
  /** Tools that the project's own files name. */
  detected: DetectedTool[];
  /** The catalogue's programs that are on PATH. */
  installedTools: InstalledTool[];
  knownClients: KnownClient[];
  findings: Finding[];
}

export interface Component {
  id: string;
  kind: ComponentKind;
  file: string;
  format: string;
  features: { name: string; necessity: string; providedBy?: string }[];
  switches?: Record<string, boolean>;
  details?: Record<string, string>;
}

export type Access = 'read-write' | 'read-only' | 'none' | 'unknown';
export type Severity = 'error' | 'warning' | 'information' | 'hint';

export interface Judgement {
  access: Access;
  reasons: string[];
  /** Operations that fail or misread although it opens the directory. */
  caveats?: string[];
}

export interface Verdict extends Judgement {
  client: string;
  version: string;
  origin: 'installed' | 'assumed' | 'target';
  note?: string;
  /** Whether the client itself was asked to open the directory. Absent for a target. */
  probed?: boolean;
  /** Why it could not be. */
  probeNote?: string;
}

export interface DetectedTool extends Judgement {
  tool: string;
  version: string | null;
  file: string;
  line: number;
  /** It is merely a dependency, and may never open this repository. */
  weak?: boolean;
}

export interface InstalledTool extends Judgement {
  tool: string;
  version?: string;
  path: string;
  /** The libraries that were found in it: `libgit2@1.9.1`. */
  engines: string[];
}

export interface KnownClient extends Judgement {
  client: string;
  /** Its newest known release, which `access` is about. */
  version: string;
  /** The first release from which it opens the directory, unless all do or none. */
  since?: string;
  lockedOut?: string;
  tools?: string[];
}

export interface Finding {
  code: string;
  severity: Severity;
  message: string;
  file: string;
  /** From 1. */
  line: number;
  /** From 1, in UTF-16 units. `endColumn` is just past the last character. */
  column: number;
  endColumn: number;
  fixes: { title: string; safety: 'safe' | 'guess' | 'risky' | 'planned' }[];
  /** Another place that has a part in it, such as the line that names a tool. */
  related?: { file: string; line: number; message: string };
}
