import type { Access, Client, KnownClient, ReleaseLine } from '../model/client';
import { atLeast } from '../model/version';
import { judgementOf, type AccessCheck } from './access';

const MAX_TOOLS = 3;
const MAX_PROFILES = 1000;

/** The releases of a line that are locked out, in words. Nothing when they are none, or too old to name. */
export function lockedOutOf(
  { title, steps, namedFrom }: ReleaseLine,
  accessOf: (step: Client) => Access,
): string | undefined {
  const accesses = steps.map(accessOf);
  const [first, last] = [accesses.indexOf('none'), accesses.lastIndexOf('none')];
  const next = steps[last + 1]?.version;
  if (first < 0 || (next && namedFrom && atLeast(namedFrom, next))) return undefined;
  const start = first > 0 ? steps[first]?.version : undefined;
  if (!next) return start ? `${title} ${start} and later` : title;
  const from = start ? ` from ${start} to` : '';
  return `${title}${from} before ${next}${accesses[last + 1] === 'unknown' ? ' (perhaps later too)' : ''}`;
}

function knownClient(check: AccessCheck, line: ReleaseLine): KnownClient {
  const accessOf = (step: Client): Access => check.access(step);
  const lastShort = line.steps.findLastIndex((step) => accessOf(step) !== 'read-write');
  const lockedOut = lockedOutOf(line, accessOf);
  const tools = lockedOut ? line.examples.flatMap((tool) => lockedOutOf(tool, accessOf) ?? []) : [];
  return {
    line,
    ...judgementOf(check.barriers(line.newest)),
    since: lastShort < 0 ? undefined : line.steps[lastShort + 1]?.version,
    closed: line.steps.filter((step) => accessOf(step) === 'none'),
    lockedOut,
    tools: tools.slice(0, MAX_TOOLS),
  };
}

/** Most directories of a workspace are alike, and every release is tried on only the first of them. */
const byProfile = new WeakMap<readonly ReleaseLine[], Map<string, KnownClient[]>>();

export function knownClientsOf(check: AccessCheck, lines: readonly ReleaseLine[]): KnownClient[] {
  const { profile } = check.inspection;
  const cache = byProfile.get(lines) ?? new Map<string, KnownClient[]>();
  const known =
    (profile !== undefined && cache.get(profile)) || lines.map((line) => knownClient(check, line));
  if (profile !== undefined && cache.size < MAX_PROFILES) byProfile.set(lines, cache.set(profile, known));
  return known;
}

/** "libgit2 before 1.8: cargo before 1.81, GitVersion before 6.3", for each that is locked out. */
export function lockedOutPhrases(known: readonly KnownClient[]): string[] {
  return known.flatMap(({ line, lockedOut, tools }) => {
    if (!lockedOut) return [];
    const who = lockedOut === line.title && line.newest.version ? `every ${lockedOut} release` : lockedOut;
    return tools.length ? `${who}: ${tools.join(', ')}` : who;
  });
}
