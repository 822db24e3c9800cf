import { bazaar } from './bazaar';
import { git } from './git';
import { mercurial } from './mercurial';
import type { System } from './system';

/** The first is the one that a declaration means when it names none. */
export const SYSTEMS: readonly [System, ...System[]] = [bazaar, mercurial, git];

export function systemOf({ system }: { system?: string }): System {
  return SYSTEMS.find(({ id }) => id === system) ?? SYSTEMS[0];
}
