import { render, type Text } from './message';

/** Replaces one file's bytes. `null` stands for "no such file". */
export interface FileEdit {
  file: string;
  /** The control directory that must contain the file once links are resolved. */
  within: string;
  expected: Buffer | null;
  content: Buffer | null;
}

/** A copy of a control directory. `path` leads to its folder from the one where the change was asked for. */
export interface Backup {
  path: string;
  name: string;
}

/**
 * A change that someone asks of one control directory. `component` is a component's id, kind or file. `also` names further
 * Mercurial requirements for the same rewrite.
 */
export type ChangeRequest =
  | { kind: 'enable'; name: string; component?: string; necessity?: string; also?: string[] }
  | { kind: 'disable'; name: string; component?: string; also?: string[] }
  | { kind: 'convert'; to: string }
  // A repair is a way out that only one system understands.
  | { kind: 'repair'; name: 'restore' | 'restore-upgrade' | 'match-share-source' }
  | { kind: 'repair'; name: 'discard-copy' | 'rebuild-index' | 'move-layout-keys' }
  | { kind: 'repair'; name: 'undo-conversion'; backups: Backup[] }
  | { kind: 'repair'; name: 'trust-owner' | 'distrust-owner' }
  | { kind: 'repair'; name: 'set-objects-aside' }
  // `lost` is what the ref holds. Without a commit to go back to, the ref is moved out.
  | { kind: 'repair'; name: 'mend-ref'; ref: string; lost: string; commit?: string }
  // It keeps any commit that no ref leads to, only those that no reflog names either, or only the history of `from`.
  | { kind: 'repair'; name: 'keep-history'; scope?: 'all' | 'unlogged'; from?: string }
  | { kind: 'break-lock'; path: string }
  // It is moved to a new name in the control directory `within`.
  | { kind: 'set-aside'; path: string; within: string }
  | { kind: 'allow'; client: string };

export type RepairRequest<Name> = Extract<ChangeRequest, { kind: 'repair'; name: Name }>;

/** What a system plans by itself. */
export type SystemRequest = Exclude<ChangeRequest, { kind: 'break-lock' | 'set-aside' | 'allow' }>;

/** Something to know before a change is made. `changes/consent.ts` decides from these whether to ask. */
export interface Warning {
  text: Text;
  /**
   * - `always`: data can be lost. A script needs `--force`.
   * - `unless-named`: the same, unless the user named this very change with `enable` or `disable`.
   * - `if-present`: a person is asked, and a script goes on.
   * - `never`: it is only told.
   */
  consent: 'always' | 'unless-named' | 'if-present' | 'never';
  /** For those that front ends treat in their own way. `unfinished` means that the plan does not do all that was asked. */
  topic?: 'gained-access' | 'lost-access' | 'lockout' | 'unfinished';
  /** An editor shows a warning with an id only once, and after the change. */
  id?: string;
}

/** A warning for each text that is there, of something that can be lost. */
export function risks(...texts: (Text | false | undefined)[]): Warning[] {
  return texts.flatMap((text) => (text ? { text, consent: 'always' } : []));
}

/** A way out of a finding: new bytes, or a request that is planned when it is chosen. */
export type Fix = EditFix | RequestFix;

interface FixTitle {
  /** Made by `imperative`. A printed `--id` hashes it, so the words of a released fix must stay. */
  title: Text;
  /** Its label ends in an ellipsis, as that of a menu item does where a question follows. */
  asksFirst?: boolean;
}

export interface EditFix extends FixTitle {
  /** `safe` restores what the file plainly says; `guess` picks a word; `risky` drops or weakens a requirement. */
  safety: 'safe' | 'guess' | 'risky';
  /** What can be lost. Every risky fix has one. */
  risk?: Text;
  edit: FileEdit;
  /** A new file that keeps the old bytes. */
  aside?: string;
  /** What has to come after the edit, in the same change, for nothing to be lost. */
  followUp?: SystemRequest;
}

export interface RequestFix extends FixTitle {
  request: ChangeRequest;
  /** The control directory to change, when it is not the one with the finding. */
  root?: string;
  /** How `status --json` classes it, if not as `planned`. The plan alone decides whether it asks first. */
  safety?: 'guess' | 'risky';
}

/** An error that is worded for the user. Front ends show its `text`; `message` has the real paths, for a log. */
class WordedError extends Error {
  constructor(readonly text: Text) {
    super(render(text));
  }
}

/** A change that was not made, for a reason that the user can act on. */
export class Refusal extends WordedError {}

/** A client ran out of time. */
export class NoAnswer extends Refusal {}

/** A client ended with a fault of its own, such as a segmentation fault. */
export class Crash extends Refusal {}

/** A question that cannot be understood, such as a client or format that nobody knows. */
export class UsageError extends WordedError {}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function errorText(error: unknown): Text {
  return error instanceof WordedError ? error.text : errorMessage(error);
}

export function reversed(edit: FileEdit): FileEdit {
  return { ...edit, expected: edit.content, content: edit.expected };
}

/** Whether both leave one file with the same bytes. */
export function isSameEdit({ file, content }: FileEdit, other: FileEdit): boolean {
  if (file !== other.file) return false;
  return content && other.content ? content.equals(other.content) : content === other.content;
}

export const isAllow = (fix: Fix): boolean => 'request' in fix && fix.request.kind === 'allow';

export const isSafe = (fix: Fix): fix is EditFix & { safety: 'safe' } =>
  'edit' in fix && fix.safety === 'safe';

export const fixSafety = (fix: Fix): EditFix['safety'] | 'planned' => fix.safety ?? 'planned';
