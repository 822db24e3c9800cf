import { setImmediate as nextTurn } from 'node:timers/promises';
import { isLockout, offerAllow } from '../compat/advice';
import { projectFilesAmong, projectFilesIn } from '../compat/detect';
import { Machine } from '../compat/machine';
import { ancestors, isWithin, realPath } from '../disk/paths';
import { Disk, type Overlay, type Tracker } from '../disk/read';
import type { ControlDir } from '../model/control-dir';
import { NO_DECLARATIONS, type Declarations } from '../model/declarations';
import { isSameProblem, type Finding } from '../model/finding';
import type { Text } from '../model/message';
import type { Probe } from '../model/probe';
import type { Context, System } from '../systems/system';
import { ConfigResolver } from './config/effective-config';
import { findUnknownFeatures } from './config/requirements';
import { DEFAULT_SETTINGS, withChosenSeverity, type FolderSettings } from './config/settings';
import { examine } from './examine';
import { scan, type Folder } from './scan';
import { candidatesIn, identifyFolder } from './scan/candidates';

const MAX_FILE_NOTICES = 20;

/** A place where a system may have a control directory. It has no `dir` while one is being made or removed. */
export interface Candidate {
  id: string;
  system: System;
  root: string;
  folder: Folder;
  /** Its rows have been opened, so its locks are watched too. */
  detailed?: boolean;
  /** No scan found it; it is here because one of its files is open. */
  adopted?: boolean;
  /** The entries of its root that can name a tool. They are listed again only when one comes or goes. */
  projectFiles?: string[];
  /** The result of its last probe. */
  probe?: Probe;
  /** Passed on to each probe; see `Context`. */
  suspectedCodes?: readonly string[];
  dir?: ControlDir;
}

export function candidateId(system: System, root: string): string {
  return `${system.id}:${root}`;
}

export type Repository = Candidate & { dir: ControlDir };

/** All that a scan found. */
export interface Status {
  dirs: ControlDir[];
  /** Those in team files. */
  findings: Finding[];
  notices: Text[];
}

/** Follows the workspace's work, as a front end must that keeps it current. */
export interface Observer {
  /** Returns false for a folder that has been searched already. */
  entering(folder: string): boolean;
  /** The candidate is about to be examined. With no candidate, team files are about to be read. */
  reading(candidate: Candidate | undefined): Tracker | undefined;
  /** The candidate was examined again, or dropped. */
  updated(candidate: Candidate): void;
  /** Long work waits for this between its pieces, so that other work can go on. */
  pause(): Promise<void>;
}

const NO_OBSERVER: Observer = {
  entering: () => true,
  reading: () => undefined,
  updated: () => undefined,
  pause: () => Promise.resolve(),
};

interface WorkspaceOptions {
  trusted: boolean;
  machine?: Machine;
  observer?: Observer;
  /** Is told how many control directories a scan has found so far. */
  progress?(found: number): void;
}

/** The control directories of a set of folders, and all that is needed to judge them. */
export class Workspace {
  folders: Folder[] = [];
  notices: Text[] = [];
  /** Buffers with unsaved changes. */
  readonly unsaved = new Map<string, Buffer>();
  configs: ConfigResolver;
  readonly candidates = new Map<string, Candidate>();
  readonly machine: Machine;
  private readonly observer: Observer;
  private registered = NO_DECLARATIONS;

  constructor(readonly options: WorkspaceOptions) {
    this.machine = options.machine ?? new Machine({ trusted: options.trusted });
    this.observer = options.observer ?? NO_OBSERVER;
    this.configs = this.newConfigResolver();
  }

  /** Scans the folders and drops what is no longer in them. An aborted scan keeps what it has. */
  async setFolders(
    folders: { path: string; settings?: Partial<FolderSettings> }[],
    signal?: AbortSignal,
  ): Promise<void> {
    this.folders = folders.map(({ path, settings }) => ({
      path: identifyFolder(path),
      linked: realPath(path) === path ? undefined : path,
      settings: { ...DEFAULT_SETTINGS, ...settings },
    }));
    this.configs = this.newConfigResolver();
    const earlier = [...this.candidates.values()];
    const seen = new Set<Candidate>();
    const notices: Text[] = [];
    for (const folder of this.folders) {
      this.configs.settingTargets(folder);
      await this.findEnclosing(folder, seen);
      if (!signal?.aborted) notices.push(...(await this.scanFrom(folder, folder.path, seen, signal)));
    }
    this.notices = signal?.aborted ? [...notices, 'The scan was cancelled; refresh to finish it.'] : notices;
    for (const candidate of earlier) {
      if (seen.has(candidate)) continue;
      const home = signal?.aborted && this.findFolder(candidate.root);
      if (home) await this.register(candidate.system, candidate.root, home, seen);
      else this.drop(candidate);
    }
  }

  async scanFrom(
    folder: Folder,
    start: string,
    seen = new Set<Candidate>(),
    signal?: AbortSignal,
  ): Promise<Text[]> {
    const waiting: Promise<void>[] = [];
    const notices = await scan(
      folder,
      {
        found: (system, root, entries) => {
          const pending = this.register(system, root, folder, seen, projectFilesAmong(entries));
          if (pending) waiting.push(pending);
        },
        entering: (path) => this.observer.entering(path),
        pause: async () => {
          this.options.progress?.(this.candidates.size);
          // A client's answer arrives only when the event loop gets a turn.
          await (waiting.length ? nextTurn() : this.observer.pause());
          return !signal?.aborted;
        },
      },
      start,
    );
    await Promise.all(waiting);
    return notices;
  }

  /** The nearest control directory at or above the folder. A broken one counts; a folder that only looks like one does not. */
  private async findEnclosing(folder: Folder, seen: Set<Candidate>): Promise<void> {
    for (const root of ancestors(folder.path)) {
      for (const system of candidatesIn(root)) await this.register(system, root, folder, seen);
      if ([...seen].some((candidate) => candidate.root === root && candidate.dir)) return;
    }
  }

  /** Examines a candidate, once per scan. Returns a promise only if its client has yet to answer. */
  register(
    system: System,
    root: string,
    folder: Folder,
    seen: Set<Candidate>,
    projectFiles?: string[],
  ): Promise<void> | undefined {
    const id = candidateId(system, root);
    const candidate = this.candidates.get(id) ?? { id, system, root, folder, dir: undefined };
    candidate.projectFiles = projectFiles;
    if (seen.has(candidate)) return undefined;
    seen.add(candidate);
    candidate.adopted = false;
    candidate.folder = this.findFolder(root) ?? folder;
    this.candidates.set(id, candidate);
    if (this.machine.client(system)) {
      this.refresh(candidate);
      return undefined;
    }
    return this.machine.findClient(system).then(async () => {
      await this.observer.pause();
      this.refresh(candidate);
    });
  }

  /** The innermost workspace folder that holds the path. */
  findFolder(path: string): Folder | undefined {
    let best: Folder | undefined;
    for (const folder of this.folders) {
      if (isWithin(path, folder.path) && folder.path.length > (best?.path.length ?? -1)) best = folder;
    }
    return best;
  }

  /** Reads one directory again. */
  refresh(candidate: Candidate): ControlDir | undefined {
    if (this.candidates.get(candidate.id) !== candidate || !this.machine.client(candidate.system))
      return candidate.dir;
    const dir = this.examine(candidate, this.unsaved, this.observer.reading(candidate));
    if (dir) {
      dir.findings = withChosenSeverity(dir.findings, candidate.folder.settings);
      if (dir.findings.some(isLockout)) offerAllow(candidate.system, dir, this.adviceContext(candidate));
    }
    candidate.dir = dir;
    if (!dir && !candidatesIn(candidate.root).includes(candidate.system)) this.drop(candidate);
    else this.observer.updated(candidate);
    return candidate.dir;
  }

  drop(candidate: Candidate): void {
    candidate.dir = undefined;
    this.candidates.delete(candidate.id);
    this.observer.updated(candidate);
  }

  /** The directory as it would be with these bytes in place. Stores nothing. */
  examine(candidate: Candidate, overlay: Overlay, tracker?: Tracker): ControlDir | undefined {
    const { system, root, folder } = candidate;
    const context = this.context(candidate, overlay, tracker);
    const projectFiles = folder.settings.detectTools ? (candidate.projectFiles ??= projectFilesIn(root)) : [];
    const programs = folder.settings.detectTools ? this.machine.listPrograms(system) : [];
    const config = this.configs.resolve(system, root, folder);
    return context.files.withSnapshot(() =>
      examine(system, root, context, config, { projectFiles, programs, probe: candidate.probe }),
    );
  }

  context(candidate: Candidate, overlay: Overlay = this.unsaved, tracker?: Tracker): Context {
    const local = this.machine.client(candidate.system);
    if (!local) throw new Error(`The ${candidate.system.title} client has not been looked up yet.`);
    const { engines, declarations } = this.configs.resolve(
      candidate.system,
      candidate.root,
      candidate.folder,
    );
    const files = new Disk(overlay.size ? overlay : undefined, tracker);
    return { files, clients: [local, ...engines], declarations, suspectedCodes: candidate.suspectedCodes };
  }

  /** A workspace with the same clients and buffers. It reads team files afresh, and nothing that it reads is watched or reported. */
  detached(): Workspace {
    const copy = new Workspace({ trusted: this.options.trusted, machine: this.machine });
    for (const [file, bytes] of this.unsaved) copy.unsaved.set(file, bytes);
    copy.registered = this.registered;
    copy.configs = copy.newConfigResolver();
    return copy;
  }

  /** A context that skips the slow checks, for plans that are shown and not run. */
  adviceContext(candidate: Candidate): Context {
    return { ...this.context(candidate), files: new Disk(this.unsaved, undefined, true) };
  }

  /** Reads the team files again, on top of what extensions have registered, and judges everything anew. */
  async reloadTeams(registered: Declarations = this.registered): Promise<void> {
    this.registered = registered;
    const configs = (this.configs = this.newConfigResolver());
    for (const folder of this.folders) configs.settingTargets(folder);
    for (const candidate of [...this.candidates.values()]) {
      if (this.configs !== configs) return;
      this.refresh(candidate);
      await this.observer.pause();
    }
  }

  private newConfigResolver(): ConfigResolver {
    return new ConfigResolver(new Disk(this.unsaved, this.observer.reading(undefined)), this.registered);
  }

  repositories(): Repository[] {
    const found = [...this.candidates.values()].filter(
      (candidate): candidate is Repository => candidate.dir !== undefined,
    );
    return found.sort((a, b) => (a.root === b.root ? 0 : a.root < b.root ? -1 : 1));
  }

  repository(id: string): Repository | undefined {
    const candidate = this.candidates.get(id);
    return candidate?.dir && (candidate as Repository);
  }

  /** Leaves out what another listed directory owns and reports. */
  ownFindings({ system, dir }: Repository): Finding[] {
    return dir.findings.filter((finding) => {
      const { reportedByRoot: root } = finding;
      const theirs =
        root && root !== dir.root ? this.repository(candidateId(system, root))?.dir.findings : [];
      // The owner may have other targets, or another severity for this code.
      return !theirs?.some((other) => isSameProblem(finding, other));
    });
  }

  teamFindings(): Finding[] {
    return this.configs.teams().flatMap((team) => {
      const { file } = team;
      const listDirs = (): ControlDir[] =>
        this.repositories()
          .filter((repository) => this.configs.teamFor(repository.root, repository.folder) === team)
          .map(({ dir }) => dir);
      const findings = [...team.findings, ...findUnknownFeatures(team, listDirs)];
      const folder = (file && this.findFolder(file)) || this.folders[0];
      return folder ? withChosenSeverity(findings, folder.settings) : findings;
    });
  }

  /** Why the list, or what is said of a directory, may be incomplete. */
  allNotices(): Text[] {
    return [
      ...this.notices,
      ...this.repositories()
        .flatMap(({ dir }) => dir.notices)
        .slice(0, MAX_FILE_NOTICES),
    ];
  }

  status(): Status {
    const dirs = this.repositories().map((repository) =>
      repository.dir.findings.length
        ? { ...repository.dir, findings: this.ownFindings(repository) }
        : repository.dir,
    );
    return { dirs, findings: this.teamFindings(), notices: this.allNotices() };
  }
}
