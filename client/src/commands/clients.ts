import { notify } from '../messages';
import type { TreeNode } from '../view/nodes';
import { descendants, describeDirectory, pick } from './pickers';
import { change, type Services } from './services';

export async function allow(services: Services, node?: TreeNode): Promise<void> {
  const dir = await services.pickers.dir(node, { title: 'Allow', none: '', accepts: () => true });
  if (!dir) return;
  const own = node?.kind === 'row' ? node.row.client?.spec : undefined;
  const choices = descendants(own ? [] : await services.pickers.rowsUnder(node, dir)).flatMap(
    ({ label, description, client }) => (client?.allowable ? { label, description, value: client.spec } : []),
  );
  if (!own && !choices.length)
    return notify('information', `${describeDirectory(dir)} shuts out no known client.`);
  const client =
    own ??
    (await pick(
      `Allow into ${describeDirectory(dir)}`,
      'Pick a client; you will see the plan first',
      choices,
    ));
  if (client) await change(services, { id: dir.id, request: { kind: 'allow', client } });
}
