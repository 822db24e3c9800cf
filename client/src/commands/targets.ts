import { isAbsolute } from 'node:path';
import { ConfigurationTarget, Uri, workspace } from 'vscode';
import { CheckTargetRequest, TargetChoicesRequest, type TargetChoices } from '../../../server/src/protocol';
import { notify } from '../messages';
import { dirOf, type TreeNode } from '../view/nodes';
import { BROWSE, BROWSE_CHOICE, browseForProgram, describeDirectory, pick, pickOrType } from './pickers';
import { change, mayWrite, offerUndo, type Services } from './services';

const PERSONAL = Symbol('personal');

interface TargetSetting {
  specs: string[];
  /** Where it is, in words. */
  place: string;
  save(specs: string[]): Thenable<void>;
}

/** The lists in `repoFormat.targets`, the one that is in force first. */
function targetSettings(folder?: string): TargetSetting[] {
  const settings = workspace.getConfiguration('repoFormat', folder ? Uri.file(folder) : null);
  const {
    workspaceFolderValue,
    workspaceValue,
    globalValue = [],
  } = settings.inspect<string[]>('targets') ?? {};
  const scopes = [
    [workspace.workspaceFile && workspaceFolderValue, ConfigurationTarget.WorkspaceFolder],
    [workspaceValue, ConfigurationTarget.Workspace],
    [globalValue, ConfigurationTarget.Global],
  ] as const;
  return scopes.flatMap(([specs, scope]) => {
    const place = scope === ConfigurationTarget.Global ? 'your settings' : 'the settings of this workspace';
    return Array.isArray(specs)
      ? { specs, place, save: (next: string[]) => settings.update('targets', next, scope) }
      : [];
  });
}

/** Rewrites the lists that `edit` changes, and says so with an Undo. `what` is followed by their place. */
async function editTargets(
  settings: TargetSetting[],
  what: string,
  edit: (specs: string[]) => string[],
): Promise<void> {
  const changing = settings.filter(({ specs }) => `${edit(specs)}` !== `${specs}`);
  if (!changing[0]) return;
  for (const { specs, save } of changing) await save(edit(specs));
  const said = `“${what} ${changing[0].place}”.`;
  offerUndo(`Applied ${said}`, async () => {
    for (const { specs, save } of changing) await save(specs);
    notify('information', `Undid ${said}`);
  });
}

async function pickRelease(available: TargetChoices['available']): Promise<string | undefined> {
  const choices = available.map((client) => ({
    label: client.name,
    description: client.description,
    value: client,
  }));
  const client = await pickOrType<(typeof available)[number] | typeof BROWSE>(
    'Add Target: a client or tool that must be able to open your repositories',
    'Pick one, or type name@version. It is then an error when it cannot open one',
    [...choices, BROWSE_CHOICE],
  );
  if (client === BROWSE) return browseForProgram();
  if (typeof client !== 'object') return client;
  const { name, versions } = client;
  if (!versions.length) return name;
  const version = await pickOrType(
    `Add Target: ${name}`,
    'Pick or type the oldest version that must work',
    versions.map((value, index) => ({
      label: value,
      description: index ? undefined : 'newest known',
      value,
    })),
  );
  return version && `${name}@${version}`;
}

/** Asks whose target it is, and saves it there. `id` is the directory that the user came from, if any. */
export async function saveTarget(services: Services, id: string | undefined, spec: string): Promise<void> {
  const { error, teamFiles } = await services.server.request(CheckTargetRequest, { id, spec });
  if (error) return notify('warning', error);
  const folders = new Set(teamFiles.map(({ folder }) => folder));
  const inForce = targetSettings(folders.size === 1 ? teamFiles[0]?.folder : undefined).slice(0, 1);
  const personal = { label: 'Personal', description: `in ${inForce[0]?.place}`, value: PERSONAL } as const;
  const teams = teamFiles.map((team) => ({
    label: 'Team',
    description: `in ${team.label}, which the command line reads too`,
    value: team.id,
  }));
  // A path holds only on this machine, so a team file cannot name one.
  const owner = isAbsolute(spec)
    ? PERSONAL
    : await pick<string | typeof PERSONAL>(`Add Target: ${spec}`, 'Who is it for?', [personal, ...teams]);
  if (owner === PERSONAL)
    await editTargets(inForce, `Add the target ${spec} to`, (specs) => [...new Set([...specs, spec])]);
  else if (owner && mayWrite()) await change(services, { id: owner, teamTarget: spec, add: true });
}

/** On the row of a detected tool or a known client, that one is meant. A target holds for every directory, so none is asked for. */
export async function addTarget(services: Services, node?: TreeNode): Promise<void> {
  const id = dirOf(node)?.id;
  const own = node?.kind === 'row' ? node.row.client?.spec : undefined;
  const spec =
    own ?? (await pickRelease((await services.server.request(TargetChoicesRequest, { id })).available));
  if (spec) await saveTarget(services, id, spec);
}

export async function removeTarget(services: Services, node?: TreeNode): Promise<void> {
  const dir = await services.pickers.dir(node, { title: 'Remove Target', none: '', accepts: () => true });
  if (!dir) return;
  const { current } = await services.server.request(TargetChoicesRequest, { id: dir.id });
  if (!current.length) return notify('information', `${describeDirectory(dir)} has no target.`);
  const own = node?.kind === 'row' ? current.find(({ spec }) => spec === node.row.client?.spec) : undefined;
  const target =
    own ??
    (await pick(
      'Remove Target',
      'Pick the client that need no longer be able to open your repositories',
      current.map((value) => ({ label: value.label, value })),
    ));
  if (!target) return;
  await editTargets(targetSettings(dir.folder), `Remove the target ${target.spec} from`, (specs) =>
    specs.filter((spec) => !target.inSettings.includes(spec)),
  );
  if (target.inTeamFile && mayWrite())
    await change(services, { id: dir.id, teamTarget: target.spec, add: false });
}

export function correctTarget([typed, meant]: [string, string]): Promise<void> {
  const settings = (workspace.workspaceFolders ?? [undefined]).flatMap((folder) =>
    targetSettings(folder?.uri.fsPath),
  );
  return editTargets(settings, `Change ${typed} to ${meant} in`, (specs) =>
    specs.map((spec) => (spec === typed ? meant : spec)),
  );
}
