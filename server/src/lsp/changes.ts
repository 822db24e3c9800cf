import type { ApplyOptions } from '../changes/apply';
import { fixAll } from '../changes/fix-all';
import { planFix, planRequest, type Change } from '../changes/plan';
import { runChange, type ChangeHooks, type ChangeOutcome } from '../changes/run';
import { teamTargetChange } from '../changes/team-target';
import { UndoStack } from '../changes/undo-stack';
import { errorText, Refusal, UsageError } from '../model/change';
import { isProblem } from '../model/finding';
import { joinTexts, msg, type Text } from '../model/message';
import { inert, printable } from '../model/text';
import { describeFixAll, describeResult } from '../present/plan';
import { RunConverterRequest, type ChangeParams, type ChangeResult } from '../protocol';
import { predictFiles } from '../systems/shared/sequence';
import type { Repository } from '../workspace/workspace';
import { ChangeQueue } from './change-queue';
import { OfferedFixes } from './offered-fixes';
import { withProgress } from './progress';
import { askUser, editBuffer } from './prompts';
import type { Session } from './session';

/** What a code action asks for, besides what the tree does: the safe fixes of one file. */
export type CommandParams = ChangeParams | { id: string; safeIn: string };

/** A result whose texts are not yet rendered. */
type DraftResult = Omit<ChangeResult, 'message' | 'notice'> & {
  message: Text;
  notice?: { id: string; message: Text };
};

/** The changes that are now on disk, and that Undo can therefore take back. */
function listWritten(outcomes: ChangeOutcome[]): Change[] {
  return outcomes.flatMap((outcome) => {
    if (outcome.status === 'done' && !outcome.inBuffer) return outcome.change;
    return outcome.status === 'failed' && outcome.stands && outcome.change ? outcome.change : [];
  });
}

/** Runs the changes that the editor asks for, and words their outcomes for it. */
export class Changes {
  /** By directory id, then by component id. */
  readonly unticked = new Map<string, Map<string, Set<string>>>();
  private readonly undoStack: UndoStack;
  private readonly queue = new ChangeQueue();
  private readonly offeredFixes = new OfferedFixes();
  private isStopped = false;
  private readonly running = new Map<AbortController, Promise<unknown>>();
  private readonly hooks: ChangeHooks;
  /** A fix is an edit of text, so a buffer with unsaved changes can take it. */
  private readonly fixHooks: ChangeHooks;

  constructor(private readonly session: Session) {
    this.undoStack = new UndoStack(session.workspace);
    this.hooks = {
      ask: (change) => askUser(session, change),
      withProgress: async (change, write) => {
        this.offeredFixes.remember(change.repository.id, change.repository.dir);
        const outcome = await (change.plan.procedure ? this.showProgress(change, write) : write({}));
        await this.catchUp(change);
        return outcome;
      },
    };
    this.fixHooks = { ...this.hooks, editBuffer: (edit, title) => editBuffer(session, edit, title) };
  }

  /** Directories can share a format file, as a shared repository's branches do, and then they share a queue. */
  handle(params: CommandParams): Promise<ChangeResult> {
    const id = 'id' in params ? params.id : undefined;
    const dir = id === undefined ? undefined : this.session.workspace.repository(id)?.dir;
    const files = dir && [dir.root, ...dir.components.map(({ file }) => file)];
    return this.queue.run(files, () => this.run(params));
  }

  /** Cancels long work and waits until it has put things back. What is waiting its turn never starts. */
  async stop(): Promise<void> {
    this.isStopped = true;
    for (const controller of this.running.keys()) controller.abort();
    await Promise.allSettled(this.running.values());
  }

  private async run(params: CommandParams): Promise<ChangeResult> {
    if (this.isStopped) return { status: 'cancelled', message: 'Nothing was changed.' };
    const { session } = this;
    const result = await this.dispatch(params).catch((error: unknown) => this.describeError(error));
    await session.live.flush();
    session.publisher.flush();
    session.connection.console.info(
      `${result.status}: ${printable(session.spellings.render(result.message))}`,
    );
    const notice = result.notice && {
      ...result.notice,
      message: session.spellings.render(result.notice.message),
    };
    return { ...result, message: session.shorten(result.message), notice, canUndo: this.undoStack.canUndo };
  }

  private async dispatch(params: CommandParams): Promise<DraftResult> {
    const { session } = this;
    const { workspace } = session;
    if ('undo' in params) {
      const last = (await this.undoStack.undo(this.hooks, params.step)).at(-1);
      return last ? this.describe(last) : { status: 'unchanged', message: 'There is nothing to undo.' };
    }
    if ('fixAll' in params)
      return this.fixAll(
        params.id === undefined ? workspace.repositories() : [session.repository(params.id)],
      );
    const repository = session.repository(params.id);
    if ('safeIn' in params) return this.fixAll([repository], params.safeIn);
    if ('teamTarget' in params) {
      const change = teamTargetChange(workspace, repository, params.teamTarget, params.add);
      return this.finish(await runChange(workspace, change, this.fixHooks));
    }
    if ('request' in params) {
      const { request } = params;
      const outcome = await runChange(
        workspace,
        () => planRequest(workspace, repository, request),
        this.hooks,
      );
      if (request.kind === 'disable' && outcome.status === 'done')
        this.rememberUnticked(repository, request.name, outcome.change.plan.edits?.[0]?.file);
      return this.finish(outcome);
    }
    const dir = workspace.refresh(repository);
    const fix = dir && this.offeredFixes.find(repository.id, dir, params.fixId);
    if (fix === 'made') return { status: 'unchanged', message: 'That fix is no longer needed.' };
    if (!fix) throw new Refusal('The file has changed since that fix was offered, so it was left alone.');
    return this.finish(await runChange(workspace, await planFix(workspace, repository, fix), this.fixHooks));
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

  private async fixAll(repositories: Repository[], onlyFile?: string): Promise<DraftResult> {
    const listCodes = (): string[] =>
      repositories.flatMap(({ dir }) => dir?.findings.map(({ code }) => code) ?? []);
    const before = listCodes();
    const outcome = await fixAll(this.session.workspace, repositories, this.fixHooks, { onlyFile });
    const written = listWritten(outcome.outcomes);
    const undoStep = this.undoStack.record(written);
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
    return {
      status: outcome.refusals.length ? 'refused' : status,
      message,
      undoStep,
      problemsLeft: stillTroubled > 0,
    };
  }

  private finish(outcome: ChangeOutcome): DraftResult {
    return { ...this.describe(outcome), undoStep: this.undoStack.record(listWritten([outcome])) };
  }

  private describe(outcome: ChangeOutcome): DraftResult {
    switch (outcome.status) {
      case 'refused':
      case 'failed':
        return this.describeError(outcome.error);
      case 'unchanged':
      case 'planned':
        return { status: 'unchanged', message: msg`${outcome.change.plan.title}.` };
      case 'skipped':
        return outcome.cause === 'cancelled'
          ? { status: 'cancelled', message: outcome.reason, lengthy: true }
          : { status: 'cancelled', message: 'Nothing was changed.' };
      case 'done': {
        const { title, procedure, warnings = [] } = outcome.change.plan;
        if (outcome.inBuffer) return { status: 'done', message: msg`${title}.` };
        const notice = warnings.find(({ id }) => id !== undefined);
        return {
          status: 'done',
          message: joinTexts([describeResult(outcome.change), outcome.remark], ' '),
          lengthy: procedure !== undefined,
          notice: notice?.id === undefined ? undefined : { id: notice.id, message: notice.text },
        };
      }
    }
  }

  private describeError(error: unknown): DraftResult {
    if (!(error instanceof Refusal || error instanceof UsageError)) this.session.logError(error);
    return { status: 'refused', message: errorText(error) };
  }

  private async catchUp({ repository, plan }: Change): Promise<void> {
    const { live } = this.session;
    // Directories that share these files must not wait for a watcher.
    for (const file of predictFiles(plan).keys()) live.notice(file, false);
    // A change may have ended what a probe found, or have changed the user's config, which no watcher sees.
    const { probe } = repository;
    if (!probe?.probed || !(probe.findings.length || plan.procedure)) return;
    live.probes.add([repository]);
    await live.probes.flush();
  }

  private async showProgress<T>(change: Change, write: (options: ApplyOptions) => Promise<T>): Promise<T> {
    const { connection, spellings } = this.session;
    const controller = new AbortController();
    const work = withProgress(connection, inert(spellings.render(change.plan.title)), (report, token) => {
      token.onCancellationRequested(() => controller.abort());
      return write({
        signal: controller.signal,
        progress: (message) => report(inert(spellings.render(message))),
        runConverter: ({ converterId = '' }, root) =>
          this.session.request(RunConverterRequest, { converterId, root }, token),
      });
    });
    this.running.set(controller, work);
    return work.finally(() => this.running.delete(controller));
  }
}
