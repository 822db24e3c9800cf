import type { FixChoice } from '../../../server/src/protocol';
import { notify } from '../messages';
import { needsAttention } from '../state';
import type { TreeNode } from '../view/nodes';
import { descendants, nameOf, pick, type Choice } from './pickers';
import { change, type Services } from './services';

const SAFETY: Record<FixChoice['safety'], string> = {
  safe: 'safe',
  guess: 'a guess',
  risky: 'risky; asks first',
  planned: 'shows a plan first',
};

export async function fix(services: Services, node?: TreeNode): Promise<void> {
  const dir = await services.pickers.dir(node, {
    title: 'Fix',
    accepts: (candidate) => needsAttention(candidate) || candidate.hasSafeFixes,
    none: 'There is nothing to fix.',
  });
  if (!dir) return;
  const rows = await services.pickers.rowsUnder(node, dir);
  // Rows with nothing wrong can offer an upgrade, which is not what someone fixing a directory is after.
  const candidates = node?.kind === 'row' ? rows : descendants(rows).filter((row) => row.health);
  const choices = new Map<string, Choice<FixChoice>>();
  for (const value of candidates.flatMap((row) => row.fixes)) {
    choices.set(value.id, { label: value.title, description: SAFETY[value.safety], value });
  }
  const [first, ...others] = choices.values();
  if (!first) return notify('information', 'There is no automatic fix here. The problem says what to do.');

  // A guess is never made unseen; the other kinds are either safe or confirmed.
  const chosen =
    others.length || first.value?.safety === 'guess'
      ? await pick(`Fix ${nameOf(dir)}`, 'Pick a fix', [first, ...others])
      : first.value;
  if (chosen) await change(services, { id: dir.id, fixId: chosen.id });
}

export function fixAll(services: Services): Promise<void> {
  return change(services, { fixAll: true });
}

export async function fixDirectory(services: Services, node?: TreeNode): Promise<void> {
  if (node?.kind === 'dir') await change(services, { fixAll: true, id: node.dir.id });
}

export function undo(services: Services): Promise<void> {
  return change(services, { undo: true });
}
