import type { Place } from '../model/finding';
import { printable } from '../model/text';
import type { Row } from '../protocol';

type Draft = Omit<Row, 'tooltip' | 'fixes' | 'children'> & { tooltip: (string | undefined)[] } & Partial<
    Pick<Row, 'fixes' | 'children'>
  >;

export function row({ label, description, tooltip, fixes = [], children = [], ...rest }: Draft): Row {
  const lines = tooltip.flatMap((line) => (line ? printable(line) : []));
  return {
    ...rest,
    label: printable(label),
    description: printable(description),
    tooltip: lines,
    fixes,
    children,
  };
}

export function toLocation({ file, span }: Partial<Place>): Row['location'] {
  return file === undefined ? undefined : { file, line: span?.line ?? 0 };
}
