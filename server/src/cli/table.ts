import stringWidth from 'string-width';
import type { Text } from '../model/message';
import { printable } from '../model/text';
import { spellings, styled, type Style } from './terminal';
import { fitsLine, wrapped } from './wrap';

export type Cell = Text | [text: Text, style: Style | undefined];

/** Lines with aligned columns, wide characters included. */
export function table(rows: Cell[][], indent = ''): string {
  const cells = rows.map((row) =>
    row.map((cell) => {
      const [text, style] = Array.isArray(cell) ? cell : [cell];
      return { text, style, width: stringWidth(printable(spellings.render(text))) };
    }),
  );
  const widths: number[] = [];
  // A row of one cell is a heading, and spans the columns.
  for (const row of cells.filter(({ length }) => length > 1))
    row.forEach(({ width }, column) => (widths[column] = Math.max(widths[column] ?? 0, width)));
  const pad = ({ text, style, width }: (typeof cells)[number][number], column: number): string =>
    styled(text, style) + ' '.repeat(Math.max(0, (widths[column] ?? 0) - width));
  return cells
    .map((row) => {
      const padded = row.map(pad);
      const line = `${indent}${padded.join('  ')}`.trimEnd();
      if (fitsLine(line)) return `${line}\n`;
      // The last column wraps under itself.
      const lead = `${indent}${padded.slice(0, -1).join('  ')}  `;
      return wrapped(padded.at(-1)?.trimEnd() ?? '', lead, ' '.repeat(stringWidth(lead)));
    })
    .join('');
}
