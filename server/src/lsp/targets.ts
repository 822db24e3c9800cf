import { NO_IMPACT } from '../changes/impact';
import type { Change } from '../changes/plan';
import { clientCatalogueFor } from '../compat/catalogue';
import { resolveTarget } from '../compat/targets';
import { child, isWithin } from '../disk/paths';
import { Disk } from '../disk/read';
import { clientLabel, enginesOf, specOf } from '../model/client';
import { printable } from '../model/text';
import type { TargetChoices } from '../protocol';
import { TEAM_FILE } from '../workspace/config/team';
import { means, planTeamTarget } from '../workspace/config/team-edit';
import type { Entry, Workspace } from '../workspace/workspace';

export function targetChoices(workspace: Workspace, { system, root, folder }: Entry): TargetChoices {
  const team = workspace.configs.teamFor(root, folder);
  const { known, lines } = clientCatalogueFor(system);
  const tools = [...lines.values()]
    .filter((line) => !known.includes(line))
    .sort((a, b) => a.name.localeCompare(b.name));
  return {
    available: [
      ...team.clients
        .filter((client) => client.system === system.id)
        .map((client) => ({ name: specOf(client), description: 'declared in the team file', versions: [] })),
      ...[...known, ...tools].map(({ name, title, steps, newest }) => {
        const engines = [
          ...new Set(
            steps.flatMap((step) => (step.builtOn ? enginesOf(step) : [])).map((engine) => engine.name),
          ),
        ];
        return {
          name,
          description: [
            title.toLowerCase() !== name && title,
            engines.length && `built on ${engines.join(', ')}`,
          ]
            .filter(Boolean)
            .join(' · '),
          versions: [...new Set([newest, ...steps.toReversed()].map(({ version }) => version))].filter(
            (version) => /[^0]/.test(version),
          ),
        };
      }),
    ],
    current: workspace.configs.of(system, root, folder).targets.map((client) => ({
      spec: specOf(client),
      label: printable(clientLabel(client)),
      inSettings: folder.settings.targets.filter((written) => means(written, specOf(client), team.clients)),
      inTeamFile: team.targets.some((other) => specOf(other) === specOf(client)),
    })),
  };
}

/** With no team file yet, one is made in the workspace folder, or in the directory around it, where CI will look. */
export function teamTargetChange(workspace: Workspace, entry: Entry, spec: string, add: boolean): Change {
  const { root, folder } = entry;
  const home = isWithin(folder.path, root) ? root : folder.path;
  const { file = child(home, TEAM_FILE), clients } = workspace.configs.teamFor(root, folder);
  if (add) resolveTarget(spec, clients);
  return { entry, plan: planTeamTarget(file, spec, add, clients, new Disk(workspace.unsaved)), ...NO_IMPACT };
}
