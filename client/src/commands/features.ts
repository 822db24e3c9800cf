import { window } from 'vscode';
import { inert, type Row } from '../../../server/src/protocol';
import { notify } from '../messages';
import { rowNode, type RowNode, type TreeNode } from '../view/nodes';
import { descendants, describeDirectory, pick, type Choice } from './pickers';
import { change, type Services } from './services';

const isFeatureInForce = (row: Row): boolean => row.kind === 'feature' && row.checked !== false;

export async function setFeature(services: Services, node: RowNode, on: boolean): Promise<void> {
  const { name, component } = node.row;
  if (!name) return;
  const request = { kind: on ? 'enable' : 'disable', name, component } as const;
  await services.tree.showWhile(node, on, () => change(services, { id: node.dir.id, request }));
}

export async function toggleFeature(services: Services, node?: TreeNode): Promise<void> {
  const target = await services.pickers.feature(node, {
    title: 'Turn Feature On or Off',
    accepts: (row) => row.checked !== undefined,
    none: 'This control directory has nothing to turn on or off.',
  });
  if (target) await setFeature(services, target, !services.tree.isChecked(target));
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
  const choices = necessities.map(({ name: value, meaning }) => ({
    label: value,
    description: value === necessity ? 'current' : undefined,
    detail: meaning,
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

const ANOTHER = Symbol('another');

/** What is on offer, each name once. */
function offers(components: Row[]): Choice<Row | typeof ANOTHER>[] {
  const named = components.flatMap(({ label, children }) =>
    children
      .filter((row) => row.checked === false)
      .map((row) => [row.label, { label: row.label, description: label, value: row }] as const),
  );
  const free = components.some(({ necessities }) => necessities);
  return [
    ...new Map(named).values(),
    ...(free ? [{ label: 'Another feature…', alwaysShow: true, value: ANOTHER } as const] : []),
  ];
}

export async function addFeature(services: Services, node?: TreeNode): Promise<void> {
  const title = 'Add Feature';
  const none = 'There is no feature to add here.';
  const dir = await services.pickers.dir(node, { title, none, accepts: ({ extensible }) => extensible });
  if (!dir) return;
  const components = await services.pickers.rowsUnder(node, dir);
  const choices = offers(components);
  if (!choices.length) return notify('information', none);
  const picked = await pick(`${title} to ${describeDirectory(dir)}`, 'Pick a feature', choices);
  if (picked !== ANOTHER) return picked && setFeature(services, rowNode(dir, picked), true);

  const homes = components
    .filter(({ necessities }) => necessities)
    .map((value) => ({ label: value.label, value }));
  const row =
    homes.length === 1
      ? homes[0]?.value
      : await pick(`${title} to ${describeDirectory(dir)}`, 'Pick the component that carries it', homes);
  if (!row) return;

  const typed = await window.showInputBox({
    title: inert(`${title} to ${row.label}`),
    prompt: 'The name of the feature',
    validateInput: (text) => (/\s/.test(text.trim()) ? 'A name cannot hold spaces.' : undefined),
  });
  const name = typed?.trim();
  if (!name) return;
  // A policy has its own place, and no necessity.
  const everyRow = descendants(await services.pickers.rowsUnder(undefined, dir));
  const policy = [...row.children, ...everyRow].find((each) => each.isPolicy && each.name === name);
  if (policy) return setFeature(services, rowNode(dir, policy), true);
  const necessity = await pickNecessity(name, row);
  if (necessity) {
    await change(services, {
      id: dir.id,
      request: { kind: 'enable', name, component: row.component, necessity },
    });
  }
}
