import type { DirSummary, Row } from '../../../server/src/protocol';
import type { Problem } from '../state';

interface NodeBase {
  /** Unique in the view, and the same for as long as the row is there. */
  id: string;
  children: TreeNode[];
  /** Whether it is unfolded when it first appears. */
  startsOpen?: boolean;
}

export interface DirNode extends NodeBase {
  kind: 'dir';
  dir: DirSummary;
  label: string;
  /** The first row under an open directory. It has the verdict, and the problems are under it. */
  isVerdict?: boolean;
}

/** A folder that holds many control directories. */
export interface GroupNode extends NodeBase {
  kind: 'group';
  /** The names that lead to it, joined. */
  path: string;
  label: string;
  dirs: DirSummary[];
  children: (DirNode | GroupNode)[];
}

export interface RowNode extends NodeBase {
  kind: 'row';
  dir: DirSummary;
  row: Row;
}

export interface ProblemNode extends NodeBase {
  kind: 'problem';
  problem: Problem;
}

export type TreeNode = DirNode | GroupNode | RowNode | ProblemNode;

export function dirOf(node: TreeNode | undefined): DirSummary | undefined {
  return node?.kind === 'dir' || node?.kind === 'row' ? node.dir : undefined;
}

export function rowNode(dir: DirSummary, row: Row): RowNode {
  return {
    kind: 'row',
    id: `row:${JSON.stringify([dir.id, row.id])}`,
    dir,
    row,
    startsOpen: row.expanded,
    children: row.children.map((child) => rowNode(dir, child)),
  };
}

const isProblem = ({ kind }: Row): boolean => kind === 'problem';

/** Problems come and go with a tick. They stand under the verdict, so that the rows with checkboxes keep their siblings. */
export function nodesUnder({ dir, label }: DirNode, rows: Row[]): TreeNode[] {
  const problems = rows.flatMap((row) => [row, ...row.children]).filter(isProblem);
  const verdict: DirNode = {
    kind: 'dir',
    id: `verdict:${dir.id}`,
    dir,
    label,
    isVerdict: true,
    startsOpen: true,
    children: problems.map((row) => rowNode(dir, row)),
  };
  const others = rows
    .filter((row) => !isProblem(row))
    .map((row) => rowNode(dir, { ...row, children: row.children.filter((child) => !isProblem(child)) }));
  return [verdict, ...others];
}
