import { commands, Disposable, window, workspace, type TreeView } from 'vscode';
import { plural } from '../../../server/src/protocol';
import { healthOfProblem, needsAttention, type State } from '../state';
import type { RowNode, TreeNode } from './nodes';
import type { Tree } from './tree';

export const VIEW_ID = 'repoFormat.view';

const RESTRICTED = 'Restricted Mode: no client is run and nothing is written until you trust this workspace.';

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
      tree,
      this.view.onDidChangeCheckboxState(({ items }) => {
        for (const [node, checkbox] of items) {
          const on = Boolean(checkbox);
          if (node.kind === 'row') tree.noteClicked(node, on, () => void toggle(node, on));
        }
      }),
      this.view.onDidExpandElement(({ element }) => tree.noteUnfolded(element)),
      this.view.onDidCollapseElement(({ element }) => tree.noteFolded(element)),
      state.onDidChange(({ dirs, content }) => {
        if (content) tree.sync(dirs);
        this.update();
      }),
      workspace.onDidChangeWorkspaceFolders(() => tree.update()),
      workspace.onDidGrantWorkspaceTrust(() => this.update()),
    );
  }

  filter(problemsOnly: boolean): void {
    this.tree.problemsOnly = problemsOnly;
    this.tree.update();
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
    // Setting it, even to the same, delays the next redraw by 200 ms.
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
