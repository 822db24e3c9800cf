import { disk } from '../disk/read';
import { UsageError } from '../model/change';
import { declaredFeatures, underlyingClients, type Client } from '../model/client';
import { NO_DECLARATIONS, type Declarations } from '../model/declarations';
import type { FormatEntry, Transfer } from '../model/reference';
import { quote } from '../model/text';
import { satisfiesFeature } from '../model/version';
import { getSystem, SYSTEMS } from '../systems';
import { declarationsFor } from './config/team';
import { Workspace, type Repository } from './workspace';

// Questions that both front ends ask, and that change nothing.

export function allFormats(declarations: Declarations = NO_DECLARATIONS): FormatEntry[] {
  return SYSTEMS.flatMap((system) => system.reference?.formats(declarationsFor(system, declarations)) ?? []);
}

/** By name, alias or marker. A marker may be pasted with quotes, a written `\n` or its flags. */
export function findFormats(query: string, declarations: Declarations): FormatEntry[] {
  const first =
    query
      .trim()
      .replace(/^b?(['"])(.*)\1$/s, '$2')
      .split(/\r|\n|\\r|\\n/)[0] ?? '';
  const wanted = first.trim().toLowerCase();
  return allFormats(declarations).filter(({ name, aliases = [], marker = name }) =>
    [name, marker, ...aliases].some((spelling) => spelling.toLowerCase() === wanted),
  );
}

export function providedBy(client: Client): string[] {
  if (client.kind === 'tool') {
    const [first = [], ...others] = underlyingClients(client).map(providedBy);
    return first.filter((name) => others.every((names) => names.includes(name)));
  }
  return [
    ...new Set([...(getSystem(client).reference?.provides(client) ?? []), ...declaredFeatures(client)]),
  ].sort();
}

/** Real clients compare names as bytes; only a declared one takes `name:3` to cover `name:2`. */
export function provides(client: Client, feature: string): boolean {
  return providedBy(client).includes(feature) || satisfiesFeature(declaredFeatures(client), feature);
}

/** The control directories that the path is, or is in, with the workspace that holds them. */
export async function openAt(path: string, trusted = true): Promise<Workspace> {
  const workspace = new Workspace({ trusted });
  await workspace.setFolders([{ path, settings: { maxDepth: 0 } }]);
  return workspace;
}

export type TransferEnd = Repository | string;

export async function transfer(
  workspace: Workspace,
  from: TransferEnd,
  to: TransferEnd,
  declarations: Declarations,
): Promise<Transfer> {
  const [source, target] = [from, to].map((place) => {
    if (typeof place !== 'string') return place.system;
    const entry = findFormats(place, declarations).find((format) => getSystem(format).transfer);
    if (!entry) throw new UsageError(`${quote(place)} is neither a control directory nor a named format.`);
    return getSystem(entry);
  });
  if (!source || source !== target)
    return { possible: false, reason: 'they belong to different version-control systems' };
  if (!source.transfer) throw new UsageError(`Interchange is not judged for ${source.title}.`);
  const client = await workspace.machine.findClient(source);
  const end = (place: TransferEnd): Repository['dir'] | string =>
    typeof place === 'string' ? place : place.dir;
  const context = {
    files: disk,
    clients: [client] as const,
    declarations: declarationsFor(source, declarations),
  };
  return source.transfer(end(from), end(to), context);
}
