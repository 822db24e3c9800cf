import { basename } from 'node:path';
import { describeCause, errorCode } from '../../disk/errors';
import { ancestors, child, descendant, nameIn } from '../../disk/paths';
import { lstat, readFolder, type Dirent } from '../../disk/read';
import { asPath, msg, type Text } from '../../model/message';
import { plural } from '../../model/text';
import { SYSTEMS } from '../../systems';
import type { System } from '../../systems/system';
import type { FolderSettings } from '../config/settings';
import { BARE, holdsBare, OWNERS } from './candidates';

export interface Folder {
  path: string;
  /** As it was given, where that leads through a link. */
  linked?: string;
  settings: FolderSettings;
}

export interface ScanHooks {
  found(system: System, root: string, entries: readonly { name: string }[]): void;
  /** Called before a folder is read. False passes over it. */
  entering?(path: string): boolean | void;
  /** Called every few milliseconds; the scan waits for it. False stops the scan. */
  pause?(): Promise<boolean>;
}

const SLICE_MS = 4;
/** Tools mark their caches with this. Some plant a broken `.git` there on purpose, to stop Git's search. */
const CACHE_TAG = 'CACHEDIR.TAG';
const BACKUPS = SYSTEMS.flatMap((system) => system.backups ?? []);
const NOTABLE_NAMES = [CACHE_TAG, ...OWNERS.keys(), ...BARE.keys()];

const isNotable = ({ name }: Dirent): boolean => NOTABLE_NAMES.includes(name);

async function compileExcludes(globs: string[]): Promise<RegExp[]> {
  if (!globs.length) return [];
  const { default: picomatch } = await import('picomatch');
  // As in an ignore file, a pattern with no slash matches at any depth.
  return globs
    .map((glob) => glob.replace(/(?<=.)\/+$/, ''))
    .map((glob) => (glob.includes('/') ? glob.replace(/^\.?\/(?=.)/, '') : `**/${glob}`))
    .map((glob) => picomatch.makeRe(glob, { dot: true }));
}

/** Walks a workspace folder from `start`, nearest first and through no link. Returns why the result may be incomplete. */
export async function scan(
  { path: base, settings }: Folder,
  hooks: ScanHooks,
  start = base,
): Promise<Text[]> {
  const { maxDepth, maxFolders } = settings;
  const excludes = await compileExcludes(settings.exclude);
  const isSkipped = (path: string, name: string): boolean =>
    name === 'node_modules' ||
    OWNERS.has(name) ||
    BACKUPS.some((pattern) => pattern.test(name)) ||
    excludes.some((pattern) => pattern.test(nameIn(base, path)));
  const above = [...ancestors(start)].filter((path) => path.length > base.length);
  if (above.some((path) => isSkipped(path, basename(path)) || lstat(child(path, CACHE_TAG)))) return [];

  const queue = [{ path: start, depth: above.length }];
  const unreadable: Text[] = [];
  /** Reports the control directories that a folder holds. Returns whether the folder is a bare repository itself. */
  const report = (path: string, depth: number, entries: Dirent[]): boolean => {
    let isBare = false;
    for (const { name } of entries) {
      const bare = BARE.get(name);
      if (bare && holdsBare(bare, path)) {
        isBare = true;
        hooks.found(bare, path, entries);
      }
      const owner = OWNERS.get(name);
      if (!owner) continue;
      hooks.found(owner, path, entries);
      for (const bridge of owner.bridgeFolders ?? []) {
        const inner = descendant(path, bridge);
        if (lstat(inner)?.isDirectory()) queue.push({ path: inner, depth: depth + 1 });
      }
    }
    return isBare;
  };
  const visit = (path: string, depth: number): void => {
    let entries;
    try {
      entries = readFolder(path);
    } catch (error) {
      const isGone = ['ENOENT', 'ENOTDIR'].includes(errorCode(error));
      if (!isGone) unreadable.push(msg`${asPath(path)} (${describeCause(error)})`);
      return;
    }
    // Most folders hold none of these names, and one pass shows that.
    if (entries.some(isNotable)) {
      if (depth && entries.some(({ name }) => name === CACHE_TAG)) return;
      const isBare = report(path, depth, entries);
      if (isBare) return;
    }
    for (const entry of entries) {
      const inner = entry.isDirectory() && child(path, entry.name);
      if (inner && !isSkipped(inner, entry.name)) queue.push({ path: inner, depth: depth + 1 });
    }
  };

  let [visited, sliceEnd] = [0, Date.now() + SLICE_MS];
  let tooDeep: string | undefined;
  for (const { path, depth } of queue) {
    if (depth > maxDepth) tooDeep = path;
    if (tooDeep || ++visited > maxFolders) break;
    if (hooks.entering?.(path) !== false) visit(path, depth);
    if (Date.now() < sliceEnd) continue;
    if (hooks.pause && !(await hooks.pause())) break;
    sliceEnd = Date.now() + SLICE_MS;
  }
  const stopped = msg`The scan of ${asPath(base)} stopped at its`;
  return [
    tooDeep &&
      msg`${stopped} depth limit of ${maxDepth}, for example at ${asPath(tooDeep)}. Raise repoFormat.scan.maxDepth or --max-depth.`,
    visited > maxFolders &&
      msg`${stopped} limit of ${plural(maxFolders, 'folder')}. Exclude some, or raise repoFormat.scan.maxFolders or --max-folders.`,
    unreadable[0] && msg`${plural(unreadable.length, 'folder')} could not be read, such as ${unreadable[0]}.`,
  ].filter((notice): notice is Text => Boolean(notice));
}
