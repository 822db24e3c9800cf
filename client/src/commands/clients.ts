import type { TreeNode } from '../view/nodes';
import { BROWSE, BROWSE_CHOICE, browseForProgram, descendants, describeDirectory, pick } from './pickers';
import { change, type Services } from './services';

export async function allow(services: Services, node?: TreeNode): Promise<void> {
  const dir = await services.pickers.dir(node, { title: 'Allow', none: '', accepts: () => true });
  if (!dir) return;
  const own = node?.kind === 'row' ? node.row.client?.spec : undefined;
  const choices = descendants(own ? [] : await services.pickers.rowsUnder(node, dir)).flatMap(
    ({ label, description, client }) => (client?.allowable ? { label, description, value: client.spec } : []),
  );
  const prompt = choices.length
    ? 'Pick a client; you will see the plan first'
    : 'Every known client can open it';
  const picked =
    own ??
    (await pick<string | typeof BROWSE>(`Allow into ${describeDirectory(dir)}`, prompt, [
      ...choices,
      BROWSE_CHOICE,
    ]));
  const client = picked === BROWSE ? await browseForProgram() : picked;
  if (client) await change(services, { id: dir.id, request: { kind: 'allow', client } });
}
