import { UsageError } from '../../model/change';
import type { Client } from '../../model/client';
import type { ClientDeclaration } from '../../model/declarations';
import { nearest, quote } from '../../model/text';
import { SYSTEMS } from '../../systems';

export const RELEASES = SYSTEMS.flatMap((system) =>
  system.clients.releases.map((release) => ({ ...release, system: system.id })),
);

function split(spec: string): [name: string, version: string | undefined] {
  const at = spec.lastIndexOf('@');
  return at > 0 ? [spec.slice(0, at), spec.slice(at + 1)] : [spec, undefined];
}

/** `bzr@2.1`, or `bzr` for the newest known release. Throws a UsageError for anything else. */
export function knownRelease(spec: string, otherNames: string[] = []): Client {
  const [name, version] = split(spec);
  const release = RELEASES.find((candidate) => candidate.name === name.toLowerCase());
  if (!release) {
    const names = [...RELEASES.map((known) => known.name), ...otherNames];
    const guess = nearest(name, names);
    const advice = guess ? `Did you mean ${guess}?` : `Known clients: ${names.join(', ')}.`;
    throw new UsageError(`Unknown client ${quote(name)}. ${advice}`);
  }
  if (version !== undefined && !/^\d+(\.\d+)*([-.]?[a-z][\w.]*)?$/.test(version)) {
    throw new UsageError(
      `${quote(version)} is not a version. Write it as in ${release.name}@${release.version}.`,
    );
  }
  return { ...release, version: version ?? release.version, origin: 'target' };
}

export function declaredClient(declaration: ClientDeclaration): Client {
  const { name, version = '', basedOn, provides = [], necessities = [], formats = [] } = declaration;
  const base = knownRelease(basedOn ?? SYSTEMS[0].clients.releases[0].name);
  return {
    system: base.system,
    name,
    version,
    origin: 'target',
    declared: { base, provides, necessities, formats },
  };
}

/** A target is a declared client or a known release. Throws a UsageError for anything else. */
export function resolveTarget(spec: string, declared: readonly Client[]): Client {
  const [name, version] = split(spec);
  const namesakes = declared.filter((client) => client.name === name);
  const match = namesakes.find((client) => version === undefined || client.version === version);
  if (match) return match;
  if (namesakes.length)
    throw new UsageError(`The client ${quote(name)} is not declared with version ${quote(version ?? '')}.`);
  return knownRelease(
    spec,
    declared.map((client) => client.name),
  );
}
