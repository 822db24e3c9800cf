import { basename, relative } from 'node:path';
import { clientLabel, clientSpec } from '../model/client';
import type { ControlDir } from '../model/control-dir';
import type { Outcome, Verdict } from '../model/verdict';
import { assumedNote, isBlocked } from '../model/verdict';
import type { Health, Row } from '../protocol';
import { toLocation, row } from './row';
import { ACCESS, worst } from './summary';
import { lockedOutPhrases, usableMinimum } from './verdict-line';

const describeAccess = ({ access, caveats }: Outcome): string =>
  caveats ? 'opens, with limits' : ACCESS[access].words;
const listReasons = ({ reasons, caveats = [] }: Outcome): string[] => [...reasons, ...caveats];

function verdictRow(verdict: Verdict): Row {
  const { client, role, access, caveats } = verdict;
  const [label, note] = [clientLabel(client), assumedNote(verdict)];
  return row({
    id: `clients/${role}/${label}`,
    kind: 'client',
    label,
    description: [describeAccess(verdict), role, listReasons(verdict).join('; '), note]
      .filter(Boolean)
      .join(' · '),
    tooltip: [`${label} (${role}): ${describeAccess(verdict)}`, ...listReasons(verdict), note],
    health: caveats && access === 'read-write' ? 'warning' : ACCESS[access].health,
    client: { spec: clientSpec(client), role, allowable: isBlocked(verdict) },
  });
}

function detectedRow(root: string, tool: ControlDir['detected'][number], index: number): Row {
  const { client, access, dependencyOnly } = tool;
  const { file, span } = tool.source;
  const [label, source] = [clientLabel(client), relative(root, file)];
  const health: Health | undefined =
    access === 'read-write' ? 'ok' : access === 'none' && !dependencyOnly ? 'warning' : undefined;
  return row({
    id: `clients/detected/${index}/${label}`,
    kind: 'client',
    label,
    description: `${describeAccess(tool)} · ${basename(file)}`,
    tooltip: [
      `${label}: ${describeAccess(tool)}`,
      ...listReasons(tool),
      dependencyOnly
        ? `It is only listed in ${source}, and may never open this repository.`
        : `Detected in ${source}.`,
    ],
    health,
    location: span && toLocation(tool.source),
    client: { spec: clientSpec(client), role: 'detected', allowable: isBlocked(tool) },
  });
}

function knownRow(known: Verdict<'known'>): Row {
  const { product, access, since, lockedOut, blockedReleases, lockedOutTools: tools } = known;
  const partly =
    lockedOut && since ? `${access === 'none' ? 'cannot open before' : 'opens from'} ${since}` : undefined;
  // Letting in the last release that is locked out is the least that changes anything.
  const wanted = access === 'none' ? product.newest : lockedOut ? blockedReleases.at(-1) : undefined;
  return row({
    id: `clients/known/${product.name}`,
    kind: 'client',
    label: product.title,
    description: [partly ?? describeAccess(known), tools.join(', ')].filter(Boolean).join(' · '),
    tooltip: [
      `${clientLabel({ name: product.title, version: product.newest.version })}: ${describeAccess(known)}`,
      ...listReasons(known),
      lockedOut && `Locked out: ${[lockedOut, ...tools].join(', ')}.`,
    ],
    health: access === 'read-write' ? 'ok' : undefined,
    client: { spec: clientSpec(wanted ?? product.newest), role: 'known', allowable: wanted !== undefined },
  });
}

/** Information only, so it takes no part in the directory's health. */
function otherClientsRow({ knownClients }: ControlDir): Row {
  const blocked = knownClients.filter(({ access }) => access === 'none').length;
  const older = knownClients.some(({ lockedOut }) => lockedOut);
  return row({
    id: 'clients/known',
    kind: 'clients',
    label: 'Other clients',
    description: blocked
      ? `${blocked} of ${knownClients.length} cannot open`
      : older
        ? 'some older releases cannot open'
        : '',
    tooltip: [
      'The clients that the catalogue knows, whether or not you use them.',
      ...lockedOutPhrases(knownClients),
    ],
    children: knownClients.map(knownRow),
  });
}

export function clientsRow(dir: ControlDir): Row {
  const { root, verdicts, detected } = dir;
  const minimum = usableMinimum(dir);
  const judged = [
    ...verdicts.map(verdictRow),
    ...detected.map((tool, index) => detectedRow(root, tool, index)),
  ];
  return row({
    id: 'clients',
    kind: 'clients',
    label: 'Clients',
    description: minimum ? `needs ${minimum.client} ${minimum.version}` : '',
    tooltip: [
      'Which clients can open this directory.',
      minimum && `It needs ${minimum.client} ${minimum.version} for ${minimum.reason}.`,
    ],
    health: worst(judged.map(({ health }) => health)),
    expanded: true,
    children: [...judged, otherClientsRow(dir)],
  });
}
