import { relative } from 'node:path';
import { clientSpec } from '../model/client';
import type { ControlDir } from '../model/control-dir';
import { asPath, joinTexts } from '../model/message';
import { plural } from '../model/text';
import { isRequired, withRole } from '../model/verdict';
import type { Health } from '../protocol';
import { groupClients, labelLine, listClients, type ClientLine, type Group } from './client-list';
import { toLocation, type DraftRow } from './row';
import { worst } from './summary';
import { usableMinimum } from './verdict-line';

const HEALTH: Record<Group, Health> = {
  blocked: 'error',
  limited: 'warning',
  unknown: 'unknown',
  open: 'ok',
};

export function clientsRow(dir: ControlDir): DraftRow {
  const minimum = usableMinimum(dir);
  const [own, ...others] = listClients(dir);
  const lines = [...(own ? [own] : []), ...groupClients(others).flatMap((group) => group.lines)];
  const used = lines.filter(({ product }) => !product);
  const rows = used.map((line, index) => clientRow(dir, line, index));
  const blocked = used.filter(({ group }) => group === 'blocked').length;
  const needs = minimum ? `needs ${minimum.client} ${minimum.version}` : '';
  return {
    id: 'clients',
    kind: 'clients',
    label: 'Clients',
    description: blocked ? `${blocked} cannot open` : needs,
    tooltip: [
      'Which clients can open this directory. A target is one that you have said must be able to.',
      minimum && `It ${needs} for ${minimum.reason}.`,
    ],
    health: worst(rows.map(({ health }) => health)),
    expanded: true,
    children: [
      ...rows,
      otherClientsRow(
        dir,
        lines.filter(({ product }) => product),
      ),
    ],
  };
}

/** Information only, so it takes no part in the directory's health. */
function otherClientsRow(dir: ControlDir, lines: ClientLine[]): DraftRow {
  const blocked = withRole(dir, 'known').filter(({ access }) => access === 'none').length;
  const older = lines.filter(({ group }) => group === 'blocked').length;
  return {
    id: 'clients/known',
    kind: 'clients',
    label: 'Other clients',
    description: blocked
      ? `${blocked} of ${plural(lines.length, 'client')} cannot open`
      : older
        ? 'old releases cannot open'
        : '',
    tooltip: ['The clients that the catalogue knows, whether or not you use them.'],
    children: lines.map((line, index) => clientRow(dir, line, index)),
  };
}

function clientRow(dir: ControlDir, line: ClientLine, index: number): DraftRow {
  const { role, client, product, name, origin, answer, reason, details, allow } = line;
  const mention =
    role === 'detected' ? withRole(dir, 'detected').find((tool) => tool.client === client) : undefined;
  const source = mention && relative(dir.root, mention.source.file);
  const program = client.kind === 'tool' ? client.program : undefined;
  return {
    id: product ? `clients/known/${product.name}` : `clients/${role}/${index}/${name}`,
    kind: 'client',
    label: name,
    description: joinTexts([answer, reason, origin], ' · '),
    tooltip: [
      `${labelLine(line)}: ${answer}`,
      ...details,
      role === 'target' ? 'It is a target: your settings or the team file say that it must work.' : undefined,
      program && joinTexts([asPath(program.path), ...program.engines], ', '),
      source &&
        (mention.dependencyOnly
          ? `It is only listed in ${source}, and may never open this repository.`
          : `Detected in ${source}.`),
    ],
    health: rateClient(line, mention?.dependencyOnly),
    location: mention?.source.span && toLocation(mention.source),
    client: { spec: allow ?? clientSpec(client), role, allowable: allow !== undefined },
  };
}

/** Only a client that somebody has asked for, or that the project uses, can make a directory look unhealthy. */
function rateClient({ role, group }: ClientLine, dependencyOnly = false): Health | undefined {
  if (group === 'open' || isRequired({ role })) return HEALTH[group];
  return role === 'detected' && group === 'blocked' && !dependencyOnly ? 'warning' : undefined;
}
