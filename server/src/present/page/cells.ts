import type { Text } from '../../model/message';
import type { Outcome } from '../../model/verdict';
import type { Cell } from '../../protocol';
import type { Group } from '../client-list';

/** More columns than these would not fit a narrow editor without scrolling sideways. */
export const MAX_COLUMNS = 4;

/** Shortens the paths in a text. Its result is printable. */
export type Shorten = (text: Text) => string;

export const GROUP_STATES: Record<Group, Cell['state']> = {
  blocked: 'no',
  limited: 'partly',
  unknown: 'unknown',
  open: 'yes',
};

export function buildCell({ access, reasons, caveats = [], limits }: Outcome, shorten: Shorten): Cell {
  const why = [...reasons, ...caveats].map(shorten);
  if (access === 'none') return { text: 'No', state: 'no', why };
  if (access === 'unknown') return { text: 'Not known', state: 'unknown', why };
  if (access === 'read-only') return { text: 'Read-only', state: 'partly', why };
  if (!caveats.length) return { text: 'Yes', state: 'yes', why };
  return { text: limits.every(({ lacks }) => lacks) ? 'Ignores it' : 'Limited', state: 'partly', why };
}
