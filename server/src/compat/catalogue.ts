import type { Client, Composition, ReleaseLine } from '../model/client';
import { atLeast, compareVersions, upTo } from '../model/version';
import { SYSTEMS } from '../systems';
import type { KnownReleases, System } from '../systems/system';
import type { ClientCatalogue } from './judge';
import { TOOLS, type Tool, type ToolRelease } from './tools';

// The clients of each system and the tools that are built on them, as things that can be judged.

export type Engine = KnownReleases & { system: string };

export const ENGINES: readonly Engine[] = SYSTEMS.flatMap(({ id, clients }) =>
  clients.releases.map((release) => ({ ...release, system: id })),
);

const releases = new Map<string, Client>();

/** One object for each release, so that what is found for it can be remembered. */
export function engineRelease({ system, name }: Engine, version: string, build?: string[]): Client {
  const key = `${name}@${version} ${build?.join()}`;
  const client = releases.get(key) ?? { system, name, version, origin: 'target', build };
  releases.set(key, client);
  return client;
}

function stepsOf({ milestones, version }: Engine): string[] {
  if (!version) return [''];
  const sorted = [...milestones, version].sort(compareVersions);
  return sorted.filter((each, index) => !index || compareVersions(each, sorted[index - 1] ?? '') > 0);
}

/** One engine of a tool's release, as `ToolRelease` spells it. */
export interface EngineUse {
  engine: Engine;
  first: string;
  /** Present for a range; empty when it is open. */
  last?: string;
  build: string[];
}

export function enginesIn([, engines]: ToolRelease): EngineUse[] {
  return engines.split(' ').flatMap((word) => {
    const [spec = '', ...build] = word.split('+');
    const [name, first = '', last] = spec.split(/@|\.\./);
    const engine = ENGINES.find((each) => each.name === name);
    return engine ? { engine, first, last, build } : [];
  });
}

export function describeUse({ engine: { name }, first, last }: EngineUse): string {
  if (first === '?') return `${name} of an unverified version`;
  if (last === undefined || last === first) return `${name} ${first}`;
  return !last
    ? `${name} ${first} or later`
    : first === '0'
      ? `${name} up to ${last}`
      : `${name} ${first} to ${last}`;
}

function compositionOf(use: EngineUse): Composition {
  const { engine, first, last, build } = use;
  if (first === '?')
    return { unknown: `uses ${describeUse(use)}`, newest: engineRelease(engine, engine.version, []) };
  if (last === undefined) return engineRelease(engine, first, build);
  const later = stepsOf(engine).filter((step) => !atLeast(first, step) && upTo(step, last || engine.version));
  return {
    label: describeUse(use),
    oneOf: [first, ...later].map((step) => engineRelease(engine, step, build)),
  };
}

export function systemsOf(tool: Tool): string[] {
  return [...new Set(tool.releases.flatMap(enginesIn).map(({ engine }) => engine.system))];
}

/** The rows that may apply to a version, or to any from it up to `last`. With no version, all of them. */
function rowsFor({ kind, releases: rows }: Tool, version: string, last = version): ToolRelease[] {
  if (!version) return [...rows];
  const own = rows.findLast(([from]) =>
    kind === 'system' ? `${version}.`.startsWith(`${from}.`) : atLeast(version, from),
  );
  if (!own || last === version) return own ? [own] : [];
  return rows.filter((row) => row === own || (atLeast(row[0], version) && (!last || upTo(row[0], last))));
}

export const newestOf = ({ newest, releases: rows }: Tool): string => newest ?? rows.at(-1)?.[0] ?? '';

/** A tool, as one system's directories meet it. `last` makes the version a range; when empty, an open one. */
export function toolRelease(tool: Tool, system: string, version: string, last = version): Client {
  const rows = rowsFor(tool, version, last).map((row): Composition => ({
    all: enginesIn(row).flatMap((use) => (use.engine.system === system ? compositionOf(use) : [])),
  }));
  // A release that is newer than the source may have got past anything.
  if (version && rows.length && !upTo(version, newestOf(tool))) rows.unshift({ all: [] });
  const unlisted = tool.noEngineBefore
    ? { all: [] }
    : { unknown: 'no source says what this release is built on' };
  const builtOn = rows.length ? { oneOf: rows } : unlisted;
  return { system, name: tool.name, version, origin: 'target', builtOn };
}

function buildCatalogue({ id }: System): ClientCatalogue {
  const lines = new Map<string, ReleaseLine>();
  for (const tool of TOOLS.filter((each) => systemsOf(each).includes(id))) {
    const { name, title = name } = tool;
    const versions = [...(tool.noEngineBefore ? ['0'] : []), ...tool.releases.map(([from]) => from)];
    const steps = versions.map((from) => toolRelease(tool, id, from));
    lines.set(name, { name, title, steps, newest: toolRelease(tool, id, newestOf(tool)), examples: [] });
  }
  const known = ENGINES.filter(({ system }) => system === id).map((engine): ReleaseLine => {
    const { name, title = name, namedFrom } = engine;
    return {
      name,
      title,
      namedFrom,
      // What people have is a standard build.
      steps: stepsOf(engine).map((version) => engineRelease(engine, version, [])),
      newest: engineRelease(engine, engine.version),
      examples: TOOLS.flatMap((tool) => (tool.exampleOf?.includes(name) && lines.get(tool.name)) || []),
    };
  });
  for (const line of known) lines.set(line.name, line);
  return { known, lines };
}

const catalogues = new Map<System, ClientCatalogue>();

export function clientCatalogueFor(system: System): ClientCatalogue {
  const catalogue = catalogues.get(system) ?? buildCatalogue(system);
  catalogues.set(system, catalogue);
  return catalogue;
}

export function findNamed<T extends { name: string; title?: string; aliases?: string[] }>(
  all: readonly T[],
  typed: string,
): T | undefined {
  const name = typed.toLowerCase();
  return all.find(
    (each) => each.name === name || each.title?.toLowerCase() === name || each.aliases?.includes(name),
  );
}

/** Every name that a target can have, with the versions worth completing. */
export function targetExamples(): string[] {
  const withVersions = (name: string, versions: string[]): string[] => [
    name,
    ...versions.flatMap((version) => (/[^0]/.test(version) ? `${name}@${version}` : [])),
  ];
  return [
    ...ENGINES.flatMap((engine) => withVersions(engine.name, stepsOf(engine))),
    ...TOOLS.flatMap((tool) =>
      withVersions(
        tool.name,
        tool.releases.flatMap(([from]) => (upTo(from, newestOf(tool)) ? from : [])),
      ),
    ),
  ];
}
