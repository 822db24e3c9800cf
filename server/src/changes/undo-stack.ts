import { Refusal, reversed, type ChangeRequest, type FileEdit, type Warning } from '../model/change';
import { asClause, asPath, imperative, msg, type Text } from '../model/message';
import { doesNothing } from '../systems/shared/sequence';
import type { Plan } from '../systems/system';
import type { Repository, Workspace } from '../workspace/workspace';
import { neighbour, planRequest, type Change } from './plan';
import { isStale, runChange, type ChangeHooks, type ChangeOutcome } from './run';

const DEPTH = 100;

type Reversal = { repository: Repository; undoes: Text } & (
  { edits: FileEdit[] } | { request: ChangeRequest; root?: string }
);

/** A change with no way back. It keeps Undo from silently taking an earlier one instead. */
type Irreversible = { repository: Repository; title: Text };

/** None unless every part can be taken back. */
function listReversals(repository: Repository, plan: Plan): Reversal[] {
  const { edits = [], procedure, parts = [] } = plan;
  const undoes = plan.title;
  if (!procedure) return [{ repository, undoes, edits: edits.map(reversed).reverse() }];
  if (parts.length < 2 && !parts[0]?.root)
    return procedure.undo ? [{ repository, undoes, request: procedure.undo, root: plan.root }] : [];
  const each = parts.map((part) => listReversals(repository, part));
  return each.every(({ length }) => length) ? each.flat() : [];
}

/** What it takes to undo each thing that the user did, last first. */
export class UndoStack {
  private readonly steps: Reversal[][] = [];
  private readonly numbers = new WeakMap<Reversal[], number>();
  private count = 0;
  private irreversible?: Irreversible;

  constructor(private readonly workspace: Workspace) {}

  get canUndo(): boolean {
    return this.steps.length > 0;
  }

  /** The changes are one step. Returns its number, if it can be undone. */
  record(changes: Change[]): number | undefined {
    const reversals = changes.flatMap(({ repository, plan }) => listReversals(repository, plan));
    const [last] = changes.slice(-1);
    if (last)
      this.irreversible = reversals.length
        ? undefined
        : { repository: last.repository, title: last.plan.title };
    if (!reversals.length) return undefined;
    if (this.steps.push(reversals) > DEPTH) this.steps.shift();
    this.numbers.set(reversals, ++this.count);
    return this.count;
  }

  private async plan(reversal: Reversal): Promise<Change> {
    const { repository, undoes } = reversal;
    const title = msg`${imperative('Undo')}: ${asClause(undoes)}`;
    if ('edits' in reversal)
      return { repository, plan: { title, edits: reversal.edits }, undoes, isNamed: true };
    const place = reversal.root ? neighbour(this.workspace, repository, reversal.root) : repository;
    const change = await planRequest(this.workspace, place, reversal.request);
    if (doesNothing(change.plan)) return change;
    // Whoever loses access had none before the change, so that is nothing to ask about.
    const warnings = change.plan.warnings?.map((warning): Warning =>
      warning.topic === 'lost-access' ? { ...warning, consent: 'never' } : warning,
    );
    return { ...change, plan: { ...change.plan, title, warnings }, undoes };
  }

  /** Takes back the last step, change by change, and returns their outcomes. With `step`, only if that is the last one. */
  async undo(hooks: ChangeHooks, step?: number): Promise<ChangeOutcome[]> {
    if (step !== undefined && step !== this.numbers.get(this.steps.at(-1) ?? []))
      throw new Refusal('That is no longer the last change. Undo Last Change goes back one at a time.');
    if (step === undefined && this.irreversible) {
      const { repository, title } = this.irreversible;
      this.irreversible = undefined;
      const earlier = this.canUndo ? ' Undo again to take back the change before it.' : '';
      throw new Refusal(
        msg`The last change, in ${asPath(repository.root)}, cannot be undone: ${asClause(title)}.${earlier}`,
      );
    }
    const reversals = this.steps.pop() ?? [];
    const outcomes: ChangeOutcome[] = [];
    try {
      // What can no longer be planned, or whose file has moved on, is dropped: it must not block earlier changes.
      for (let last = reversals.pop(); last; last = reversals.pop()) {
        const outcome = await runChange(this.workspace, await this.plan(last), hooks);
        outcomes.push(outcome);
        if (outcome.status === 'done' || outcome.status === 'unchanged') continue;
        if (!isStale(outcome)) reversals.push(last);
        break;
      }
    } finally {
      if (reversals.length) this.steps.push(reversals);
    }
    return outcomes;
  }
}
