import { errorText, Refusal } from '../model/change';
import { distinctTexts, type Text } from '../model/message';
import type { Repository, Workspace } from '../workspace/workspace';
import { planSafeFixes, safeChange, safeFixes, type Change } from './plan';
import { runChange, type ChangeHooks, type ChangeOutcome } from './run';

export interface FixAllOutcome {
  /** One for each file that was tried. */
  outcomes: ChangeOutcome[];
  /** New bytes by file. */
  fixed: Map<string, Buffer | null>;
  /** Why some files were left as they are. */
  refusals: Text[];
}

/** Applies every safe fix, file by file, so that one held lock does not keep the other files broken. */
export async function fixAll(
  workspace: Workspace,
  repositories: Repository[],
  hooks: ChangeHooks,
  { onlyFile, signal }: { onlyFile?: string; signal?: AbortSignal } = {},
): Promise<FixAllOutcome> {
  const outcomes: ChangeOutcome[] = [];
  const fixed: FixAllOutcome['fixed'] = new Map();
  const tried = new Set<string>();
  const isWanted = (file: string): boolean => !tried.has(file) && (onlyFile ?? file) === file;
  // A dry run plans each directory as if the earlier ones had been fixed.
  const base = hooks.dryRun ? fixed : workspace.unsaved;

  for (const repository of repositories.filter(({ dir }) => safeFixes(dir).length)) {
    for (const edit of planSafeFixes(workspace, repository, isWanted, base).plan.edits ?? []) {
      if (signal?.aborted) return { outcomes, fixed, refusals: [...listRefusals(outcomes), 'Cancelled.'] };
      const makeChange = (): Change => {
        if (tried.has(edit.file))
          return planSafeFixes(workspace, repository, (file) => file === edit.file, base);
        tried.add(edit.file);
        return safeChange(repository, [edit]);
      };
      const outcome = await runChange(workspace, makeChange, hooks);
      if (outcome.status === 'failed' && !(outcome.error instanceof Refusal)) throw outcome.error;
      outcomes.push(outcome);
      if (outcome.status === 'done' || outcome.status === 'planned')
        for (const { file, content } of outcome.change.plan.edits ?? []) fixed.set(file, content);
    }
  }
  return { outcomes, fixed, refusals: listRefusals(outcomes) };
}

function listRefusals(outcomes: ChangeOutcome[]): Text[] {
  return distinctTexts(outcomes.flatMap((outcome) => ('error' in outcome ? errorText(outcome.error) : [])));
}
