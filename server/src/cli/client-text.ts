import { underlyingClients } from '../model/client';
import { isFault } from '../model/finding';
import { joinTexts, msg, type Text } from '../model/message';
import {
  groupClients,
  GROUPS,
  labelLine,
  listClients,
  type ClientLine,
  type Group,
} from '../present/client-list';
import { findNextStep } from '../present/next-step';
import type { Repository, Workspace } from '../workspace/workspace';
import { allowCommand } from './fix-command';
import { table, type Cell } from './table';
import { styled, type Style } from './terminal';
import { wrapped } from './wrap';

const MAX_KNOWN = 4;
const STYLES: Record<Group, Style> = { blocked: 'red', limited: 'yellow', unknown: 'yellow', open: 'green' };

/** Who can open one directory, one client to a line. The next step's command is added to `printed`. */
export function clientsText(
  workspace: Workspace,
  repository: Repository,
  verbose: boolean,
  printed: Set<string>,
): string {
  const all = listClients(repository.dir);
  const [own, ...others] = all;
  if (!own) return '';
  const shown = verbose ? others : shorten(own, others, repository);
  const describe = (line: ClientLine): Text => (verbose ? joinTexts(line.details, '; ') : line.reason);
  const rows: Cell[][] = [
    [labelLine(own), [joinTexts([own.answer, describe(own)], ': '), STYLES[own.group]]],
  ];
  for (const { group, lines } of groupClients(shown)) {
    rows.push([''], [[GROUPS[group], STYLES[group]]]);
    for (const line of lines) rows.push([`  ${labelLine(line)}`, describe(line)]);
    const hidden = others.filter((line) => line.group === group && line.product && !shown.includes(line));
    if (group === 'blocked' && hidden.length && !hasFault(repository))
      rows.push([[`  and ${hidden.length} more; --verbose lists them`, 'dim']]);
  }
  return table(rows, '  ') + nextStepText(workspace, repository, [own, ...shown], printed);
}

const hasFault = ({ dir }: Repository): boolean =>
  dir.findings.filter(isFault).some(({ limit }) => limit.access === 'none');

/** Of the clients that nobody here is known to use, only the first few that cannot open it are worth a line. */
function shorten(own: ClientLine, lines: ClientLine[], repository: Repository): ClientLine[] {
  // A fault stops every client for the same reason, and has its own error.
  if (hasFault(repository)) return lines.filter(({ role }) => role === 'target');
  const used = lines.filter(
    ({ product, role, group }) =>
      !product && !(role === 'program' && group === 'unknown' && own.group === 'blocked'),
  );
  // A library has been named already if it stops one of those.
  const named = used
    .filter(({ group }) => group === 'blocked')
    .flatMap(({ client }) => underlyingClients(client).map(({ name }) => name));
  const known = lines.filter(
    ({ product, group }) =>
      product && group === 'blocked' && (product.oldestWorthListing || !named.includes(product.name)),
  );
  const olderOwn = known.filter(({ product }) => product?.oldestWorthListing);
  const rest = known
    .filter((line) => !olderOwn.includes(line))
    .slice(0, known.length > MAX_KNOWN + 1 ? MAX_KNOWN - olderOwn.length : undefined);
  return [...used, ...rest, ...olderOwn];
}

function nextStepText(
  workspace: Workspace,
  repository: Repository,
  lines: ClientLine[],
  printed: Set<string>,
): string {
  const step = findNextStep(workspace, repository, lines);
  if (!step) return '';
  const lead = `To let ${step.line.product?.title ?? step.line.name} in:`;
  if ('manualSteps' in step) return `\n${wrapped(styled(msg`${lead} ${step.manualSteps}`), '  ', '    ')}`;
  const command = allowCommand(step.allow, repository.root);
  printed.add(command).add(allowCommand(step.line.allow ?? '', repository.root));
  return `\n  ${styled(lead)} ${styled(command, 'bold')}\n`;
}
