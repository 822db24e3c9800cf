import type { Fix } from '../model/change';
import type { Place } from '../model/finding';
import type { Render, Text } from '../model/message';
import { printable } from '../model/text';
import type { Row } from '../protocol';
import { fixChoices } from './fix-ids';

/** A row whose texts are not yet rendered. */
export type DraftRow = Omit<Row, 'description' | 'tooltip' | 'fixes' | 'children'> & {
  description: Text;
  tooltip: (Text | undefined)[];
  fixes?: Fix[];
  children?: DraftRow[];
};

export function renderRow(draft: DraftRow, show: Render): Row {
  const { label, description, tooltip, fixes = [], children = [] } = draft;
  return {
    ...draft,
    label: printable(label),
    description: printable(show(description)),
    tooltip: tooltip.flatMap((line) => (line ? printable(show(line)) : [])),
    fixes: fixChoices(fixes, show),
    children: children.map((child) => renderRow(child, show)),
  };
}

export function toLocation({ file, span }: Partial<Place>): Row['location'] {
  return file === undefined ? undefined : { file, line: span?.line ?? 0 };
}
