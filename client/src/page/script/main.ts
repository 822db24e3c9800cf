// Runs in the page. It draws what the extension sends, and sends back what the user asks for.
import type { Answer, Table } from '../../../../server/src/protocol';
import type { PageContent } from '../messages';
import { button, editor, element } from './dom';
import { cellKey, grid, type TableRow } from './grid';

/** A table draws this many rows at a time, so that a thousand stay quick. */
const ROWS_AT_ONCE = 100;

let content: PageContent | undefined;
let selected: string | undefined;
let shownRows = ROWS_AT_ONCE;

const header = element('header', {});
const main = element('main', {});
const details = element('aside', { 'aria-live': 'polite', 'aria-label': 'The selected cell' });
const filter = element('input', {
  type: 'search',
  placeholder: 'Filter by name or verdict',
  'aria-label': 'Filter directories',
  'data-key': 'filter',
});
filter.oninput = drawMain;

const tablesNow = (): Table[] => (content?.kind === 'compatibility' ? content.tables : []);

function drawDetails(): void {
  for (const { columns, rows } of tablesNow()) {
    const row = rows.find((each) => selected?.startsWith(JSON.stringify([each.id, each.label]).slice(0, -1)));
    const index = row ? columns.findIndex((column) => cellKey(row, column) === selected) : -1;
    const cell = row?.cells[index];
    if (!row || !cell) continue;
    const { id, problems = [] } = row;
    const faults = cell.state === 'yes' ? [] : problems;
    const { text, why, allow, target } = cell;
    const spoken = (spec: string): string => spec.replace(/(?<=.)@/, ' ');
    return details.replaceChildren(
      element('strong', {}, `${row.label}, ${columns[index]?.label}: ${text}`),
      element(
        'ul',
        {},
        ...[...why, ...faults.flatMap(({ details: lines }) => lines)].map((reason) =>
          element('li', {}, reason),
        ),
      ),
      element(
        'div',
        { class: 'buttons' },
        allow &&
          button(`Allow ${spoken(allow)}…`, {
            kind: 'change',
            params: { id, request: { kind: 'allow', client: allow } },
          }),
        ...[
          ...new Map(
            faults.flatMap(({ actions }) => actions.slice(0, 1)).map(({ title, params }) => [title, params]),
          ),
        ].map(([title, params]) => button(title, { kind: 'change', params }, allow && 'secondary')),
        target &&
          button(`Add Target ${spoken(target)}…`, { kind: 'addTarget', id, spec: target }, 'secondary'),
      ),
    );
  }
  details.replaceChildren(tablesNow().length ? 'Select a cell for its reason and what you can do.' : '');
}

function select(key: string): void {
  selected = key;
  for (const cell of main.querySelectorAll('td[data-key]'))
    cell.setAttribute('aria-selected', `${cell.getAttribute('data-key') === key}`);
  drawDetails();
}

function answerSection({ summary, details: lines, actions }: Answer): HTMLElement {
  const buttons = actions.map(({ title, params }, index) =>
    button(title, { kind: 'change', params }, index ? 'secondary' : ''),
  );
  return element(
    'section',
    { class: 'answer' },
    element('h2', {}, summary),
    ...lines.map((line) => element('p', {}, line)),
    element('div', { class: 'buttons' }, ...buttons),
  );
}

function tableSection(table: Table, opensRows: boolean): HTMLElement[] {
  const wanted = opensRows ? filter.value.trim().toLowerCase() : '';
  const rows = table.rows.filter(({ label, note }: TableRow) =>
    `${label} ${note}`.toLowerCase().includes(wanted),
  );
  if (!rows.length) return [];
  const section = grid(table, rows.slice(0, shownRows), {
    opensRows,
    selected,
    select,
    activate: () => details.querySelector('button')?.focus(),
  });
  const showMore = (): void => {
    shownRows += ROWS_AT_ONCE;
    keepingFocus(drawMain);
  };
  if (rows.length > shownRows)
    section.append(
      element('p', {}, `${shownRows} of ${rows.length} shown. `, button('Show More', showMore, 'secondary')),
    );
  return [section];
}

function drawMain(): void {
  if (content?.kind !== 'compatibility')
    return main.replaceChildren(...(content?.answers.map(answerSection) ?? []));
  const { tables, problems, single } = content;
  const sections = [
    ...tables.flatMap((table) => tableSection(table, !single)),
    ...problems.map(answerSection),
  ];
  main.replaceChildren(
    ...(sections.length ? sections : [element('p', {}, 'There is no directory to show.')]),
  );
}

function withKey(key: string | null | undefined): HTMLElement | undefined {
  return [...document.querySelectorAll<HTMLElement>('[data-key]')].find(({ dataset }) => dataset.key === key);
}

/** The control with this key, or else the selected cell, or else the first. */
function focusOn(key?: string | null): void {
  (withKey(key) ?? withKey(selected) ?? main.querySelector<HTMLElement>('[tabindex="0"], button'))?.focus({
    preventScroll: true,
  });
}

function keepingFocus(draw: () => void): void {
  const key = document.hasFocus() ? document.activeElement?.getAttribute('data-key') : undefined;
  draw();
  if (key) focusOn(key);
}

function show(next: PageContent): void {
  if (JSON.stringify(next) === JSON.stringify(content)) return;
  if (next.key !== content?.key) [selected, shownRows] = [undefined, ROWS_AT_ONCE];
  content = next;
  const isOverview = next.kind === 'compatibility' && !next.single;
  keepingFocus(() => {
    header.replaceChildren(
      element('h1', {}, next.title),
      element(
        'div',
        { class: 'buttons' },
        isOverview ? filter : button('All Directories', { kind: 'open' }, 'secondary'),
        next.kind === 'compatibility' &&
          button('Copy as Markdown', { kind: 'copy', id: next.single ? next.key : undefined }, 'secondary'),
        button('Undo Last Change', { kind: 'change', params: { undo: true } }, 'secondary'),
      ),
    );
    drawMain();
    drawDetails();
  });
}

details.onkeydown = (event) => {
  if (event.key === 'Escape') focusOn();
};
// The button that opened a dialog may be gone when the dialog closes.
window.addEventListener('focus', () => document.activeElement === document.body && focusOn());

document.body.append(header, main, details);
window.addEventListener(
  'message',
  ({ data }: MessageEvent<PageContent | undefined>) => data?.kind && show(data),
);
editor.postMessage({ kind: 'ready' });
