import { EndOfLine, TextEdit, Uri, WorkspaceEdit, commands, workspace, type Disposable } from 'vscode';

/** Registers the command that gives a buffer LF line ends, which no edit in the protocol can do. */
export function useLineFeeds(command: string): Disposable {
  return commands.registerCommand(command, (uri: string) => {
    const edit = new WorkspaceEdit();
    edit.set(Uri.parse(uri), [TextEdit.setEndOfLine(EndOfLine.LF)]);
    return workspace.applyEdit(edit);
  });
}
