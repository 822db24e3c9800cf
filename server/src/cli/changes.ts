import { clientNamed, planRequest, type Change } from '../changes/plan';
import { Refusal, UsageError, type ChangeRequest } from '../model/change';
import { COMPONENT_KINDS } from '../model/control-dir';
import { quote } from '../model/text';
import type { Entry, Workspace } from '../workspace/workspace';
import { pathWord } from './fix-command';
import { openPaths } from './open';
import { perform, type Consent } from './perform';
import { EXIT, shortPath, type ExitCode } from './terminal';

interface Target {
  client?: string[];
  system?: string;
}

async function entriesAt(
  path = '.',
  { client, system }: Target,
): Promise<{ workspace: Workspace; entries: [Entry, ...Entry[]] }> {
  const workspace = await openPaths([path], { client, maxDepth: 0 });
  const [first, ...others] = workspace.entries().filter((entry) => !system || entry.system.id === system);
  if (!first)
    throw new UsageError(`${path} is not in a ${system ? `${system} ` : ''}control directory's tree.`);
  return { workspace, entries: [first, ...others] };
}

/** One folder can hold control directories of several systems; the name usually tells which is meant. */
function entryFor(name: string, entries: [Entry, ...Entry[]]): Entry {
  if (entries.length === 1) return entries[0];
  // Loosely, as some systems take a name in any case and with its section.
  const isMeant = (known: string): boolean => `.${name}`.toLowerCase().endsWith(`.${known}`.toLowerCase());
  const [only, another] = entries.filter(
    ({ system, dir }) =>
      system.featureNames.some(isMeant) ||
      dir.components.some(({ features, switches = [] }) =>
        [...features, ...switches].some((row) => isMeant(row.name)),
      ),
  );
  if (only && !another) return only;
  throw new UsageError(
    `Say which is meant with --system: ${entries.map(({ system }) => system.id).join(' or ')}.`,
  );
}

export async function setFlag(
  kind: 'enable' | 'disable',
  name: string,
  path: string | undefined,
  options: Target & Consent & { component?: string; necessity?: string },
): Promise<ExitCode> {
  const { component, necessity } = options;
  const { workspace, entries } = await entriesAt(path, options);
  const entry = entryFor(name, entries);
  const known = new Set([...COMPONENT_KINDS, ...entry.dir.components.map(({ id }) => id)]);
  if (component !== undefined && !known.has(component)) {
    throw new UsageError(`Unknown component ${quote(component)}. Choose from: ${[...known].join(', ')}.`);
  }
  const request: ChangeRequest =
    kind === 'enable' ? { kind, name, component, necessity } : { kind, name, component };
  await perform(workspace, () => planRequest(workspace, entry, request), options, '--force');
  return EXIT.done;
}

/** For a folder that holds several systems, where the path alone does not say which is meant. */
async function namingSystem({ system }: Entry, plan: () => Promise<Change>): Promise<Change> {
  try {
    const change = await plan();
    return { ...change, plan: { ...change.plan, title: `${system.title}: ${change.plan.title}` } };
  } catch (error) {
    throw error instanceof Refusal ? new Refusal(`${system.title}: ${error.message}`) : error;
  }
}

export async function allow(
  spec: string,
  path: string | undefined,
  options: Target & Consent,
): Promise<ExitCode> {
  const { workspace, entries } = await entriesAt(path, options);
  const meant = entries.filter((entry) => clientNamed(workspace, entry, spec));
  // With none, the first entry gives the refusal.
  for (const entry of meant.length ? meant : [entries[0]]) {
    const plan = (): Promise<Change> => planRequest(workspace, entry, { kind: 'allow', client: spec });
    await perform(workspace, entries.length > 1 ? () => namingSystem(entry, plan) : plan, options, '--force');
  }
  return EXIT.done;
}

function missingFormat(workspace: Workspace, entry: Entry): string {
  const [best] = entry.system.namedFormats?.conversionChoices(entry.dir, workspace.context(entry)) ?? [];
  const advice =
    best && !best.obstacle && best.description.startsWith('default')
      ? `The usual one is ${best.name}: repo-format convert --to ${best.name} ${pathWord(entry.root)}`
      : '"repo-format formats" lists the others.';
  return `Name a format with --to. ${shortPath(entry.root)} is in ${entry.dir.format}. ${advice}`;
}

export async function convert(
  path: string | undefined,
  options: Target & Consent & { to?: string },
): Promise<ExitCode> {
  const { workspace, entries } = await entriesAt(path, options);
  const entry = entries.find(({ system }) => system.namedFormats);
  if (!entry)
    throw new (options.to === undefined ? UsageError : Refusal)(
      `${entries[0].system.title} has no named formats. Change its features with enable and disable.`,
    );

  const { to } = options;
  if (to === undefined) throw new UsageError(missingFormat(workspace, entry));

  await perform(workspace, () => planRequest(workspace, entry, { kind: 'convert', to }), options, '--yes');
  return EXIT.done;
}
