import { applyChange, checkAllowed, retryingStale } from '../changes/apply';
import { fixAll } from '../changes/fix-all';
import { isEmpty, planFix, planRequest, type Change } from '../changes/plan';
import { teamTargetChange } from '../changes/team-target';
import { UndoStack } from '../changes/undo-stack';
import { PartlyDone } from '../compat/allow';
import { errorMessage, Refusal, UsageError, type FileEdit } from '../model/change';
import { isProblem } from '../model/finding';
import { inert, printable } from '../model/text';
import { findFix } from '../present/fix-ids';
import { describeFixAll, describeResult } from '../present/plan';
import { RunConverterRequest, type ChangeParams, type ChangeResult } from '../protocol';
import type { Plan } from '../systems/system';
import type { Repository, Workspace } from '../workspace/workspace';
import { withProgress } from './progress';
import { consents, editBuffer } from './prompts';
import type { Session } from './session';

/** What a code action asks for, besides what the tree does: the safe fixes of one file. */
export type CommandParams = ChangeParams | { id: string; safeIn: string };

/** A buffer can take a plan that rewrites its file and no other. A copy of the old bytes is needless, as they are still on disk. */
function findBufferEdit({ unsaved }: Workspace, { edits = [], procedure }: Plan): FileEdit | undefined {
  const [edit, ...others] = edits.filter(({ file, expected }) => expected !== null || unsaved.has(file));
  return edit && !procedure && !others.length && unsaved.has(edit.file) ? edit : undefined;
}

/** Every change that the editor asks for, from its plan to its outcome. */
export class Changes {
  /** By directory id, then by component id. */
  readonly unticked = new Map<string, Map<string, Set<string>>>();
  private readonly undoStack: UndoStack;
  private readonly running = new Map<AbortController, Promise<unknown>>();

  constructor(private readonly session: Session) {
    this.undoStack = new UndoStack(session.workspace);
  }

  async handle(params: CommandParams): Promise<ChangeResult> {
    const { session } = this;
    const written: Change[] = [];
    const result = await this.dispatch(params, written).catch((error: unknown): ChangeResult => {
      if (!(error instanceof Refusal || error instanceof UsageError)) session.logError(error);
      return { status: 'refused', message: errorMessage(error) };
    });
    const undoStep = this.undoStack.record(written);
    await session.live.flush();
    session.publisher.flush();
    session.connection.console.info(`${result.status}: ${printable(session.spellings.text(result.message))}`);
    return {
      ...result,
      message: session.shorten(result.message),
      undoStep,
      canUndo: this.undoStack.canUndo,
    };
  }

  /** Cancels long work and waits until it has put things back. */
  async stop(): Promise<void> {
    for (const controller of this.running.keys()) controller.abort();
    await Promise.allSettled(this.running.values());
  }

  private async dispatch(params: CommandParams, written: Change[]): Promise<ChangeResult> {
    const { session } = this;
    const { workspace } = session;
    if ('undo' in params) return this.undoStack.undo((change) => this.perform(change, []), params.step);
    if ('fixAll' in params)
      return this.fixAll(
        params.id === undefined ? workspace.repositories() : [session.repository(params.id)],
        written,
      );
    const repository = session.repository(params.id);
    if ('teamTarget' in params)
      return this.perform(
        teamTargetChange(workspace, repository, params.teamTarget, params.add),
        written,
        true,
      );
    if ('safeIn' in params) return this.fixAll([repository], written, params.safeIn);
    if ('request' in params) {
      const { request } = params;
      const result = await retryingStale(async () =>
        this.perform(await planRequest(workspace, repository, request), written),
      );
      if (request.kind === 'disable')
        this.rememberUnticked(repository, request.name, written[0]?.plan.edits?.[0]?.file);
      return result;
    }
    const dir = workspace.refresh(repository);
    const fix = dir && findFix(dir, params.fixId);
    if (!fix) throw new Refusal('The file has changed since that fix was offered, so it was left alone.');
    return this.perform(await planFix(workspace, repository, fix), written, true);
  }

  private rememberUnticked(repository: Repository, name: string, file: string | undefined): void {
    const component = this.session.workspace
      .repository(repository.id)
      ?.dir.components.find((candidate) => candidate.file === file);
    if (!component) return;
    const byComponent = this.unticked.get(repository.id) ?? new Map<string, Set<string>>();
    this.unticked.set(
      repository.id,
      byComponent.set(component.id, new Set(byComponent.get(component.id)).add(name)),
    );
  }

  private async fixAll(
    repositories: Repository[],
    written: Change[],
    onlyFile?: string,
  ): Promise<ChangeResult> {
    const apply = (change: Change): Promise<unknown> => this.perform(change, written, true);
    const listCodes = (): string[] =>
      repositories.flatMap(({ dir }) => dir?.findings.map(({ code }) => code) ?? []);
    const before = listCodes();
    const outcome = await fixAll(this.session.workspace, repositories, { apply, onlyFile });
    await this.session.live.flush();
    const after = new Set(listCodes());
    const stillTroubled = onlyFile
      ? 0
      : repositories.filter(({ dir }) => dir?.findings.some(isProblem)).length;
    const message = describeFixAll(outcome, {
      roots: [...new Set(written.map(({ repository }) => repository.root))],
      fixedCodes: [...new Set(before)].filter((code) => !after.has(code)),
      stillTroubled,
    });
    const status = outcome.fixed.size ? 'done' : 'unchanged';
    return { status: outcome.refusals.length ? 'refused' : status, message, problemsLeft: stillTroubled > 0 };
  }

  /** `textual`: it is a fix, so a buffer with unsaved changes takes it as a text edit. */
  private async perform(change: Change, written: Change[], textual = false): Promise<ChangeResult> {
    const { session } = this;
    const { workspace } = session;
    const { title, edits = [], procedure, warnings = [] } = change.plan;
    if (isEmpty(change)) return { status: 'unchanged', message: `${title}.` };
    const buffered = textual && workspace.options.trusted && findBufferEdit(workspace, change.plan);
    if (!buffered) checkAllowed(workspace, change);
    if (!(await consents(session, change))) return { status: 'cancelled', message: 'Nothing was changed.' };
    if (buffered) {
      await editBuffer(session, buffered, title);
      return { status: 'done', message: `${title}.` };
    }
    const work = procedure ? this.runProcedure(change) : applyChange(workspace, change);
    const outcome = await work.catch((error: unknown) => {
      if (error instanceof PartlyDone) written.push(change);
      throw error;
    });
    // Directories that share these files must not wait for a watcher.
    for (const { file } of [...edits, ...(procedure?.outcome ?? [])]) session.live.notice(file, false);
    await this.probeAgain(change);
    if (outcome instanceof Refusal) return { status: 'cancelled', message: outcome.message, lengthy: true };
    written.push(change);
    const notice = warnings.find(({ id }) => id !== undefined);
    return {
      status: 'done',
      message: `${describeResult(change)} ${outcome}`.trim(),
      lengthy: procedure !== undefined,
      notice: notice?.id === undefined ? undefined : { id: notice.id, message: notice.text },
    };
  }

  /** A change may have ended what a probe found, or have changed the user's config, which no watcher sees. */
  private async probeAgain({ repository, plan }: Change): Promise<void> {
    const { probe } = repository;
    if (!probe?.probed || !(probe.findings.length || plan.procedure)) return;
    this.session.live.probes.add([repository]);
    await this.session.live.probes.flush();
  }

  /** Returns the procedure's own account of a cancellation. */
  private async runProcedure(change: Change): Promise<string | Refusal> {
    const { connection, workspace, spellings } = this.session;
    const controller = new AbortController();
    const work = withProgress(connection, inert(spellings.text(change.plan.title)), (report, token) => {
      token.onCancellationRequested(() => controller.abort());
      return applyChange(workspace, change, {
        signal: controller.signal,
        progress: (message) => report(inert(spellings.text(message))),
        runConverter: ({ converterId = '' }, root) =>
          this.session.request(RunConverterRequest, { converterId, root }, token),
      });
    });
    this.running.set(controller, work);
    try {
      return await work;
    } catch (error) {
      if (controller.signal.aborted && error instanceof Refusal) return error;
      throw error;
    } finally {
      this.running.delete(controller);
    }
  }
}
