import type { Change } from '../changes/plan';
import { clientCatalogueFor } from '../compat/catalogue';
import { resolveTarget } from '../compat/targets';
import { child, isWithin } from '../disk/paths';
import { Disk } from '../disk/read';
import { clientLabel, clientSpec, underlyingClients } from '../model/client';
import { printable } from '../model/text';
import type { TargetChoices } from '../protocol';
import { TEAM_FILE } from '../workspace/config/team';
import { means, planTeamTarget } from '../workspace/config/team-edit';
import type { Repository, Workspace } from '../workspace/workspace';

export function targetChoices(workspace: Workspace, { system, root, folder }: Repository): TargetChoices {
  const team = workspace.configs.teamFor(root, folder);
  const { known, products } = clientCatalogueFor(system);
  const tools = [...products.values()]
    .filter((product) => !known.includes(product))
    .sort((a, b) => a.name.localeCompare(b.name));
  return {
    available: [
      ...team.clients
        .filter((client) => client.system === system.id)
        .map((client) => ({
          name: clientSpec(client),
          description: 'declared in the team file',
          versions: [],
        })),
      ...[...known, ...tools].map(({ name, title, releases, newest }) => {
        const engines = [
          ...new Set(
            releases
              .flatMap((release) => (release.kind === 'tool' ? underlyingClients(release) : []))
              .map((engine) => engine.name),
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
          versions: [...new Set([newest, ...releases.toReversed()].map(({ version }) => version))].filter(
            (version) => /[^0]/.test(version),
          ),
        };
      }),
    ],
    current: workspace.configs.of(system, root, folder).targets.map((client) => ({
      spec: clientSpec(client),
      label: printable(clientLabel(client)),
      inSettings: folder.settings.targets.filter((written) =>
        means(written, clientSpec(client), team.clients),
      ),
      inTeamFile: team.targets.some((other) => clientSpec(other) === clientSpec(client)),
    })),
  };
}

/** With no team file yet, one is made in the workspace folder, or in the directory around it, where CI will look. */
export function teamTargetChange(
  workspace: Workspace,
  repository: Repository,
  spec: string,
  add: boolean,
): Change {
  const { root, folder } = repository;
  const home = isWithin(folder.path, root) ? root : folder.path;
  const { file = child(home, TEAM_FILE), clients } = workspace.configs.teamFor(root, folder);
  if (add) resolveTarget(spec, clients);
  return {
    repository,
    plan: planTeamTarget(file, spec, add, clients, new Disk(workspace.unsaved)),
    isNamed: true,
  };
}
