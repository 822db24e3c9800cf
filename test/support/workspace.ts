// The product's own code, in this process: far quicker than the command line for many cases.
import { applyChange } from '../../server/src/workspace/change/apply';
import { planRequest, planSafeFixes, planFix } from '../../server/src/workspace/change/plan';
import { Workspace } from '../../server/src/workspace/workspace';

export async function open(path: string, targets: string[] = []) {
  const workspace = new Workspace({ trusted: true });
  await workspace.setFolders([{ path, settings: { targets } }]);
  return workspace;
}

async function entryAt(root: string, targets?: string[]) {
  const workspace = await open(root, targets);
  const entry = workspace.entries().find((candidate) => candidate.dir.root === root);
  if (!entry) throw new Error(`No control directory in ${root}`);
  return { workspace, entry };
}

/** The control directory in `root`, judged for the installed client and the targets. */
export const inspect = async (root: string, targets?: string[]) => (await entryAt(root, targets)).entry.dir;

/** Plans and makes a change, consenting to its risks. Returns the plan. */
export async function change(root: string, request) {
  const { workspace, entry } = await entryAt(root);
  const plan = await planRequest(workspace, entry, request);
  await applyChange(workspace, plan);
  return plan;
}

export async function applyFix(root: string, fix) {
  const { workspace, entry } = await entryAt(root);
  await applyChange(workspace, await planFix(workspace, entry, fix));
}

export async function fixAll(root: string) {
  const { workspace, entry } = await entryAt(root);
  await applyChange(workspace, planSafeFixes(workspace, entry));
}
