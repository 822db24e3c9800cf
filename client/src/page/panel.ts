import { Disposable, env, Uri, ViewColumn, window, type Webview, type WebviewPanel } from 'vscode';
import {
  CompareRequest,
  CompatibilityRequest,
  ExplainRequest,
  inert,
  messageOf,
  ReportRequest,
} from '../../../server/src/protocol';
import { notify, onDidCloseDialog } from '../messages';
import type { Server } from '../server/server';
import type { State } from '../state';
import { undoState } from '../undo-state';
import type { PageRequest, PageState, Shown, Subject, WriteRequest } from './messages';

const VIEW_TYPE = 'repoFormat.page';
const REFRESH_MS = 200;
const COPIED_MS = 4000;

/** It holds no text from a repository: the script puts all of that in as text nodes. */
function htmlFor(webview: Webview, extension: Uri): string {
  const source = (path: string): string => webview.asWebviewUri(Uri.joinPath(extension, path)).toString();
  const nonce = crypto.randomUUID();
  return `<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src ${webview.cspSource}; script-src 'nonce-${nonce}'">
<link rel="stylesheet" href="${source('media/page.css')}"></head>
<body><script nonce="${nonce}" src="${source('dist/page.js')}"></script></body></html>`;
}

function titleOf(subject: Subject): string {
  if (subject.kind === 'compare') return subject.title;
  return subject.kind === 'explain' ? 'Explain Error' : 'Compatibility';
}

/** The one editor tab that shows compatibility tables and answers, and keeps them current. */
export class Page {
  private panel?: WebviewPanel;
  private subject: Subject = { kind: 'compatibility' };
  private timer?: ReturnType<typeof setTimeout>;
  private readonly listener: Disposable;

  constructor(
    private readonly extension: Uri,
    private readonly server: Server,
    state: State,
    private readonly write: (request: WriteRequest) => Promise<void>,
  ) {
    const refreshSoon = (): void => {
      if (this.panel?.visible) this.timer ??= setTimeout(() => void this.refresh(), REFRESH_MS);
    };
    this.listener = Disposable.from(
      state.onDidChange(({ content }) => content && refreshSoon()),
      undoState.onDidChange(refreshSoon),
      window.registerWebviewPanelSerializer(VIEW_TYPE, {
        deserializeWebviewPanel: async (panel, saved?: PageState) => this.restore(panel, saved),
      }),
    );
  }

  show(subject: Subject): void {
    this.subject = subject;
    const title = inert(titleOf(subject));
    if (!this.panel) return this.attach(window.createWebviewPanel(VIEW_TYPE, title, ViewColumn.Active));
    this.panel.title = title;
    // Revealing takes the focus from the table.
    if (!this.panel.active) this.panel.reveal();
    void this.refresh();
  }

  dispose(): void {
    clearTimeout(this.timer);
    // The panel is left to the editor, which brings it back after a reload.
    this.listener.dispose();
  }

  /** A hidden tab is restored only when it is shown, and another page may have been opened by then. */
  private restore(panel: WebviewPanel, saved?: PageState): void {
    const { panel: newer } = this;
    if (newer) {
      panel.dispose();
      return newer.reveal();
    }
    this.subject = saved?.subject ?? this.subject;
    this.attach(panel);
  }

  private attach(panel: WebviewPanel): void {
    const localResourceRoots = ['dist', 'media'].map((folder) => Uri.joinPath(this.extension, folder));
    panel.webview.options = { enableScripts: true, localResourceRoots };
    panel.webview.html = htmlFor(panel.webview, this.extension);
    panel.webview.onDidReceiveMessage((request: PageRequest) => this.handle(request));
    panel.onDidDispose(() => (this.panel = undefined));
    this.panel = panel;
  }

  private async handle(request: PageRequest): Promise<void> {
    if (request.kind === 'ready') return this.refresh();
    if (request.kind === 'open') return this.show({ kind: 'compatibility', id: request.id });
    if (request.kind === 'change' || request.kind === 'addTarget') return this.writeKeepingFocus(request);
    try {
      await env.clipboard.writeText(await this.server.request(ReportRequest, { id: request.id }));
      window.setStatusBarMessage('Copied the compatibility report as Markdown.', COPIED_MS);
    } catch (error) {
      notify('warning', `The report could not be copied: ${messageOf(error)}`);
    }
  }

  /** A dialog does not hand the focus back to the page. By the end of the change, the user may be elsewhere. */
  private async writeKeepingFocus(request: WriteRequest): Promise<void> {
    const listener = onDidCloseDialog(() => this.panel?.active && this.panel.reveal());
    await this.write(request).finally(() => listener.dispose());
  }

  private async load(subject: Subject): Promise<Shown> {
    if (subject.kind === 'compatibility') {
      const compatibility = await this.server.request(CompatibilityRequest, { id: subject.id });
      return { kind: 'compatibility', key: compatibility.id ?? '', ...compatibility };
    }
    const answers =
      subject.kind === 'explain'
        ? await this.server.request(ExplainRequest, { error: subject.error })
        : [await this.server.request(CompareRequest, { id: subject.id, other: subject.other })];
    return { kind: 'answers', key: JSON.stringify(subject), title: titleOf(subject), answers };
  }

  private async refresh(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    const { subject } = this;
    const content = await this.load(subject).catch((error: unknown): Shown => {
      const answers = [{ summary: messageOf(error), details: [], actions: [] }];
      return { kind: 'answers', key: 'error', title: 'This cannot be shown', answers };
    });
    if (subject === this.subject)
      await this.panel?.webview.postMessage({ ...content, subject, canUndo: undoState.canUndo });
  }
}
