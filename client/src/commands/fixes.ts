import type { ChangeParams, DirSummary, FixChoice } from '../../../server/src/protocol';
import { needsAttention } from '../state';
import type { TreeNode } from '../view/nodes';
import { descendants, describeDirectory, pick } from './pickers';
import { change, type Services } from './services';
import { correctTarget } from './targets';

type Offer = Omit<FixChoice, 'id'> & { params: ChangeParams };

const SAFETY: Record<FixChoice['safety'], string> = {
  safe: 'safe',
  guess: 'a guess',
  risky: 'risky; asks first',
  planned: 'shows a plan first',
};

/** What the picker offers, best first. For a whole directory, the safe fixes count as one. */
function offers(dir: DirSummary, fixes: FixChoice[], whole: boolean): Offer[] {
  const distinct = [...new Map(fixes.map((choice) => [choice.id, choice])).values()];
  const single = distinct.map(({ id, title, safety }): Offer => ({
    title,
    safety,
    params: { id: dir.id, fixId: id },
  }));
  if (!whole || !dir.hasSafeFixes) return single;
  return [
    { title: 'Apply the safe fixes', safety: 'safe', params: { fixAll: true, id: dir.id } },
    ...single.filter(({ safety }) => safety !== 'safe'),
  ];
}

export async function fix(services: Services, node?: TreeNode): Promise<void> {
  if (node?.kind === 'problem' && node.problem.correction) return correctTarget(node.problem.correction);
  const dir = await services.pickers.dir(node, {
    title: 'Fix',
    accepts: ({ fixable }) => fixable,
    none: 'No problem has an automatic fix. Each one says what to do.',
  });
  if (!dir) return;
  const whole = node?.kind !== 'row';
  const rows = await services.pickers.rowsUnder(node, dir);
  // Rows with nothing wrong can offer an upgrade, which is not what someone fixing a directory is after.
  const troubled = whole ? descendants(rows).filter(needsAttention) : rows;
  const all = offers(
    dir,
    troubled.flatMap((row) => row.fixes),
    whole,
  );
  const [first] = all;
  // The wrench is there only with a fix, so an earlier click has made it.
  if (!first) return;

  // A guess is never made unseen; the other kinds are either safe or confirmed.
  const choices = all.map(({ title, safety, params }) => ({
    label: title,
    description: SAFETY[safety],
    value: params,
  }));
  const params =
    all.length > 1 || first.safety === 'guess'
      ? await pick(`Fix ${describeDirectory(dir)}`, 'Pick a fix', choices)
      : first.params;
  if (params) await change(services, params);
}

export function fixAll(services: Services): Promise<void> {
  return change(services, { fixAll: true });
}

export function undo(services: Services): Promise<void> {
  return change(services, { undo: true });
}
