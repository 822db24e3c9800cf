import { ConfigurationTarget, QuickPickItemKind, Uri, window, workspace } from 'vscode';
import { TargetChoicesRequest, type DirSummary } from '../../../server/src/protocol';
import { notify } from '../messages';
import type { TreeNode } from '../view/nodes';
import { nameOf, pick } from './pickers';
import { change, mayWrite, type Services } from './services';

const ANOTHER = Symbol('another');
const ANY_DIR = { none: '', accepts: () => true };

/** The lists in `repoFormat.targets`, the one that is in force first. */
function targetSettings(folder?: string): { specs: string[]; save(specs: string[]): Thenable<void> }[] {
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
  return scopes.flatMap(([specs, scope]) =>
    Array.isArray(specs) ? { specs, save: (next: string[]) => settings.update('targets', next, scope) } : [],
  );
}

async function pickRelease({ server }: Services, dir: DirSummary): Promise<string | undefined> {
  const { available } = await server.request(TargetChoicesRequest, { id: dir.id });
  const choices = available.map((client) => ({
    label: client.name,
    description: client.description,
    value: client,
  }));
  const client = await pick(
    'Add Target',
    `Which client or tool must be able to open ${nameOf(dir)}?`,
    choices,
  );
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
  const scope = await pick(`Add Target: ${spec}`, 'Who is it for?', [
    { label: 'Personal', description: 'in your settings', value: 'personal' },
    { label: 'Team', description: 'in .repo-format.json, which the command line reads too', value: 'team' },
  ]);
  if (scope === 'team' && mayWrite()) return change(services, { id: dir.id, teamTarget: spec, add: true });
  const [setting] = targetSettings(dir.folder);
  if (scope === 'personal' && setting && !setting.specs.includes(spec))
    await setting.save([...setting.specs, spec]);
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
  if (!current.length) return notify('information', `${nameOf(dir)} has no target.`);
  const own = node?.kind === 'row' ? current.find(({ spec }) => spec === node.row.client?.spec) : undefined;
  const target =
    own ??
    (await pick(
      'Remove Target',
      'Pick a target',
      current.map((value) => ({ label: value.label, value })),
    ));
  if (!target) return;
  for (const { specs, save } of targetSettings(dir.folder)) {
    const kept = specs.filter((spec) => !target.inSettings.includes(spec));
    if (kept.length < specs.length) await save(kept);
  }
  if (target.inTeamFile && mayWrite())
    await change(services, { id: dir.id, teamTarget: target.spec, add: false });
}

export async function correctTarget([typed, meant]: [string, string]): Promise<void> {
  for (const folder of workspace.workspaceFolders ?? [undefined]) {
    for (const { specs, save } of targetSettings(folder?.uri.fsPath))
      if (specs.includes(typed)) await save(specs.map((spec) => (spec === typed ? meant : spec)));
  }
}
