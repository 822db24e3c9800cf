import type { Lock } from '../disk/lock';
import type { Files } from '../disk/read';
import type { Runner } from '../disk/run';
import type { Answer } from '../model/answers';
import type { ChangeRequest, FileEdit, SystemRequest } from '../model/change';
import type { Barrier, Client } from '../model/client';
import type { ControlDir, Inspection } from '../model/control-dir';
import type { ConversionDeclaration, Declarations } from '../model/declarations';
import type { CodeInfo } from '../model/finding';
import type { ConversionChoice, FormatEntry, Meaning, Suggestion, Token, Transfer } from '../model/reference';

export interface Context {
  files: Files;
  /** The installed or assumed client first, then the releases that this system's targets come down to. */
  clients: readonly [Client, ...Client[]];
  /** Only this system's. The same object for as long as nothing in it changes. */
  declarations: Declarations;
}

export interface ClientAnswer {
  name: string;
  version: string;
  answer: Answer;
  /** Files and folders whose change, creation or removal outdates the cached answer. */
  dependsOn: string[];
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
  /** A protection that goes, or a likely mistake. It is asked about where there is someone to ask. */
  caution?: string;
  /** The plans that were joined to make this one. */
  parts?: Plan[];
  /** For a part that changes a nested repository, its root. */
  root?: string;
  /** Worth saying once, without blocking. */
  notice?: { id: string; message: string };
  edits?: FileEdit[];
  /** Work that needs the client, which it runs inside `guarded`. It comes after the edits, and may return sentences that follow "Done." */
  procedure?: {
    run(host: ProcedureHost): Promise<string | void>;
    /** A sentence to say in the place of "Done." It names the directory. */
    summary?: string;
    /** Marker files as they will be, so that the clients and directories that lose access can be named. */
    outcome?: { file: string; content: Buffer | null }[];
    /** Files that it may rewrite; it is refused while one has unsaved changes. */
    touches?: string[];
    /** It needs no installed client. */
    standalone?: boolean;
    /** The request that takes it back. */
    undo?: ChangeRequest;
  };
}

/** A client that the catalogue knows. */
export interface KnownReleases {
  name: string;
  title?: string;
  aliases?: string[];
  /** The newest known release. */
  version: string;
  /** The oldest release, and each one at which the catalogue has it change. */
  milestones: string[];
  namedFrom?: string;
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
  /** Files with findings that no editor can show as text. */
  binaryFiles: RegExp;
  codes: Record<string, CodeInfo>;

  /** Reads the control directory in `root`; nothing if there is none. Runs no program and writes nothing. */
  inspect(root: string, context: Context): Inspection | undefined;

  clients: {
    /** Looked for on PATH, in this order. */
    executables: readonly string[];
    /** The first is assumed when none is installed. */
    releases: readonly [KnownReleases, ...KnownReleases[]];
    /** Environment variables that change the installed client's answer. */
    environment: RegExp;
    /** Captures the user's config file from a complaint about it. `without` is an environment that has no such file. */
    userConfig: { complaint: RegExp; without(scratch: string): Record<string, string> };
    /** Throws, with the cause, when the client gives no usable answer. */
    ask(runner: Runner): Promise<ClientAnswer>;
    /** The features that a client provides, leaving out those that a declaration adds. */
    provides(client: Client): string[];
  };

  /** Throws a Refusal when the change cannot be made. Changes nothing. */
  plan(dir: ControlDir, request: SystemRequest, context: Context): Plan;
  /** The plans that might remove all these barriers, the preferred first. Each throws a Refusal if it cannot be made. */
  waysPast(dir: ControlDir, barriers: Barrier[], context: Context): (() => Plan)[];
  /** The roots of the submodules or subrepositories that are checked out, which a client opens along with this one. */
  nestedRoots?(root: string, files: Files): string[];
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
  /** Its clients take a feature's name in any letter case. */
  ignoresCase?: boolean;
  /** What a pasted client error means; empty if it is not this system's. */
  explain(error: string, declarations: Declarations): Meaning[];
  /** The same for an error in unknown words, going by the features that it names. */
  explainNames(error: string, declarations: Declarations): Meaning[];

  /** For a system whose formats have names, which plugins add to and a directory is converted between. */
  namedFormats?: {
    conversionChoices(dir: ControlDir, context: Context): ConversionChoice[];
    validationError(conversion: ConversionDeclaration, declarations: Declarations): string | undefined;
  };
  /** Whether revisions can move, where that is judged. Each end is a control directory or a format name. */
  transfer?(from: ControlDir | string, to: ControlDir | string, context: Context): Transfer;
  /** The system and a directory's format, as a headline begins. */
  describeFormat(format: string): string;
}
