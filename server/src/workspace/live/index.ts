import { lstatSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { child, isWithin } from '../../disk/paths';
import { ANY_ENTRY, type Tracker } from '../../disk/read';
import { isUnderAny, Watchers } from '../../disk/watch';
import { ancestors } from '../../systems/shared/ancestors';
import { DEFAULT_SETTINGS } from '../config/settings';
import { TEAM_FILE } from '../config/team';
import type { Folder } from '../scan';
import { candidatesIn, isBare, isMarkerName, outsideControlDir } from '../scan/candidates';
import { candidateId, Workspace, type Candidate, type Observer } from '../workspace';
import { ProcessWatch } from './process-watch';

/** A burst of changes ends when it has been quiet this long; an endless one is cut into pieces. */
const QUIET_MS = 50;
const LONGEST_WAIT_MS = 2000;
/** Plain folders are watched only for new control directories, so they get a share of the system's watchers, nearest first. */
const FOLDER_WATCH_LIMIT = 4000;
const READS_PER_TURN = 16;

export interface LiveListener {
  /** Something that a front end shows may have changed; with a candidate, that candidate. */
  updated(candidate?: Candidate): void;
  /** The disk has changed here, and nothing has been examined again yet. */
  diskChanged(paths: ReadonlySet<string>): void;
  failed(error: unknown): void;
}

function isFolder(path: string): boolean {
  try {
    return lstatSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;
  } catch {
    return false;
  }
}

/** Keeps a workspace current: remembers what each directory read, and reads again only what a change affects. */
export class LiveWorkspace implements Observer {
  readonly workspace: Workspace;
  readonly watchers: Watchers;
  scanned = 0;
  /** Candidates that a change affects and that have yet to be examined again. */
  readonly outdated = new Set<Candidate>();
  private readonly readers = new Map<string, Set<Candidate>>();
  private readonly reads = new Map<Candidate, string[]>();
  private readonly watchedFolders = new Set<string>();
  /** Every folder above a control directory: moving one takes the directory with it. */
  private readonly holders = new Set<string>();
  private readonly processes = new ProcessWatch<Candidate>((candidate) => {
    this.outdated.add(candidate);
    this.schedule();
  });
  private changed = new Set<string>();
  private replaced = new Set<string>();
  private timer?: NodeJS.Timeout;
  private waitingSince = 0;
  private flushing = Promise.resolve();

  constructor(
    trusted: boolean,
    private readonly listener: LiveListener,
  ) {
    this.watchers = new Watchers({
      changed: (path, replaced) => this.notice(path, replaced),
      exhausted: () => listener.updated(),
    });
    this.workspace = new Workspace({ trusted, observer: this });
  }

  async rescan(folders: Folder[], signal: AbortSignal): Promise<void> {
    this.watchers.closeAll();
    this.watchedFolders.clear();
    this.holders.clear();
    this.scanned = 0;
    await this.workspace.setFolders(folders, signal);
  }

  entering(folder: string): void {
    if (++this.scanned % 512 === 0) this.listener.updated();
    if (this.watchedFolders.size < FOLDER_WATCH_LIMIT) this.watchedFolders.add(folder);
    if (this.watchedFolders.has(folder)) this.watchers.ensure(folder);
  }

  reading(candidate: Candidate | undefined): Tracker {
    if (!candidate) return { reads: (path) => void this.watchers.ensure(dirname(path)) };
    this.forget(candidate);
    const reads: string[] = [];
    this.reads.set(candidate, reads);
    for (const holder of ancestors(candidate.root)) {
      if (this.holders.has(holder)) break;
      this.holders.add(holder);
    }
    const remember = (path: string): void => {
      let readers = this.readers.get(path);
      if (!readers) this.readers.set(path, (readers = new Set()));
      if (!readers.has(candidate)) reads.push(path);
      readers.add(candidate);
    };
    const watch = (path: string): void => {
      remember(path);
      const folder = dirname(path);
      if (folder !== path && !this.watchers.ensure(folder)) watch(folder);
    };
    return {
      reads: watch,
      misses: (path) => (candidate.detailed || this.watchers.has(dirname(path))) && watch(path),
      awaitsEndOf: (pid) => this.processes.add(candidate, pid),
    };
  }

  updated(candidate: Candidate): void {
    this.outdated.delete(candidate);
    if (this.workspace.candidates.get(candidate.id) !== candidate) this.forget(candidate);
    this.listener.updated(candidate);
  }

  private forget(candidate: Candidate): void {
    for (const path of this.reads.get(candidate) ?? []) {
      const readers = this.readers.get(path);
      if (readers?.delete(candidate) && !readers.size) this.readers.delete(path);
    }
    this.reads.delete(candidate);
    this.processes.delete(candidate);
  }

  /** The directories that read the file, the one that holds it first. */
  readersOf(file: string): Candidate[] {
    const readers = [...(this.readers.get(file) ?? [])];
    const home = outsideControlDir(file);
    const holder =
      readers.find(({ root }) => root === home) ?? readers.find(({ root }) => isWithin(file, root));
    return holder ? [holder, ...readers.filter((candidate) => candidate !== holder)] : readers;
  }

  /** Takes in the control directory of a file that is open but that no scan has reached. */
  async adopt(file: string): Promise<void> {
    const root = outsideControlDir(file);
    if (this.readers.has(file) || root === file) return;
    const folder = this.workspace.folderOf(root) ?? { path: root, settings: DEFAULT_SETTINGS };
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
    const [first, ...others] = this.readersOf(file);
    for (const candidate of others) this.outdated.add(candidate);
    if (first) this.workspace.refresh(first);
    if (others.length) this.schedule();
  }

  /** `anywhere`: the news comes from the editor's watcher, which also covers folders that we do not watch. */
  notice(path: string, replaced: boolean, anywhere = false): void {
    const [parent, name] = [dirname(path), basename(path)];
    const searched = anywhere || this.watchedFolders.has(parent);
    const structural =
      replaced &&
      (this.watchers.has(path) ||
        this.holders.has(path) ||
        (searched && (isMarkerName(name) || isFolder(path))));
    if (structural) this.replaced.add(path);
    else if (name !== TEAM_FILE && !this.readers.has(path) && !this.readers.has(child(parent, ANY_ENTRY)))
      return;
    this.changed.add(path);
    this.schedule();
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
    const { changed, replaced, workspace, outdated } = this;
    [this.changed, this.replaced] = [new Set(), new Set()];
    this.listener.diskChanged(changed);
    for (const path of changed) {
      for (const key of [path, child(dirname(path), ANY_ENTRY)])
        this.readers.get(key)?.forEach((candidate) => outdated.add(candidate));
    }
    if (replaced.size) {
      this.watchers.closeUnder(replaced);
      for (const folder of this.watchedFolders)
        if (isUnderAny(folder, replaced)) this.watchedFolders.delete(folder);
      for (const [path, readers] of this.readers)
        if (isUnderAny(path, replaced)) readers.forEach((candidate) => outdated.add(candidate));
    }
    const teamMoved =
      replaced.size > 0 && workspace.configs.forgetUnder((path) => isUnderAny(path, replaced));
    if (teamMoved || [...changed].some((path) => basename(path) === TEAM_FILE)) await workspace.reloadTeams();

    const seen = new Set<Candidate>();
    for (const path of replaced) {
      const parent = dirname(path);
      const start = isMarkerName(basename(path)) || isBare(parent) ? parent : path;
      const folder = workspace.folderOf(start);
      if (folder && !isUnderAny(parent, replaced) && (start === folder.path || isFolder(start)))
        await workspace.scanFrom(folder, start, seen);
    }
    for (const [index, candidate] of [...outdated].entries()) {
      if (outdated.delete(candidate)) workspace.refresh(candidate);
      if (index % READS_PER_TURN === READS_PER_TURN - 1) await nextTurn();
    }
    this.listener.updated();
  }

  dispose(): void {
    clearTimeout(this.timer);
    this.watchers.closeAll();
  }
}
