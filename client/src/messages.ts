import { commands, window, type Memento } from 'vscode';
import { inert, type ChangeResult, type Confirmation } from '../../server/src/protocol';

/** Button titles, and the commands that they run. */
type Buttons = Record<string, string>;

export const SHOW_LOG: Buttons = { 'Show Log': 'repoFormat.showLog' };

const STATUS_MESSAGE_MS = 6000;

/** Shows a notification without waiting for it to be dismissed. */
export function notify(
  level: 'information' | 'warning' | 'error',
  text: string,
  buttons: Buttons = {},
): void {
  const show = {
    information: window.showInformationMessage,
    warning: window.showWarningMessage,
    error: window.showErrorMessage,
  }[level];
  void show(inert(text), ...Object.keys(buttons)).then((title) => {
    const command = title && buttons[title];
    if (command) void commands.executeCommand(command);
  });
}

export function notifyOnce(memory: Memento, id: string, text: string): void {
  const key = `said.${id}`;
  if (memory.get(key)) return;
  void memory.update(key, true);
  notify('information', text);
}

export function showOutcome(memory: Memento, { status, message, lengthy, notice }: ChangeResult): void {
  if (status === 'refused') notify('warning', message);
  else if (status === 'unchanged' || lengthy) notify('information', message);
  else window.setStatusBarMessage(inert(message), STATUS_MESSAGE_MS);
  if (notice) notifyOnce(memory, notice.id, notice.message);
}

/** An answer to a question that the user asked. */
export function showAnswer(summary: string, details: string[]): void {
  void window.showInformationMessage(summary, { modal: true, detail: details.join('\n\n') });
}

export async function confirm({ title, steps, risks, action }: Confirmation): Promise<boolean> {
  const list = (lines: string[]): string =>
    lines.map((line) => (lines.length > 1 ? `• ${line}` : line)).join('\n');
  const detail = [list(steps), risks.length && steps.length ? `Risks:\n${list(risks)}` : list(risks)]
    .filter(Boolean)
    .join('\n\n');
  const show = risks.length ? window.showWarningMessage : window.showInformationMessage;
  return (await show(title, { modal: true, detail }, action)) === action;
}
