import { Disposable, env, Uri, ViewColumn, window, type Webview, type WebviewPanel } from 'vscode';
import {
  CompatibilityRequest,
  inert,
  messageOf,
  ReportRequest,
  type Answer,
} from '../../../server/src/protocol';
import { notify } from '../messages';
import type { Server } from '../server/server';
import type { State } from '../state';
import { undoState } from '../undo-state';
import type { PageRequest, Shown, WriteRequest } from './messages';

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

/** The one editor tab that shows compatibility tables and answers, and keeps them current. */
export class Page {
  private panel?: WebviewPanel;
  private load?: () => Promise<Shown>;
  private timer?: ReturnType<typeof setTimeout>;
  private questions = 0;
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
    );
  }

  showCompatibility(id?: string): void {
    this.show('Compatibility', async () => {
      const compatibility = await this.server.request(CompatibilityRequest, { id });
      return { kind: 'compatibility', key: compatibility.id ?? '', ...compatibility };
    });
  }

  /** `ask` is repeated when the workspace changes, so that an answer follows its own fix. */
  showAnswers(title: string, ask: () => Promise<Answer[]>): void {
    const key = `${++this.questions}`;
    this.show(title, async () => ({ kind: 'answers', key, title, answers: await ask() }));
  }

  dispose(): void {
    clearTimeout(this.timer);
    this.listener.dispose();
    this.panel?.dispose();
  }

  private show(title: string, load: () => Promise<Shown>): void {
    this.load = load;
    if (this.panel) {
      this.panel.title = inert(title);
      // Revealing takes the focus from the table.
      if (!this.panel.active) this.panel.reveal();
      return void this.refresh();
    }
    const localResourceRoots = ['dist', 'media'].map((folder) => Uri.joinPath(this.extension, folder));
    const panel = window.createWebviewPanel('repoFormat.page', inert(title), ViewColumn.Active, {
      enableScripts: true,
      localResourceRoots,
    });
    panel.webview.html = htmlFor(panel.webview, this.extension);
    panel.webview.onDidReceiveMessage((request: PageRequest) => this.handle(request));
    panel.onDidDispose(() => (this.panel = undefined));
    this.panel = panel;
  }

  private async handle(request: PageRequest): Promise<void> {
    if (request.kind === 'ready') return this.refresh();
    if (request.kind === 'open') return this.showCompatibility(request.id);
    if (request.kind === 'change' || request.kind === 'addTarget') {
      await this.write(request);
      // A dialog does not hand the focus back to the page.
      if (this.panel?.active) this.panel.reveal();
      return;
    }
    try {
      await env.clipboard.writeText(await this.server.request(ReportRequest, { id: request.id }));
      window.setStatusBarMessage('Copied the compatibility report as Markdown.', COPIED_MS);
    } catch (error) {
      notify('warning', `The report could not be copied: ${messageOf(error)}`);
    }
  }

  private async refresh(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    const { load } = this;
    const content = await load?.().catch((error: unknown): Shown => {
      const answers = [{ summary: messageOf(error), details: [], actions: [] }];
      return { kind: 'answers', key: 'error', title: 'This cannot be shown', answers };
    });
    if (load === this.load) await this.panel?.webview.postMessage({ ...content, canUndo: undoState.canUndo });
  }
}
