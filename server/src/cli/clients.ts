import { resolve } from 'node:path';
import { findNamed } from '../compat/catalogue';
import { resolveProgram, type InstalledProgram } from '../compat/programs';
import { isProgramPath, splitTarget, UnknownClient } from '../compat/targets';
import { describeLibrary, LIBRARIES, listSystems, newestVersion, TOOLS, type Tool } from '../compat/tools';
import { Refusal } from '../model/change';
import { baseRelease, clientLabel, underlyingClients } from '../model/client';
import { asPath, msg, type Text } from '../model/message';
import type { Product } from '../model/product';
import { teamHere } from './lookups';
import { table, type Cell } from './table';
import { EXIT, say, sayJson, write, type ExitCode } from './terminal';

interface ClientEntry {
  name: string;
  title?: string;
  aliases?: string[];
  kind: keyof typeof HEADINGS;
  systems: string[];
  newest: string;
  /** The names of its engines. */
  builtOn: string[];
  /** The names of the tools that are built on it. */
  usedBy?: string[];
  releases?: { from: string; builtOn: string[] }[];
  source?: string;
  /** For a program of this machine. */
  path?: string;
  engines?: string[];
}

const HEADINGS = {
  client: 'Clients and libraries',
  tool: 'Tools',
  wrapper: 'Wrappers',
  system: 'Operating systems',
  program: 'Programs',
  declared: 'Declared in the team file',
};

function libraryEntry({ name, title, aliases, system, newest }: Product, tools: ClientEntry[]): ClientEntry {
  const usedBy = tools.flatMap((tool) => (tool.builtOn.includes(name) ? tool.name : []));
  return {
    name,
    title: title === name ? undefined : title,
    aliases,
    kind: 'client',
    systems: [system],
    newest: newest.version,
    builtOn: [],
    usedBy,
  };
}

function toolEntry(tool: Tool): ClientEntry {
  const { name, title, aliases, kind, releases, source } = tool;
  return {
    name,
    title,
    aliases,
    kind: kind === 'os' ? 'system' : kind,
    source,
    systems: listSystems(tool),
    newest: newestVersion(tool).replace(/^0$/, ''),
    builtOn: [...new Set(releases.flatMap(({ builtOn }) => builtOn.map((library) => library.name)))],
    releases: releases.map(({ from, builtOn }) => ({ from, builtOn: builtOn.map(describeLibrary) })),
  };
}

function programEntry(client: InstalledProgram): ClientEntry {
  const { name, system, version, program } = client;
  const builtOn = [...new Set(underlyingClients(client).map((library) => library.name))];
  return {
    name,
    kind: 'program',
    systems: [system],
    newest: version,
    builtOn,
    path: program.path,
    engines: program.engines,
  };
}

function show(entry: ClientEntry): void {
  const { name, title, aliases, kind, systems, newest, builtOn, usedBy, releases, source } = entry;
  say(`${name}  (${kind}; ${systems.join(', ')})`, 'bold');
  const label = (from: string): string =>
    from === '0' ? 'Built on' : kind === 'system' ? from : `From ${from}`;
  const rows: [string, Text | undefined][] = [
    ['Stands for', title?.toLowerCase() === name ? undefined : title],
    ['Also called', aliases?.join(', ')],
    ['Known up to', newest],
    ...(releases?.map((each): [string, string] => [
      label(each.from),
      each.builtOn.join(', ') || 'the installed git alone',
    ]) ?? [['Built on', builtOn.join(', ')]]),
    [
      'Installed',
      entry.path &&
        msg`${asPath(entry.path)}, with ${entry.engines?.join(', ') || 'no library that can be read from it'}`,
    ],
    ['Used by', usedBy?.join(', ')],
    ['Source', source],
  ];
  write(
    table(
      rows.flatMap(([heading, value]): Cell[][] => (value ? [[[heading, 'dim'], value]] : [])),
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
  const declared = teamHere().clients;
  if (query && isProgramPath(query, declared)) {
    const entry = programEntry(resolveProgram(resolve(query)));
    if (json) sayJson({ version: 1, clients: [entry] });
    else show(entry);
    return EXIT.done;
  }
  const tools = TOOLS.map(toolEntry);
  const all: ClientEntry[] = [
    ...declared.map((client): ClientEntry => ({
      name: client.name,
      kind: 'declared',
      systems: [client.system],
      newest: client.version,
      builtOn: [clientLabel(baseRelease(client))],
    })),
    ...LIBRARIES.map((library) => libraryEntry(library, tools)),
    ...tools,
  ];
  const name = query && splitTarget(query)[0];
  const found =
    name === undefined ? undefined : (all.find((entry) => entry.name === name) ?? findNamed(all, name));
  if (json) sayJson({ version: 1, clients: name === undefined ? all : found ? [found] : [] });
  else if (found) show(found);
  else if (name === undefined) list(all);
  if (name !== undefined && !found) throw new Refusal(new UnknownClient(name).message);
  return EXIT.done;
}
