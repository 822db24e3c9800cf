import { dirname } from 'node:path';
import { isWithin, realPath } from '../disk/paths';
import type { Warning } from '../model/change';
import type { ControlDir } from '../model/control-dir';
import { predictFiles } from '../systems/shared/sequence';
import { Workspace } from '../workspace/workspace';
import { previewImpact } from './impact';
import type { Change } from './plan';

/** How far around a directory a command looks for others that concern it. */
export const NEIGHBOURHOOD = { maxDepth: 3, maxFolders: 20_000 };

const isLockout = ({ topic }: Warning): boolean => topic === 'lockout';

/** Adds what a change does to the directories around it. These neighbours are listed, but never require `--force`. */
export async function withNeighbours(workspace: Workspace, change: Change): Promise<Change> {
  if (!mayReachOthers(workspace, change)) return change;
  const { repository, plan } = change;
  const [parent, here] = [dirname(repository.root), realPath('.')];
  const settings = { ...repository.folder.settings, ...NEIGHBOURHOOD };
  const around = new Workspace({ trusted: true });
  await around.setFolders(
    [repository.root, isWithin(parent, here) ? here : parent].map((path) => ({ path, settings })),
  );

  const { warnings = [] } = plan;
  const further = previewImpact(around, around.repository(repository.id) ?? repository, plan)
    .filter((warning) => isLockout(warning) && !warnings.some(({ text }) => text === warning.text))
    .map((warning): Warning => ({ ...warning, consent: 'if-present' }));
  return { ...change, plan: { ...plan, warnings: [...warnings, ...further] } };
}

function mayReachOthers(workspace: Workspace, { repository, plan }: Change): boolean {
  const predicted = predictFiles(plan);
  if (!predicted.size) return false;
  if ((plan.procedure && repository.system.namedFormats) || plan.warnings?.some(isLockout)) return true;
  if ([...predicted.keys()].some((file) => !isWithin(file, repository.root))) return true;
  // An error on an idle colocated branch locks nobody out here, but it does in a checkout of that branch.
  return countErrors(workspace.examine(repository, predicted)) > countErrors(repository.dir);
}

function countErrors(dir: ControlDir | undefined): number {
  return dir?.findings.filter(({ severity }) => severity === 'error').length ?? 0;
}
