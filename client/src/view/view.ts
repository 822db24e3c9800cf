import { commands, Disposable, window, workspace, type TreeView } from 'vscode';
import { plural } from '../../../server/src/protocol';
import { notify } from '../messages';
import { healthOfProblem, needsAttention, type State } from '../state';
import type { RowNode, TreeNode } from './nodes';
import type { Tree } from './tree';

export const VIEW_ID = 'repoFormat.view';

const RESTRICTED = 'Restricted Mode: no client is run and nothing is written until you trust this workspace.';
const CLICK_MISSED = 'That click came while the rows were being redrawn, and changed nothing. Click again.';

/** The view around the tree: its badge, message, progress, filter and checkboxes. */
export class View {
  private readonly view: TreeView<TreeNode>;
  private readonly disposable: Disposable;
  private readonly contextKeys = new Map<string, unknown>();
  private endProgress?: () => void;

  constructor(
    private readonly tree: Tree,
    private readonly state: State,
    toggle: (node: RowNode, on: boolean) => Promise<void>,
  ) {
    this.view = window.createTreeView(VIEW_ID, {
      treeDataProvider: tree,
      showCollapseAll: true,
      manageCheckboxStateManually: true,
    });
    this.disposable = Disposable.from(
      this.view,
      // The editor has moved the box already; if nothing is written, the redraw puts it back.
      this.view.onDidChangeCheckboxState(({ items }) => {
        // The editor names no row for a click that comes in the midst of a redraw.
        if (!items.length) notify('warning', CLICK_MISSED);
        return tree.redrawAfter(
          items.length ? items.flatMap(([node]) => (node.kind === 'row' ? node.dir.id : [])) : undefined,
          async () => {
            for (const [node, checkbox] of items) {
              if (node.kind === 'row') await toggle(node, Boolean(checkbox));
            }
          },
        );
      }),
      state.onDidChange(({ dirs, content }) => {
        if (content) tree.sync(dirs);
        this.update();
      }),
      workspace.onDidChangeWorkspaceFolders(() => tree.redraw()),
      workspace.onDidGrantWorkspaceTrust(() => this.update()),
    );
  }

  filter(problemsOnly: boolean): void {
    this.tree.problemsOnly = problemsOnly;
    this.tree.redraw();
    this.update();
  }

  dispose(): void {
    this.endProgress?.();
    this.disposable.dispose();
  }

  private update(): void {
    const { dirs, problems, notices, phase } = this.state;
    const troubled = [...dirs.values()].filter(needsAttention).length;
    const others = problems.filter((problem) => needsAttention({ health: healthOfProblem(problem) })).length;
    const tooltip = [
      troubled && `${plural(troubled, 'control directory', 'control directories')} with problems`,
      others && `${plural(others, 'problem')} in the configuration`,
    ];
    this.view.badge = { value: troubled + others, tooltip: tooltip.filter(Boolean).join(', ') };
    // Unlike a row, the message wraps.
    const restricted = !workspace.isTrusted && dirs.size ? [RESTRICTED] : [];
    const filtered = this.tree.problemsOnly && troubled ? [`${troubled} of ${dirs.size} shown.`] : [];
    const message = [...restricted, ...notices, ...filtered].join(' ');
    // Setting it, even to the same, delays the next redraw by 200 ms: to just when the user clicks again.
    if (message !== (this.view.message ?? '')) this.view.message = message || undefined;

    this.setContext('repoFormat.phase', phase);
    this.setContext('repoFormat.hasDirs', dirs.size > 0);
    this.setContext(
      'repoFormat.hasConvertible',
      [...dirs.values()].some(({ convertible }) => convertible),
    );
    this.setContext(
      'repoFormat.hasProblems',
      troubled > 0 || [...dirs.values()].some(({ hasSafeFixes }) => hasSafeFixes),
    );
    this.setContext('repoFormat.problemsOnly', this.tree.problemsOnly);
    this.showProgress(phase === 'scanning');
  }

  private showProgress(scanning: boolean): void {
    if (!scanning) {
      this.endProgress?.();
      this.endProgress = undefined;
    } else if (!this.endProgress) {
      const scan = new Promise<void>((resolve) => (this.endProgress = resolve));
      void window.withProgress({ location: { viewId: VIEW_ID } }, () => scan);
    }
  }

  private setContext(key: string, value: unknown): void {
    if (this.contextKeys.get(key) === value) return;
    this.contextKeys.set(key, value);
    void commands.executeCommand('setContext', key, value);
  }
}
