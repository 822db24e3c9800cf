import { Refusal } from '../model/change';
import { clientLabel } from '../model/client';
import {
  describeUse,
  ENGINES,
  enginesIn,
  findNamed,
  newestOf,
  systemsOf,
  type Engine,
} from '../workspace/clients/catalogue';
import { UnknownClient } from '../workspace/clients/targets';
import { TOOLS, type Tool } from '../workspace/clients/tools';
import { teamHere } from './lookups';
import { table, type Cell } from './table';
import { EXIT, say, sayJson, write, type ExitCode } from './terminal';

interface ClientEntry {
  name: string;
  aliases?: string[];
  kind: keyof typeof HEADINGS;
  systems: string[];
  newest: string;
  /** The names of its engines. */
  builtOn: string[];
  releases?: { from: string; builtOn: string[] }[];
  source?: string;
}

const HEADINGS = {
  client: 'Clients and libraries',
  tool: 'Tools',
  wrapper: 'Wrappers',
  system: 'Operating systems',
  declared: 'Declared in the team file',
};

function engineEntry({ name, aliases, system, version }: Engine): ClientEntry {
  return { name, aliases, kind: 'client', systems: [system], newest: version, builtOn: [] };
}

function toolEntry(tool: Tool): ClientEntry {
  const { name, aliases, kind, releases, source } = tool;
  return {
    name,
    aliases,
    kind,
    source,
    systems: systemsOf(tool),
    newest: newestOf(tool).replace(/^0$/, ''),
    builtOn: [...new Set(releases.flatMap(enginesIn).map(({ engine }) => engine.name))],
    releases: releases.map((release) => ({ from: release[0], builtOn: enginesIn(release).map(describeUse) })),
  };
}

function show({ name, aliases, kind, systems, newest, builtOn, releases, source }: ClientEntry): void {
  say(`${name}  (${kind}; ${systems.join(', ')})`, 'bold');
  const label = (from: string): string =>
    from === '0' ? 'Built on' : kind === 'system' ? from : `From ${from}`;
  const rows: [string, string | undefined][] = [
    ['Also called', aliases?.join(', ')],
    ['Known up to', newest],
    ...(releases?.map((each): [string, string] => [
      label(each.from),
      each.builtOn.join(', ') || 'the installed git alone',
    ]) ?? [['Built on', builtOn.join(', ')]]),
    ['Source', source],
  ];
  write(
    table(
      rows.flatMap(([title, value]): Cell[][] => (value ? [[[title, 'dim'], value]] : [])),
      '  ',
    ),
  );
}

function list(entries: ClientEntry[]): void {
  for (const [kind, heading] of Object.entries(HEADINGS)) {
    const rows = entries
      .filter((entry) => entry.kind === kind)
      .map(({ name, newest, builtOn, systems }): Cell[] => [
        name,
        newest,
        [(builtOn.length ? builtOn : systems).join(', '), 'dim'],
      ]);
    if (!rows.length) continue;
    say(heading, 'bold');
    write(table(rows, '  '));
  }
}

export async function clients(query: string | undefined, { json }: { json?: boolean }): Promise<ExitCode> {
  const all: ClientEntry[] = [
    ...teamHere().clients.map(({ name, version, system, declared }): ClientEntry => ({
      name,
      kind: 'declared',
      systems: [system],
      newest: version,
      builtOn: declared ? [clientLabel(declared.base)] : [],
    })),
    ...ENGINES.map(engineEntry),
    ...TOOLS.map(toolEntry),
  ];
  const name = query?.replace(/(?<=.)[@ ].*/s, '');
  const found =
    name === undefined ? undefined : (all.find((entry) => entry.name === name) ?? findNamed(all, name));
  if (json) sayJson({ version: 1, clients: name === undefined ? all : found ? [found] : [] });
  else if (found) show(found);
  else if (name === undefined) list(all);
  if (name !== undefined && !found) throw new Refusal(new UnknownClient(name).message);
  return EXIT.done;
}
