import { Refusal } from '../model/change';
import type { Repository, Workspace } from '../workspace/workspace';
import { retryingStale } from './apply';
import { planSafeFixes, safeChange, safeFixes, type Change } from './plan';

export interface FixAllOutcome {
  /** New bytes by file. */
  fixed: Map<string, Buffer | null>;
  /** Why some files were left as they are. */
  refusals: string[];
}

export interface FixAllOptions {
  /** Absent for a dry run. */
  apply?(change: Change): Promise<unknown>;
  onlyFile?: string;
  signal?: AbortSignal;
}

/** Applies every safe fix, file by file, so that one held lock does not keep the other files broken. */
export async function fixAll(
  workspace: Workspace,
  repositories: Repository[],
  { apply, onlyFile, signal }: FixAllOptions,
): Promise<FixAllOutcome> {
  const fixed: FixAllOutcome['fixed'] = new Map();
  const refusals = new Set<string>();
  const tried = new Set<string>();
  const base = apply ? workspace.unsaved : fixed;
  for (const repository of repositories.filter(({ dir }) => safeFixes(dir).length)) {
    const planned = planSafeFixes(
      workspace,
      repository,
      (file) => !tried.has(file) && (onlyFile ?? file) === file,
      base,
    );
    for (const edit of planned.plan.edits ?? []) {
      const { file } = edit;
      if (signal?.aborted) return { fixed, refusals: [...refusals, 'Cancelled.'] };
      tried.add(file);
      try {
        await retryingStale(async (again) => {
          const change = again
            ? planSafeFixes(workspace, repository, (other) => other === file, base)
            : safeChange(repository, [edit]);
          await apply?.(change);
          for (const { content } of change.plan.edits ?? []) fixed.set(file, content);
        });
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        refusals.add(error.message);
      }
    }
  }
  return { fixed, refusals: [...refusals] };
}
