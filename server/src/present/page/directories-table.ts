import { clientLabel } from '../../model/client';
import type { ControlDir } from '../../model/control-dir';
import { isProblem } from '../../model/finding';
import { asPath } from '../../model/message';
import { printable } from '../../model/text';
import { isInUse, ROLE_POLICY, type Verdict } from '../../model/verdict';
import type { Cell, Table, TableRow } from '../../protocol';
import type { Repository } from '../../workspace/workspace';
import { verdictLine } from '../verdict-line';
import { buildCell, MAX_COLUMNS, type Shorten } from './cells';

const listUsed = ({ verdicts }: ControlDir): Verdict[] => verdicts.filter(isInUse);
const columnKey = ({ client }: Verdict): string => clientLabel(client);

function rateDirectory({ findings }: ControlDir): Cell['state'] {
  if (findings.some(({ severity }) => severity === 'error')) return 'no';
  return findings.some(isProblem) ? 'partly' : 'yes';
}

/** Directories as rows, the worst first. Only the clients that are in use get a column, and the rest are counted. */
export function buildDirectoriesTable(caption: string, repositories: Repository[], shorten: Shorten): Table {
  const columns = chooseColumns(repositories.flatMap(({ dir }) => listUsed(dir)));
  const keys = columns.map(columnKey);
  const rows = repositories.map(({ id, root, dir }): TableRow => {
    const used = listUsed(dir);
    const own = keys.map((key) => used.find((verdict) => columnKey(verdict) === key));
    const rest = dir.verdicts.filter((verdict) => !isInUse(verdict) || !keys.includes(columnKey(verdict)));
    return {
      id,
      label: shorten(asPath(root)),
      note: printable(verdictLine(dir)),
      state: rateDirectory(dir),
      cells: [...own.map((verdict) => (verdict ? buildCell(verdict, shorten) : null)), countBlocked(rest)],
    };
  });
  const rank = ({ state }: TableRow): number => ['no', 'partly', 'yes'].indexOf(state);
  return {
    caption,
    columns: [
      ...columns.map((verdict) => ({
        label: printable(columnKey(verdict)),
        note: verdict.role === 'program' ? 'installed' : verdict.role,
      })),
      { label: 'Others', note: 'that cannot open' },
    ],
    rows: rows.sort((a, b) => rank(a) - rank(b)),
  };
}

/** Where there are more than fit, a client that cannot open some directory goes before one that opens them all. */
function chooseColumns(verdicts: Verdict[]): Verdict[] {
  const rank = ({ role, access }: Verdict): number =>
    2 * Object.keys(ROLE_POLICY).indexOf(role) + Number(access !== 'none');
  const columns = new Map<string, Verdict>();
  for (const verdict of verdicts.toSorted((a, b) => rank(a) - rank(b)))
    if (!columns.has(columnKey(verdict)) && columns.size < MAX_COLUMNS)
      columns.set(columnKey(verdict), verdict);
  return [...columns.values()];
}

function countBlocked(verdicts: Verdict[]): Cell {
  const names = new Set(
    verdicts.filter(({ access }) => access === 'none').map(({ client }) => printable(client.name)),
  );
  return {
    text: names.size ? `${names.size}` : 'None',
    state: names.size ? 'partly' : 'yes',
    why: [...names],
  };
}
