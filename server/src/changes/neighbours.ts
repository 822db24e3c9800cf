import { dirname } from 'node:path';
import { isWithin, realPath } from '../disk/paths';
import { outcomeOf } from '../systems/shared/sequence';
import { Workspace } from '../workspace/workspace';
import { previewImpact } from './impact';
import type { Change } from './plan';

/** How far around a directory a command looks for others that concern it. */
export const NEIGHBOURHOOD = { maxDepth: 3, maxFolders: 20_000 };

/**
 * Adds what a change does to the directories around it, which the command did not name. They are only told of, so
 * that what happens to lie nearby never makes a script need a flag.
 */
export async function withNeighbours(change: Change): Promise<Change> {
  const { entry, plan, lockouts, sideEffects, addsError } = change;
  const files = [...outcomeOf(plan).keys()];
  const converts = plan.procedure && entry.system.transfer && files.length > 0;
  if (!converts && !lockouts.length && !addsError && files.every((file) => isWithin(file, entry.root)))
    return change;

  const [parent, here] = [dirname(entry.root), realPath('.')];
  const settings = { ...entry.folder.settings, ...NEIGHBOURHOOD };
  const around = new Workspace({ trusted: true });
  await around.setFolders(
    [entry.root, isWithin(parent, here) ? here : parent].map((path) => ({ path, settings })),
  );
  const wider = previewImpact(around, around.entry(entry.id) ?? entry, plan);
  const said = lockouts.map(({ message }) => message);
  const further = wider.lockouts.map(({ message }) => message);
  const all = new Set([...further, ...sideEffects, ...wider.sideEffects]);
  return { ...change, sideEffects: [...all].filter((line) => !said.includes(line)) };
}
