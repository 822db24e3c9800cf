import type { DirSummary, Row } from '../../../server/src/protocol';
import type { Problem } from '../state';

export interface DirNode {
  kind: 'dir';
  dir: DirSummary;
  label: string;
  /** The only one in the view. */
  lone?: boolean;
  /** It starts open, as the only one that is there or that is broken. */
  expanded?: boolean;
}

/** A folder that holds many control directories. */
export interface GroupNode {
  kind: 'group';
  /** The names that lead to it, joined. */
  path: string;
  label: string;
  dirs: DirSummary[];
  children: (DirNode | GroupNode)[];
}

export interface RowNode {
  kind: 'row';
  dir: DirSummary;
  row: Row;
}

export type TreeNode = DirNode | GroupNode | RowNode | { kind: 'problem'; problem: Problem };
