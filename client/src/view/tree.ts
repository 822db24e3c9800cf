import { EventEmitter, workspace, type LogOutputChannel, type TreeDataProvider } from 'vscode';
import { messageOf, RowsRequest, type DirSummary, type Row } from '../../../server/src/protocol';
import type { Server } from '../server/server';
import { needsAttention, type State } from '../state';
import { groupDirs, nameDirs, type NamedDir } from './grouping';
import { treeItem } from './items';
import type { TreeNode } from './nodes';

export function namedDirs(dirs: DirSummary[]): NamedDir[] {
  const folders = workspace.workspaceFolders ?? [];
  return nameDirs(dirs, new Map(folders.map(({ uri, name }) => [uri.fsPath, name])));
}

/** Asks the server for a directory's rows only when it is expanded. */
export class Tree implements TreeDataProvider<TreeNode> {
  problemsOnly = false;
  private readonly rows = new Map<string, Promise<Row[]>>();
  private drawn = '';
  private drawCount = 0;
  private syncing = Promise.resolve();
  private readonly changes = new EventEmitter<void>();
  readonly onDidChangeTreeData = this.changes.event;
  readonly getTreeItem = treeItem;

  constructor(
    private readonly state: State,
    private readonly server: Server,
    private readonly log: LogOutputChannel,
  ) {}

  redraw(): void {
    this.drawCount++;
    this.changes.fire();
  }

  /**
   * Takes in these directories' news, and redraws only if it shows. The editor drops a click that comes
   * during a redraw, and the server also reports directories that it has merely read again.
   */
  sync(changedDirs: string[]): void {
    this.syncing = this.syncing.then(async () => {
      const rowsChanged = await Promise.all(changedDirs.map((id) => this.reloadRows(id)));
      const top = JSON.stringify([this.state.problems, ...this.state.dirs.values()]);
      if (top !== this.drawn || rowsChanged.includes(true)) this.redraw();
      this.drawn = top;
    });
  }

  /** Draws the tree once for this work, whether or not it changes anything. */
  async redrawAfter(work: () => Promise<void>): Promise<void> {
    const before = this.drawCount;
    await work();
    await this.syncing;
    if (this.drawCount === before) this.redraw();
  }

  async getChildren(node?: TreeNode): Promise<TreeNode[]> {
    if (!node) return this.topNodes();
    if (node.kind === 'group') return node.children;
    if (node.kind !== 'dir' && node.kind !== 'row') return [];
    const rows = node.kind === 'row' ? node.row.children : await this.rowsOf(node.dir.id);
    return rows.map((row) => ({ kind: 'row', dir: node.dir, row }));
  }

  private topNodes(): TreeNode[] {
    const { dirs, problems } = this.state;
    const shown = [...dirs.values()].filter((dir) => !this.problemsOnly || needsAttention(dir));
    return [
      ...problems.map((problem) => ({ kind: 'problem' as const, problem })),
      ...groupDirs(namedDirs(shown)).map((node) => (shown.length === 1 ? { ...node, lone: true } : node)),
    ];
  }

  /** Says whether rows that the editor has been given are now different. */
  private async reloadRows(id: string): Promise<boolean> {
    const known = this.rows.get(id);
    if (!known) return false;
    this.rows.delete(id);
    const [before, after] = await Promise.all([known.catch(() => []), this.rowsOf(id)]);
    return JSON.stringify(before) !== JSON.stringify(after);
  }

  private async rowsOf(id: string): Promise<Row[]> {
    if (!this.state.dirs.has(id)) return [];
    const rows = this.rows.get(id) ?? this.server.request(RowsRequest, { id });
    this.rows.set(id, rows);
    try {
      return await rows;
    } catch (error) {
      this.rows.delete(id);
      this.log.error(`Could not read the rows of ${id}: ${messageOf(error)}`);
      return [];
    }
  }
}
