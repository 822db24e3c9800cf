import { ProgressLocation, window } from 'vscode';
import type {
  ProgressToken,
  WorkDoneProgressBegin,
  WorkDoneProgressEnd,
  WorkDoneProgressReport,
} from 'vscode-languageclient';
import { inert } from '../../../server/src/protocol';

type Step = WorkDoneProgressBegin | WorkDoneProgressReport | WorkDoneProgressEnd;

/** The server's long work. The language client's own display hides the Cancel button behind the status bar. */
export class ProgressDisplay {
  private readonly running = new Map<ProgressToken, { report(message?: string): void; end(): void }>();

  constructor(private readonly cancel: (token: ProgressToken) => void) {}

  show(token: ProgressToken, step: Step): void {
    if (step.kind === 'begin') this.begin(token, step);
    if (step.kind === 'end') this.end(token);
    else this.running.get(token)?.report(step.message);
  }

  dispose(): void {
    for (const token of this.running.keys()) this.end(token);
  }

  private begin(token: ProgressToken, { title, cancellable }: WorkDoneProgressBegin): void {
    const location = cancellable ? ProgressLocation.Notification : ProgressLocation.Window;
    void window.withProgress({ location, title: inert(title), cancellable }, (progress, cancellation) => {
      cancellation.onCancellationRequested(() => this.cancel(token));
      return new Promise<void>((end) => {
        this.running.set(token, { end, report: (text) => progress.report({ message: text && inert(text) }) });
      });
    });
  }

  private end(token: ProgressToken): void {
    this.running.get(token)?.end();
    this.running.delete(token);
  }
}
