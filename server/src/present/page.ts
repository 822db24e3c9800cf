import { isHeldBack, judgementOf, type AccessCheck } from '../compat/access';
import { accessCheckOf } from '../compat/allow-search';
import { accessWith } from '../compat/blocked-clients';
import { lockedOutOf } from '../compat/known-clients';
import {
  clientLabel,
  specOf,
  type Access,
  type Client,
  type Judgement,
  type KnownClient,
  type ReleaseLine,
} from '../model/client';
import type { ControlDir } from '../model/control-dir';
import { isProblem, type Finding } from '../model/finding';
import { codeInWords, printable } from '../model/text';
import type { Answer, Cell, Compatibility, Table } from '../protocol';
import { SYSTEMS } from '../systems';
import type { Entry, Workspace } from '../workspace/workspace';
import { distinctFixes } from './fix-ids';
import { verdictLine } from './verdict-line';

type Column = Table['columns'][number];
type Judged = [column: Column, cell: Cell];

const MAX_FEATURES = 100;
const MAX_PROBLEMS = 50;
const PROBLEMS_PER_ROW = 2;

const LOOKS = {
  'read-write': { text: 'Yes', state: 'yes' },
  'read-only': { text: 'Read-only', state: 'partly' },
  none: { text: 'No', state: 'no' },
  unknown: { text: 'Not known', state: 'unknown' },
} as const;

function cellOf({ access, reasons, caveats = [] }: Judgement, spec: string): Cell {
  const look =
    access === 'read-write' && caveats.length
      ? ({ text: 'Limited', state: 'partly' } as const)
      : LOOKS[access];
  const allow = isHeldBack({ access }) ? spec : undefined;
  return { ...look, why: [...reasons, ...caveats].map(printable), allow };
}

function knownCell(known: KnownClient): Cell {
  const { line, since, lockedOut, closed, tools } = known;
  const cell = { ...cellOf(known, specOf(line.newest)), target: specOf(line.newest) };
  if (lockedOut) cell.why.push(`Locked out: ${[lockedOut, ...tools].join(', ')}.`);
  const last = closed.at(-1);
  if (!lockedOut || !since || !last || known.access !== 'read-write') return cell;
  return { ...cell, text: `From ${since}`, state: 'partly', allow: specOf(last), target: specOf(last) };
}

const knownColumn = ({ title, newest }: ReleaseLine): Column => ({
  label: title,
  note: newest.version && `newest ${newest.version}`,
});

function judgedIn({ verdicts, detected, knownClients, findings }: ControlDir): Judged[] {
  const all = [
    ...verdicts.map((verdict): Judged => {
      const client = { name: verdict.client, version: verdict.version };
      return [
        { label: printable(clientLabel(client)), note: verdict.origin },
        cellOf(verdict, specOf(client)),
      ];
    }),
    ...detected.map((tool): Judged => [
      { label: clientLabel(tool.client), note: 'detected' },
      { ...cellOf(tool, specOf(tool.client)), target: specOf(tool.client) },
    ]),
    ...knownClients.map((known): Judged => [knownColumn(known.line), knownCell(known)]),
  ];
  // No client can be let in before a fault is fixed.
  return findings.some(({ blocks }) => blocks)
    ? all.map(([column, cell]) => [column, { ...cell, allow: undefined }])
    : all;
}

/** Its result is printable. */
type Shorten = (text: string) => string;

function problemOf({ id }: Entry, { code, message, fixes = [] }: Finding, shorten: Shorten): Answer {
  return {
    summary: codeInWords(code),
    details: [shorten(message)],
    actions: distinctFixes(fixes).map(([fixId, { title }]) => ({
      title: shorten(title),
      params: { id, fixId },
    })),
  };
}

const keyOf = ({ label, note }: Column): string => `${note} ${label}`;

function directoriesTable(caption: string, all: Entry[], shorten: Shorten): Table {
  const isSound = ({ dir }: Entry): number => +!dir.findings.some(({ severity }) => severity === 'error');
  const entries = all.toSorted((a, b) => isSound(a) - isSound(b));
  const judged = entries.map(({ dir }) => judgedIn(dir));
  const rank = ({ note }: Column): number => ['detected', 'target', 'assumed', 'installed'].indexOf(note);
  const columns = [...new Map(judged.flat().map(([column]) => [keyOf(column), column])).values()].sort(
    (a, b) => rank(b) - rank(a),
  );
  const rows = entries.map((entry, index) => {
    const { id, root, dir } = entry;
    const own = isSound(entry) ? [] : dir.findings.filter((finding) => !finding.client && isProblem(finding));
    const cells = new Map(judged[index]?.map(([column, cell]) => [keyOf(column), cell]));
    return {
      id,
      label: shorten(root),
      note: printable(verdictLine(dir)),
      cells: columns.map((column) => cells.get(keyOf(column)) ?? null),
      problems: own.slice(0, PROBLEMS_PER_ROW).map((finding) => problemOf(entry, finding, shorten)),
    };
  });
  return { caption, columns, rows };
}

/** What one feature does to one client, or to a known client's releases. `whole` is that client's cell for the directory. */
function featureCell(
  check: AccessCheck,
  name: string,
  client: Client,
  line: ReleaseLine | undefined,
  whole: Cell,
): Cell {
  const judgement = judgementOf(check.barriers(client).filter(({ feature }) => feature === name));
  const cell = { ...cellOf(judgement, specOf(client)), target: whole.target };
  if (!line) return cell;
  const accessAt = (step: Client): Access => accessWith(check, name, true, step);
  const lockedOut = lockedOutOf(line, accessAt);
  const last = line.steps.findLastIndex((step) => accessAt(step) === 'none');
  const [closed, next] = line.steps.slice(last);
  if (lockedOut) cell.why.push(`Locked out: ${lockedOut}.`);
  if (cell.state !== 'yes' || !closed || !next) return cell;
  return {
    ...cell,
    text: `From ${next.version}`,
    state: 'partly',
    allow: specOf(closed),
    target: specOf(closed),
  };
}

function featuresTable(workspace: Workspace, entry: Entry): Table {
  const { id, system, root, folder, dir } = entry;
  const context = workspace.context(entry);
  const check = accessCheckOf(system, root, context);
  const judged = judgedIn(dir);
  const clients: [Client, ReleaseLine?][] = [
    ...[
      context.clients[0],
      ...workspace.configs.of(system, root, folder).targets,
      ...dir.detected.map(({ client }) => client),
    ].map((client): [Client] => [client]),
    ...dir.knownClients.map(({ line }): [Client, ReleaseLine] => [line.newest, line]),
  ];
  const inUse = dir.components.flatMap(({ features, switches = [] }) => [
    ...features,
    ...switches.filter(({ on }) => on),
  ]);
  const inTheWay = clients
    .flatMap(([client, line]) => [client, ...(line?.steps ?? [])])
    .flatMap((client) => check.barriers(client));
  const names = [
    ...new Set([...inUse.map(({ name }) => name), ...inTheWay.flatMap(({ feature }) => feature ?? [])]),
  ];
  const rows = names.slice(0, MAX_FEATURES).map((name) => ({
    id,
    label: printable(name),
    note: '',
    cells: clients.map(([client, line], index) => {
      const whole = judged[index]?.[1];
      return whole ? featureCell(check, name, client, line, whole) : null;
    }),
  }));
  return {
    caption: 'Which clients can open it, feature by feature',
    columns: judged.map(([column]) => column),
    rows: [
      {
        id,
        label: 'The whole directory',
        note: printable(verdictLine(dir)),
        cells: judged.map(([, cell]) => cell),
      },
      ...rows,
    ],
  };
}

export function compatibilityOf(
  workspace: Workspace,
  entry: Entry | undefined,
  shorten: Shorten,
): Compatibility {
  if (!entry) {
    const all = workspace.entries();
    const tables = SYSTEMS.flatMap((system) => {
      const own = all.filter((each) => each.system === system);
      return own.length ? directoriesTable(system.title, own, shorten) : [];
    });
    return { title: 'Which clients can open each directory', tables, problems: [] };
  }
  const problems = entry.dir.findings.filter(({ severity }) => severity !== 'hint').slice(0, MAX_PROBLEMS);
  return {
    title: `Which clients can open ${shorten(entry.root)}`,
    tables: [featuresTable(workspace, entry)],
    problems: problems.map((finding) => problemOf(entry, finding, shorten)),
  };
}
