import { commands, EventEmitter } from 'vscode';

/** Whether there is a change to undo. Menus read it as a context key, and the page listens. */
class UndoState {
  private readonly emitter = new EventEmitter<void>();
  readonly onDidChange = this.emitter.event;
  canUndo = false;

  set(canUndo: boolean): void {
    this.canUndo = canUndo;
    void commands.executeCommand('setContext', 'repoFormat.canUndo', canUndo);
    this.emitter.fire();
  }
}

export const undoState = new UndoState();
