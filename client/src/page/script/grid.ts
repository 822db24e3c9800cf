import type { Cell, Table } from '../../../../server/src/protocol';
import { editor, element } from './dom';

export type TableRow = Table['rows'][number];

/** State is never told by colour alone. */
const MARKS: Record<Cell['state'], string> = { yes: '✓', partly: '◐', no: '✗', unknown: '?' };
const MOVES: Record<string, [rows: number, columns: number]> = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
  PageUp: [-10, 0],
  PageDown: [10, 0],
  Home: [0, -99],
  End: [0, 99],
};

export function cellKey(row: TableRow, { label, note }: Table['columns'][number]): string {
  return JSON.stringify([row.id, row.label, label, note]);
}

/** A table is one stop for Tab, and the arrow keys move inside it. */
function moveFocus(body: HTMLTableSectionElement, event: KeyboardEvent): void {
  const from = (event.target as HTMLElement).closest<HTMLTableCellElement>('td, th');
  const move = MOVES[event.key];
  if (!from || !move) return;
  const clamp = (value: number, count: number): number => Math.max(0, Math.min(value, count - 1));
  const row =
    body.rows[clamp((from.parentElement as HTMLTableRowElement).sectionRowIndex + move[0], body.rows.length)];
  row?.cells[clamp(from.cellIndex + move[1], row.cells.length)]?.focus();
  event.preventDefault();
}

export interface GridOptions {
  /** A row's heading leads to its directory. */
  opensRows: boolean;
  selected?: string;
  select(key: string): void;
  /** Enter was pressed on a cell. */
  activate(): void;
}

export function grid({ caption, columns }: Table, rows: TableRow[], options: GridOptions): HTMLElement {
  const heading = (row: TableRow): HTMLElement => {
    const made = element(
      'th',
      { role: 'rowheader', tabindex: '-1', 'data-key': `${row.id} ${row.label}` },
      element('span', { class: options.opensRows ? 'link' : '' }, row.label),
      row.note && element('small', {}, row.note),
    );
    if (options.opensRows) made.onclick = () => editor.postMessage({ kind: 'open', id: row.id });
    return made;
  };
  const cells = (row: TableRow): HTMLElement[] =>
    columns.map((column, index) => {
      const [cell, key] = [row.cells[index], cellKey(row, column)];
      const made = element(
        'td',
        {
          role: 'gridcell',
          tabindex: '-1',
          class: cell?.state ?? '',
          'data-key': key,
          'aria-selected': `${key === options.selected}`,
          'aria-label': `${row.label}, ${column.label}: ${cell?.text ?? 'not judged'}`,
        },
        cell ? element('span', { class: 'mark' }, MARKS[cell.state]) : undefined,
        cell?.text,
      );
      made.onfocus = () => options.select(key);
      return made;
    });

  const body = element('tbody', {}, ...rows.map((row) => element('tr', {}, heading(row), ...cells(row))));
  let stop = body.querySelector<HTMLElement>('[aria-selected=true]') ?? body.querySelector('th');
  stop?.setAttribute('tabindex', '0');
  body.addEventListener('focusin', ({ target }) => {
    stop?.setAttribute('tabindex', '-1');
    (stop = target as HTMLElement).setAttribute('tabindex', '0');
  });
  body.onkeydown = (event) => {
    if (event.key !== 'Enter') return moveFocus(body, event);
    event.preventDefault();
    if (event.target instanceof HTMLTableCellElement && event.target.tagName === 'TH') event.target.click();
    else options.activate();
  };
  const headings = columns.map(({ label, note }) =>
    element('th', { role: 'columnheader' }, label, element('small', {}, note)),
  );
  const head = element('thead', {}, element('tr', {}, element('td', {}), ...headings));
  return element(
    'section',
    {},
    element('h2', {}, caption),
    element('table', { role: 'grid', 'aria-label': caption }, head, body),
  );
}
