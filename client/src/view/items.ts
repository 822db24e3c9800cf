// How each node looks. Labels, descriptions and tooltips are plain strings, which the editor shows as they are.
import { basename } from 'node:path';
import {
  Range,
  ThemeColor,
  ThemeIcon,
  TreeItemCheckboxState,
  TreeItemCollapsibleState,
  Uri,
  type Command,
  type TreeItem,
} from 'vscode';
import { plural, printable, type DirSummary, type Health, type Row } from '../../../server/src/protocol';
import { healthOfProblem, needsAttention, worstHealth, type Problem } from '../state';
import type { DirNode, GroupNode, RowNode, TreeNode } from './nodes';

const { Collapsed, Expanded, None } = TreeItemCollapsibleState;

export interface ItemState {
  isUnfolded: boolean;
  /** What its checkbox shows, if it has one. */
  checked: boolean;
}

const HEALTH: Record<Health, { icon: ThemeIcon; spoken: string }> = {
  ok: { icon: new ThemeIcon('pass', new ThemeColor('testing.iconPassed')), spoken: '' },
  unknown: { icon: new ThemeIcon('question'), spoken: 'state unknown' },
  warning: {
    icon: new ThemeIcon('warning', new ThemeColor('problemsWarningIcon.foreground')),
    spoken: 'warning',
  },
  error: { icon: new ThemeIcon('error', new ThemeColor('problemsErrorIcon.foreground')), spoken: 'error' },
};

/** The icons of rows that have nothing wrong. */
const ROW_ICONS: Record<Row['kind'], ThemeIcon> = {
  'control-dir': new ThemeIcon('folder-library'),
  repository: new ThemeIcon('database'),
  branch: new ThemeIcon('git-branch'),
  'working-tree': new ThemeIcon('files'),
  feature: new ThemeIcon('lock'),
  switch: new ThemeIcon('circle-slash'),
  detail: new ThemeIcon('dash'),
  problem: new ThemeIcon('info'),
  clients: new ThemeIcon('terminal'),
  client: HEALTH.ok.icon,
};

function spoken(...parts: (string | false | undefined)[]): { label: string } {
  return { label: parts.filter(Boolean).join(', ') };
}

/** The words that the menus in package.json look for. */
function tags(all: Record<string, unknown>): string {
  return Object.keys(all)
    .filter((tag) => all[tag])
    .join(' ');
}

function openAt(file: string, line: number): Command {
  const selection = new Range(line, 0, line, 0);
  return { title: 'Open', command: 'vscode.open', arguments: [Uri.file(file), { selection }] };
}

function summarizeGroup({ dirs }: GroupNode): string {
  const troubled = dirs.filter(needsAttention).length;
  const all = plural(dirs.length, 'control directory', 'control directories');
  return troubled ? `${all}, ${troubled} with problems` : all;
}

function groupItem(node: GroupNode): TreeItem {
  const { label, dirs } = node;
  const health = worstHealth(dirs.map((dir) => dir.health));
  const troubled = dirs.filter(needsAttention).length;
  return {
    label,
    description: troubled ? `${troubled} of ${dirs.length} with problems` : String(dirs.length),
    iconPath: new ThemeIcon(
      'folder-opened',
      HEALTH[health].icon.color && troubled ? HEALTH[health].icon.color : undefined,
    ),
    accessibilityInformation: spoken(label, summarizeGroup(node)),
  };
}

function dirIcon({ health, deprecated, encloses }: DirSummary): ThemeIcon {
  if (health !== 'ok') return HEALTH[health].icon;
  return deprecated ? new ThemeIcon('history') : encloses ? new ThemeIcon('arrow-up') : HEALTH.ok.icon;
}

function dirItem({ dir, label, isVerdict }: DirNode): TreeItem {
  const { health, errors, warnings, convertible, extensible, fixable } = dir;
  // A long verdict pushes the words for it out of sight.
  const name = dir.encloses && health !== 'ok' ? `↑ ${label}` : label;
  return {
    ...(isVerdict ? { label: dir.description } : { label: name, description: dir.description }),
    iconPath: dirIcon(dir),
    contextValue: tags({ dir: true, fixable, convertible, extensible }),
    accessibilityInformation: spoken(
      label,
      dir.description,
      errors > 0 && plural(errors, 'error'),
      warnings > 0 && plural(warnings, 'warning'),
      errors + warnings === 0 && HEALTH[health].spoken,
    ),
  };
}

function rowIcon({ kind, health, checked }: Row): ThemeIcon | undefined {
  if (health && health !== 'ok') return HEALTH[health].icon;
  // A client that nobody has asked for is information, even when it is locked out.
  if (kind === 'client' && !health) return ROW_ICONS.switch;
  return checked === undefined ? ROW_ICONS[kind] : undefined;
}

function isExtensible({ kind, necessities, children }: Row): boolean {
  return kind !== 'feature' && Boolean(necessities ?? children.some(({ checked }) => checked !== undefined));
}

function rowItem({ row }: RowNode, state: ItemState): TreeItem {
  const { kind, label, description, checked } = row;
  const isFeature = kind === 'feature';
  return {
    label,
    description,
    iconPath: rowIcon(row),
    checkboxState:
      checked === undefined
        ? undefined
        : {
            state: state.checked ? TreeItemCheckboxState.Checked : TreeItemCheckboxState.Unchecked,
            tooltip: `Turn ${checked ? 'off' : 'on'} ${label}`,
            accessibilityInformation: { label },
          },
    contextValue: tags({
      fixable: row.fixes.length,
      allowable: row.client?.allowable,
      clients: row.id === 'clients',
      target: row.client?.role === 'target',
      targetable: row.client && ['detected', 'program', 'known'].includes(row.client.role),
      checkbox: checked !== undefined,
      removable: isFeature && checked === undefined,
      necessity: isFeature && checked !== false && row.necessities,
      extensible: isExtensible(row),
    }),
    accessibilityInformation: spoken(
      label,
      description,
      checked !== undefined && (checked ? 'on' : 'off'),
      row.health && HEALTH[row.health].spoken,
      row.fixes.length > 0 && 'has a fix',
    ),
  };
}

function problemItem(problem: Problem): TreeItem {
  const { message, severity, file } = problem;
  const health = healthOfProblem(problem);
  const source = file ? printable(basename(file)) : 'Settings';
  return {
    label: source,
    description: message,
    iconPath: health === 'ok' ? ROW_ICONS.problem : HEALTH[health].icon,
    contextValue: tags({ fixable: problem.correction }),
    accessibilityInformation: spoken(source, message, severity),
  };
}

/** Only what neither a tick nor a commit changes. The rows under it say the rest. */
function openItem(node: DirNode | GroupNode | RowNode): TreeItem {
  if (node.kind === 'group') return { label: node.label, iconPath: new ThemeIcon('folder-opened') };
  if (node.kind === 'dir') {
    const { encloses, convertible } = node.dir;
    return {
      label: node.label,
      iconPath: new ThemeIcon(encloses ? 'arrow-up' : 'repo'),
      contextValue: tags({ dir: true, convertible, extensible: true }),
      accessibilityInformation: spoken(node.label),
    };
  }
  const { id, kind, label, openDescription } = node.row;
  return {
    label,
    description: openDescription,
    iconPath: ROW_ICONS[kind],
    contextValue: tags({ clients: id === 'clients', extensible: isExtensible(node.row) }),
    accessibilityInformation: spoken(label, openDescription),
  };
}

function fullItem(node: TreeNode, state: ItemState): TreeItem {
  switch (node.kind) {
    case 'group':
      return groupItem(node);
    case 'dir':
      return dirItem(node);
    case 'row':
      return rowItem(node, state);
    case 'problem':
      return problemItem(node.problem);
  }
}

/** A directory's rows are not known before it is unfolded. */
export function isFoldable(node: TreeNode): boolean {
  return node.children.length > 0 || (node.kind === 'dir' && !node.isVerdict);
}

function hasOpenLook(node: TreeNode, { isUnfolded }: ItemState): boolean {
  return isUnfolded && node.children.length > 0 && !(node.kind === 'dir' && node.isVerdict);
}

export function treeItem(node: TreeNode, state: ItemState): TreeItem {
  const item = node.kind !== 'problem' && hasOpenLook(node, state) ? openItem(node) : fullItem(node, state);
  const folding = state.isUnfolded ? Expanded : Collapsed;
  return { ...item, id: node.id, collapsibleState: isFoldable(node) ? folding : None };
}

/** The first line of a component's tooltip has its format, which a tick can change. */
function describeOpenRow({ location, tooltip }: Row): string[] {
  return location ? [printable(location.file)] : tooltip.slice(0, 1);
}

/** The tooltip, and where a click leads. */
export function itemDetails(node: TreeNode, state: ItemState): Pick<TreeItem, 'tooltip' | 'command'> {
  const isOpen = hasOpenLook(node, state);
  switch (node.kind) {
    case 'group':
      return { tooltip: isOpen ? node.path : `${node.path}\n${summarizeGroup(node)}` };
    case 'dir':
      return { tooltip: isOpen ? printable(node.dir.root) : node.dir.tooltip.join('\n') };
    case 'row': {
      const { tooltip, opensPage, location } = node.row;
      const lines = isOpen ? describeOpenRow(node.row) : tooltip;
      return {
        tooltip: lines.join('\n\n') || undefined,
        command: opensPage
          ? { title: 'Show Compatibility', command: 'repoFormat.showReport', arguments: [node] }
          : location && openAt(location.file, location.line),
      };
    }
    case 'problem': {
      const { message, file, line = 0 } = node.problem;
      if (file) return { tooltip: `${printable(file)}\n${message}`, command: openAt(file, line) };
      const command = 'workbench.action.openSettings';
      return { tooltip: message, command: { title: 'Open Settings', command, arguments: ['repoFormat.'] } };
    }
  }
}
