import { commands, EventEmitter } from 'vscode';

/** Whether there is a change to undo. Menus read it as a context key, and the page listens. */
class UndoState {
  private readonly emitter = new EventEmitter<void>();
  readonly onDidChange = this.emitter.event;
  private serverCanUndo = false;
  /** Takes back the last change, if that was one of the settings, which the server knows nothing of. */
  undoSetting?: () => Promise<void>;

  get canUndo(): boolean {
    return this.serverCanUndo || this.undoSetting !== undefined;
  }

  setServerCanUndo(canUndo: boolean): void {
    this.serverCanUndo = canUndo;
    this.announce();
  }

  setUndoSetting(undo: (() => Promise<void>) | undefined): void {
    this.undoSetting = undo;
    this.announce();
  }

  private announce(): void {
    void commands.executeCommand('setContext', 'repoFormat.canUndo', this.canUndo);
    this.emitter.fire();
  }
}

export const undoState = new UndoState();
