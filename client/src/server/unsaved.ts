import { Disposable, workspace, type TextDocument } from 'vscode';

/** Reports the files with unsaved changes, now and whenever the set changes. */
export function watchUnsaved(report: (uris: string[]) => void): Disposable {
  const isUnsaved = ({ uri, isDirty, isClosed }: TextDocument): boolean =>
    uri.scheme === 'file' && isDirty && !isClosed;
  const unsaved = new Set(workspace.textDocuments.filter(isUnsaved));
  const send = (): void => report([...unsaved].map(({ uri }) => uri.toString()));
  const check = (document: TextDocument): void => {
    if (isUnsaved(document) === unsaved.has(document)) return;
    if (!unsaved.delete(document)) unsaved.add(document);
    send();
  };
  send();
  return Disposable.from(
    workspace.onDidOpenTextDocument(check),
    workspace.onDidChangeTextDocument(({ document }) => check(document)),
    workspace.onDidSaveTextDocument(check),
    workspace.onDidCloseTextDocument(check),
  );
}
