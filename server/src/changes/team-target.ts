import { resolveTarget } from '../compat/targets';
import { child, isWithin } from '../disk/paths';
import { Disk } from '../disk/read';
import { TEAM_FILE } from '../workspace/config/team';
import { planTeamTarget } from '../workspace/config/team-edit';
import type { Repository, Workspace } from '../workspace/workspace';
import type { Change } from './plan';

/** With no team file yet, one is made in the workspace folder, or in the directory around it, where CI will look. */
export function findTeamFile(workspace: Workspace, { root, folder }: Repository): string {
  const home = isWithin(folder.path, root) ? root : folder.path;
  return workspace.configs.teamFor(root, folder).file ?? child(home, TEAM_FILE);
}

export function teamTargetChange(
  workspace: Workspace,
  repository: Repository,
  spec: string,
  add: boolean,
): Change {
  const file = findTeamFile(workspace, repository);
  const { clients } = workspace.configs.teamFor(repository.root, repository.folder);
  if (add) resolveTarget(spec, clients);
  return {
    repository,
    plan: planTeamTarget(file, spec, add, clients, new Disk(workspace.unsaved)),
    isNamed: true,
  };
}
