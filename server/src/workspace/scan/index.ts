import { basename } from 'node:path';
import { plural } from '../../model/text';
import { SYSTEMS } from '../../systems';
import { ancestors } from '../../systems/shared/ancestors';
import { disk } from '../../disk/read';
import { causeOf } from '../../disk/errors';
import { errorCode } from '../../systems/shared/locks';
import type { System } from '../../systems/system';
import type { FolderSettings } from '../config/settings';
import { BARE, OWNERS } from './candidates';
import { isCache, isSkipped, list, type Pending, type Rules } from './listing';
import type { SecondThread } from './second-thread';

export interface Folder {
  path: string;
  settings: FolderSettings;
}

export interface ScanHooks {
  found(system: System, root: string): void;
  /** Called before this thread reads a folder. */
  entering?(path: string): void;
  /** Called every few milliseconds; the scan waits for it. False stops the scan. */
  pause?(): Promise<boolean>;
  /** The built `worker.ts`. With it, a large scan uses a second thread. */
  workerScript?: string;
}

const SLICE_MS = 4;
/** Enough waiting folders to keep this thread busy while another starts. */
const SECOND_THREAD_AT = 256;

async function excludesOf(globs: string[]): Promise<RegExp[]> {
  if (!globs.length) return [];
  const { default: picomatch } = await import('picomatch');
  // As in an ignore file, a pattern with no slash matches at any depth.
  return globs
    .map((glob) => glob.replace(/(?<=.)\/+$/, ''))
    .map((glob) => (glob.includes('/') ? glob.replace(/^\.?\/(?=.)/, '') : `**/${glob}`))
    .map((glob) => picomatch.makeRe(glob, { dot: true }));
}

/** One walk: nearest folders first, following no link. */
class Walk {
  private queue: Pending[] = [];
  private next = 0;
  private visited = 0;
  private sliceEnd = Date.now() + SLICE_MS;
  private thread?: SecondThread;
  private tooDeep?: string;
  private readonly unreadable: string[] = [];

  constructor(
    private readonly rules: Rules,
    private readonly maxFolders: number,
    private readonly hooks: ScanHooks,
  ) {}

  async run(start: Pending): Promise<void> {
    const { hooks } = this;
    this.queue.push(start);
    try {
      while (this.visited <= this.maxFolders) {
        const folder = this.queue[this.next];
        if (folder) {
          this.next++;
          this.visit(folder);
        } else if (!(await this.hearFromThread())) return;
        if (hooks.workerScript && !this.thread && this.queue.length - this.next > SECOND_THREAD_AT) {
          const { SecondThread } = await import('./second-thread');
          this.thread = new SecondThread(hooks.workerScript, this.rules);
          this.thread.give(this.queue.splice(this.next + SECOND_THREAD_AT));
        }
        if (Date.now() < this.sliceEnd) continue;
        if (hooks.pause && !(await hooks.pause())) return;
        this.sliceEnd = Date.now() + SLICE_MS;
      }
    } finally {
      this.thread?.stop();
    }
  }

  private visit(folder: Pending): void {
    const { path, depth } = folder;
    if (depth > this.rules.maxDepth) return void (this.tooDeep ??= path);
    if (++this.visited > this.maxFolders) return;
    this.hooks.entering?.(path);
    let listing;
    try {
      listing = list(folder, this.rules);
    } catch (error) {
      const vanished = errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR';
      return void (vanished || this.unreadable.push(`${path} (${causeOf(error)})`));
    }
    for (const name of listing.controlNames) this.found(path, name);
    const bare = listing.trigger === undefined ? undefined : BARE.get(listing.trigger);
    if (bare?.bare?.test(path, disk)) this.hooks.found(bare, path);
    else if (this.thread) this.thread.give(listing.folders);
    else for (const inner of listing.folders) this.queue.push(inner);
  }

  private found(root: string, controlName: string): void {
    const system = OWNERS.get(controlName);
    if (system) this.hooks.found(system, root);
  }

  /** False when there is nothing more to hear. */
  private async hearFromThread(): Promise<boolean> {
    const report = await this.thread?.nextReport();
    if (!report) return false;
    for (const [root, controlName] of report.found) this.found(root, controlName);
    this.visited += report.visited;
    [this.queue, this.next] = [report.handedBack, 0];
    return true;
  }

  notices(): string[] {
    const { rules, maxFolders, tooDeep, unreadable } = this;
    const stopped = `The scan of ${rules.base} stopped at its`;
    return [
      tooDeep &&
        `${stopped} depth limit of ${rules.maxDepth}, for example at ${tooDeep}. Raise repoFormat.scan.maxDepth or --max-depth.`,
      this.visited > maxFolders &&
        `${stopped} limit of ${plural(maxFolders, 'folder')}. Exclude some, or raise repoFormat.scan.maxFolders or --max-folders.`,
      unreadable[0] && `${plural(unreadable.length, 'folder')} could not be read, such as ${unreadable[0]}.`,
    ].filter((notice): notice is string => Boolean(notice));
  }
}

/** Walks a workspace folder from `start`. Returns the reasons why the result may be incomplete. */
export async function scan(
  { path: base, settings }: Folder,
  hooks: ScanHooks,
  start = base,
): Promise<string[]> {
  const rules: Rules = {
    base,
    controlNames: [...OWNERS.keys()],
    triggers: [...BARE.keys()],
    backups: SYSTEMS.flatMap((system) => system.backups ?? []),
    excludes: await excludesOf(settings.exclude),
    maxDepth: settings.maxDepth,
  };
  const above = [...ancestors(start)].filter((path) => path.length > base.length);
  if (above.some((path) => isSkipped(path, basename(path), rules) || isCache(path))) return [];
  const walk = new Walk(rules, settings.maxFolders, hooks);
  await walk.run({ path: start, depth: above.length });
  return walk.notices();
}
