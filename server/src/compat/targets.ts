import { resolve } from 'node:path';
import { UsageError } from '../model/change';
import { clientSpec, type Client, type DeclaredClient } from '../model/client';
import type { ClientDeclaration } from '../model/declarations';
import { getRelease } from '../model/product';
import { nearest, quote } from '../model/text';
import { SYSTEMS } from '../systems';
import { findNamed } from './catalogue';
import { resolveProgram } from './programs';
import { LIBRARIES, listSystems, newestVersion, toolRelease, TOOLS } from './tools';

/** Names that a team file cannot declare. Any other may be, and the declaration then wins over the catalogue. */
export const RESERVED_NAMES = [
  'brz',
  'bzr',
  'hg',
  'git',
  'libgit2',
  'jgit',
  'go-git',
  'gitoxide',
  'dulwich',
  'isomorphic-git',
];

export function splitTarget(spec: string): [name: string, version: string | undefined] {
  // A title may end in a word that is no version: "GitHub Desktop".
  if (findNamed([...LIBRARIES, ...TOOLS], spec.trim())) return [spec.trim(), undefined];
  const [, name = spec.trim(), version] = /^\s*(.*?\S)\s*(?:@(?=[^@]*$)|\s)\s*(\S*)\s*$/.exec(spec) ?? [];
  return [name, version];
}

export class UnknownClient extends UsageError {
  /** The target as it was probably meant. */
  readonly meant?: string;

  constructor(name: string, version?: string, otherNames: string[] = []) {
    const guess = nearest(name, [...[...LIBRARIES, ...TOOLS].map((known) => known.name), ...otherNames]);
    super(
      `Unknown client ${quote(name)}. ${guess ? `Did you mean ${guess}?` : '"repo-format clients" lists the names.'}`,
    );
    this.meant = guess && clientSpec({ name: guess, version: version ?? '' });
  }
}

function checkedVersion(typed: string | undefined, name: string, newest: string): string {
  const version = typed?.toLowerCase().replace(/^v(?=\d)/, '') ?? newest;
  // "1.x" would be judged as 1.0. Team files may already have that for the reserved names.
  const wildcard = /\.x\b/.test(version) && !RESERVED_NAMES.includes(name);
  const wellFormed = /^\d+(\.\d+)*([-.+]?[a-z][\w.]*|[-+]\d[\d.]*)?$/.test(version);
  if (typed === undefined || (wellFormed && !wildcard)) return version;
  throw new UsageError(`${quote(typed)} is not a version. Write it as in ${name}@${newest}.`);
}

/** `bzr@2.1`, `libgit2 1.5`, or `cargo` for the newest known release. A tool gives one client for each system that it opens. */
function knownRelease(spec: string, otherNames: string[] = []): Client[] {
  const [name, typed] = splitTarget(spec);
  const library = findNamed(LIBRARIES, name);
  if (library) return [getRelease(library, checkedVersion(typed, library.name, library.newest.version))];
  const tool = findNamed(TOOLS, name);
  if (!tool) throw new UnknownClient(name, typed, otherNames);
  const numbered = tool.releases.find(({ codename }) => codename && codename === typed?.toLowerCase())?.from;
  const version = numbered ?? checkedVersion(typed, tool.name, newestVersion(tool));
  return listSystems(tool).map((system) =>
    toolRelease(tool, system, typed === undefined && version === '0' ? '' : version),
  );
}

export function declaredClient(declaration: ClientDeclaration): DeclaredClient {
  const { name, version = '', basedOn, provides = [], necessities = [], formats = [] } = declaration;
  const [base] = knownRelease(basedOn ?? SYSTEMS[0].products[0].name);
  if (base?.kind !== 'release')
    throw new UsageError(
      `${quote(basedOn ?? '')} is a tool. Base the client on its engine, which "repo-format clients" shows.`,
    );
  return { kind: 'declared', system: base.system, name, version, base, provides, necessities, formats };
}

/** A name with a separator is a path, unless a client has that very name, as `@napi-rs/simple-git` does. */
export function isProgramPath(spec: string, declared: readonly Client[]): boolean {
  const [name] = splitTarget(spec);
  return (
    /[\\/]/.test(spec) &&
    !findNamed(TOOLS, name) &&
    !declared.some((client) => client.name.toLowerCase() === name.toLowerCase())
  );
}

/**
 * A target is a declared client, a known release, a tool or, where there is a `base` folder to count from, the path of a
 * program. Throws a UsageError for anything else.
 */
export function resolveTarget(spec: string, declared: readonly Client[], base?: string): Client[] {
  if (isProgramPath(spec, declared)) {
    if (base !== undefined) return [resolveProgram(resolve(base, spec))];
    throw new UsageError(
      `${quote(spec)} is a path, which a team file cannot name. Name the tool, or its library, with a version.`,
    );
  }
  const [name, version] = splitTarget(spec);
  const exact = declared.filter((client) => client.name === name);
  const inAnyCase = (client: Client): boolean => client.name.toLowerCase() === name.toLowerCase();
  const namesakes = exact.length || findNamed(LIBRARIES, name) ? exact : declared.filter(inAnyCase);
  const match = namesakes.find((client) => version === undefined || client.version === version);
  if (match) return [match];
  if (namesakes.length)
    throw new UsageError(`The client ${quote(name)} is not declared with version ${quote(version ?? '')}.`);
  return knownRelease(
    spec,
    declared.map((client) => client.name),
  );
}
