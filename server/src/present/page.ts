import { type AccessCheck } from '../compat/access';
import { checkAccess } from '../compat/allow-search';
import { accessWith } from '../compat/blocked-clients';
import { describeBlockedReleases } from '../compat/known-clients';
import { clientLabel, clientSpec, type Client } from '../model/client';
import { ControlDir, isListed } from '../model/control-dir';
import { isProblem, type Access, type Finding } from '../model/finding';
import type { Product } from '../model/product';
import { codeInWords, printable } from '../model/text';
import type { Outcome, Verdict } from '../model/verdict';
import { isBlocked, summarizeLimits } from '../model/verdict';
import type { Answer, Cell, Compatibility, Table } from '../protocol';
import { SYSTEMS } from '../systems';
import type { Repository, Workspace } from '../workspace/workspace';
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

function buildCell({ access, reasons, caveats = [] }: Outcome, spec: string): Cell {
  const look =
    access === 'read-write' && caveats.length
      ? ({ text: 'Limited', state: 'partly' } as const)
      : LOOKS[access];
  const allow = isBlocked({ access }) ? spec : undefined;
  return { ...look, why: [...reasons, ...caveats].map(printable), allow };
}

function knownCell(known: Verdict<'known'>): Cell {
  const { product: line, since, lockedOut, blockedReleases: closed, lockedOutTools: tools } = known;
  const cell = { ...buildCell(known, clientSpec(line.newest)), target: clientSpec(line.newest) };
  if (lockedOut) cell.why.push(`Locked out: ${[lockedOut, ...tools].join(', ')}.`);
  const last = closed.at(-1);
  if (!lockedOut || !since || !last || known.access !== 'read-write') return cell;
  return {
    ...cell,
    text: `From ${since}`,
    state: 'partly',
    allow: clientSpec(last),
    target: clientSpec(last),
  };
}

const knownColumn = ({ title, newest }: Product): Column => ({
  label: title,
  note: newest.version && `newest ${newest.version}`,
});

function judgedIn({ verdicts, detected, knownClients, findings }: ControlDir): Judged[] {
  const all = [
    ...verdicts.map((verdict): Judged => {
      const { client } = verdict;
      return [
        { label: printable(clientLabel(client)), note: verdict.role },
        buildCell(verdict, clientSpec(client)),
      ];
    }),
    ...detected.map((tool): Judged => [
      { label: clientLabel(tool.client), note: 'detected' },
      { ...buildCell(tool, clientSpec(tool.client)), target: clientSpec(tool.client) },
    ]),
    ...knownClients.map((known): Judged => [knownColumn(known.product), knownCell(known)]),
  ];
  // No client can be let in before a fault is fixed.
  return findings.some(({ limit }) => limit)
    ? all.map(([column, cell]) => [column, { ...cell, allow: undefined }])
    : all;
}

/** Its result is printable. */
type Shorten = (text: string) => string;

function describeProblem(
  { id }: Repository,
  { code, message, fixes = [] }: Finding,
  shorten: Shorten,
): Answer {
  return {
    summary: codeInWords(code),
    details: [shorten(message)],
    actions: distinctFixes(fixes).map(([fixId, { title }]) => ({
      title: shorten(title),
      params: { id, fixId },
    })),
  };
}

const columnKey = ({ label, note }: Column): string => `${note} ${label}`;

function directoriesTable(caption: string, all: Repository[], shorten: Shorten): Table {
  const isSound = ({ dir }: Repository): number =>
    +!dir.findings.some(({ severity }) => severity === 'error');
  const repositories = all.toSorted((a, b) => isSound(a) - isSound(b));
  const judged = repositories.map(({ dir }) => judgedIn(dir));
  const rank = ({ note }: Column): number => ['detected', 'target', 'assumed', 'installed'].indexOf(note);
  const columns = [...new Map(judged.flat().map(([column]) => [columnKey(column), column])).values()].sort(
    (a, b) => rank(b) - rank(a),
  );
  const rows = repositories.map((repository, index) => {
    const { id, root, dir } = repository;
    const own = isSound(repository)
      ? []
      : dir.findings.filter((finding) => !finding.client && isProblem(finding));
    const cells = new Map(judged[index]?.map(([column, cell]) => [columnKey(column), cell]));
    return {
      id,
      label: shorten(root),
      note: printable(verdictLine(dir)),
      cells: columns.map((column) => cells.get(columnKey(column)) ?? null),
      problems: own
        .slice(0, PROBLEMS_PER_ROW)
        .map((finding) => describeProblem(repository, finding, shorten)),
    };
  });
  return { caption, columns, rows };
}

/** What one feature does to one client, or to a known client's releases. `whole` is that client's cell for the directory. */
function featureCell(
  check: AccessCheck,
  name: string,
  client: Client,
  line: Product | undefined,
  whole: Cell,
): Cell {
  const judgement = summarizeLimits(check.limitsFor(client).filter(({ feature }) => feature === name));
  const cell = { ...buildCell(judgement, clientSpec(client)), target: whole.target };
  if (!line) return cell;
  const accessAt = (step: Client): Access => accessWith(check, name, true, step);
  const lockedOut = describeBlockedReleases(line, accessAt);
  const last = line.releases.findLastIndex((step) => accessAt(step) === 'none');
  const [closed, next] = line.releases.slice(last);
  if (lockedOut) cell.why.push(`Locked out: ${lockedOut}.`);
  if (cell.state !== 'yes' || !closed || !next) return cell;
  return {
    ...cell,
    text: `From ${next.version}`,
    state: 'partly',
    allow: clientSpec(closed),
    target: clientSpec(closed),
  };
}

function featuresTable(workspace: Workspace, repository: Repository): Table {
  const { id, system, root, folder, dir } = repository;
  const context = workspace.context(repository);
  const check = checkAccess(system, root, context);
  const judged = judgedIn(dir);
  const clients: [Client, Product?][] = [
    ...[
      context.clients[0],
      ...workspace.configs.resolve(system, root, folder).targets,
      ...dir.detected.map(({ client }) => client),
    ].map((client): [Client] => [client]),
    ...dir.knownClients.map(({ product: line }): [Client, Product] => [line.newest, line]),
  ];
  const inUse = dir.components.flatMap(({ features }) =>
    features.filter((feature) => feature.on || isListed(feature)),
  );
  const inTheWay = clients
    .flatMap(([client, line]) => [client, ...(line?.releases ?? [])])
    .flatMap((client) => check.limitsFor(client));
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

export function buildPage(
  workspace: Workspace,
  repository: Repository | undefined,
  shorten: Shorten,
): Compatibility {
  if (!repository) {
    const all = workspace.repositories();
    const tables = SYSTEMS.flatMap((system) => {
      const own = all.filter((each) => each.system === system);
      return own.length ? directoriesTable(system.title, own, shorten) : [];
    });
    return { title: 'Which clients can open each directory', tables, problems: [] };
  }
  const problems = repository.dir.findings
    .filter(({ severity }) => severity !== 'hint')
    .slice(0, MAX_PROBLEMS);
  return {
    title: `Which clients can open ${shorten(repository.root)}`,
    tables: [featuresTable(workspace, repository)],
    problems: problems.map((finding) => describeProblem(repository, finding, shorten)),
  };
}
