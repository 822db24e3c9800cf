import { QuickPickItemKind, window } from 'vscode';
import { inert, type Row } from '../../../server/src/protocol';
import { notify } from '../messages';
import type { RowNode, TreeNode } from '../view/nodes';
import { nameOf, pick, type Choice } from './pickers';
import { change, type Services } from './services';

const isFeatureInForce = (row: Row): boolean => row.kind === 'feature' && row.checked !== false;

export async function setFeature(services: Services, { dir, row }: RowNode, on: boolean): Promise<void> {
  const { name, component } = row;
  if (name)
    await change(services, { id: dir.id, request: { kind: on ? 'enable' : 'disable', name, component } });
}

export async function toggleFeature(services: Services, node?: TreeNode): Promise<void> {
  const target = await services.pickers.feature(node, {
    title: 'Turn Feature On or Off',
    accepts: (row) => row.checked !== undefined,
    none: 'This control directory has nothing to turn on or off.',
  });
  if (target) await setFeature(services, target, !target.row.checked);
}

export async function removeFeature(services: Services, node?: TreeNode): Promise<void> {
  const target = await services.pickers.feature(node, {
    title: 'Remove Feature',
    accepts: isFeatureInForce,
    none: 'This control directory has no feature to remove.',
  });
  if (target) await setFeature(services, target, false);
}

function pickNecessity(name: string, { necessities = [], necessity }: Row): Promise<string | undefined> {
  const choices = necessities.map((value) => ({
    label: value,
    description: value === necessity ? 'current' : undefined,
    value,
  }));
  return pick(`Necessity of ${name}`, 'What must a client do that lacks this feature?', choices);
}

export async function changeNecessity(services: Services, node?: TreeNode): Promise<void> {
  const target = await services.pickers.feature(node, {
    title: 'Change Necessity',
    accepts: (row) => isFeatureInForce(row) && row.necessities !== undefined,
    none: 'This control directory has no feature whose necessity can be changed.',
  });
  if (!target?.row.name) return;
  const { name, component, label } = target.row;
  const necessity = await pickNecessity(label, target.row);
  if (necessity) {
    await change(services, { id: target.dir.id, request: { kind: 'enable', name, component, necessity } });
  }
}

/** What is on offer in a component. The component itself stands for a name that is yet to be typed. */
function offers(component: Row): Choice<Row>[] {
  const choices = component.children
    .filter((row) => row.checked === false)
    .map((row): Choice<Row> => ({ label: row.label, description: component.label, value: row }));
  if (component.necessities)
    choices.push({ label: 'Another feature…', description: component.label, value: component });
  return choices.length ? [{ label: '', kind: QuickPickItemKind.Separator }, ...choices] : [];
}

export async function addFeature(services: Services, node?: TreeNode): Promise<void> {
  const title = 'Add Feature';
  const none = 'There is no feature to add here.';
  const dir = await services.pickers.dir(node, { title, none, accepts: ({ extensible }) => extensible });
  if (!dir) return;
  const choices = (await services.pickers.rowsUnder(node, dir)).flatMap(offers);
  if (!choices.length) return notify('information', none);
  const row = await pick(
    `${title} to ${nameOf(dir)}`,
    'Pick a feature, or a component to name one for',
    choices,
  );
  if (!row) return;
  if (row.name) return setFeature(services, { kind: 'row', dir, row }, true);

  const typed = await window.showInputBox({
    title: inert(`${title} to ${row.label}`),
    prompt: 'The name of the feature',
    validateInput: (text) => (/\s/.test(text.trim()) ? 'A name cannot hold spaces.' : undefined),
  });
  const name = typed?.trim();
  const necessity = name && (await pickNecessity(name, row));
  if (name && necessity) {
    await change(services, {
      id: dir.id,
      request: { kind: 'enable', name, component: row.component, necessity },
    });
  }
}
