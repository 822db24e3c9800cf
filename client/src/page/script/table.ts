import type { Cell, Table, TableRow } from '../../../../server/src/protocol';
import { button, element } from './dom';

/** State is never told by colour alone. */
const MARKS: Record<Cell['state'], string> = { yes: '✓', partly: '◐', no: '✗', unknown: '?' };

export const mark = (state: Cell['state']): HTMLElement =>
  element('span', { class: `mark ${state}`, 'aria-hidden': 'true' }, MARKS[state]);

/** With `opensRows`, a row is a directory and leads to its page. Otherwise it is a client, and has its actions. */
export function drawTable(
  { caption, columns, footnote }: Table,
  rows: TableRow[],
  opensRows: boolean,
): HTMLElement {
  const headings = [
    element('td', {}),
    ...columns.map(({ label, note }) =>
      element(
        'th',
        { scope: 'col', class: 'cell' },
        ...breakAtWords(label),
        note && element('small', {}, note),
      ),
    ),
    ...(opensRows ? [] : [element('td', { class: 'actions' })]),
  ];
  const body = rows.flatMap((row) => {
    const cells = [
      drawName(row, opensRows),
      ...row.cells.map(drawCell),
      ...(opensRows ? [] : [drawActions(row)]),
    ];
    const heading =
      row.heading && element('th', { scope: 'rowgroup', colspan: `${headings.length}` }, row.heading);
    return [...(heading ? [element('tr', { class: 'group' }, heading)] : []), element('tr', {}, ...cells)];
  });
  return element(
    'section',
    {},
    element('h2', {}, caption),
    element(
      'table',
      { 'aria-label': caption },
      element('thead', {}, element('tr', {}, ...headings)),
      element('tbody', {}, ...body),
    ),
    footnote && element('p', { class: 'note' }, footnote),
  );
}

/** Lets a name such as `worktreeConfig` wrap between its words, and not in the middle of one. */
function breakAtWords(label: string): (Node | string)[] {
  return label.split(/(?<=[a-z])(?=[A-Z])/).flatMap((word) => [word, element('wbr', {})]);
}

function drawName({ id, label, origin, note, state }: TableRow, opensRows: boolean): HTMLElement {
  return element(
    'th',
    { scope: 'row' },
    mark(state),
    opensRows ? button(label, { kind: 'open', id }, 'link') : label,
    origin && element('span', { class: 'note' }, ` (${origin})`),
    note && element('small', {}, note),
  );
}

function drawCell(cell: Cell | null): HTMLElement {
  if (!cell) return element('td', { 'aria-label': 'not judged' });
  return element('td', { class: cell.state, title: cell.why.join('\n') }, mark(cell.state), cell.text);
}

function drawActions({ id, label, allow, target }: TableRow): HTMLElement {
  const buttons = [
    allow &&
      button(
        'Allow…',
        { kind: 'change', params: { id, request: { kind: 'allow', client: allow } } },
        '',
        `Allow ${label}`,
      ),
    target && button('Add Target…', { kind: 'addTarget', id, spec: target }, 'link', `Add Target ${label}`),
  ];
  return element('td', {}, element('div', { class: 'buttons' }, ...buttons));
}
