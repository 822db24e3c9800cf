import { clientCatalogueFor } from '../compat/catalogue';
import { clientLabel, clientSpec, underlyingClients } from '../model/client';
import { printable } from '../model/text';
import type { TargetChoices } from '../protocol';
import { means } from '../workspace/config/team-edit';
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
    current: workspace.configs.resolve(system, root, folder).targets.map((client) => ({
      spec: clientSpec(client),
      label: printable(clientLabel(client)),
      inSettings: folder.settings.targets.filter((written) =>
        means(written, clientSpec(client), team.clients, folder.path),
      ),
      inTeamFile: team.targets.some((other) => clientSpec(other) === clientSpec(client)),
    })),
  };
}
