// Every custom message between the extension and the server. All text in them is plain, never Markdown,
// unless a field says so, and has its control characters spelled out. Paths are absolute file-system paths.
import type { Status as StatusReport } from './api';
import type { ChangeRequest } from './model/change';
import type { ComponentKind, Necessity } from './model/control-dir';
import type { Declarations } from './model/declarations';
import type { Severity } from './model/finding';
import type { ConversionChoice as Choice } from './model/reference';
import type { Role } from './model/verdict';

export type { ConversionDeclaration, FeatureDeclaration, FormatDeclaration } from './model/declarations';
export type { ChangeRequest, Declarations, StatusReport };
export type ConversionChoice = Choice<string>;

export { errorMessage as messageOf } from './model/change';
export { inert, plural, printable } from './model/text';

/** A request, or a notification. It needs no library, which the extension loads only after activation. */
export interface Message<Params, Result = void> {
  method: string;
  types?: [Params, Result];
}

const message = <Params, Result = void>(method: string): Message<Params, Result> => ({ method });

export interface InitializationOptions {
  /** The client is the VS Code extension: it handles the messages below that go from server to client. */
  extension?: boolean;
  /** False in Restricted Mode. Read once; the client restarts the server when trust is granted. */
  trusted?: boolean;
  /** What other extensions have registered so far. */
  declarations?: Declarations;
  /** The `repoFormat` settings, for clients that do not answer `workspace/configuration`. */
  settings?: unknown;
}

export type Health = 'ok' | 'unknown' | 'warning' | 'error';

/** One control directory, as much as a collapsed row needs. */
export interface DirSummary {
  /** Stable, and opaque to the client. */
  id: string;
  root: string;
  /** The workspace folder that it was found from. */
  folder: string;
  /** The verdict first: "Cannot open: nested-trees · Bazaar 2a". */
  description: string;
  tooltip: string[];
  health: Health;
  errors: number;
  warnings: number;
  /** It lies above the workspace folder. */
  encloses: boolean;
  deprecated: boolean;
  convertible: boolean;
  /** Some component takes freely named flags, or has a switch that is off. */
  extensible: boolean;
  hasSafeFixes: boolean;
  /** Some problem has a fix, safe or not. */
  fixable: boolean;
}

export interface FixChoice {
  id: string;
  title: string;
  /** `planned` fixes show a plan before they do anything. */
  safety: 'safe' | 'guess' | 'risky' | 'planned';
}

/** A row under a control directory. The server decides all that it shows. */
export interface Row {
  /** Stable, and unique within its control directory. */
  id: string;
  kind: ComponentKind | 'feature' | 'switch' | 'detail' | 'problem' | 'clients' | 'client';
  label: string;
  description: string;
  /** Stands in for `description` while the row is open. No tick and no commit may change it. */
  openDescription?: string;
  tooltip: string[];
  /** Absent on rows that have no state, such as details and unticked features. */
  health?: Health;
  /** Where a click leads; `line` counts from 0. */
  location?: { file: string; line: number };
  /** A click leads to the directory's page, because its file is not text. */
  opensPage?: boolean;
  /** The component's id: on components, features and switches. */
  component?: string;
  /** The name for `enable` and `disable`: on features and switches. */
  name?: string;
  /** Present when the row has a checkbox. */
  checked?: boolean;
  /** On a feature: its necessity. */
  necessity?: string;
  /** On a component or feature: the necessities to pick from. Absent when flags cannot be named freely. */
  necessities?: readonly Necessity[];
  /** On a switch: it is a setting of its component, and no flag. */
  isPolicy?: boolean;
  /** On a client: its name for `allow` and as a target, why it is listed, and whether something holds it back. */
  client?: { spec: string; role: Role; allowable: boolean };
  /** Best first. */
  fixes: FixChoice[];
  /** Whether it should open expanded. */
  expanded?: boolean;
  children: Row[];
}

export interface WorkspaceState {
  /** Directories that are new or changed since the last message. Their rows may have changed too. */
  changed: DirSummary[];
  /** Ids. */
  removed: string[];
  scanning: boolean;
  /** How many folders the scan has read. */
  scanned: number;
  /** Why the list may be incomplete: a bound, a cancelled scan, an unreadable folder. */
  notices: string[];
  /** Problems of no control directory: team files and settings. */
  problems: {
    message: string;
    severity: Severity;
    file?: string;
    line?: number;
    correction?: [typed: string, meant: string];
  }[];
  /** False once the system has run out of watchers, and the server polls instead. */
  watching: boolean;
}

/** Server to client. The first one with `scanning` false ends the first scan. */
export const StateNotification = message<WorkspaceState>('repoFormat/state');

/** Client to server: the URIs of all open documents with unsaved changes. Sent at start and when the set changes. */
export const UnsavedNotification = message<{ uris: string[] }>('repoFormat/unsaved');

/** Client to server: stop the scan and keep what it has found. */
export const CancelScanNotification = message<void>('repoFormat/cancelScan');

/** Scans again. With `askClients`, also forgets what installed clients said. Resolves when it is done. */
export const RefreshRequest = message<{ askClients: boolean }, void>('repoFormat/refresh');

/** Empty when the directory is gone. */
export const RowsRequest = message<{ id: string }, Row[]>('repoFormat/rows');

export type ChangeParams =
  | { id: string; request: ChangeRequest }
  | { id: string; fixId: string }
  /** Every safe fix, in one directory or in all. */
  | { fixAll: true; id?: string }
  | { id: string; teamTarget: string; add: boolean }
  /** With `step`, only if that is still the last change. */
  | { undo: true; step?: number };

export interface ChangeResult {
  /** `cancelled`: the user said no or stopped it. `unchanged`: there was nothing to do. */
  status: 'done' | 'unchanged' | 'cancelled' | 'refused';
  message: string;
  /** What `undo` takes to undo just this change. */
  undoStep?: number;
  canUndo?: boolean;
  /** After fix-all: some problems have no safe fix. */
  problemsLeft?: boolean;
  /** The client ran, so the outcome is worth a notification in any editor. */
  lengthy?: boolean;
  /** To be said once, without blocking. */
  notice?: { id: string; message: string };
}

/**
 * Plans a change, has it confirmed if need be, and makes it. The new state is sent before the result.
 * Long work reports through the protocol's own `window/workDoneProgress`, which can be cancelled.
 */
export const ChangeDirRequest = message<ChangeParams, ChangeResult>('repoFormat/change');

export interface Confirmation {
  title: string;
  /** Who gains and who loses access. */
  access: string[];
  steps: string[];
  risks: string[];
  /** The word on the button. */
  action: string;
}

/** Server to client: show a plan or a risk, and answer whether to go on. */
export const ConfirmRequest = message<Confirmation, boolean>('repoFormat/confirm');

/** Server to client: the outcome of a change that a code action began. */
export const OutcomeNotification = message<ChangeResult>('repoFormat/outcome');

export const ConversionChoicesRequest = message<{ id: string }, ConversionChoice[]>(
  'repoFormat/conversionChoices',
);

/** What a directory can be compared with: other directories and format names. */
export const CompareChoicesRequest = message<
  { id: string },
  { value: string; label: string; description: string }[]
>('repoFormat/compareChoices');

export interface Action {
  title: string;
  params: ChangeParams;
}

/** An answer to a question, or a problem, and what can be done about it. */
export interface Answer {
  summary: string;
  /** For a problem. */
  severity?: Severity;
  details: string[];
  actions: Action[];
}

export interface Cell {
  /** A word or two. */
  text: string;
  state: 'yes' | 'partly' | 'no' | 'unknown';
  /** For a tooltip. */
  why: string[];
}

export interface TableRow {
  /** The id of the row's directory. */
  id: string;
  label: string;
  /** Follows the label: "installed". */
  origin?: string;
  /** The answer and its reason, in a few words. */
  note: string;
  state: Cell['state'];
  /** One for each column. A client that is not judged there has none. */
  cells: (Cell | null)[];
  /** A heading for this row and those after it. */
  heading?: string;
  /** The release to let in, and the one that could be made a target. */
  allow?: string;
  target?: string;
}

/** Directories against clients, or the clients of one directory against its features. */
export interface Table {
  caption: string;
  columns: { label: string; note: string }[];
  rows: TableRow[];
  footnote?: string;
}

export interface Compatibility {
  /** Present when it is about one directory. */
  id?: string;
  title: string;
  subtitle?: string;
  /** The workspace has other directories than this one. */
  hasOthers: boolean;
  problems: Answer[];
  tables: Table[];
}

/** Of one directory, or else of all. Where there is only one, it is about that. */
export const CompatibilityRequest = message<{ id?: string }, Compatibility>('repoFormat/compatibility');

export interface TargetChoices {
  /** Versions are newest first. */
  available: { name: string; description: string; versions: string[] }[];
  /** `inSettings` has its spellings in `repoFormat.targets`. */
  current: { spec: string; label: string; inSettings: string[]; inTeamFile: boolean }[];
}

/** Of one directory, or else of all. */
export const TargetChoicesRequest = message<{ id?: string }, TargetChoices>('repoFormat/targetChoices');

export interface TargetCheck {
  /** Why it names no client. */
  error?: string;
  /** The team files that could hold it, each with a directory that reads it and that one's workspace folder. */
  teamFiles: { label: string; id: string; folder: string }[];
}

/** For one directory, or else for all. */
export const CheckTargetRequest = message<{ id?: string; spec: string }, TargetCheck>(
  'repoFormat/checkTarget',
);

/** `other` is a choice's value or any folder's path. Answers with a line for each direction. */
export const CompareRequest = message<{ id: string; other: string }, Answer>('repoFormat/compare');

/** Checked against the workspace's directories. Empty when the error is no matter of ours. */
export const ExplainRequest = message<{ error: string }, Answer[]>('repoFormat/explain');

/** One line, for an error to which `ExplainRequest` has no answer. */
export const WhyUnexplainedRequest = message<{ error: string }, string>('repoFormat/whyUnexplained');

/** The same as `status --json`, once the scan is done. */
export const StatusRequest = message<void, StatusReport>('repoFormat/status');

/** One control directory, or else all, against clients, as Markdown. */
export const ReportRequest = message<{ id?: string } | undefined, string>('repoFormat/report');

/** Replaces all that other extensions have registered. If any is wrong, nothing changes and the errors say why. */
export const DeclareRequest = message<Declarations, { errors: string[] }>('repoFormat/declare');

/** Server to client: run the converter that an extension registered. Can be cancelled; rejects on failure. */
export const RunConverterRequest = message<{ converterId: string; root: string }, void>(
  'repoFormat/runConverter',
);

/** Run by the server, through `workspace/executeCommand`, for code actions. */
export const APPLY_FIX_COMMAND = 'repoFormat.applyFix';

/** Run by the client, with a document's URI, after a text edit that must leave LF line ends. */
export const USE_LINE_FEEDS_COMMAND = 'repoFormat.useLineFeeds';
