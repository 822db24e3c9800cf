// Runs in the page. It draws what the extension sends, and sends back what the user asks for.
import type { Answer, Table } from '../../../../server/src/protocol';
import type { PageContent } from '../messages';
import { button, editor, element } from './dom';
import { betweenPresses } from './presses';
import { drawTable, mark } from './table';

/** A table draws this many rows at a time, so that a thousand stay quick. */
const ROWS_AT_ONCE = 100;

let content: PageContent | undefined;
let shownRows = ROWS_AT_ONCE;

const header = element('header', {});
const main = element('main', {});
const filter = element('input', {
  type: 'search',
  placeholder: 'Filter by name or verdict',
  'aria-label': 'Filter directories',
  'data-key': 'filter',
});
filter.value = editor.getState()?.filter ?? '';
filter.oninput = () => {
  saveState();
  drawMain();
};

function saveState(): void {
  editor.setState({ subject: content?.subject, filter: filter.value });
}

function drawAnswer({ summary, severity, details, actions }: Answer): HTMLElement {
  const buttons = actions.map(({ title, params }, index) =>
    button(title, { kind: 'change', params }, index ? 'secondary' : ''),
  );
  const icon = severity === 'error' ? mark('no') : severity === 'warning' && mark('partly');
  return element(
    'section',
    { class: 'answer' },
    element('h2', {}, icon, summary),
    ...details.map((line) => element('p', {}, line)),
    element('div', { class: 'buttons' }, ...buttons),
  );
}

function drawFiltered(table: Table, isOverview: boolean): HTMLElement[] {
  const wanted = isOverview ? filter.value.trim().toLowerCase() : '';
  const rows = table.rows.filter(({ label, note }) => `${label} ${note}`.toLowerCase().includes(wanted));
  if (!rows.length) return [];
  const section = drawTable(table, rows.slice(0, shownRows), isOverview);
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
    return main.replaceChildren(...(content?.answers.map(drawAnswer) ?? []));
  const { id, problems, tables } = content;
  const sections = [
    ...problems.map(drawAnswer),
    ...tables.flatMap((table) => drawFiltered(table, id === undefined)),
  ];
  main.replaceChildren(
    ...(sections.length ? sections : [element('p', {}, 'There is no directory to show.')]),
  );
}

function drawHeader(shown: PageContent): void {
  const page = shown.kind === 'compatibility' ? shown : undefined;
  header.replaceChildren(
    element('h1', {}, shown.title, page?.subtitle && element('small', {}, page.subtitle)),
    element(
      'div',
      { class: 'buttons' },
      page && page.id === undefined && filter,
      (!page || page.hasOthers) && button('All Directories', { kind: 'open' }, 'secondary'),
      page && button('Copy as Markdown', { kind: 'copy', id: page.id }, 'secondary'),
      shown.canUndo && button('Undo Last Change', { kind: 'change', params: { undo: true } }, 'secondary'),
    ),
  );
}

/** The control with this key, or else the first. */
function focusOn(key?: string | null): void {
  const same = [...document.querySelectorAll<HTMLElement>('[data-key]')].find(
    ({ dataset }) => dataset.key === key,
  );
  (same ?? document.querySelector<HTMLElement>('main button, button'))?.focus({ preventScroll: true });
}

function keepingFocus(draw: () => void): void {
  const key = document.hasFocus() ? document.activeElement?.getAttribute('data-key') : undefined;
  draw();
  if (key) focusOn(key);
}

function show(next: PageContent): void {
  if (JSON.stringify(next) === JSON.stringify(content)) return;
  if (next.key !== content?.key) [shownRows, main.scrollTop] = [ROWS_AT_ONCE, 0];
  content = next;
  saveState();
  keepingFocus(() => {
    drawHeader(next);
    drawMain();
  });
}

// The button that opened a dialog may be gone when the dialog closes.
window.addEventListener('focus', () => document.activeElement === document.body && focusOn());

document.body.append(header, main);
window.addEventListener(
  'message',
  ({ data }: MessageEvent<PageContent | undefined>) => data?.kind && betweenPresses(() => show(data)),
);
editor.postMessage({ kind: 'ready' });
