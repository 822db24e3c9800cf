import { EventEmitter, workspace, type LogOutputChannel, type TreeDataProvider } from 'vscode';
import type { DirSummary, Row } from '../../../server/src/protocol';
import type { Server } from '../server/server';
import { needsAttention, type State } from '../state';
import { messageOf } from '../text';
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
  private readonly changes = new EventEmitter<void>();
  readonly onDidChangeTreeData = this.changes.event;
  readonly getTreeItem = treeItem;

  constructor(
    private readonly state: State,
    private readonly server: Server,
    private readonly log: LogOutputChannel,
  ) {}

  /** Draws the tree again, with new rows for these directories. */
  redraw(changedDirs: string[] = []): void {
    for (const id of changedDirs) this.rows.delete(id);
    this.changes.fire();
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

  private async rowsOf(id: string): Promise<Row[]> {
    if (!this.state.dirs.has(id)) return [];
    const rows = this.rows.get(id) ?? this.server.use((connection) => connection.rows(id));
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
