import { basename, dirname } from 'node:path';
import { isUnderAny, isWithin } from '../../disk/paths';
import { ANY_ENTRY, stat } from '../../disk/read';
import { Watcher } from '../../disk/watch';
import { holdsBare, outsideControlDir } from '../scan/candidates';
import type { Candidate } from '../workspace';
import { Relation } from './relation';

const WATCHERS_PER_DIRECTORY = 16;
/** An editor's watcher can miss what happens in a folder that was made or moved in just now. */
const NEW_FOLDERS_POLLED = 64;

/** Decides whether each path is watched, polled or left to the editor. An ordinary folder below a root gets no watcher. */
export class Coverage {
  /** The editor reports changes in its workspace folders, so ordinary folders need no polling. */
  editorWatches = false;
  /** The folders that the scan has read. */
  readonly searched = new Set<string>();
  private roots = new Set<string>();
  private readonly targets = new Relation<Candidate | undefined>();
  private readonly unused = new Set<string>();
  private pollsLeft = 0;

  constructor(readonly watcher: Watcher) {}

  reset(roots: string[]): void {
    this.roots = new Set(roots);
    this.searched.clear();
    this.watcher.reset(roots);
    this.pollsLeft = 0;
  }

  /** Makes ready to search again at and under these paths. */
  forgetUnder(replaced: ReadonlySet<string>): void {
    this.pollsLeft = NEW_FOLDERS_POLLED;
    if (!replaced.size) return;
    this.watcher.removeUnder(replaced);
    for (const folder of this.searched) if (isUnderAny(folder, replaced)) this.searched.delete(folder);
    // No watcher would see a deleted root come back, so poll it.
    for (const root of this.roots) if (!stat(root)) this.watcher.poll(root);
  }

  /** False if the folder has been searched already. */
  search(folder: string): boolean {
    if (this.searched.has(folder)) return false;
    this.searched.add(folder);
    const isRoot = this.roots.has(folder);
    if (isRoot ? this.watcher.watch(folder) === 'watched' : this.watcher.covers(folder)) return true;
    if (isRoot || !this.editorWatches || this.pollsLeft-- > 0) this.watcher.poll(folder);
    return true;
  }

  /** Returns what covers each path that the directory, or else a team file's lookup, is about to read. */
  begin(owner: Candidate | undefined): (path: string) => void {
    this.release(owner);
    const { watcher, roots } = this;
    const bare = owner && holdsBare(owner.system, owner.root) ? owner.root : undefined;
    const isOrdinary = (path: string): boolean =>
      !roots.has(path) &&
      isUnderAny(path, roots) &&
      outsideControlDir(path) === path &&
      !(bare && isWithin(path, bare));
    const used = new Set<string>();
    const watch = (target: string): ReturnType<Watcher['watch']> => {
      if (used.has(target) && watcher.covers(target)) return 'watched';
      const outcome =
        owner && used.size >= WATCHERS_PER_DIRECTORY && !watcher.covers(target)
          ? 'refused'
          : watcher.watch(target);
      if (outcome === 'watched' && this.targets.add(owner, target)) used.add(target);
      return outcome;
    };
    const cover = (path: string): void => {
      const folder = dirname(path);
      const ordinary = !watcher.covers(folder) && isOrdinary(folder);
      // In an ordinary folder, a control directory or a file is watched by itself.
      const target = !ordinary ? folder : !isOrdinary(path) || stat(path)?.isFile() ? path : undefined;
      const outcome = target ? watch(target) : 'missing';
      if (outcome === 'missing' && !ordinary && folder !== path) return cover(folder);
      if (outcome === 'watched' || (outcome === 'missing' && this.editorWatches)) return;
      const polled = basename(path) === ANY_ENTRY ? folder : path;
      this.targets.add(owner, polled);
      watcher.poll(polled);
    };
    return cover;
  }

  release(owner: Candidate | undefined): void {
    for (const target of this.targets.delete(owner)) this.unused.add(target);
  }

  /** Lets go of what was released and has not been asked for again. */
  prune(): void {
    for (const target of this.unused)
      if (!this.targets.findOwners(target) && !this.searched.has(target)) this.watcher.remove(target);
    this.unused.clear();
  }
}
