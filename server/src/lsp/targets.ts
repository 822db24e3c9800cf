import { findTeamFile } from '../changes/team-target';
import { resolveTarget } from '../compat/targets';
import { errorText, UsageError } from '../model/change';
import { asPath } from '../model/message';
import { targetChoices } from '../present/target-choices';
import { CheckTargetRequest, TargetChoicesRequest } from '../protocol';
import type { Repository } from '../workspace/workspace';
import type { Session } from './session';

/** The first of each. */
function distinctBy<T>(items: T[], key: (item: T) => string): T[] {
  const byKey = new Map<string, T>();
  for (const item of items) if (!byKey.has(key(item))) byKey.set(key(item), item);
  return [...byKey.values()];
}

export function handleTargetRequests(session: Session): void {
  const { workspace } = session;

  /** The directory that is named, or else one for each system and team file. */
  const listRepositories = async (id?: string): Promise<Repository[]> => {
    if (id !== undefined) return [session.repository(id)];
    await session.scan;
    return distinctBy(
      workspace.repositories(),
      (each) => `${each.system.id} ${findTeamFile(workspace, each)}`,
    );
  };

  const findError = (spec: string, { root, folder }: Repository): string | undefined => {
    try {
      resolveTarget(spec, workspace.configs.teamFor(root, folder).clients, folder.path);
      return undefined;
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      return session.shorten(errorText(error));
    }
  };

  session.answer(TargetChoicesRequest, async ({ id }) => {
    const all = (await listRepositories(id)).map((repository) => targetChoices(workspace, repository));
    const available = all.flatMap((choices) => choices.available);
    const current = all.flatMap((choices) => choices.current);
    return {
      available: distinctBy(available, ({ name }) => name),
      current: distinctBy(current, ({ spec }) => spec),
    };
  });

  session.answer(CheckTargetRequest, async ({ id, spec }) => {
    const repositories = await listRepositories(id);
    const errors = repositories.map((repository) => findError(spec, repository));
    const teamFiles = repositories
      .filter((_, index) => errors[index] === undefined)
      .map((repository) => ({
        label: session.shorten(asPath(findTeamFile(workspace, repository))),
        id: repository.id,
        folder: repository.folder.path,
      }));
    return {
      error: teamFiles.length ? undefined : errors[0],
      teamFiles: distinctBy(teamFiles, ({ label }) => label),
    };
  });
}
