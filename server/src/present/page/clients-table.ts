import type { AccessCheck } from '../../compat/access';
import { checkAccess } from '../../compat/allow-search';
import { clientSpec } from '../../model/client';
import { nameObstacle } from '../../model/limit';
import { joinTexts } from '../../model/message';
import { printable } from '../../model/text';
import { isInUse, summarizeLimits, withRole } from '../../model/verdict';
import type { Cell, Table, TableRow } from '../../protocol';
import type { Repository, Workspace } from '../../workspace/workspace';
import { groupClients, GROUPS, listClients, type ClientLine } from '../client-list';
import { buildCell, GROUP_STATES, MAX_COLUMNS, type Shorten } from './cells';

const MAX_NAMED = 20;

/** One directory's clients as rows, and the features that limit any of them as columns. */
export function buildClientsTable(workspace: Workspace, repository: Repository, shorten: Shorten): Table {
  const { id, system, root, dir } = repository;
  const check = checkAccess(system, root, workspace.context(repository));
  const [own, ...others] = listClients(dir);
  const groups = groupClients(others);
  const features = findFeaturesThatMatter(check, repository);
  const columns = features.slice(0, MAX_COLUMNS);
  const checks = columns.map((name) => check.withOnly(name));

  const toRow = (line: ClientLine, heading?: string): TableRow => ({
    id,
    label: printable(line.name),
    origin: printable(line.origin),
    note: shorten(line === own ? joinTexts([line.answer, line.reason], ': ') : line.reason),
    state: GROUP_STATES[line.group],
    cells: checks.map((each) => buildSupportCell(each, line, shorten)),
    heading,
    allow: line.allow,
    target: line === own || line.role === 'target' ? undefined : (line.allow ?? clientSpec(line.client)),
  });
  const hidden = features.slice(MAX_COLUMNS, MAX_NAMED);
  return {
    caption: 'Clients',
    columns: columns.map((name) => ({ label: printable(name), note: '' })),
    rows: [
      ...(own ? [toRow(own)] : []),
      ...groups.flatMap(({ group, lines }) =>
        lines.map((line, index) => toRow(line, index ? undefined : GROUPS[group])),
      ),
    ],
    footnote: hidden.length ? printable(`Some clients are also limited by ${hidden.join(', ')}.`) : undefined,
  };
}

/** Those that limit the first clients come first. What only troubles a release too old to be named does not matter. */
function findFeaturesThatMatter(check: AccessCheck, { dir }: Repository): string[] {
  const used = dir.verdicts.filter(isInUse).map(({ client }) => client);
  const known = withRole(dir, 'known').flatMap(({ client, lockedOut, blockedReleases }) => [
    client,
    ...(lockedOut ? blockedReleases.slice(-1) : []),
  ]);
  const limits = [...used, ...known].flatMap((client) => check.limitsFor(client));
  // One feature may have two names: a key, and the data that it announces.
  const announcing = new Set(
    limits.filter(({ lacks, feature }) => lacks && lacks !== feature).map(({ feature }) => feature),
  );
  return [...new Set(limits.flatMap((limit) => nameObstacle(limit) ?? []))].filter(
    (name) => !announcing.has(name),
  );
}

/** A known client's cell is about all its releases, and says from which one it has the feature. */
function buildSupportCell(check: AccessCheck, { client, product }: ClientLine, shorten: Shorten): Cell {
  const cell = buildCell(summarizeLimits(check.limitsFor(client)), shorten);
  if (!product || cell.state !== 'yes') return cell;
  const lastWithout = product.releases.findLastIndex((release) => check.limitsFor(release).length > 0);
  const first = lastWithout < 0 ? undefined : product.releases[lastWithout + 1];
  return first ? { ...cell, text: `From ${first.version}`, state: 'partly' } : cell;
}
