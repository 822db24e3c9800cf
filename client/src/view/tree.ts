// The editor drops a click on a row that it is redrawing, and it redraws all that is under a row with that row.
// So each row keeps one node, only rows that look different are redrawn, and an open row shows nothing that changes.
import { setImmediate } from 'node:timers/promises';
import { commands, EventEmitter, type LogOutputChannel, type TreeDataProvider, type TreeItem } from 'vscode';
import type { Server } from '../server/server';
import { needsAttention, type State } from '../state';
import { isFoldable, itemDetails, treeItem, type ItemState } from './items';
import type { RowNode, TreeNode } from './nodes';
import { buildOutline } from './outline';
import { RowCache } from './row-cache';

/** After a click on a checkbox, the next one is likely within this time. No change waits for it, only the text of a row. */
const BURST_MS = 1000;

/** What the editor has been given of one row, in a form that can be compared. */
interface Drawn {
  look: string;
  /** The editor moves a checkbox by itself, so this is no part of the look. */
  checked: boolean;
  /** The editor may not have drawn it yet. */
  isOnItsWay?: boolean;
  /** Absent until the editor asks for the tooltip or the command. */
  details?: string;
  /** Absent until the editor asks for the children. */
  children?: TreeNode[];
}

/** Waits until the editor has what is being sent to it. Messages arrive in order, so it is enough that it answers a later one. */
async function delivered(): Promise<void> {
  await setImmediate();
  await commands.executeCommand('noop');
}

const areSame = (a: TreeNode[], b: TreeNode[]): boolean =>
  a.length === b.length && a.every((node, index) => node === b[index]);

const holds = (node: TreeNode, isWanted: (node: TreeNode) => boolean): boolean =>
  isWanted(node) || node.children.some((child) => holds(child, isWanted));

const isCheckbox = (node: TreeNode): boolean => node.kind === 'row' && node.row.checked !== undefined;

/** A command's argument may be the node itself, which is no part of its look. */
const describeDetails = (node: TreeNode, details: TreeItem): string =>
  JSON.stringify(details, (_, value: unknown) => (value === node ? undefined : value));

export class Tree implements TreeDataProvider<TreeNode> {
  problemsOnly = false;
  private readonly rows: RowCache;
  private readonly nodes = new Map<string, TreeNode>();
  private roots: TreeNode[] = [];
  private drawnRoots?: TreeNode[];
  private readonly drawn = new WeakMap<TreeNode, Drawn>();
  /** By node id. */
  private readonly unfolded = new Map<string, boolean>();
  /** By node id: what a checkbox was last asked to become, until that change has ended. */
  private readonly asked = new Map<string, { on: boolean }>();
  /** How many answers to `getChildren` are on their way to the editor. */
  private handovers = 0;
  private burstTimer?: NodeJS.Timeout;
  private readonly changes = new EventEmitter<TreeNode[] | undefined>();
  readonly onDidChangeTreeData = this.changes.event;

  constructor(
    private readonly state: State,
    server: Server,
    log: LogOutputChannel,
  ) {
    this.rows = new RowCache(server, log, () => this.update());
  }

  getTreeItem(node: TreeNode): TreeItem {
    const drawn = this.drawn.get(node);
    if (drawn?.isOnItsWay) void delivered().then(() => (drawn.isOnItsWay = false));
    return treeItem(node, this.stateOf(node));
  }

  /** A tick can move the line of another row, or change its tooltip. Until they are asked for, that needs no redraw. */
  resolveTreeItem(item: TreeItem, node: TreeNode): TreeItem {
    const details = itemDetails(node, this.stateOf(node));
    const drawn = this.drawn.get(node);
    if (drawn) drawn.details = describeDetails(node, details);
    return { ...item, ...details };
  }

  getChildren(parent?: TreeNode): TreeNode[] {
    void this.updateAfterHandover();
    if (!parent) {
      this.rebuild();
      this.drawnRoots = this.roots;
      return this.handOver(this.roots);
    }
    this.unfolded.set(parent.id, true);
    if (parent.kind === 'dir' && !parent.isVerdict) this.rows.add(parent.dir.id);
    const drawn = this.drawn.get(parent);
    if (!drawn) return [];
    // The row takes its open look first, while there is nothing under it to click on.
    drawn.children = drawn.look === this.describeLook(parent) ? parent.children : [];
    return this.handOver(drawn.children);
  }

  /** Takes in the server's news of these directories. */
  sync(dirIds: string[]): void {
    for (const id of dirIds) {
      if (this.state.dirs.has(id)) this.rows.reload(id);
      else this.rows.delete(id);
    }
    this.update();
  }

  /** Redraws the rows that are no longer what the editor was given. */
  update(): void {
    this.redrawOutdated((node) => this.burstTimer !== undefined && holds(node, isCheckbox));
  }

  noteUnfolded(node: TreeNode): void {
    this.unfolded.set(node.id, true);
    this.endBurst();
  }

  noteFolded(node: TreeNode): void {
    this.unfolded.set(node.id, false);
    if (node.kind === 'dir' && !node.isVerdict) this.rows.delete(node.dir.id);
    this.endBurst();
    this.update();
  }

  /** The editor has moved this checkbox by itself. `change` goes through `showWhile`, unless it is refused at once. */
  noteClicked(node: RowNode, on: boolean, change: () => void): void {
    const drawn = this.drawn.get(node);
    // A redraw that crossed the click has moved the box back.
    if (drawn) drawn.checked = drawn.isOnItsWay ? !on : on;
    this.endBurst();
    this.burstTimer = setTimeout(() => {
      this.endBurst();
      this.update();
    }, BURST_MS);
    change();
    // The button has just come up, so this is the one moment at which no other checkbox is being pressed.
    this.redrawOutdated((outdated) => holds(outdated, (each) => each === node));
  }

  isChecked({ id, row }: RowNode): boolean {
    return this.asked.get(id)?.on ?? row.checked ?? false;
  }

  /** The checkbox shows `on` until the change has ended, and then what is on disk. */
  async showWhile({ id }: RowNode, on: boolean, change: () => Promise<void>): Promise<void> {
    const request = { on };
    this.asked.set(id, request);
    this.update();
    try {
      await change();
    } finally {
      await this.rows.settled();
      if (this.asked.get(id) === request) this.asked.delete(id);
      this.update();
    }
  }

  dispose(): void {
    this.endBurst();
    this.changes.dispose();
  }

  private endBurst(): void {
    clearTimeout(this.burstTimer);
    this.burstTimer = undefined;
  }

  /** A row that `canWait` is left for later, unless its checkbox is wrong. */
  private redrawOutdated(canWait: (node: TreeNode) => boolean): void {
    if (!this.drawnRoots) return;
    this.rebuild();
    if (this.handovers) return;
    if (!areSame(this.drawnRoots, this.roots)) {
      this.drawnRoots = undefined;
      return this.changes.fire(undefined);
    }
    const nodes = this.findOutdated(this.roots, canWait);
    for (const node of nodes) this.drawn.set(node, { ...this.describeDrawn(node), isOnItsWay: true });
    if (nodes.length) this.changes.fire(nodes);
  }

  /** Brings each node up to date in place, because the editor knows a row by its node. */
  private rebuild(): void {
    const { dirs, problems } = this.state;
    const shown = [...dirs.values()].filter((dir) => !this.problemsOnly || needsAttention(dir));
    const keep = (fresh: TreeNode): TreeNode => {
      const node = Object.assign(this.nodes.get(fresh.id) ?? fresh, fresh, {
        children: fresh.children.map(keep),
      });
      this.nodes.set(node.id, node);
      return node;
    };
    this.roots = buildOutline(problems, shown, (id) => this.rows.get(id)).map(keep);
  }

  private stateOf(node: TreeNode): ItemState {
    return {
      isUnfolded: this.unfolded.get(node.id) ?? false,
      checked: node.kind === 'row' && this.isChecked(node),
    };
  }

  /** The editor folds and unfolds a row without being told. */
  private describeLook(node: TreeNode): string {
    const item = treeItem(node, { ...this.stateOf(node), checked: false });
    return JSON.stringify({ ...item, collapsibleState: isFoldable(node) });
  }

  private describeDrawn(node: TreeNode): Drawn {
    return { look: this.describeLook(node), checked: this.stateOf(node).checked };
  }

  /** If a redraw reaches the editor together with a row's children, it keeps those children and never asks again. */
  private async updateAfterHandover(): Promise<void> {
    this.handovers++;
    try {
      await delivered();
    } finally {
      this.handovers--;
      this.update();
    }
  }

  private handOver(nodes: TreeNode[]): TreeNode[] {
    for (const node of nodes) {
      if (!this.unfolded.has(node.id) || !isFoldable(node))
        this.unfolded.set(node.id, isFoldable(node) && Boolean(node.startsOpen));
      this.drawn.set(node, this.describeDrawn(node));
    }
    return nodes;
  }

  private findOutdated(nodes: TreeNode[], canWait: (node: TreeNode) => boolean): TreeNode[] {
    return nodes.flatMap((node) => {
      const { look, checked, details, children } = this.drawn.get(node) ?? {};
      const state = this.stateOf(node);
      const isOutdated =
        look !== this.describeLook(node) ||
        (details && details !== describeDetails(node, itemDetails(node, state))) ||
        (children && !areSame(children, node.children));
      if (checked !== state.checked || (isOutdated && !canWait(node))) return node;
      const staying = children?.filter((child) => node.children.some((each) => each === child)) ?? [];
      return this.findOutdated(staying, canWait);
    });
  }
}
