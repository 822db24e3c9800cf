import { clientNamed, planRequest, type Change } from '../changes/plan';
import { Refusal, UsageError, type ChangeRequest } from '../model/change';
import { COMPONENT_KINDS } from '../model/control-dir';
import { asPath, msg } from '../model/message';
import type { ProbeMode } from '../model/probe';
import { quote } from '../model/text';
import { featureNames } from '../systems';
import type { Repository, Workspace } from '../workspace/workspace';
import { pathWord } from './fix-command';
import { fromCurrentFolder, openPaths } from './open';
import { perform, type ChangeOptions } from './perform';
import { EXIT, shortPath, type ExitCode } from './terminal';

interface Target {
  client?: string[];
  system?: string;
}

export async function repositoriesAt(
  path = '.',
  { client, system }: Target,
  probe: ProbeMode = 'off',
): Promise<{ workspace: Workspace; repositories: [Repository, ...Repository[]] }> {
  const workspace = await openPaths([path], { client, maxDepth: 0, probe });
  const [first, ...others] = workspace
    .repositories()
    .filter((repository) => !system || repository.system.id === system);
  if (!first)
    throw new UsageError(
      msg`${asPath(path)} is not in a ${system ? `${system} ` : ''}control directory's tree.`,
    );
  return { workspace, repositories: [first, ...others] };
}

/** One folder can hold control directories of several systems; the name usually tells which is meant. */
function chooseRepository(name: string, repositories: [Repository, ...Repository[]]): Repository {
  if (repositories.length === 1) return repositories[0];
  // Loosely, as some systems take a name in any case and with its section.
  const isMeant = (known: string): boolean => `.${name}`.toLowerCase().endsWith(`.${known}`.toLowerCase());
  const [only, another] = repositories.filter(
    ({ system, dir }) =>
      featureNames(system).some(isMeant) ||
      dir.components.some(({ features }) => features.some((feature) => isMeant(feature.name))),
  );
  if (only && !another) return only;
  throw new UsageError(
    `Say which is meant with --system: ${repositories.map(({ system }) => system.id).join(' or ')}.`,
  );
}

export function checkComponent(repository: Repository, component: string | undefined): void {
  const known = new Set([...COMPONENT_KINDS, ...repository.dir.components.map(({ id }) => id)]);
  if (component !== undefined && !known.has(component)) {
    throw new UsageError(`Unknown component ${quote(component)}. Choose from: ${[...known].join(', ')}.`);
  }
}

export async function setFlag(
  kind: 'enable' | 'disable',
  name: string,
  path: string | undefined,
  options: Target & ChangeOptions & { component?: string; necessity?: string },
): Promise<ExitCode> {
  const { component, necessity } = options;
  const { workspace, repositories } = await repositoriesAt(path, options);
  const repository = chooseRepository(name, repositories);
  checkComponent(repository, component);
  const request: ChangeRequest =
    kind === 'enable' ? { kind, name, component, necessity } : { kind, name, component };
  await perform(workspace, () => planRequest(workspace, repository, request), options);
  return EXIT.done;
}

/** For a folder that holds several systems, where the path alone does not say which is meant. */
async function namingSystem({ system }: Repository, plan: () => Promise<Change>): Promise<Change> {
  try {
    const change = await plan();
    return { ...change, plan: { ...change.plan, title: msg`${system.title}: ${change.plan.title}` } };
  } catch (error) {
    throw error instanceof Refusal ? new Refusal(msg`${system.title}: ${error.text}`) : error;
  }
}

export async function allow(
  typed: string,
  path: string | undefined,
  options: Target & ChangeOptions,
): Promise<ExitCode> {
  const spec = fromCurrentFolder(typed);
  const { workspace, repositories } = await repositoriesAt(path, options, 'auto');
  const meant = repositories.filter((repository) => clientNamed(workspace, repository, spec));
  // With none, the first repository gives the refusal.
  for (const repository of meant.length ? meant : [repositories[0]]) {
    const plan = (): Promise<Change> => planRequest(workspace, repository, { kind: 'allow', client: spec });
    await perform(workspace, repositories.length > 1 ? () => namingSystem(repository, plan) : plan, options);
  }
  return EXIT.done;
}

function missingFormat(workspace: Workspace, repository: Repository): string {
  const [best] =
    repository.system.namedFormats?.conversionChoices(repository.dir, workspace.context(repository)) ?? [];
  const advice =
    best && !best.obstacle && best.isDefault
      ? `The usual one is ${best.name}: repo-format convert --to ${best.name} ${pathWord(repository.root)}`
      : '"repo-format formats" lists the others.';
  return `Name a format with --to. ${shortPath(repository.root)} is in ${repository.dir.format}. ${advice}`;
}

export async function convert(
  path: string | undefined,
  options: Target & ChangeOptions & { to?: string },
): Promise<ExitCode> {
  const { workspace, repositories } = await repositoriesAt(path, options);
  const repository = repositories.find(({ system }) => system.namedFormats);
  if (!repository)
    throw new (options.to === undefined ? UsageError : Refusal)(
      `${repositories[0].system.title} has no named formats. Change its features with enable and disable.`,
    );

  const { to } = options;
  if (to === undefined) throw new UsageError(missingFormat(workspace, repository));

  await perform(workspace, () => planRequest(workspace, repository, { kind: 'convert', to }), options);
  return EXIT.done;
}
