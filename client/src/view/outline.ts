// Which rows the view has at present. `Tree` works out what the editor has to be told.
import { workspace } from 'vscode';
import type { DirSummary, Row } from '../../../server/src/protocol';
import type { Problem } from '../state';
import { groupDirs, nameDirs, type NamedDir } from './grouping';
import { nodesUnder, type DirNode, type GroupNode, type ProblemNode, type TreeNode } from './nodes';

export function namedDirs(dirs: DirSummary[]): NamedDir[] {
  const folders = workspace.workspaceFolders ?? [];
  return nameDirs(dirs, new Map(folders.map(({ uri, name }) => [uri.fsPath, name])));
}

function dirsUnder(node: DirNode | GroupNode): DirNode[] {
  return node.kind === 'dir' ? [node] : node.children.flatMap(dirsUnder);
}

export function buildOutline(
  problems: Problem[],
  dirs: DirSummary[],
  rowsOf: (id: string) => Row[] | undefined,
): TreeNode[] {
  const broken = dirs.filter(({ health }) => health === 'error');
  const nodes = groupDirs(namedDirs(dirs));
  for (const node of nodes.flatMap(dirsUnder)) {
    // The editor keeps a known row folded as it was, so a row that becomes the only one has to be a new one.
    if (dirs.length === 1) node.id = `lone:${node.dir.id}`;
    node.startsOpen = dirs.length === 1 || (broken.length === 1 && broken[0] === node.dir);
    const rows = rowsOf(node.dir.id);
    if (rows) node.children = nodesUnder(node, rows);
  }
  const problemNodes = problems.map((problem, index): ProblemNode => ({
    kind: 'problem',
    id: `problem:${index}`,
    problem,
    children: [],
  }));
  return [...problemNodes, ...nodes];
}
