import { StaleEdit } from '../disk/edit';
import { reversed, type ChangeRequest, type FileEdit } from '../model/change';
import type { ChangeResult } from '../protocol';
import { planRequest, type Change } from '../workspace/change/plan';
import type { Entry, Workspace } from '../workspace/workspace';

const DEPTH = 100;

type Reversal = { entry: Entry } & ({ title: string; edits: FileEdit[] } | { request: ChangeRequest });

function reversalOf({ entry, plan: { title, edits = [], procedure } }: Change): Reversal | undefined {
  if (procedure) return procedure.undo && { entry, request: procedure.undo };
  return { entry, title: `Undo: ${title}`, edits: edits.map(reversed).reverse() };
}

/** What it takes to undo each thing that the user did, last first. */
export class UndoStack {
  private readonly steps: Reversal[][] = [];

  constructor(private readonly workspace: Workspace) {}

  /** The changes are one step. */
  record(changes: Change[]): void {
    const reversals = changes.flatMap((change) => reversalOf(change) ?? []);
    if (reversals.length && this.steps.push(reversals) > DEPTH) this.steps.shift();
  }

  private async plan(reversal: Reversal): Promise<Change> {
    if ('request' in reversal) return planRequest(this.workspace, reversal.entry, reversal.request);
    const { entry, title, edits } = reversal;
    return { entry, plan: { title, edits }, lockouts: [], sideEffects: [] };
  }

  async undo(perform: (change: Change) => Promise<ChangeResult>): Promise<ChangeResult> {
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
