import { basename } from 'node:path';
import { child } from '../../disk/paths';
import { disk } from '../../disk/read';
import { SYSTEMS } from '../../systems';
import { ancestors } from '../../systems/shared/ancestors';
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

function holdsBare({ bare }: System, path: string): boolean {
  return (
    bare !== undefined &&
    !OWNERS.has(basename(path)) &&
    disk.existsUnwatched(child(path, bare.trigger)) &&
    bare.test(path, disk)
  );
}

export function isBare(path: string): boolean {
  return SYSTEMS.some((system) => holdsBare(system, path));
}

/** The systems that may have a control directory in this one folder. */
export function candidatesIn(path: string): System[] {
  return SYSTEMS.filter(
    (system) =>
      system.controlNames.some((name) => disk.existsUnwatched(child(path, name))) || holdsBare(system, path),
  );
}

/** A path inside a control directory stands for the folder that holds it. */
export function outsideControlDir(path: string): string {
  const chain = [...ancestors(path)];
  return chain[chain.findLastIndex((entry) => OWNERS.has(basename(entry))) + 1] ?? path;
}
