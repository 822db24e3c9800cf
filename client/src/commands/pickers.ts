// A command from the view has its row; one from the palette asks for it.
import { window, type QuickPickItem } from 'vscode';
import { inert, RowsRequest, StatusRequest, type DirSummary, type Row } from '../../../server/src/protocol';
import { notify } from '../messages';
import type { Server } from '../server/server';
import type { State } from '../state';
import { dirOf, rowNode, type RowNode, type TreeNode } from '../view/nodes';
import { namedDirs } from '../view/outline';

export type Choice<T> = QuickPickItem & { value?: T };

function asText<T>(choice: Choice<T>): Choice<T> {
  return {
    ...choice,
    label: inert(choice.label),
    description: choice.description && inert(choice.description),
    detail: choice.detail && inert(choice.detail),
  };
}

export async function pick<T>(
  title: string,
  placeHolder: string,
  choices: Choice<T>[],
): Promise<T | undefined> {
  const options = { title: inert(title), placeHolder, matchOnDescription: true };
  return (await window.showQuickPick(choices.map(asText), options))?.value;
}

/** As `pick`, but the answer may also be any text that is typed. */
export function pickOrType<T>(
  title: string,
  placeholder: string,
  choices: Choice<T>[],
): Promise<T | string | undefined> {
  const picker = window.createQuickPick<Choice<T>>();
  const items = choices.map(asText);
  Object.assign(picker, { title: inert(title), placeholder, matchOnDescription: true, items });
  picker.onDidChangeValue((value) => {
    const text = value.trim();
    // The best match is listed first. A version is meant as typed, while a name may be the start of a longer one.
    const label = /\d$/.test(text) ? text : `Use "${text}"`;
    const isNew = text && !choices.some((choice) => choice.label === text);
    picker.items = isNew ? [...items, asText({ label, description: 'as typed', alwaysShow: true })] : items;
  });
  return new Promise((resolve) => {
    picker.onDidAccept(() => {
      const answer = picker.selectedItems[0]?.value ?? picker.value.trim();
      if (!answer) return;
      resolve(answer);
      picker.hide();
    });
    picker.onDidHide(() => {
      resolve(undefined);
      picker.dispose();
    });
    picker.show();
  });
}

export const BROWSE = Symbol('browse');
export const BROWSE_CHOICE = { label: 'Browse for a program…', value: BROWSE } as const;

export async function browseForProgram(): Promise<string | undefined> {
  const title = 'Pick a program; it is read, and never run';
  const [uri] = (await window.showOpenDialog({ title, openLabel: 'Pick', canSelectMany: false })) ?? [];
  return uri?.fsPath;
}

export interface Wanted<T> {
  /** The picker's title. */
  title: string;
  accepts(candidate: T): boolean;
  /** What to say when there is nothing to pick. */
  none: string;
}

/** A picker skips the choice of directory when there is only one, so later titles name it. */
export function describeDirectory(dir: DirSummary): string {
  return namedDirs([dir])[0]?.names.join('/') ?? '';
}

export function descendants(rows: Row[]): Row[] {
  return rows.flatMap((row) => [row, ...descendants(row.children)]);
}

export class Pickers {
  constructor(
    private readonly state: State,
    private readonly server: Server,
  ) {}

  async dir(node: TreeNode | undefined, wanted: Wanted<DirSummary>): Promise<DirSummary | undefined> {
    if (dirOf(node)) return dirOf(node);
    // Status waits for the scan.
    if (this.state.phase !== 'resting') await this.server.request(StatusRequest, undefined);
    const dirs = namedDirs([...this.state.dirs.values()].filter(wanted.accepts));
    if (!dirs.length) {
      notify('information', this.state.dirs.size ? wanted.none : 'This workspace has no control directory.');
    }
    if (dirs.length <= 1) return dirs[0]?.dir;
    const choices = dirs.map(({ dir, names }) => ({
      label: names.join('/'),
      description: dir.description,
      value: dir,
    }));
    return pick(wanted.title, 'Pick a control directory', choices);
  }

  /** The row that was clicked, or all the top rows of the directory. */
  async rowsUnder(node: TreeNode | undefined, dir: DirSummary): Promise<Row[]> {
    return node?.kind === 'row' ? [node.row] : this.server.request(RowsRequest, { id: dir.id });
  }

  async feature(node: TreeNode | undefined, wanted: Wanted<Row>): Promise<RowNode | undefined> {
    if (node?.kind === 'row') return node;
    const dir = await this.dir(node, { ...wanted, accepts: () => true });
    if (!dir) return undefined;
    const choices = (await this.rowsUnder(node, dir)).flatMap((component) =>
      descendants(component.children)
        .filter(wanted.accepts)
        .map((row) => ({
          label: row.label,
          description: [
            component.label,
            row.checked === undefined ? row.necessity : row.checked ? 'on' : 'off',
          ]
            .filter(Boolean)
            .join(' · '),
          value: row,
        })),
    );
    if (!choices.length) return void notify('information', wanted.none);
    const row = await pick(`${wanted.title} in ${describeDirectory(dir)}`, 'Pick a feature', choices);
    return row && rowNode(dir, row);
  }
}
