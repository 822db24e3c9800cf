import { setTimeout as sleep } from 'node:timers/promises';
import { EventEmitter, workspace, type LogOutputChannel, type TreeDataProvider } from 'vscode';
import { messageOf, RowsRequest, type DirSummary, type Row } from '../../../server/src/protocol';
import type { Server } from '../server/server';
import { needsAttention, type State } from '../state';
import { FLAT_LIMIT, groupDirs, nameDirs, type NamedDir } from './grouping';
import { treeItem } from './items';
import type { DirNode, GroupNode, TreeNode } from './nodes';

/** The editor is given this long to take in a directory's rows and to ask for the rows under them. */
const HANDOVER_MS = 100;

export function namedDirs(dirs: DirSummary[]): NamedDir[] {
  const folders = workspace.workspaceFolders ?? [];
  return nameDirs(dirs, new Map(folders.map(({ uri, name }) => [uri.fsPath, name])));
}

/** Asks the server for a directory's rows only when it is expanded. */
export class Tree implements TreeDataProvider<TreeNode> {
  problemsOnly = false;
  private readonly rows = new Map<string, Promise<Row[]>>();
  /** The editor knows a row by its node, so redrawing one directory takes the very node that it was given. */
  private dirNodes = new Map<string, DirNode>();
  private drawnOutline = '';
  private drawCount = 0;
  private syncing = Promise.resolve();
  private readonly handovers = new Set<Promise<void>>();
  private readonly changes = new EventEmitter<TreeNode[] | undefined>();
  readonly onDidChangeTreeData = this.changes.event;
  readonly getTreeItem = treeItem;

  constructor(
    private readonly state: State,
    private readonly server: Server,
    private readonly log: LogOutputChannel,
  ) {}

  /** The whole tree, or only these directories. */
  redraw(ids?: string[]): void {
    this.drawCount++;
    this.changes.fire(ids?.flatMap((id) => this.dirNodes.get(id) ?? []));
  }

  /**
   * Takes in these directories' news, and redraws only those in which it shows. The editor drops a click that comes
   * during a redraw, and the server also reports directories that it has merely read again.
   */
  sync(changedDirs: string[]): void {
    this.syncing = this.syncing.then(async () => {
      const rowsChanged = await Promise.all(changedDirs.map((id) => this.reloadRows(id)));
      // A redraw that overtakes rows on their way to the editor leaves them there for good, open but empty.
      while (this.handovers.size) await Promise.all(this.handovers);
      const outline = this.outline();
      const changed = changedDirs.filter((id, index) => {
        const [node, dir] = [this.dirNodes.get(id), this.state.dirs.get(id)];
        if (!node || !dir || (!rowsChanged[index] && JSON.stringify(node.dir) === JSON.stringify(dir)))
          return false;
        node.dir = dir;
        return true;
      });
      if (outline !== this.drawnOutline) this.redraw();
      else if (changed.length) this.redraw(changed);
      this.drawnOutline = outline;
    });
  }

  /** Draws these directories once for this work, whether or not it changes anything. */
  async redrawAfter(ids: string[] | undefined, work: () => Promise<void>): Promise<void> {
    const before = this.drawCount;
    await work();
    await this.syncing;
    if (this.drawCount === before) this.redraw(ids);
  }

  async getChildren(node?: TreeNode): Promise<TreeNode[]> {
    if (!node) return this.topNodes();
    if (node.kind === 'group') return node.children;
    if (node.kind !== 'dir' && node.kind !== 'row') return [];
    const rows = node.kind === 'row' ? node.row.children : await this.handOverRows(node.dir.id);
    return rows.map((row) => ({ kind: 'row', dir: node.dir, row }));
  }

  private shownDirs(): DirSummary[] {
    return [...this.state.dirs.values()].filter((dir) => !this.problemsOnly || needsAttention(dir));
  }

  /** All that the rows above the directories depend on. A group's row sums up its directories' health. */
  private outline(): string {
    const shown = this.shownDirs();
    return JSON.stringify([
      this.state.problems,
      shown.map(({ id, folder, health }) => [id, folder, shown.length > FLAT_LIMIT && health]),
    ]);
  }

  private topNodes(): TreeNode[] {
    const shown = this.shownDirs();
    const broken = shown.filter(({ health }) => health === 'error');
    const nodes = groupDirs(namedDirs(shown));
    const dirsUnder = (node: DirNode | GroupNode): DirNode[] =>
      node.kind === 'dir' ? [node] : node.children.flatMap(dirsUnder);
    this.dirNodes = new Map(nodes.flatMap(dirsUnder).map((node) => [node.dir.id, node]));
    for (const node of this.dirNodes.values()) {
      node.lone = shown.length === 1;
      node.expanded = node.lone || (broken.length === 1 && broken[0] === node.dir);
    }
    this.drawnOutline = this.outline();
    return [...this.state.problems.map((problem) => ({ kind: 'problem' as const, problem })), ...nodes];
  }

  private handOverRows(id: string): Promise<Row[]> {
    const rows = this.fetchRows(id);
    const handover = rows.then(() => sleep(HANDOVER_MS)).finally(() => this.handovers.delete(handover));
    this.handovers.add(handover);
    return rows;
  }

  /** Says whether rows that the editor has been given are now different. */
  private async reloadRows(id: string): Promise<boolean> {
    const known = this.rows.get(id);
    if (!known) return false;
    this.rows.delete(id);
    const [before, after] = await Promise.all([known.catch(() => []), this.fetchRows(id)]);
    return JSON.stringify(before) !== JSON.stringify(after);
  }

  private async fetchRows(id: string): Promise<Row[]> {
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
