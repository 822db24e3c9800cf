import { resolve } from 'node:path';
import { findLocalClient } from '../compat/installed';
import { resolveTarget } from '../compat/targets';
import { realPath } from '../disk/paths';
import { disk } from '../disk/read';
import { Refusal, UsageError } from '../model/change';
import { clientLabel, couldNotBeAsked, type Client } from '../model/client';
import { NO_DECLARATIONS } from '../model/declarations';
import { msg } from '../model/message';
import type { FormatEntry } from '../model/reference';
import { nearest, quote } from '../model/text';
import { assumedNote, mainRole } from '../model/verdict';
import { describeTransfer } from '../present/transfer';
import { featureNames, getSystem, SYSTEMS } from '../systems';
import { ConfigResolver } from '../workspace/config/effective-config';
import type { Team } from '../workspace/config/team';
import * as queries from '../workspace/queries';
import { identifyFolder } from '../workspace/scan/candidates';
import { Workspace } from '../workspace/workspace';
import { existingPath } from './open';
import { table, type Cell } from './table';
import { complain, EXIT, say, sayJson, spellings, shortPath, write, type ExitCode } from './terminal';

interface Options {
  json?: boolean;
  system?: string;
  client?: string[];
}

export function teamHere(): Team {
  const team = new ConfigResolver(disk, NO_DECLARATIONS).teamAt(identifyFolder(existingPath()));
  for (const { file, span, message } of team.findings)
    complain(msg`${shortPath(file)}:${(span?.line ?? 0) + 1}: ${message}`);
  return team;
}

function showFormat(entry: FormatEntry): void {
  say(`${entry.name}  (${getSystem(entry).title} ${entry.kind})`, 'bold');
  const rows: [string, string | undefined][] = [
    ['About', entry.description],
    ['Also called', entry.aliases?.join(', ')],
    ['Marker', entry.marker],
    ...Object.entries(entry.markers ?? {}),
    ['Used by', entry.usedBy?.join(', ')],
    ['Since', entry.since ?? 'unknown'],
    ['Status', entry.status],
    ['Use instead', entry.replacement],
    ['Supports', entry.supports?.join(', ')],
    ['Provided by', entry.providedBy],
  ];
  write(
    table(
      rows.flatMap(([label, value]): Cell[][] => (value ? [[[label, 'dim'], value]] : [])),
      '  ',
    ),
  );
}

function listFormats(entries: FormatEntry[]): void {
  const heading = (entry: FormatEntry): string => `${getSystem(entry).title}: ${entry.kind}`;
  for (const [index, group] of [...new Set(entries.map(heading))].entries()) {
    if (index) say('');
    say(group, 'bold');
    const rows = entries
      .filter((entry) => heading(entry) === group)
      .map(({ name, since, status, replacement, supports }): Cell[] => [
        name,
        since ?? '?',
        replacement ? `${status}, use ${replacement}` : status,
        [supports?.join(', ') ?? '', 'dim'],
      ]);
    write(table(rows, '  '));
  }
}

export async function formats(query: string | undefined, options: Options): Promise<ExitCode> {
  const { declarations } = teamHere();
  const all = queries.allFormats(declarations);
  const found = (query === undefined ? all : queries.findFormats(query, declarations)).filter(
    ({ system }) => !options.system || system === options.system,
  );
  if (options.json) sayJson({ version: 1, formats: found });
  else if (query === undefined) listFormats(found);
  else found.forEach(showFormat);
  if (query === undefined || found.length) return EXIT.done;
  const guess = nearest(
    query,
    all.flatMap(({ name, marker }) => [name, ...(marker ? [marker] : [])]),
  );
  throw new Refusal(`No format is known as ${quote(query)}.${guess ? ` Did you mean ${quote(guess)}?` : ''}`);
}

/** With no client named: the installed one of the system that knows the name, or else of every system. */
function localClients(name: string | undefined, options: Options): Promise<Client[]> {
  const chosen = SYSTEMS.filter(({ id }) => !options.system || id === options.system);
  const owner = chosen.find((system) => name !== undefined && featureNames(system).includes(name));
  return Promise.all((owner ? [owner] : chosen).map((system) => findLocalClient(system, { trusted: true })));
}

/** An operating system is one client for each system. The one that answers for it is the one that the name is about. */
function chooseClients(clients: Client[], name: string | undefined, { system }: Options): Client[] {
  const ofSystem = clients.filter((client) => client.system === system);
  const chosen = ofSystem.length ? ofSystem : clients;
  if (name === undefined) return chosen;
  const best =
    chosen.find((client) => queries.provides(client, name)) ??
    chosen.find((client) => featureNames(getSystem(client)).includes(name));
  return best ? [best] : chosen.slice(0, 1);
}

/** The features that a setting such as manyFiles stands for. Nothing for the name of a single one. */
function findParts(name: string, { declarations }: Team): string[] | undefined {
  const entries = queries.findFormats(name, declarations);
  const parts = entries.filter(
    (entry) => featureNames(getSystem(entry)).includes(entry.name) && entry.name !== name,
  );
  return parts.length > 1 ? parts.map((entry) => entry.name) : undefined;
}

export async function features(name: string | undefined, options: Options): Promise<ExitCode> {
  const team = teamHere();
  const parts = name === undefined ? undefined : findParts(name, team);
  const decidingName = parts?.[0] ?? name;
  const clients =
    options.client?.flatMap((spec) =>
      chooseClients(resolveTarget(spec, team.clients, process.cwd()), decidingName, options),
    ) ?? (await localClients(decidingName, options));
  const answers = clients.map((client) => ({
    system: client.system,
    client: client.name,
    version: client.version,
    origin: mainRole(client),
    note: assumedNote({ client }),
    features: queries.providedBy(client),
    provides:
      name === undefined ? undefined : (parts ?? [name]).every((each) => queries.provides(client, each)),
  }));
  if (options.json) sayJson({ version: 1, clients: answers, parts });
  else if (parts) say(`${name} stands for ${parts.join(', ')}.`);
  for (const { client, version, origin, note, features, provides } of options.json ? [] : answers) {
    const who = `${clientLabel({ name: client, version })} (${note ? `${origin}: ${note}` : origin})`;
    if (name !== undefined) say(`${who} ${provides ? 'provides' : 'does not provide'} ${name}`);
    else
      [who, ...(features.length ? features : ['(none)'])].forEach((line, index) =>
        index ? say(`  ${line}`) : say(line, 'bold'),
      );
  }
  if (name === undefined) return EXIT.done;
  const provided = options.client
    ? answers.every(({ provides }) => provides)
    : answers.some(({ provides }) => provides);
  if (provided) return EXIT.done;
  // A client that could not be asked has not said no.
  return clients.some(couldNotBeAsked) ? EXIT.failed : EXIT.found;
}

/** A folder wins over a format of the same name only if it is in a tree and is written as a path, or is a tree's root. */
async function resolveTransferEnd(word: string, team: Team): Promise<queries.TransferEnd> {
  const isName = queries.findFormats(word, team.declarations).length > 0;
  if (disk.kind(resolve(word)) === 'missing') return word;
  const path = existingPath(word);
  const entries = (await queries.openAt(path)).repositories();
  const entry = entries.find(({ system }) => system.transfer) ?? entries[0];
  if (isName && entry?.root !== realPath(path)) return word;
  if (!entry) throw new UsageError(`${word} is not in a control directory's tree.`);
  return entry;
}

export async function interchange(fromWord: string, toWord: string, options: Options): Promise<ExitCode> {
  const team = teamHere();
  const from = await resolveTransferEnd(fromWord, team);
  const to = await resolveTransferEnd(toWord, team);
  const workspace = new Workspace({ trusted: true });
  const forward = await queries.transfer(workspace, from, to, team.declarations);
  const backward = await queries.transfer(workspace, to, from, team.declarations);
  if (options.json) {
    const end = (place: queries.TransferEnd): string =>
      typeof place === 'string' ? place : spellings.path(place.root);
    const reverse = { possible: backward.possible ?? null, reason: backward.reason };
    sayJson({
      version: 1,
      from: end(from),
      to: end(to),
      possible: forward.possible ?? null,
      reason: forward.reason,
      reverse,
    });
  } else {
    say(describeTransfer(from, to, forward), forward.possible ? 'green' : 'red');
    say(describeTransfer(to, from, backward), 'dim');
  }
  return forward.possible ? EXIT.done : EXIT.found;
}
