import { MessageType, ShowMessageRequest } from 'vscode-languageserver';
import { messageOf, Refusal, UsageError, type ChangeRequest, type FileEdit } from '../model/change';
import { plural, printable } from '../model/text';
import {
  ConfirmRequest,
  RunConverterRequest,
  type ChangeParams,
  type ChangeResult,
  type Confirmation,
} from '../protocol';
import { applyChange, checkAllowed, retryingStale } from '../workspace/apply';
import { isEmpty, planFix, planRequest, planSafeFixes, safeFixes, type Change } from '../workspace/plan';
import type { Entry } from '../workspace/workspace';
import { StaleEdit } from '../workspace/write';
import { inert, textEditTo } from './convert';
import { findFix } from './fix-ids';
import type { Session } from './session';

const UNDO_DEPTH = 100;
/** First words of a title that can stand alone on a button. */
const VERB = /^(Add|Break|Change|Convert|Disable|Enable|Migrate|Remove|Restore|Undo|Write)\b/;

/** What a code action asks for, besides what the tree does: the safe fixes of one file. */
export type CommandParams = ChangeParams | { id: string; safeIn: string };

/** Takes back one change, or one directory's share of a fix-all. */
type Reversal = { entry: Entry; title: string } & ({ edits: FileEdit[] } | { request: ChangeRequest });

/** Every change that the editor asks for: planned, confirmed, made, and remembered for undo. */
export class Changes {
  /** By directory id, then by component id. */
  readonly unticked = new Map<string, Map<string, Set<string>>>();
  private readonly history: Reversal[][] = [];
  private readonly running = new Map<AbortController, Promise<unknown>>();

  constructor(private readonly session: Session) {}

  async handle(params: CommandParams): Promise<ChangeResult> {
    const done: Reversal[] = [];
    let result: ChangeResult;
    try {
      result = await this.dispatch(params, done);
    } catch (error) {
      if (!(error instanceof Refusal || error instanceof UsageError)) this.session.logError(error);
      result = { status: 'refused', message: messageOf(error) };
    }
    if (done.length && this.history.push(done) > UNDO_DEPTH) this.history.shift();
    await this.session.live.flush();
    this.session.publisher.flush();
    const message = printable(result.message);
    this.session.connection.console.info(`${result.status}: ${message}`);
    return { ...result, message };
  }

  /** Cancels long work and waits until it has put things back. */
  async stop(): Promise<void> {
    for (const controller of this.running.keys()) controller.abort();
    await Promise.allSettled(this.running.values());
  }

  private entry(id: string): Entry {
    const entry = this.session.workspace.entry(id);
    if (!entry) throw new Refusal('That control directory is no longer there.');
    return entry;
  }

  private async dispatch(params: CommandParams, done: Reversal[]): Promise<ChangeResult> {
    const { workspace } = this.session;
    if ('undo' in params) return this.undo();
    if ('fixAll' in params)
      return this.fixAll(params.id === undefined ? workspace.entries() : [this.entry(params.id)], done);
    const entry = this.entry(params.id);
    if ('safeIn' in params) return this.fixAll([entry], done, params.safeIn);
    if ('request' in params) {
      const { request } = params;
      const result = await retryingStale(async () =>
        this.perform(await planRequest(workspace, entry, request), done),
      );
      if (result.status === 'done' && request.kind === 'disable')
        this.rememberUnticked(entry, request.name, done);
      return result;
    }
    const dir = workspace.refresh(entry);
    const fix = dir && findFix(dir, params.fixId);
    if (!fix) throw new Refusal('The file has changed since that fix was offered, so it was left alone.');
    return this.perform(await planFix(workspace, entry, fix), done, 'edit' in fix);
  }

  private rememberUnticked({ id, dir }: Entry, name: string, [reversal]: Reversal[]): void {
    const file = reversal && 'edits' in reversal ? reversal.edits[0]?.file : undefined;
    const component = dir.components.find((candidate) => candidate.file === file);
    if (!component) return;
    const byComponent = this.unticked.get(id) ?? new Map<string, Set<string>>();
    this.unticked.set(id, byComponent.set(component.id, new Set(byComponent.get(component.id)).add(name)));
  }

  private async fixAll(entries: Entry[], done: Reversal[], only?: string): Promise<ChangeResult> {
    const { workspace } = this.session;
    const tried = new Set<string>();
    const refusals = new Set<string>();
    let fixed = 0;
    for (const entry of entries.filter(({ dir }) => safeFixes(dir).length)) {
      const { edits = [] } = planSafeFixes(
        workspace,
        entry,
        (file) => !tried.has(file) && (only ?? file) === file,
      ).plan;
      // File by file, so that one held lock does not keep the others broken.
      for (const { file } of edits) {
        tried.add(file);
        await retryingStale(() =>
          this.perform(
            planSafeFixes(workspace, entry, (other) => other === file),
            done,
            true,
          ),
        ).then(
          () => fixed++,
          (error: unknown) => refusals.add(messageOf(error)),
        );
      }
    }
    const message = fixed ? `Fixed ${plural(fixed, 'file')}.` : '';
    if (refusals.size)
      return { status: 'refused', message: [message, ...[...refusals].slice(0, 3)].join(' ').trim() };
    return fixed
      ? { status: 'done', message }
      : { status: 'unchanged', message: 'There is nothing that can be fixed safely.' };
  }

  private async undo(): Promise<ChangeResult> {
    const { workspace } = this.session;
    const reversals = this.history.at(-1);
    if (!reversals) return { status: 'unchanged', message: 'There is nothing to undo.' };
    let result: ChangeResult = { status: 'unchanged', message: '' };
    try {
      for (let last = reversals.at(-1); last; reversals.pop(), last = reversals.at(-1)) {
        const { entry, title } = last;
        const change =
          'request' in last
            ? await planRequest(workspace, entry, last.request)
            : { entry, plan: { title: `Undo: ${title}`, edits: last.edits }, lockouts: [], sideEffects: [] };
        result = await this.perform(change, []);
        if (result.status === 'cancelled') break;
      }
    } catch (error) {
      // A file that has moved on can never be taken back, and must not block the changes before it.
      if (error instanceof StaleEdit) reversals.pop();
      throw error;
    } finally {
      if (!reversals.length) this.history.splice(this.history.indexOf(reversals), 1);
    }
    return result;
  }

  private async confirm(confirmation: Confirmation): Promise<boolean> {
    const { connection, options } = this.session;
    const { title, steps, risks, action } = confirmation;
    if (options.extension) {
      return connection.sendRequest(ConfirmRequest, {
        title: printable(title),
        steps: steps.map(printable),
        risks: risks.map(printable),
        action,
      });
    }
    const message = [`${title}?`, ...steps, ...risks].map(inert).join('\n');
    const answer = await connection.sendRequest(ShowMessageRequest.type, {
      type: MessageType.Warning,
      message,
      actions: [{ title: action }, { title: 'Cancel' }],
    });
    return answer?.title === action;
  }

  /** `textual`: it is a fix, so a buffer with unsaved changes takes it as a text edit. */
  private async perform(change: Change, done: Reversal[], textual = false): Promise<ChangeResult> {
    const { workspace } = this.session;
    const { entry, plan, lockouts, sideEffects } = change;
    const { title, steps = [], edits = [], procedure, notice } = plan;
    if (isEmpty(change)) return { status: 'unchanged', message: `${title}.` };
    const buffered =
      textual && workspace.options.trusted
        ? edits.find(({ file }) => workspace.unsaved.has(file))
        : undefined;
    if (!buffered) checkAllowed(workspace, change);

    const risks = [...(plan.risks ?? []), ...lockouts.map(({ message }) => message), ...sideEffects];
    if (
      (steps.length || risks.length) &&
      !(await this.confirm({
        title,
        steps,
        risks,
        action: VERB.exec(title)?.[0] ?? 'Continue',
      }))
    ) {
      return { status: 'cancelled', message: 'Nothing was changed.' };
    }
    if (buffered) {
      await this.editBuffer(buffered, title);
      return { status: 'done', message: `${title}.` };
    }
    const outcome = procedure ? await this.runProcedure(change) : await applyChange(workspace, change);
    for (const { file } of [...edits, ...(procedure?.outcome ?? [])]) this.session.live.notice(file, false);
    if (outcome instanceof Refusal) return { status: 'cancelled', message: outcome.message, lengthy: true };
    if (procedure?.undo) done.push({ entry, title, request: procedure.undo });
    else if (!procedure)
      done.push({
        entry,
        title,
        edits: edits.map((edit) => ({ ...edit, expected: edit.content, content: edit.expected })).reverse(),
      });
    return {
      status: 'done',
      message: outcome || `${title}: done.`,
      lengthy: procedure !== undefined,
      notice,
    };
  }

  private async editBuffer({ file, expected, content }: FileEdit, label: string): Promise<void> {
    const { connection, capabilities, documents } = this.session;
    const document = documents.get(file);
    const unchanged = document && document.getText() === expected?.toString();
    const edit = unchanged &&
      capabilities.workspace?.applyEdit && {
        changes: { [document.uri]: [textEditTo(document, content?.toString() ?? '')] },
      };
    if (!edit || !(await connection.workspace.applyEdit({ label, edit })).applied)
      throw new Refusal(`${file} has unsaved changes. Save it first.`);
  }

  /** Returns the procedure's own account of a cancellation. */
  private async runProcedure(change: Change): Promise<string | void | Refusal> {
    const { connection, workspace } = this.session;
    const controller = new AbortController();
    const progress = await connection.window.createWorkDoneProgress();
    const { token } = progress;
    token.onCancellationRequested(() => controller.abort());
    progress.begin(inert(change.plan.title), undefined, undefined, true);
    const work = applyChange(workspace, change, {
      signal: controller.signal,
      progress: (message) => progress.report(inert(message)),
      runConverter: ({ converterId = '' }, root) =>
        connection.sendRequest(RunConverterRequest, { converterId, root }, token),
    });
    this.running.set(controller, work);
    try {
      return await work;
    } catch (error) {
      if (controller.signal.aborted && error instanceof Refusal) return error;
      throw error;
    } finally {
      this.running.delete(controller);
      progress.done();
    }
  }
}
