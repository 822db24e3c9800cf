import { basename, dirname, join, relative } from 'node:path';
import { ancestors, child, realPath } from '../../disk/paths';
import { disk } from '../../disk/read';
import { SYSTEMS } from '../../systems';
import type { System } from '../../systems/system';

/** Systems by control name. */
export const OWNERS = new Map(
  SYSTEMS.flatMap((system) => system.controlNames.map((name) => [name, system] as const)),
);
/** Systems by the name that their bare repositories hold. */
export const BARE = new Map(
  SYSTEMS.flatMap((system) => (system.bare ? [[system.bare.trigger, system] as const] : [])),
);

/** Whether an entry of this name can make its folder a control directory's root. */
export function isMarkerName(name: string): boolean {
  return OWNERS.has(name) || BARE.has(name);
}

export function holdsBare({ bare }: System, path: string): boolean {
  return (
    bare !== undefined &&
    !OWNERS.has(basename(path)) &&
    disk.existsWatchedIfPresent(child(path, bare.trigger)) &&
    bare.test(path, disk)
  );
}

/** The systems that may have a control directory in this one folder. */
export function candidatesIn(path: string): System[] {
  return SYSTEMS.filter(
    (system) =>
      system.controlNames.some((name) => disk.existsWatchedIfPresent(child(path, name))) ||
      holdsBare(system, path),
  );
}

/** A path inside a control directory stands for the folder that holds it, unless it is in another system's tree there. */
export function outsideControlDir(path: string): string {
  const chain = [...ancestors(path)];
  const outermost = chain.findLastIndex((entry) => OWNERS.has(basename(entry)));
  if (outermost < 0) return path;
  const owner = OWNERS.get(basename(chain[outermost] ?? ''));
  // A bridge such as git-remote-bzr keeps its branches inside .git.
  const bridged = (entry: string): boolean =>
    [...OWNERS].some(([name, system]) => system !== owner && disk.existsWatchedIfPresent(child(entry, name)));
  return chain.slice(0, Math.max(0, outermost - 1)).find(bridged) ?? chain[outermost + 1] ?? path;
}

/** The one name of a folder to look in: its real path, outside any control directory. */
export function identifyFolder(path: string): string {
  return outsideControlDir(realPath(outsideControlDir(path)));
}

/** The one name of a file. A link at or inside its control directory is part of the repository, and stays. */
export function identifyFile(path: string): string {
  const folder = outsideControlDir(dirname(path));
  const [named, real] = [join(realPath(folder), relative(folder, path)), realPath(path)];
  return named.toLowerCase() === real.toLowerCase() ? real : named;
}
