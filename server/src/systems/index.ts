import type { ControlDir } from '../model/control-dir';
import { bazaar } from './bazaar';
import { git } from './git';
import { mercurial } from './mercurial';
import type { System } from './system';

/** The first is the one that a declaration means when it names none. */
export const SYSTEMS: readonly [System, ...System[]] = [bazaar, mercurial, git];

export function systemOf({ system }: { system?: string }): System {
  return SYSTEMS.find(({ id }) => id === system) ?? SYSTEMS[0];
}

/** "Bazaar 2a · Repository branch · needs bzr 2.5". */
export function headline(dir: ControlDir): string {
  const needs = dir.minimum ? [`needs ${dir.minimum.client} ${dir.minimum.version}`] : [];
  return [systemOf(dir).describeFormat(dir.format), dir.layout, ...needs].join(' · ');
}
