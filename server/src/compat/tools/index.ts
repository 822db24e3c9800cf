import type { BuiltOn, Release, ToolRelease } from '../../model/client';
import { getRelease, type Product } from '../../model/product';
import { atLeast, upTo } from '../../model/version';
import { SYSTEMS } from '../../systems';
import type { Library, Tool, ToolVersion } from './schema';
import data from './tools.json';

export type { Tool };

/** Tools, wrappers and operating systems. Earlier entries are the better examples of a library. */
export const TOOLS = data.tools as readonly Tool[];

/** The clients and libraries of all systems, on which tools are built. */
export const LIBRARIES: readonly Product[] = SYSTEMS.flatMap(({ products }) => products);

const findLibrary = ({ name }: Library): Product | undefined =>
  LIBRARIES.find((product) => product.name === name);

export function listSystems({ releases }: Tool): string[] {
  const libraries = releases.flatMap(({ builtOn }) => builtOn);
  return [...new Set(libraries.flatMap((library) => findLibrary(library)?.system ?? []))];
}

export const newestVersion = ({ newest, releases }: Tool): string => newest ?? releases.at(-1)?.from ?? '';

export function describeLibrary({ name, version, oldest, newest }: Library): string {
  if (version) return `${name} ${version}`;
  if (findLibrary({ name })?.newest.version === '') return name;
  if (!oldest) return `${name} of an unverified version`;
  if (!newest) return `${name} ${oldest} or later`;
  if (newest === oldest) return `${name} ${oldest}`;
  return oldest === '0' ? `${name} up to ${newest}` : `${name} ${oldest} to ${newest}`;
}

/** A tool, as one system's directories meet it. `last` makes the version a range; when empty, an open one. */
export function toolRelease(tool: Tool, system: string, version: string, last = version): ToolRelease {
  const parts = selectVersions(tool, version, last).map(({ builtOn }): BuiltOn => ({
    kind: 'all',
    parts: builtOn.flatMap((library) => resolveLibrary(library, system)),
  }));
  const nothing: BuiltOn = { kind: 'all', parts: [] };
  const newest = newestVersion(tool);
  const listed: BuiltOn =
    version && !upTo(version, newest)
      ? { kind: 'last-known', version: newest, parts }
      : { kind: 'one-of', parts };
  const unlisted: BuiltOn = tool.usesInstalledClientBefore
    ? nothing
    : { kind: 'unknown', reason: 'no source says what this release is built on' };
  return {
    kind: 'tool',
    system,
    name: tool.name,
    version,
    builtOn: parts.length ? listed : unlisted,
    skipsOwnerCheck: tool.skipsOwnerCheck,
    uses: tool.uses,
    caveats: tool.caveats,
    ignoresFilters: tool.ignoresFilters,
  };
}

/** The entries that may apply to a version, or to any from it up to `last`. With no version, all of them. */
export function selectVersions({ kind, releases }: Tool, version: string, last: string): ToolVersion[] {
  if (!version) return releases;
  const matching = releases.findLast(({ from }) =>
    kind === 'os' ? `${version}.`.startsWith(`${from}.`) : atLeast(version, from),
  );
  if (!matching) return [];
  if (last === version) return [matching];
  const isInRange = ({ from }: ToolVersion): boolean => atLeast(from, version) && (!last || upTo(from, last));
  return releases.filter((each) => each === matching || isInRange(each));
}

/** Nothing for a library of another system. */
export function resolveLibrary(library: Library, system: string): BuiltOn[] {
  const product = findLibrary(library);
  const { version, oldest, newest, buildFeatures = [] } = library;
  const reason = `uses ${describeLibrary(library)}`;
  if (!product) return [{ kind: 'unknown', reason }];
  if (product.system !== system) return [];
  if (!product.newest.version) return [product.newest as Release];
  if (version) return [getRelease(product, version, buildFeatures)];
  if (!oldest) return [{ kind: 'unknown', reason, newest: getRelease(product, product.newest.version, []) }];
  const later = product.releases
    .map((release) => release.version)
    .filter((each) => !atLeast(oldest, each) && upTo(each, newest ?? product.newest.version));
  const parts = [oldest, ...later].map((each) => getRelease(product, each, buildFeatures));
  return [{ kind: 'one-of', label: describeLibrary(library), parts }];
}
