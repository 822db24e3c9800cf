import { QuickPickItemKind, window } from 'vscode';
import {
  CompareChoicesRequest,
  ConversionChoicesRequest,
  ExplainRequest,
  WhyUnexplainedRequest,
} from '../../../server/src/protocol';
import { notify } from '../messages';
import { dirOf, type TreeNode } from '../view/nodes';
import { BROWSE, describeDirectory, pick, type Choice } from './pickers';
import { change, type Services } from './services';

export async function convert(services: Services, node?: TreeNode): Promise<void> {
  const none = 'There is no format to convert to.';
  const dir = await services.pickers.dir(node, { title: 'Convert', none, accepts: (all) => all.convertible });
  if (!dir) return;
  const formats = await services.server.request(ConversionChoicesRequest, { id: dir.id });
  if (!formats.length) return notify('information', none);
  const choices = formats.map(({ name, description, obstacle }) => ({
    label: name,
    description,
    detail: obstacle,
    value: name,
  }));
  const to = await pick(`Convert ${describeDirectory(dir)}`, 'Pick a format; you will see the plan first', [
    ...choices.filter(({ detail }) => !detail),
    { label: 'cannot be reached', kind: QuickPickItemKind.Separator },
    ...choices.filter(({ detail }) => detail),
  ]);
  if (to) await change(services, { id: dir.id, request: { kind: 'convert', to } });
}

async function browse(): Promise<string | undefined> {
  const options = { canSelectFiles: false, canSelectFolders: true, openLabel: 'Compare' };
  return (await window.showOpenDialog(options))?.[0]?.fsPath;
}

export async function compare({ pickers, server, page }: Services, node?: TreeNode): Promise<void> {
  const dir = await pickers.dir(node, {
    title: 'Compare',
    none: 'Only Bazaar directories can be compared.',
    accepts: ({ convertible }) => convertible,
  });
  if (!dir) return;
  const choices: Choice<string | typeof BROWSE>[] = [
    ...(await server.request(CompareChoicesRequest, { id: dir.id })),
    { label: 'Another folder…', value: BROWSE },
  ];
  const picked = await pick(
    `Compare ${describeDirectory(dir)} With`,
    'Can revisions move to and from…',
    choices,
  );
  const other = picked === BROWSE ? await browse() : picked;
  if (!other) return;
  page.show({ kind: 'compare', title: `Compare ${describeDirectory(dir)}`, id: dir.id, other });
}

export async function explainError({ server, page }: Services): Promise<void> {
  const editor = window.activeTextEditor;
  const error = await window.showInputBox({
    title: 'Explain Error',
    prompt: 'Paste the error that a version-control client printed',
    value: editor?.document.getText(editor.selection).replace(/\s*\n\s*/g, ' '),
    // The error is usually in another window.
    ignoreFocusOut: true,
  });
  if (!error?.trim()) return;
  if ((await server.request(ExplainRequest, { error })).length) page.show({ kind: 'explain', error });
  else notify('information', await server.request(WhyUnexplainedRequest, { error }));
}

export function showReport({ page }: Services, node?: TreeNode): void {
  page.show({ kind: 'compatibility', id: dirOf(node)?.id });
}
