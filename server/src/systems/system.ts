import type { Lock } from '../disk/lock';
import type { Files, Overlay } from '../disk/read';
import type { Runner } from '../disk/run';
import type { ChangeRequest, FileEdit, SystemRequest, Warning } from '../model/change';
import type { Client, LocalClient } from '../model/client';
import type { ControlDir, Inspection } from '../model/control-dir';
import type { ConversionDeclaration, Declarations } from '../model/declarations';
import type { LimitingFinding } from '../model/finding';
import type { Text } from '../model/message';
import type { Probe } from '../model/probe';
import type { Product } from '../model/product';
import type { ConversionChoice, FormatEntry, Meaning, Suggestion, Token, Transfer } from '../model/reference';
import type { SelfReport } from '../model/self-report';

export interface Context {
  files: Files;
  /** The installed or assumed client first, then the releases that this system's targets come down to. */
  clients: readonly [LocalClient, ...Client[]];
  /** Only this system's. The same object for as long as nothing in it changes. */
  declarations: Declarations;
  /** Diagnostic codes that the user asks about. The probe runs their checks that are too slow for every scan. */
  suspectedCodes?: readonly string[];
}

export interface ClientAnswer {
  name: string;
  version: string;
  selfReport: SelfReport;
  /** Files and folders whose change, creation or removal outdates the cached answer. */
  dependsOn: string[];
}

export interface ProcedureHost extends Runner {
  signal: AbortSignal;
  progress(message: Text): void;
  /** The disk as it is now. */
  files: Files;
  /** Edits one file under the client's lock, as a plan's `edits` are. */
  write(edit: FileEdit): Promise<void>;
  /** Has the extension that registered the conversion do it. */
  runConverter(conversion: ConversionDeclaration, root: string): Promise<void>;
}

/** The steps that carry out a request. A plan with no edit and no procedure means that there is nothing to do. */
export interface Plan {
  /** Made by `imperative`: "Remove search from the repository". For an empty plan, why there is nothing to do. */
  title: Text;
  /** Lines to read before it runs. A plan that has some is shown first. */
  steps?: Text[];
  warnings?: Warning[];
  /** The plans that were joined to make this one. */
  parts?: Plan[];
  /** For a part that changes a nested repository, its root. */
  root?: string;
  edits?: FileEdit[];
  /** Work that needs the client, which it runs inside `guarded`. It comes after the edits, and may return sentences that follow "Done." */
  procedure?: {
    run(host: ProcedureHost): Promise<Text | void>;
    /** A sentence to say in the place of "Done." It names the directory. */
    summary?: Text;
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

/** A nested repository with no working tree. With `standIns` in place, it can be inspected at `root`. */
export interface StoredNested {
  /** It stands in a sentence: 'the submodule "lib"'. */
  label: string;
  root: string;
  standIns: Overlay;
  /** The command that checks it out. */
  checkOut: string;
}

/**
 * A version-control system. Everything that the rest of the program knows of one is here. A system that is only
 * looked at needs none of the optional groups.
 */
export interface System {
  id: string;
  title: string;
  /** Entries that make their folder a candidate, and that a scan never enters. */
  controlNames: readonly string[];
  /** For repositories with no such entry: `trigger` is a name that they all hold. The scan enters none that passes. */
  bare?: { trigger: string; test(folder: string, files: Files): boolean };
  /** Folders in its control directory, from the root, where bridges keep repositories of other systems. */
  bridgeFolders?: readonly string[];
  /** Other folder names that a scan never enters. */
  backups?: RegExp;
  /** Files with findings that no editor can show as text. */
  binaryFiles?: RegExp;
  /** Its clients and libraries. The newest release of the first is assumed when none is installed. */
  products: readonly [Product, ...Product[]];

  /** Reads the control directory in `root`; nothing if there is none. Runs no program and writes nothing. */
  inspect(root: string, context: Context): Inspection | undefined;
  /** The roots of the submodules or subrepositories that are checked out, which a client opens along with this one. */
  nestedRoots?(root: string, files: Files): string[];
  /** The nested repositories that are stored here and not checked out. */
  storedNested?(root: string, files: Files): StoredNested[];
  /** The other working trees of the same repository. Each has some features of its own, which a change here leaves. */
  siblingRoots?(root: string, files: Files): string[];
  /** The system and a directory's format, as a headline begins. */
  describeFormat(format: string): string;

  /** What `formats` and `features` answer from. */
  reference?: {
    formats(declarations: Declarations): FormatEntry[];
    /** The names of its built-in features. */
    featureNames: readonly string[];
    /** Each entry of `formats` is a feature, which a team file may require by that name. */
    listsFeatures?: boolean;
    /** Its clients take a feature's name in any letter case. */
    ignoresCase?: boolean;
    /** The features that a client provides, leaving out those that a declaration adds. */
    provides(client: Client): string[];
  };

  /** How to find and ask the client of this machine. */
  installed?: {
    /** Names to look for on PATH, or absolute paths. The first that is found wins. */
    executables: readonly string[];
    /** Environment variables that change its answer. */
    environment: RegExp;
    /** Throws, with the cause, when the client gives no usable answer: a `BrokenUserConfig` if that is why. */
    ask(runner: Runner): Promise<ClientAnswer>;
    /**
     * Has the client read the directory's tip and its record of the working tree. It runs nothing that the directory
     * configures, writes nothing, takes no lock and contacts nobody. Where that cannot be promised, it does not run.
     */
    probe(dir: ControlDir, runner: Runner, context: Context): Promise<Probe>;
    /** An environment in which the client reads no config file of the user's. */
    withoutUserConfig(scratch: string): Record<string, string>;
  };

  changes?: {
    /** Throws a Refusal when the change cannot be made. Changes nothing. */
    plan(dir: ControlDir, request: SystemRequest, context: Context): Plan;
    /** The plans that might remove all these obstacles, the preferred first. Each throws a Refusal if it cannot be made. */
    plansToUnblock(dir: ControlDir, obstacles: LimitingFinding[], context: Context): (() => Plan)[];
    /** `plansToUnblock` tries a conversion to each format, so the failure of any one plan explains little. */
    triesEveryFormat?: boolean;
    /** The locks to hold, in order, while the edit is written. */
    locksFor(edit: FileEdit): Lock[];
    /** The lock that a `break-lock` request names. */
    lockAt(path: string): Lock;
  };

  /** Hovers, outlines and completion in its format files. */
  language?: {
    /** The files that an editor should send to the server. */
    documentGlobs: readonly string[];
    /** The meaningful words of one of this directory's files. */
    tokens(dir: ControlDir, file: string, context: Context): Token[];
    /** `before` is the text of line `line` up to the cursor. */
    suggest(dir: ControlDir, file: string, line: number, before: string, context: Context): Suggestion[];
  };

  errors?: {
    /** The client's own command that reads the whole history. */
    checker: string;
    /** Words that show a text to be about this system. It is tested on the text without its paths. */
    signature: RegExp;
    /** How the client's own errors begin, where libraries open its repositories too. */
    ownPrefix?: RegExp;
    /** The features that leave objects out on purpose, and what a directory that has each is called. */
    incompleteLayouts?: Record<string, string>;
    /** By client, what shows in its errors where its name does not. */
    traces?: Record<string, RegExp>;
    /** Phrases in its errors that other programs print too. They count only beside another sign of this system. */
    commonWords: RegExp;
    /** What a pasted client error means; empty if it is not this system's. */
    explain(error: string, declarations: Declarations): Meaning[];
    /** The same for an error in unknown words, going by the features that it names. */
    explainNames(error: string, declarations: Declarations): Meaning[];
  };

  /** For a system whose formats have names, which plugins add to and a directory is converted between. */
  namedFormats?: {
    conversionChoices(dir: ControlDir, context: Context): ConversionChoice[];
    validationError(conversion: ConversionDeclaration, declarations: Declarations): string | undefined;
    /** The name of a directory's format, if it has one. */
    formatName(dir: ControlDir, context: Context): string | undefined;
  };

  /** For a system whose formats decide whether revisions can move. Each end is a control directory or a format name. */
  transfer?(from: ControlDir | string, to: ControlDir | string, context: Context): Transfer;
}

export type Changes = NonNullable<System['changes']>;
export type Language = NonNullable<System['language']>;
