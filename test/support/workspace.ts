// The product's own code, in this process: far quicker than the command line for many cases.
import { expect } from 'vitest';
import { predictFiles } from '../../server/src/systems/shared/sequence';
import { planRequest, planSafeFixes, planFix } from '../../server/src/changes/plan';
import { runChange } from '../../server/src/changes/run';
import { Workspace } from '../../server/src/workspace/workspace';
import { byRole } from './verdicts';
import { worded } from './worded';

export async function open(path: string, targets: string[] = []) {
  const workspace = new Workspace({ trusted: true });
  await workspace.setFolders([{ path, settings: { targets } }]);
  return workspace;
}

async function entryAt(root: string, targets?: string[]) {
  const workspace = await open(root, targets);
  const entry = workspace.repositories().find((candidate) => candidate.dir.root === root);
  if (!entry) throw new Error(`No control directory in ${root}`);
  return { workspace, entry };
}

/** The control directory in `root`, judged for the installed client and the targets. */
export const inspect = async (root: string, targets?: string[]) =>
  byRole((await entryAt(root, targets)).entry.dir);

const whoOpens = ({ verdicts }) =>
  verdicts.map(({ role, client, access }) => `${role} ${client.name}: ${access}`);

async function runConsenting(workspace: Workspace, planned) {
  const outcome = await runChange(workspace, planned, { ask: async () => true });
  if ('error' in outcome) throw outcome.error;
}

/** A plan says who gains and who loses access, so every change in the tests checks that it came true. */
export async function carryOut(
  workspace: Workspace,
  planned,
  work = () => runConsenting(workspace, planned),
) {
  const outcome = predictFiles(planned.plan);
  const preview = outcome.size ? workspace.examine(planned.repository, outcome) : undefined;
  await work();
  // Soft, since some callers catch refusals.
  if (preview)
    expect
      .soft(whoOpens(preview), worded(planned.plan.title))
      .toEqual(whoOpens(workspace.examine(planned.repository, new Map())));
}

/** Plans and makes a change, consenting to its risks. Returns the plan. */
export async function change(root: string, request) {
  const { workspace, entry } = await entryAt(root);
  const plan = await planRequest(workspace, entry, request);
  await carryOut(workspace, plan);
  return { ...plan, plan: worded(plan.plan) };
}

export async function applyFix(root: string, fix) {
  const { workspace, entry } = await entryAt(root);
  await carryOut(workspace, await planFix(workspace, entry, fix));
}

export async function fixAll(root: string) {
  const { workspace, entry } = await entryAt(root);
  await carryOut(workspace, planSafeFixes(workspace, entry));
}

/** What a plan says can be lost. */
export const risksIn = ({ warnings = [] }) =>
  warnings.filter(({ consent, topic }) => consent === 'always' && !topic).map(({ text }) => worded(text));

export const lockoutsIn = ({ warnings = [] }) => worded(warnings.filter(({ topic }) => topic === 'lockout'));
