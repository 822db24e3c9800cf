import { StaleEdit } from '../disk/edit';
import { Refusal, reversed, type ChangeRequest, type FileEdit } from '../model/change';
import type { ChangeResult } from '../protocol';
import type { Plan } from '../systems/system';
import { NO_IMPACT } from '../workspace/change/impact';
import { planRequest, type Change } from '../workspace/change/plan';
import type { Entry, Workspace } from '../workspace/workspace';

const DEPTH = 100;

type Reversal = { entry: Entry } & ({ title: string; edits: FileEdit[] } | { request: ChangeRequest });

/** None unless every part can be taken back. */
function reversalsOf(entry: Entry, { title, edits = [], procedure, parts = [] }: Plan): Reversal[] {
  if (!procedure) return [{ entry, title: `Undo: ${title}`, edits: edits.map(reversed).reverse() }];
  if (parts.length < 2) return procedure.undo ? [{ entry, request: procedure.undo }] : [];
  const each = parts.map((part) => reversalsOf(entry, part));
  return each.every(({ length }) => length) ? each.flat() : [];
}

/** What it takes to undo each thing that the user did, last first. */
export class UndoStack {
  private readonly steps: Reversal[][] = [];
  private readonly numbers = new WeakMap<Reversal[], number>();
  private count = 0;

  constructor(private readonly workspace: Workspace) {}

  get canUndo(): boolean {
    return this.steps.length > 0;
  }

  /** The changes are one step. Returns its number, if it can be undone. */
  record(changes: Change[]): number | undefined {
    const reversals = changes.flatMap(({ entry, plan }) => reversalsOf(entry, plan));
    if (!reversals.length) return undefined;
    if (this.steps.push(reversals) > DEPTH) this.steps.shift();
    this.numbers.set(reversals, ++this.count);
    return this.count;
  }

  private async plan(reversal: Reversal): Promise<Change> {
    // Going back to how things were has no price to ask about.
    if ('request' in reversal)
      return { ...(await planRequest(this.workspace, reversal.entry, reversal.request)), costly: false };
    const { entry, title, edits } = reversal;
    return { entry, plan: { title, edits }, ...NO_IMPACT };
  }

  /** With `step`, only if that is the last one. */
  async undo(perform: (change: Change) => Promise<ChangeResult>, step?: number): Promise<ChangeResult> {
    if (step !== undefined && step !== this.numbers.get(this.steps.at(-1) ?? []))
      throw new Refusal('That is no longer the last change. Undo Last Change goes back one at a time.');
    const reversals = this.steps.pop() ?? [];
    let result: ChangeResult = { status: 'unchanged', message: 'There is nothing to undo.' };
    try {
      // What can no longer be planned, or whose file has moved on, is dropped: it must not block earlier changes.
      for (let last = reversals.pop(); last; last = reversals.pop()) {
        const again = last;
        result = await perform(await this.plan(last)).catch((error: unknown) => {
          if (!(error instanceof StaleEdit)) reversals.push(again);
          throw error;
        });
        if (result.status !== 'cancelled') continue;
        reversals.push(last);
        break;
      }
    } finally {
      if (reversals.length) this.steps.push(reversals);
    }
    return result;
  }
}
