import { TextDocuments, type Connection } from 'vscode-languageserver';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { URI } from 'vscode-uri';
import { matchesDisk } from '../workspace/live/buffers';
import { pathOf } from './convert';

export interface DocumentListener {
  opened(file: string): void;
  closed(): void;
  /** `judged`: what is judged for this file is different now. */
  changed(file: string, judged: boolean): void;
}

/** The editor's open documents, and which of them stand in for the disk because they have unsaved changes. */
export class Documents {
  private readonly synced = new TextDocuments(TextDocument);
  private readonly uris = new Map<string, string>();
  /** The extension says which are unsaved; for other editors that is worked out from the text. */
  private reported?: Set<string>;

  constructor(
    private readonly unsaved: () => Map<string, Buffer>,
    private readonly listener: DocumentListener,
  ) {
    // Opening a document also counts as a change of its content.
    this.synced.onDidChangeContent(({ document }) => {
      const file = pathOf(document.uri);
      if (file === undefined) return;
      const edited = this.uris.has(file);
      this.uris.set(file, document.uri);
      this.update(
        file,
        this.reported ? this.reported.has(file) : !matchesDisk(file, document.getText(), edited),
      );
      if (!edited) listener.opened(file);
    });
    this.synced.onDidSave(({ document }) => {
      const file = pathOf(document.uri);
      if (file === undefined) return;
      this.unsaved().delete(file);
      listener.changed(file, true);
    });
    this.synced.onDidClose(({ document }) => {
      const file = pathOf(document.uri);
      if (file !== undefined && this.uris.delete(file)) this.update(file, false);
      listener.closed();
    });
  }

  listen(connection: Connection): void {
    this.synced.listen(connection);
  }

  get(file: string): TextDocument | undefined {
    return this.synced.get(this.uris.get(file) ?? '');
  }

  files(): string[] {
    return [...this.uris.keys()];
  }

  /** An open document keeps the spelling that the editor gave it. */
  uriOf(file: string): string {
    return this.uris.get(file) ?? URI.file(file).toString();
  }

  setUnsaved(uris: string[]): void {
    const reported = (this.reported = new Set(uris.flatMap((uri) => pathOf(uri) ?? [])));
    for (const file of this.uris.keys())
      if (reported.has(file) !== this.unsaved().has(file)) this.update(file, reported.has(file));
  }

  /** An editor that sends no `didSave` has saved a buffer when the disk comes to match it. */
  diskChanged(paths: ReadonlySet<string>): void {
    if (this.reported) return;
    for (const [file, bytes] of this.unsaved())
      if (paths.has(file) && matchesDisk(file, bytes.toString(), true)) this.unsaved().delete(file);
  }

  private update(file: string, dirty: boolean): void {
    const text = dirty ? this.get(file)?.getText() : undefined;
    const was = this.unsaved().delete(file);
    if (text !== undefined) this.unsaved().set(file, Buffer.from(text));
    this.listener.changed(file, was || text !== undefined);
  }
}
