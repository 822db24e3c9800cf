import { commands, EventEmitter, window, type Memento } from 'vscode';
import { inert, type ChangeResult, type Confirmation } from '../../server/src/protocol';
import { reloadVisibleFiles } from './open-files';
import { undoState } from './undo-state';

/** Button titles, and what they run: a command, or a function. */
type Buttons = Record<string, string | (() => unknown)>;

export const SHOW_LOG: Buttons = { 'Show Log': 'repoFormat.showLog' };

const STATUS_MESSAGE_MS = 6000;
export const UNDO_STEP_COMMAND = 'repoFormat.undoStep';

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
    const action = title && buttons[title];
    if (action) void (typeof action === 'string' ? commands.executeCommand(action) : action());
  });
}

export function notifyOnce(memory: Memento, id: string, text: string): void {
  const key = `said.${id}`;
  if (memory.get(key)) return;
  void memory.update(key, true);
  notify('information', text);
}

export function showOutcome(memory: Memento, result: ChangeResult): void {
  const { status, message, lengthy, notice, undoStep, canUndo = false, problemsLeft } = result;
  undoState.setServerCanUndo(canUndo);
  if (status === 'done') undoState.setUndoSetting(undefined);
  void reloadVisibleFiles();
  const buttons: Buttons = {
    ...(problemsLeft && { 'Show Problems': 'repoFormat.showProblemsOnly' }),
    ...(undoStep !== undefined && { Undo: () => commands.executeCommand(UNDO_STEP_COMMAND, undoStep) }),
  };
  if (status === 'cancelled' && !lengthy) window.setStatusBarMessage(inert(message), STATUS_MESSAGE_MS);
  else notify(status === 'refused' ? 'warning' : 'information', message, buttons);
  if (notice) notifyOnce(memory, notice.id, notice.message);
}

const dialogClosings = new EventEmitter<void>();
export const onDidCloseDialog = dialogClosings.event;

/** Who gains and loses comes first, then the risks, and the steps last. */
export async function confirm({ title, access, steps, risks, action }: Confirmation): Promise<boolean> {
  const detail = [...access, ...risks, steps.join('\n')].filter(Boolean).join('\n\n');
  const show = risks.length ? window.showWarningMessage : window.showInformationMessage;
  const answer = await show(title, { modal: true, detail }, action);
  dialogClosings.fire();
  return answer === action;
}
