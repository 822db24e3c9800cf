import { TextDocuments, type Connection } from 'vscode-languageserver';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { matchesDisk } from '../workspace/live/buffers';
import { uriToFile } from './convert';

export interface DocumentListener {
  opened(file: string): void;
  closed(): void;
  /** `judged`: what is judged for this file is different now. */
  changed(file: string, judged: boolean): void;
}

/** The editor's open documents, and which of them stand in for the disk because they have unsaved changes. */
export class Documents {
  private readonly synced = new TextDocuments(TextDocument);
  /** By URI, the last edited last. One file can be open under several. */
  private readonly open = new Map<string, { file: string; dirty: boolean }>();
  /** The URIs that the extension says are unsaved; for other editors that is worked out from the text. */
  private reported?: Set<string>;

  constructor(
    private readonly unsaved: () => Map<string, Buffer>,
    private readonly listener: DocumentListener,
  ) {
    // Opening a document also counts as a change of its content.
    this.synced.onDidChangeContent(({ document }) => {
      const { uri } = document;
      const file = this.findFile(uri);
      if (file === undefined) return;
      const edited = this.open.delete(uri);
      const dirty = this.reported ? this.reported.has(uri) : !matchesDisk(file, document.getText(), edited);
      this.open.set(uri, { file, dirty });
      this.update(file);
      if (!edited) listener.opened(file);
    });
    this.synced.onDidSave(({ document }) => this.setDirty(document.uri, false));
    this.synced.onDidClose(({ document: { uri } }) => {
      const file = this.open.get(uri)?.file;
      if (file !== undefined && this.open.delete(uri)) this.update(file);
      listener.closed();
    });
  }

  listen(connection: Connection): void {
    this.synced.listen(connection);
  }

  findFile(uri: string): string | undefined {
    return this.open.get(uri)?.file ?? uriToFile(uri);
  }

  findUris(file: string): string[] {
    return [...this.open].flatMap(([uri, document]) => (document.file === file ? uri : []));
  }

  /** The document at the URI, or else the one whose unsaved changes are judged. */
  get(
    file: string,
    uri = this.findUris(file).findLast((each) => this.open.get(each)?.dirty),
  ): TextDocument | undefined {
    return this.synced.get(uri ?? '');
  }

  files(): string[] {
    return [...this.open.values()].map(({ file }) => file);
  }

  setUnsaved(uris: string[]): void {
    const reported = (this.reported = new Set(uris));
    for (const [uri, { dirty }] of this.open) if (reported.has(uri) !== dirty) this.setDirty(uri, !dirty);
  }

  /** An editor that sends no `didSave` has saved a buffer when the disk comes to match it. */
  diskChanged(paths: ReadonlySet<string>): void {
    for (const [uri, { file, dirty }] of this.reported ? [] : this.open)
      if (dirty && paths.has(file) && matchesDisk(file, this.synced.get(uri)?.getText() ?? '', true))
        this.setDirty(uri, false);
  }

  private setDirty(uri: string, dirty: boolean): void {
    const document = this.open.get(uri);
    if (document) this.update(Object.assign(document, { dirty }).file, true);
  }

  private update(file: string, judged = false): void {
    const text = this.get(file)?.getText();
    const was = this.unsaved().delete(file);
    if (text !== undefined) this.unsaved().set(file, Buffer.from(text));
    this.listener.changed(file, judged || was || text !== undefined);
  }
}
