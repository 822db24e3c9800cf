import { readdirSync, type Dirent } from 'node:fs';
import { basename, relative, sep } from 'node:path';
import { child } from '../model/paths';
import { plural } from '../model/text';
import { SYSTEMS } from '../systems';
import { ancestors } from '../systems/shared/ancestors';
import { causeOf } from '../systems/shared/fs-errors';
import { errorCode } from '../systems/shared/locks';
import type { System } from '../systems/system';
import { disk } from '../systems/shared/disk';
import type { FolderSettings } from './settings';

export interface Folder {
  path: string;
  settings: FolderSettings;
}

export interface ScanHooks {
  found(system: System, root: string): void;
  /** Called before a folder is read. */
  entering?(path: string): void;
  /** Called every few milliseconds; the scan waits for it. False stops the scan. */
  pause?(): Promise<boolean>;
}

const SLICE_MS = 4;
const OWNERS = new Map(
  SYSTEMS.flatMap((system) => system.controlNames.map((name) => [name, system] as const)),
);
const BARE = new Map(
  SYSTEMS.flatMap((system) => (system.bare ? [[system.bare.trigger, system] as const] : [])),
);
const TELLTALES = [...OWNERS.keys(), ...BARE.keys()];
const BACKUPS = SYSTEMS.flatMap((system) => system.backups ?? []);

/** Whether an entry of this name can make its folder a control directory's root. */
export function isTelltale(name: string): boolean {
  return TELLTALES.includes(name);
}

function isSkipped(name: string): boolean {
  return name === 'node_modules' || OWNERS.has(name) || BACKUPS.some((pattern) => pattern.test(name));
}

function holdsBare({ bare }: System, path: string): boolean {
  return (
    bare !== undefined &&
    !OWNERS.has(basename(path)) &&
    disk.glance(child(path, bare.trigger)) &&
    bare.test(path, disk)
  );
}

export function isBare(path: string): boolean {
  return SYSTEMS.some((system) => holdsBare(system, path));
}

/** The systems that may have a control directory in this one folder. */
export function candidatesIn(path: string): System[] {
  return SYSTEMS.filter(
    (system) => system.controlNames.some((name) => disk.glance(child(path, name))) || holdsBare(system, path),
  );
}

/** A path inside a control directory stands for the folder that holds it. */
export function outsideControlDir(path: string): string {
  const chain = [...ancestors(path)];
  return chain[chain.findLastIndex((entry) => OWNERS.has(basename(entry))) + 1] ?? path;
}

async function exclusionsOf({
  path: base,
  settings,
}: Folder): Promise<((path: string) => boolean) | undefined> {
  if (!settings.exclude.length) return undefined;
  const { default: picomatch } = await import('picomatch');
  // As in an ignore file, a pattern with no slash matches at any depth.
  const patterns = settings.exclude
    .map((pattern) => pattern.replace(/(?<=.)\/+$/, ''))
    .map((pattern) => (pattern.includes('/') ? pattern.replace(/^\.?\/(?=.)/, '') : `**/${pattern}`));
  const matches = picomatch(patterns, { dot: true });
  return (path) => matches(relative(base, path).replaceAll(sep, '/'));
}

/**
 * Walks a workspace folder from `start`, nearest folders first, following no link.
 * Returns the reasons why the result may be incomplete.
 */
export async function scan(folder: Folder, hooks: ScanHooks, start = folder.path): Promise<string[]> {
  const { maxDepth, maxFolders } = folder.settings;
  const isExcluded = await exclusionsOf(folder);
  const above = [...ancestors(start)].filter((path) => path.length > folder.path.length);
  if (above.some((path) => isSkipped(basename(path)) || isExcluded?.(path))) return [];

  const notices: string[] = [];
  const unreadable: string[] = [];
  let level = [start];
  let visited = 0;
  let sliceEnd = Date.now() + SLICE_MS;

  const visit = (path: string, next: string[]): void => {
    hooks.entering?.(path);
    let entries: Dirent[];
    try {
      entries = readdirSync(path, { withFileTypes: true });
    } catch (error) {
      const vanished = errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR';
      if (!vanished) unreadable.push(`${path} (${causeOf(error)})`);
      return;
    }
    const before = next.length;
    let bare: System | undefined;
    for (const entry of entries) {
      const { name } = entry;
      // Most entries are plain files, and comparing a few names is cheaper than hashing each.
      if (TELLTALES.includes(name)) {
        const owner = OWNERS.get(name);
        if (owner) hooks.found(owner, path);
        bare ??= BARE.get(name);
      }
      if (!entry.isDirectory() || isSkipped(name)) continue;
      const inner = child(path, name);
      if (!isExcluded?.(inner)) next.push(inner);
    }
    if (bare?.bare?.test(path, disk)) {
      hooks.found(bare, path);
      next.length = before;
    }
  };

  walk: for (let depth = above.length; level.length; depth++) {
    if (depth > maxDepth) {
      notices.push(
        `The scan of ${folder.path} stopped at its depth limit of ${maxDepth}, first at ${level[0]}. Raise repoFormat.scan.maxDepth or --max-depth.`,
      );
      break;
    }
    const next: string[] = [];
    for (const path of level) {
      if (++visited > maxFolders) {
        notices.push(
          `The scan of ${folder.path} stopped at its limit of ${plural(maxFolders, 'folder')}. Exclude some, or raise repoFormat.scan.maxFolders or --max-folders.`,
        );
        break walk;
      }
      visit(path, next);
      if (hooks.pause && Date.now() >= sliceEnd) {
        if (!(await hooks.pause())) break walk;
        sliceEnd = Date.now() + SLICE_MS;
      }
    }
    level = next;
  }
  if (unreadable.length)
    notices.push(`${plural(unreadable.length, 'folder')} could not be read, such as ${unreadable[0]}.`);
  return notices;
}
