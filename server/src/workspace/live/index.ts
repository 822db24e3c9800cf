import { basename, dirname } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { isProjectFile } from '../../compat/detect';
import { Machine } from '../../compat/machine';
import { ancestors, child, isUnderAny, isWithin } from '../../disk/paths';
import { ANY_ENTRY, lstat, type Tracker } from '../../disk/read';
import { Watcher } from '../../disk/watch';
import { SYSTEMS } from '../../systems';
import { DEFAULT_SETTINGS } from '../config/settings';
import { TEAM_FILE } from '../config/team';
import type { Folder } from '../scan';
import { candidatesIn, identifyFolder, isMarkerName, outsideControlDir } from '../scan/candidates';
import { candidateId, Workspace, type Candidate, type Observer } from '../workspace';
import { Coverage } from './coverage';
import { ProbeQueue } from './probe-queue';
import { ProcessWatch } from './process-watch';
import { Relation } from './relation';

/** A burst of changes ends when it has been quiet this long; an endless one is cut into pieces. */
const QUIET_MS = 50;
const LONGEST_WAIT_MS = 2000;

const READS_PER_TURN = 16;

export interface LiveListener {
  /** Something that a front end shows may have changed; with a candidate, that candidate. */
  updated(candidate?: Candidate): void;
  /** The disk has changed here, and nothing has been examined again yet. */
  diskChanged(paths: ReadonlySet<string>): void;
  failed(error: unknown): void;
}

/** Stands for the folder as a whole: replacing it affects whoever read anything under it. */
const wholeFolderKey = (folder: string): string => child(folder, '');
const isFolder = (path: string): boolean => lstat(path)?.isDirectory() ?? false;

/** Keeps a workspace current: remembers what each directory read, and reads again only what a change affects. */
export class LiveWorkspace implements Observer {
  readonly workspace: Workspace;
  readonly coverage: Coverage;
  readonly probes: ProbeQueue;
  scanned = 0;
  /** Candidates that a change affects and that have yet to be examined again. */
  readonly outdated = new Set<Candidate>();
  private readonly readers = new Relation<Candidate>();
  private readonly processes = new ProcessWatch<Candidate>((candidate) => this.outdate(candidate));
  private readonly expiries = new Map<Candidate, NodeJS.Timeout[]>();
  private changed = new Set<string>();
  private replaced = new Set<string>();
  /** Folders that may have gained a control directory or a folder. */
  private grown = new Set<string>();

  private timer?: NodeJS.Timeout;
  private waitingSince = 0;
  private flushing = Promise.resolve();

  constructor(
    trusted: boolean,
    private readonly listener: LiveListener,
  ) {
    const watcher = new Watcher({
      changed: (path, replaced) => this.notice(path, replaced),
      degraded: () => listener.updated(),
    });
    this.coverage = new Coverage(watcher);
    const machine = new Machine({ trusted, defersPrograms: true });
    this.workspace = new Workspace({ trusted, machine, observer: this });
    this.probes = new ProbeQueue(this.workspace, (error) => listener.failed(error));
  }

  async rescan(folders: Folder[], signal: AbortSignal): Promise<void> {
    this.coverage.reset(folders.map(({ path }) => identifyFolder(path)));
    this.scanned = 0;
    await this.workspace.setFolders(folders, signal);
  }

  entering(folder: string): boolean {
    if (++this.scanned % 512 === 0) this.listener.updated();
    return this.coverage.search(folder);
  }

  reading(candidate: Candidate | undefined): Tracker {
    const cover = this.coverage.begin(candidate);
    if (!candidate) return { reads: cover, misses: (path) => this.workspace.findFolder(path) && cover(path) };
    this.forget(candidate);
    const reads = (path: string): void => {
      if (!this.readers.add(candidate, path)) return;
      for (const folder of ancestors(dirname(path)))
        if (!this.readers.add(candidate, wholeFolderKey(folder))) break;
      cover(path);
    };
    return {
      reads,
      misses: (path) => (candidate.detailed || this.coverage.watcher.covers(dirname(path))) && reads(path),
      awaitsEndOf: (pid) => this.processes.add(candidate, pid),
      expiresIn: (ms) => {
        const timer = setTimeout(() => this.outdate(candidate), ms).unref();
        this.expiries.set(candidate, [...(this.expiries.get(candidate) ?? []), timer]);
      },
    };
  }

  updated(candidate: Candidate): void {
    this.outdated.delete(candidate);
    if (this.workspace.candidates.get(candidate.id) !== candidate) {
      this.forget(candidate);
      this.coverage.release(candidate);
    }
    this.coverage.prune();
    this.listener.updated(candidate);
  }

  pause(): Promise<void> {
    return nextTurn();
  }

  private forget(candidate: Candidate): void {
    this.readers.delete(candidate);
    this.processes.delete(candidate);
    this.expiries.get(candidate)?.forEach(clearTimeout);
    this.expiries.delete(candidate);
  }

  private outdate(candidate: Candidate): void {
    this.outdated.add(candidate);
    this.schedule();
  }

  /** The directories that read the file, the one that holds it first. */
  findReaders(file: string): Candidate[] {
    const readers = [...(this.readers.findOwners(file) ?? [])];
    const home = outsideControlDir(file);
    const holder =
      readers.find(({ root }) => root === home) ?? readers.find(({ root }) => isWithin(file, root));
    return holder ? [holder, ...readers.filter((candidate) => candidate !== holder)] : readers;
  }

  /** Takes in the control directory of a file that is open but that no scan has reached. */
  async adopt(file: string): Promise<void> {
    const root = outsideControlDir(file);
    if (this.readers.findOwners(file) || root === file) return;
    const folder = this.workspace.findFolder(root) ?? { path: root, settings: DEFAULT_SETTINGS };
    for (const system of candidatesIn(root)) {
      const id = candidateId(system, root);
      const known = this.workspace.candidates.get(id);
      const adopted = !known || known.adopted;
      const registering = this.workspace.register(system, root, folder, new Set());
      const candidate = this.workspace.candidates.get(id);
      if (candidate) candidate.adopted = adopted;
      await registering;
    }
  }

  /** Lets go of adopted directories that none of these open files belongs to. */
  release(openFiles: string[]): void {
    const roots = new Set(openFiles.map(outsideControlDir));
    for (const candidate of this.workspace.candidates.values())
      if (candidate.adopted && !roots.has(candidate.root)) this.workspace.drop(candidate);
  }

  /** A buffer changed. Its own directory is judged at once; those that only depend on it can wait. */
  bufferChanged(file: string): void {
    if (basename(file) === TEAM_FILE) return this.notice(file, false);
    const [first, ...others] = this.findReaders(file);
    for (const candidate of others) this.outdated.add(candidate);
    if (first) this.workspace.refresh(first);
    if (others.length) this.schedule();
  }

  notice(path: string, replaced: boolean): void {
    const parent = dirname(path);
    const name = basename(path);
    const { searched } = this.coverage;
    const isRoot = this.workspace.folders.some((folder) => folder.path === path);
    const moved = replaced && (isRoot || searched.has(path) || this.readers.findOwners(wholeFolderKey(path)));
    const grown =
      replaced && searched.has(parent) && (name === ANY_ENTRY || isMarkerName(name) || isFolder(path));
    if (moved) this.replaced.add(path);
    if (grown) this.grown.add(parent);
    if (moved && isRoot) this.grown.add(path);
    // A root's entries are not watched, since most files there are no project files.
    const homes =
      replaced && (name === ANY_ENTRY || isProjectFile(name))
        ? SYSTEMS.flatMap((system) => this.workspace.repository(candidateId(system, parent)) ?? [])
        : [];
    for (const home of homes) {
      home.projectFiles = undefined;
      this.outdated.add(home);
    }
    if (!moved && !grown && !homes.length && name !== TEAM_FILE && !this.readersAt(path).length) return;
    this.changed.add(path);
    this.schedule();
  }

  private readersAt(path: string): Candidate[] {
    const keys = [
      path,
      child(dirname(path), ANY_ENTRY),
      ...(this.replaced.has(path) ? [wholeFolderKey(path)] : []),
    ];
    return keys.flatMap((key) => [...(this.readers.findOwners(key) ?? [])]);
  }

  private schedule(): void {
    if (!this.timer) this.waitingSince = Date.now();
    else if (Date.now() - this.waitingSince > LONGEST_WAIT_MS) return;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => void this.flush(), QUIET_MS);
  }

  /** Deals with all changes noticed so far. */
  flush(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.flushing = this.flushing
      .then(() => this.catchUp())
      .catch((error: unknown) => this.listener.failed(error));
    return this.flushing;
  }

  private async catchUp(): Promise<void> {
    const { changed, replaced, grown, workspace, outdated } = this;
    const changedOnDisk = new Set<Candidate>();
    for (const path of changed) {
      for (const candidate of this.readersAt(path)) {
        outdated.add(candidate);
        // A lock comes and goes with each `git status` of the editor's, and changes nothing that a probe reads.
        if (!path.endsWith('.lock')) changedOnDisk.add(candidate);
      }
    }
    this.changed = new Set();
    this.replaced = new Set();
    this.grown = new Set();
    this.listener.diskChanged(changed);
    this.coverage.forgetUnder(replaced);
    const teamMoved =
      replaced.size > 0 && workspace.configs.forgetUnder((path) => isUnderAny(path, replaced));
    if (teamMoved || [...changed].some((path) => basename(path) === TEAM_FILE)) await workspace.reloadTeams();

    for (const start of grown) {
      const folder = workspace.findFolder(start);
      // Known directories have watchers of their own, and only new folders are entered.
      const known = new Set([...workspace.candidates.values()].filter(({ adopted }) => !adopted));
      this.coverage.searched.delete(start);
      const before = new Set(known);
      if (folder && isFolder(start)) await workspace.scanFrom(folder, start, known);
      for (const candidate of known) if (!before.has(candidate)) changedOnDisk.add(candidate);
    }

    for (const [index, candidate] of [...outdated].entries()) {
      if (outdated.delete(candidate)) workspace.refresh(candidate);
      if (index % READS_PER_TURN === READS_PER_TURN - 1) await nextTurn();
    }
    this.probes.add([...changedOnDisk]);
    this.listener.updated();
  }

  dispose(): void {
    clearTimeout(this.timer);
    this.probes.dispose();
    this.coverage.reset([]);
  }
}
