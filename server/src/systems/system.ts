import type { ChangeRequest, FileEdit } from '../model/change';
import type { Client } from '../model/client';
import type { ControlDir, Inspection } from '../model/control-dir';
import type { ConversionDeclaration, Declarations } from '../model/declarations';
import type { CodeInfo } from '../model/finding';
import type {
  ConversionChoice,
  Explanation,
  FormatEntry,
  Suggestion,
  Token,
  Transfer,
} from '../model/reference';

export type PathKind = 'file' | 'directory' | 'other' | 'missing';

export type ReadFailure = {
  status: 'missing' | 'directory' | 'special' | 'too-large' | 'unreadable';
  /** Follows the file's name: "is a directory". */
  cause: string;
};
export type ReadResult = { status: 'ok'; bytes: Buffer } | ReadFailure;

/**
 * All that a system may see of the disk while it looks. Nothing here throws or blocks on a pipe.
 * Every path asked about is watched, and a change to it has the directory inspected again.
 * A buffer with unsaved changes, or a planned edit, stands in for the file's bytes.
 */
export interface Files {
  /** The whole file, unless it is longer than `limit` bytes. For one that is rarely there, `kind` is the cheaper way to ask. */
  read(path: string, limit: number): ReadResult;
  /** Up to `length` bytes from `position`, and the size of the whole file. */
  readAt(
    path: string,
    position: number,
    length: number,
  ): { status: 'ok'; bytes: Buffer; size: number } | ReadFailure;
  /** Follows links. */
  kind(path: string): PathKind;
  /** Whether anything is there, even a dangling link. Cheap to watch, and meant for locks: its appearing may go unnoticed. */
  existsUnwatched(path: string): boolean;
  /** True only when no process on this machine has the id. While one does, its end counts as a change. */
  isProcessGone(pid: number): boolean;
  /** Empty when the folder cannot be listed. */
  list(path: string): string[];
  readLink(path: string): string | undefined;
  /** The path with links resolved; the path itself when that fails. */
  realPath(path: string): string;
}

export interface Context {
  files: Files;
  /** The installed or assumed client first, then this system's targets. */
  clients: readonly [Client, ...Client[]];
  /** Only this system's. The same object for as long as nothing in it changes. */
  declarations: Declarations;
  /** The user is looking at this directory, so facts that are costly to read are wanted. */
  detailed: boolean;
}

export interface RunOptions {
  /** Added to the environment; `undefined` removes a variable. */
  env?: Record<string, string | undefined>;
  /** Ten seconds unless given; 0 for none. */
  timeoutMs?: number;
  /** For cleaning up: it runs although the user has cancelled. */
  despiteCancel?: boolean;
  onStart?(pid: number): void;
  onLine?(line: string): void;
}

export interface RunResult {
  code: number;
  stdout: string;
  stderr: string;
}

/** Runs the installed client by absolute path, with no shell, from a folder that is deleted afterwards. */
export interface Runner {
  scratch: string;
  /** Throws a Refusal when the client cannot start, runs out of time, is killed or is cancelled. */
  run(args: string[], options?: RunOptions): Promise<RunResult>;
}

export interface ClientAnswer {
  name: string;
  version: string;
  /** JSON. Comes back as `Client.answer`. */
  answer: unknown;
  /** Files and folders whose change, creation or removal outdates the cached answer. */
  dependsOn: string[];
}

export interface Holder {
  /** Follows "held by". */
  description: string;
  /** Known to have run on this machine, and to be gone. */
  dead: boolean;
}

/** One of the client's own locks. */
export interface Lock {
  path: string;
  /** One attempt, with no waiting. */
  tryAcquire(): { release(): void } | { holder: Holder };
  /** Removes the lock if its holder is known dead at this moment; throws a Refusal otherwise. */
  breakIfDead(): void;
}

export interface ProcedureHost extends Runner {
  signal: AbortSignal;
  progress(message: string): void;
  /** The disk as it is now. */
  files: Files;
  /** The one write path. */
  write(edit: FileEdit): Promise<void>;
  /** Has the extension that registered the conversion do it. */
  runConverter(conversion: ConversionDeclaration, root: string): Promise<void>;
}

/** What a request comes to. A plan with no edit and no procedure means that there is nothing to do. */
export interface Plan {
  /** Imperative: "Remove search from the repository". For an empty plan, why there is nothing to do. */
  title: string;
  /** Lines to read before it runs. A plan that has some is shown first. */
  steps?: string[];
  /** What can be lost. A plan that has some needs consent. */
  risks?: string[];
  /** Worth saying once, without blocking. */
  notice?: { id: string; message: string };
  edits?: FileEdit[];
  /** Work that needs the client. Runs after the edits; may return a sentence on the outcome. */
  procedure?: {
    run(host: ProcedureHost): Promise<string | void>;
    /** Marker files as they will be, so that the clients and directories that lose access can be named. */
    outcome?: { file: string; content: Buffer }[];
    /** Files that it may rewrite; it is refused while one has unsaved changes. */
    touches?: string[];
    /** It needs no installed client. */
    standalone?: boolean;
    /** The request that takes it back. */
    undo?: ChangeRequest;
  };
}

/** A version-control system. Everything that the rest of the program knows of one is here. */
export interface System {
  id: string;
  title: string;
  /** Entries that make their folder a candidate, and that a scan never enters. */
  controlNames: readonly string[];
  /** For repositories with no such entry: `trigger` is a name that they all hold. The scan enters none that passes. */
  bare?: { trigger: string; test(folder: string, files: Files): boolean };
  /** Other folder names that a scan never enters. */
  backups?: RegExp;
  /** The files that an editor should send to the server. */
  documentGlobs: readonly string[];
  codes: Record<string, CodeInfo>;

  /** Reads the control directory in `root`; nothing if there is none. Runs no program and writes nothing. */
  inspect(root: string, context: Context): Inspection | undefined;

  clients: {
    /** Looked for on PATH, in this order. */
    executables: readonly string[];
    /** The newest known release of each client that can be a target. The first is assumed when none is installed. */
    releases: readonly [{ name: string; version: string }, ...{ name: string; version: string }[]];
    /** Environment variables that change the installed client's answer. */
    environment: RegExp;
    /** Throws, with the cause, when the client gives no usable answer. */
    ask(runner: Runner): Promise<ClientAnswer>;
    /** The features that a client provides, leaving out those that a declaration adds. */
    provides(client: Client): string[];
  };

  /** Throws a Refusal when the change cannot be made. Changes nothing. */
  plan(dir: ControlDir, request: Exclude<ChangeRequest, { kind: 'break-lock' }>, context: Context): Plan;
  /** The locks to hold, in order, while the edit is written. */
  locksFor(edit: FileEdit): Lock[];
  /** The lock that a `break-lock` request names. */
  lockAt(path: string): Lock;

  /** The meaningful words of one of this directory's files. */
  tokens(dir: ControlDir, file: string, context: Context): Token[];
  /** `before` is the text of line `line` up to the cursor. */
  suggest(dir: ControlDir, file: string, line: number, before: string, context: Context): Suggestion[];

  formats(declarations: Declarations): FormatEntry[];
  /** Built-in feature names, which nothing may register again. */
  featureNames: readonly string[];
  /** What a pasted client error means; empty if it is not this system's. */
  explain(error: string, declarations: Declarations): Explanation[];

  /** For systems whose formats have names. */
  conversions?: {
    choices(dir: ControlDir, context: Context): ConversionChoice[];
    /** Why a declaration cannot be honoured, if it cannot. */
    validationError(conversion: ConversionDeclaration, declarations: Declarations): string | undefined;
    /** Each end is a control directory or a format name. */
    transfer(from: ControlDir | string, to: ControlDir | string, context: Context): Transfer;
  };
}
