import { clientCatalogueFor } from '../compat/catalogue';
import { LIBRARIES } from '../compat/tools';
import { nameIn } from '../disk/paths';
import { clientLabel, clientSpec, type Client } from '../model/client';
import type { ControlDir } from '../model/control-dir';
import { isFault } from '../model/finding';
import { describeLimit, nameObstacle, type Limit } from '../model/limit';
import { joinTexts, msg, textKey, type Text } from '../model/message';
import type { Product } from '../model/product';
import {
  assumedNote,
  isBlocked,
  isRequired,
  withRole,
  type Outcome,
  type Role,
  type Verdict,
} from '../model/verdict';
import { getSystem } from '../systems';

// The clients of one directory, in the order and the words that the terminal, the view and the page share.

export const GROUPS = {
  blocked: 'Cannot open it',
  limited: 'Opens it, with a limit',
  unknown: 'Not known',
  open: 'Opens it',
} as const;
export type Group = keyof typeof GROUPS;

export interface ClientLine {
  role: Role;
  client: Client;
  /** Present when the line stands for the releases of a known client. */
  product?: Product;
  group: Group;
  /** "bat 0.26.1", "git before 2.45". */
  name: string;
  /** Why it is listed: "installed", "target", "flake.nix". Empty for a known client. */
  origin: string;
  /** "cannot open", "reads and writes". */
  answer: string;
  /** A few plain words. */
  reason: Text;
  /** Every reason and caveat, in full. */
  details: Text[];
  /** The release to let in, where one cannot open the directory. */
  allow?: string;
}

const ANSWERS = {
  'read-write': 'reads and writes',
  'read-only': 'can only read',
  none: 'cannot open',
  unknown: 'not known',
};

export const describeAccess = ({ access, caveats }: Outcome): string =>
  access === 'read-write' && caveats ? 'opens, with a limit' : ANSWERS[access];

export const labelLine = ({ name, origin }: ClientLine): string => (origin ? `${name} (${origin})` : name);

/** The installed client, then the targets and the tools of this project and this machine, then the rest. */
export function listClients(dir: ControlDir): ClientLine[] {
  const detected = withRole(dir, 'detected');
  const onlyInstalled = withRole(dir, 'program').filter(
    ({ client }) => !detected.some((tool) => tool.client === client),
  );
  const { products } = clientCatalogueFor(getSystem(dir));
  const toolName = ({ client }: Verdict): string =>
    clientLabel({ name: products.get(client.name)?.title ?? client.name, version: client.version });
  const lines = [
    ...dir.verdicts
      .filter(isRequired)
      .map((verdict) => toLine(verdict, clientLabel(verdict.client), verdict.role)),
    ...detected.map((verdict) => toLine(verdict, toolName(verdict), nameIn(dir.root, verdict.source.file))),
    ...onlyInstalled.map((verdict) => toLine(verdict, toolName(verdict), 'installed')),
    ...withRole(dir, 'known')
      .map(toKnownLine)
      .sort((a, b) => Number(!a.isNewestBlocked) - Number(!b.isNewestBlocked)),
  ];
  // No client can be let in before a fault is fixed.
  return dir.findings.some(isFault) ? lines.map((line) => ({ ...line, allow: undefined })) : lines;
}

/** The lines after the installed client's, under their headings. */
export function groupClients(lines: ClientLine[]): { group: Group; lines: ClientLine[] }[] {
  return (Object.keys(GROUPS) as Group[])
    .map((group) => ({ group, lines: lines.filter((line) => line.group === group) }))
    .filter((each) => each.lines.length > 0);
}

function chooseGroup({ access, caveats }: Outcome): Group {
  if (access === 'none') return 'blocked';
  if (access === 'unknown') return 'unknown';
  return access === 'read-only' || caveats ? 'limited' : 'open';
}

function toLine(verdict: Verdict, name: string, origin: string): ClientLine {
  const { client, role, reasons, caveats = [] } = verdict;
  const probeNote =
    'probeNote' in verdict && verdict.probeNote ? `not probed: ${verdict.probeNote}` : undefined;
  const note = assumedNote(verdict) ?? probeNote;
  // What stops a client on this machine alone is no matter for a change of format.
  const isAboutFormat = verdict.limits.some((limit) => isBlocked(limit) && limit.feature);
  return {
    role,
    client,
    group: chooseGroup(verdict),
    name,
    origin,
    answer: describeAccess(verdict),
    reason: joinTexts([summarizeReason(verdict), note], '; '),
    details: [...reasons, ...caveats, ...(note ? [note] : [])],
    allow: isBlocked(verdict) && (isAboutFormat || role === 'target') ? clientSpec(client) : undefined,
  };
}

function toKnownLine(verdict: Verdict<'known'>): ClientLine & { isNewestBlocked: boolean } {
  const { product, lockedOut, lockedOutTools, blockedReleases, blockedFor, access } = verdict;
  const line = { ...toLine(verdict, product.title, ''), product, isNewestBlocked: access === 'none' };
  const lastBlocked = blockedReleases.at(-1);
  if (!lockedOut || !lastBlocked) return line;
  const isEveryRelease = blockedReleases.length === product.releases.length && product.newest.version !== '';
  const examples = verdict.examples.length || isEveryRelease ? verdict.examples : lockedOutTools;
  const asIn = examples.length ? `as in ${examples.join(', ')}` : '';
  const cause = access === 'none' || !blockedFor ? line.reason : summarizeReason(blockedFor);
  const scope = asIn || (isEveryRelease ? 'in any release' : '');
  return {
    ...line,
    group: 'blocked',
    name: lockedOut,
    answer: ANSWERS.none,
    reason: scope ? msg`${cause}, ${scope}` : cause,
    details: [...(blockedFor?.reasons ?? line.details), ...(asIn ? [asIn] : [])],
    // Letting in the last release that is locked out is the least that changes anything.
    allow: clientSpec(access === 'none' ? product.newest : lastBlocked),
  };
}

/** The worst limit in a few words, and how many others there are. */
export function summarizeReason({ access, limits }: Outcome): Text {
  const worst = limits.filter((limit) => limit.access === access);
  const [first] = worst;
  if (!first) return '';
  const others = new Set(worst.map((limit) => textKey(nameObstacle(limit) ?? describeLimit(limit)))).size - 1;
  return others ? msg`${shorten(first)} (and ${others} more)` : shorten(first);
}

function shorten(limit: Limit): Text {
  const { access, lacks, library, failedInNewestKnown } = limit;
  if (!lacks || (access !== 'none' && !failedInNewestKnown)) return describeLimit(limit);
  const who = LIBRARIES.some(({ name, newest }) => name === library && newest.version) ? `${library} ` : '';
  return failedInNewestKnown ? `${who}had no ${lacks} in the newest known release` : `${who}has no ${lacks}`;
}
