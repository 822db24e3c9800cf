import { isAbsolute } from 'node:path';
import { ConfigurationTarget, QuickPickItemKind, Uri, window, workspace } from 'vscode';
import { TargetChoicesRequest, type DirSummary } from '../../../server/src/protocol';
import { notify } from '../messages';
import type { TreeNode } from '../view/nodes';
import { BROWSE, BROWSE_CHOICE, browseForProgram, describeDirectory, pick } from './pickers';
import { change, mayWrite, offerUndo, type Services } from './services';

const ANOTHER = Symbol('another');
const ANY_DIR = { none: '', accepts: () => true };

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
  const said = `${what} ${changing[0].place}.`;
  offerUndo(`Done: ${said}`, async () => {
    for (const { specs, save } of changing) await save(specs);
    notify('information', `Undone: ${said}`);
  });
}

async function pickRelease({ server }: Services, dir: DirSummary): Promise<string | undefined> {
  const { available } = await server.request(TargetChoicesRequest, { id: dir.id });
  const choices = available.map((client) => ({
    label: client.name,
    description: client.description,
    value: client,
  }));
  const client = await pick<(typeof available)[number] | typeof BROWSE>(
    'Add Target',
    `Which client or tool must be able to open ${describeDirectory(dir)}?`,
    [...choices, BROWSE_CHOICE],
  );
  if (client === BROWSE) return browseForProgram();
  if (!client?.versions.length) return client?.name;
  const { name, versions } = client;
  const picked = await pick<string | typeof ANOTHER>(
    `Add Target: ${name}`,
    'Pick the oldest version that must work',
    [
      ...versions.map((version, index) => ({
        label: version,
        description: index ? undefined : 'newest known',
        value: version,
      })),
      { label: '', kind: QuickPickItemKind.Separator },
      { label: 'Another version…', alwaysShow: true, value: ANOTHER },
    ],
  );
  const version =
    picked === ANOTHER
      ? await window.showInputBox({
          title: `Add Target: ${name}`,
          prompt: 'The version',
          validateInput: (text) =>
            /^\d+(\.\d+)*(-[a-z][\w.]*)?$/.test(text.trim()) ? undefined : `Write it as in ${versions[0]}.`,
        })
      : picked;
  return version && `${name}@${version.trim()}`;
}

/** Asks whose target it is, and saves it there. */
export async function saveTarget(services: Services, dir: DirSummary, spec: string): Promise<void> {
  const inForce = targetSettings(dir.folder).slice(0, 1);
  // A path holds only on this machine, so a team file cannot name one.
  const scope = isAbsolute(spec)
    ? 'personal'
    : await pick(`Add Target: ${spec}`, 'Who is it for?', [
        { label: 'Personal', description: `in ${inForce[0]?.place}`, value: 'personal' },
        {
          label: 'Team',
          description: 'in .repo-format.json, which the command line reads too',
          value: 'team',
        },
      ]);
  if (scope === 'team' && mayWrite()) return change(services, { id: dir.id, teamTarget: spec, add: true });
  if (scope === 'personal')
    await editTargets(inForce, `add the target ${spec} to`, (specs) => [
      ...new Set([...specs, spec]),
    ]);
}

/** On the row of a detected tool or a known client, that one is meant. */
export async function addTarget(services: Services, node?: TreeNode): Promise<void> {
  const dir = await services.pickers.dir(node, { title: 'Add Target', ...ANY_DIR });
  const own = node?.kind === 'row' ? node.row.client?.spec : undefined;
  const spec = dir && (own ?? (await pickRelease(services, dir)));
  if (dir && spec) await saveTarget(services, dir, spec);
}

export async function removeTarget(services: Services, node?: TreeNode): Promise<void> {
  const dir = await services.pickers.dir(node, { title: 'Remove Target', ...ANY_DIR });
  if (!dir) return;
  const { current } = await services.server.request(TargetChoicesRequest, { id: dir.id });
  if (!current.length) return notify('information', `${describeDirectory(dir)} has no target.`);
  const own = node?.kind === 'row' ? current.find(({ spec }) => spec === node.row.client?.spec) : undefined;
  const target =
    own ??
    (await pick(
      'Remove Target',
      'Pick a target',
      current.map((value) => ({ label: value.label, value })),
    ));
  if (!target) return;
  await editTargets(targetSettings(dir.folder), `remove the target ${target.spec} from`, (specs) =>
    specs.filter((spec) => !target.inSettings.includes(spec)),
  );
  if (target.inTeamFile && mayWrite())
    await change(services, { id: dir.id, teamTarget: target.spec, add: false });
}

export function correctTarget([typed, meant]: [string, string]): Promise<void> {
  const settings = (workspace.workspaceFolders ?? [undefined]).flatMap((folder) =>
    targetSettings(folder?.uri.fsPath),
  );
  return editTargets(settings, `change ${typed} to ${meant} in`, (specs) =>
    specs.map((spec) => (spec === typed ? meant : spec)),
  );
}
