import type { DirSummary } from '../../../server/src/protocol';
import type { TreeNode } from '../view/nodes';
import {
  BROWSE,
  BROWSE_CHOICE,
  browseForProgram,
  descendants,
  describeDirectory,
  pickOrType,
} from './pickers';
import { change, type Services } from './services';

async function pickClient({ pickers }: Services, dir: DirSummary): Promise<string | undefined> {
  // A row can stand for many releases, so each choice is named for the one that it lets in.
  const choices = descendants(await pickers.rowsUnder(undefined, dir)).flatMap(
    ({ label, description, client }) =>
      client?.allowable
        ? { label: client.spec, description: `${label} ${description}`, value: client.spec }
        : [],
  );
  const prompt = choices.length ? 'Pick a client, or type' : 'Every known client can open it. Type';
  const picked = await pickOrType<string | typeof BROWSE>(
    `Allow into ${describeDirectory(dir)}`,
    `${prompt} any name or name@version`,
    [...choices, BROWSE_CHOICE],
  );
  return picked === BROWSE ? browseForProgram() : picked;
}

export async function allow(services: Services, node?: TreeNode): Promise<void> {
  const own = node?.kind === 'row' ? node.row.client?.spec : undefined;
  const dir = await services.pickers.dir(node, { title: 'Allow', none: '', accepts: () => true });
  const client = dir && (own ?? (await pickClient(services, dir)));
  if (dir && client) await change(services, { id: dir.id, request: { kind: 'allow', client } });
}
