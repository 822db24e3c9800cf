import { Refusal, UsageError } from '../model/change';
import { quote } from '../model/text';
import { bazaar } from './bazaar';
import { git } from './git';
import { mercurial } from './mercurial';
import type { Changes, System } from './system';

/** The first is the one that a declaration means when it names none. */
export const SYSTEMS: readonly [System, ...System[]] = [bazaar, mercurial, git];

export function getSystem({ system: id = SYSTEMS[0].id }: { system?: string }): System {
  const system = SYSTEMS.find((each) => each.id === id);
  if (system) return system;
  throw new UsageError(
    `Unknown system ${quote(id)}. Choose from: ${SYSTEMS.map((each) => each.id).join(', ')}.`,
  );
}

export function requireChanges({ changes, title }: System): Changes {
  if (changes) return changes;
  throw new Refusal(`${title} directories are only read, and cannot be changed here.`);
}

export const featureNames = ({ reference }: System): readonly string[] => reference?.featureNames ?? [];
