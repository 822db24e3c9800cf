import { basename, relative } from 'node:path';
import { isHeldBack } from '../compat/access';
import { lockedOutPhrases } from '../compat/known-clients';
import { clientLabel, specOf, type Judgement, type KnownClient, type Verdict } from '../model/client';
import type { ControlDir } from '../model/control-dir';
import type { Health, Row } from '../protocol';
import { locationOf, row } from './row';
import { ACCESS, worst } from './summary';
import { usableMinimum } from './verdict-line';

const wordsOf = ({ access, caveats }: Judgement): string =>
  caveats ? 'opens, with limits' : ACCESS[access].words;
const whyOf = ({ reasons, caveats = [] }: Judgement): string[] => [...reasons, ...caveats];

function verdictRow(verdict: Verdict): Row {
  const { client: name, version, origin, access, caveats, note } = verdict;
  const label = clientLabel({ name, version });
  return row({
    id: `clients/${origin}/${label}`,
    kind: 'client',
    label,
    description: [wordsOf(verdict), origin, whyOf(verdict).join('; '), note].filter(Boolean).join(' · '),
    tooltip: [`${label} (${origin}): ${wordsOf(verdict)}`, ...whyOf(verdict), note],
    health: caveats && access === 'read-write' ? 'warning' : ACCESS[access].health,
    client: { spec: specOf({ name, version }), role: origin, allowable: isHeldBack(verdict) },
  });
}

function detectedRow(root: string, tool: ControlDir['detected'][number], index: number): Row {
  const { client, file, access, weak } = tool;
  const [label, source] = [clientLabel(client), relative(root, file)];
  const health: Health | undefined =
    access === 'read-write' ? 'ok' : access === 'none' && !weak ? 'warning' : undefined;
  return row({
    id: `clients/detected/${index}/${label}`,
    kind: 'client',
    label,
    description: `${wordsOf(tool)} · ${basename(file)}`,
    tooltip: [
      `${label}: ${wordsOf(tool)}`,
      ...whyOf(tool),
      weak ? `It is only listed in ${source}, and may never open this repository.` : `Detected in ${source}.`,
    ],
    health,
    location: tool.span && locationOf(tool),
    client: { spec: specOf(client), role: 'detected', allowable: isHeldBack(tool) },
  });
}

function knownRow(known: KnownClient): Row {
  const { line, access, since, lockedOut, closed, tools } = known;
  const partly =
    lockedOut && since ? `${access === 'none' ? 'cannot open before' : 'opens from'} ${since}` : undefined;
  // Letting in the last release that is locked out is the least that changes anything.
  const wanted = access === 'none' ? line.newest : lockedOut ? closed.at(-1) : undefined;
  return row({
    id: `clients/known/${line.name}`,
    kind: 'client',
    label: line.title,
    description: [partly ?? wordsOf(known), tools.join(', ')].filter(Boolean).join(' · '),
    tooltip: [
      `${clientLabel({ name: line.title, version: line.newest.version })}: ${wordsOf(known)}`,
      ...whyOf(known),
      lockedOut && `Locked out: ${[lockedOut, ...tools].join(', ')}.`,
    ],
    health: access === 'read-write' ? 'ok' : undefined,
    client: { spec: specOf(wanted ?? line.newest), role: 'known', allowable: wanted !== undefined },
  });
}

/** Information only, so it takes no part in the directory's health. */
function otherClientsRow({ knownClients }: ControlDir): Row {
  const closed = knownClients.filter(({ access }) => access === 'none').length;
  const older = knownClients.some(({ lockedOut }) => lockedOut);
  return row({
    id: 'clients/known',
    kind: 'clients',
    label: 'Other clients',
    description: closed
      ? `${closed} of ${knownClients.length} cannot open`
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
