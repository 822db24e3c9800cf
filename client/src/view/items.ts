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

function groupItem({ path, label, dirs }: GroupNode): TreeItem {
  const health = worstHealth(dirs.map((dir) => dir.health));
  const troubled = dirs.filter(needsAttention).length;
  const all = plural(dirs.length, 'control directory', 'control directories');
  const summary = troubled ? `${all}, ${troubled} with problems` : all;
  return {
    id: `group:${path}`,
    label,
    description: troubled ? `${troubled} of ${dirs.length} with problems` : String(dirs.length),
    tooltip: `${path}\n${summary}`,
    iconPath: new ThemeIcon(
      'folder-opened',
      HEALTH[health].icon.color && troubled ? HEALTH[health].icon.color : undefined,
    ),
    collapsibleState: Collapsed,
    accessibilityInformation: spoken(label, summary),
  };
}

function dirIcon({ health, deprecated, encloses }: DirSummary): ThemeIcon {
  if (health !== 'ok') return HEALTH[health].icon;
  return deprecated ? new ThemeIcon('history') : encloses ? new ThemeIcon('arrow-up') : HEALTH.ok.icon;
}

function dirItem({ dir, label, lone, expanded }: DirNode): TreeItem {
  const { health, errors, warnings, convertible, extensible, hasSafeFixes } = dir;
  return {
    // The editor keeps a known row folded as it was, so a row that becomes lone has to be a new one.
    id: `${lone ? 'lone' : 'dir'}:${dir.id}`,
    // A long verdict pushes the words for it out of sight.
    label: dir.encloses && health !== 'ok' ? `↑ ${label}` : label,
    description: dir.description,
    tooltip: dir.tooltip.join('\n'),
    iconPath: dirIcon(dir),
    collapsibleState: expanded ? Expanded : Collapsed,
    contextValue: tags({ dir: true, fixable: needsAttention(dir) || hasSafeFixes, convertible, extensible }),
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

function rowItem(node: RowNode): TreeItem {
  const { dir, row } = node;
  const { kind, label, description, checked, location, children } = row;
  const isFeature = kind === 'feature';
  return {
    id: `row:${JSON.stringify([dir.id, row.id])}`,
    label,
    description,
    tooltip: row.tooltip.join('\n\n') || undefined,
    iconPath: rowIcon(row),
    collapsibleState: children.length ? (row.expanded ? Expanded : Collapsed) : None,
    command: row.opensPage
      ? { title: 'Show Compatibility', command: 'repoFormat.showReport', arguments: [node] }
      : location && openAt(location.file, location.line),
    checkboxState:
      checked === undefined
        ? undefined
        : {
            state: checked ? TreeItemCheckboxState.Checked : TreeItemCheckboxState.Unchecked,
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
      extensible: !isFeature && (row.necessities || children.some((child) => child.checked === false)),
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
  const { message, severity, file, line = 0 } = problem;
  const health = healthOfProblem(problem);
  const source = file ? printable(basename(file)) : 'Settings';
  return {
    label: source,
    description: message,
    tooltip: file ? `${printable(file)}\n${message}` : message,
    iconPath: health === 'ok' ? ROW_ICONS.problem : HEALTH[health].icon,
    command: file
      ? openAt(file, line)
      : { title: 'Open Settings', command: 'workbench.action.openSettings', arguments: ['repoFormat.'] },
    contextValue: tags({ fixable: problem.correction }),
    accessibilityInformation: spoken(source, message, severity),
  };
}

export function treeItem(node: TreeNode): TreeItem {
  switch (node.kind) {
    case 'group':
      return groupItem(node);
    case 'dir':
      return dirItem(node);
    case 'row':
      return rowItem(node);
    case 'problem':
      return problemItem(node.problem);
  }
}
