import { confirmAccess } from '../compat/allow';
import { StaleEdit } from '../disk/edit';
import { Refusal, UsageError, type FileEdit } from '../model/change';
import { joinTexts, type Text } from '../model/message';
import { doesNothing } from '../systems/shared/sequence';
import type { Plan } from '../systems/system';
import type { Workspace } from '../workspace/workspace';
import { applyChange, checkAllowed, type ApplyOptions } from './apply';
import { decideConsent, type Consent } from './consent';
import type { Change } from './plan';

// A script that sets keys in a loop changes the file faster than a first plan is made. Each attempt takes milliseconds.
const MAX_ATTEMPTS = 50;

/** All that a front end adds to a change. */
export interface ChangeHooks {
  /** Stop once the plan has been shown. */
  dryRun?: boolean;
  /** Shows a plan that can be carried out, whether or not anyone will be asked. */
  show?(change: Change): void;
  /** Returns whether to go on. It is not called for a change that needs no consent. */
  ask(change: Change, consent: Exclude<Consent, 'none'>): Promise<boolean>;
  /** Runs the writing, and gives it the means to report progress and to be cancelled. */
  withProgress?<T>(change: Change, write: (options: ApplyOptions) => Promise<T>): Promise<T>;
  /** Edits a buffer with unsaved changes in the place of its file. Without this, such a change is refused. */
  editBuffer?(edit: FileEdit, title: Text): Promise<void>;
}

export type ChangeOutcome =
  // There was nothing to do, and the plan's title says why.
  | { status: 'unchanged'; change: Change }
  // It was a dry run.
  | { status: 'planned'; change: Change }
  // `remark` is what there is to say besides that it is done, perhaps nothing.
  | { status: 'done'; change: Change; remark: Text; inBuffer?: boolean }
  | { status: 'skipped'; change: Change; cause: 'declined'; consent: Consent }
  // `reason` says how the cancelled work left the directory.
  | { status: 'skipped'; change: Change; cause: 'cancelled'; reason: Text }
  // It was ruled out before anything was written.
  | { status: 'refused'; error: Error }
  // With `stands`, the change was made and did not do all that was asked.
  | { status: 'failed'; error: unknown; change?: Change; stands?: boolean };

/**
 * Takes one change from its plan to its outcome, for every front end. It never throws.
 * Given a function, it plans again whenever another writer gets in between the plan and the writing.
 */
export async function runChange(
  workspace: Workspace,
  source: Change | (() => Change | Promise<Change>),
  hooks: ChangeHooks,
): Promise<ChangeOutcome> {
  const canPlan = typeof source === 'function';
  for (let attempts = 1; ; attempts++) {
    try {
      const outcome = await attempt(workspace, canPlan ? await source() : source, hooks);
      if (!isStale(outcome) || !canPlan || attempts === MAX_ATTEMPTS) return outcome;
    } catch (error) {
      const isRefused = error instanceof Refusal || error instanceof UsageError;
      return isRefused ? { status: 'refused', error } : { status: 'failed', error };
    }
  }
}

/** A file was no longer what the plan was made from. */
export function isStale(outcome: ChangeOutcome): boolean {
  return outcome.status === 'failed' && outcome.error instanceof StaleEdit;
}

async function attempt(workspace: Workspace, change: Change, hooks: ChangeHooks): Promise<ChangeOutcome> {
  const { plan } = change;
  if (doesNothing(plan)) return { status: 'unchanged', change };
  const bufferEdit = hooks.editBuffer && findBufferEdit(workspace, plan);
  if (!bufferEdit) checkAllowed(workspace, change);

  hooks.show?.(change);
  if (hooks.dryRun) {
    if (plan.warnings?.some(({ topic }) => topic === 'unfinished'))
      throw new Refusal('Dry run: nothing was changed, and the plan would not be enough.');
    return { status: 'planned', change };
  }

  const consent = decideConsent(change);
  if (consent !== 'none' && !(await hooks.ask(change, consent)))
    return { status: 'skipped', change, cause: 'declined', consent };

  if (bufferEdit) {
    await hooks.editBuffer?.(bufferEdit, plan.title);
    return { status: 'done', change, remark: '', inBuffer: true };
  }
  const write = (options?: ApplyOptions): Promise<ChangeOutcome> =>
    writeAndConfirm(workspace, change, options);
  return hooks.withProgress ? hooks.withProgress(change, write) : write();
}

/** A buffer can take a plan that rewrites its file and no other. A copy of the old bytes is needless, as they are still on disk. */
function findBufferEdit({ unsaved, options }: Workspace, plan: Plan): FileEdit | undefined {
  const { edits = [], procedure } = plan;
  if (procedure || !options.trusted) return undefined;
  const [edit, ...others] = edits.filter(({ file, expected }) => expected !== null || unsaved.has(file));
  return edit && !others.length && unsaved.has(edit.file) ? edit : undefined;
}

async function writeAndConfirm(
  workspace: Workspace,
  change: Change,
  options?: ApplyOptions,
): Promise<ChangeOutcome> {
  const { repository, allows } = change;
  let stands = false;
  try {
    const remark = await applyChange(workspace, change, options);
    stands = true;
    const access =
      allows && confirmAccess(repository.system, repository.root, allows, workspace.context(repository));
    return { status: 'done', change, remark: joinTexts([remark ?? '', access], ' ') };
  } catch (error) {
    if (!stands && options?.signal?.aborted && error instanceof Refusal)
      return { status: 'skipped', change, cause: 'cancelled', reason: error.text };
    return { status: 'failed', error, change, stands };
  }
}
