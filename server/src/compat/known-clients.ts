import type { Client } from '../model/client';
import type { Access } from '../model/finding';
import type { Limit } from '../model/limit';
import type { Product } from '../model/product';
import { summarizeLimits, worstAccess, type Verdict } from '../model/verdict';
import { atLeast } from '../model/version';
import type { AccessCheck } from './access';
import type { ClientCatalogue } from './catalogue';
import type { Judgement } from './judgements';

const MAX_TOOLS = 3;

/** Most directories of a workspace are alike, and every release is tried on only the first of them. */
const caches = new WeakMap<ClientCatalogue, WeakMap<Judgement, Verdict<'known'>[]>>();

/** A verdict for each client of the catalogue. `faults` limit every client alike. */
export function judgeKnownClients(
  check: AccessCheck,
  catalogue: ClientCatalogue,
  faults: Limit[],
): Verdict<'known'>[] {
  const cache = caches.get(catalogue) ?? new WeakMap<Judgement, Verdict<'known'>[]>();
  let verdicts = cache.get(check.judgement);
  if (!verdicts) {
    verdicts = catalogue.known.map((product) =>
      judgeProduct(check, product, catalogue.examples.get(product) ?? []),
    );
    caches.set(catalogue, cache.set(check.judgement, verdicts));
  }
  return faults.length ? verdicts.map((verdict) => addFaults(check, verdict, faults)) : verdicts;
}

function judgeProduct(check: AccessCheck, product: Product, examples: Product[]): Verdict<'known'> {
  const { releases, newest } = product;
  const accessFor = (release: Client): Access => check.access(release);
  const lastLimited = releases.findLastIndex((release) => accessFor(release) !== 'read-write');
  const blockedReleases = releases.filter((release) => accessFor(release) === 'none');
  const lastBlocked = blockedReleases.at(-1);
  const lockedOut = describeBlockedReleases(product, accessFor);
  // A tool is named only under the library that stops it.
  const accessThroughIt = (tool: Client): Access =>
    worstAccess(check.limitsFor(tool).filter(({ library }) => library === product.name));
  const tools = lockedOut
    ? examples.flatMap((tool) => describeBlockedReleases(tool, accessThroughIt) ?? [])
    : [];
  return {
    client: newest,
    role: 'known',
    product,
    ...summarizeLimits(check.limitsFor(newest)),
    since: lastLimited < 0 ? undefined : releases[lastLimited + 1]?.version,
    blockedReleases,
    blockedFor: lastBlocked && summarizeLimits(check.limitsFor(lastBlocked)),
    lockedOut,
    lockedOutTools: tools.slice(0, MAX_TOOLS),
    examples: lockedOut
      ? examples.flatMap((tool) => nameExample(tool, accessThroughIt) ?? []).slice(0, MAX_TOOLS)
      : [],
  };
}

/** A tool whose newest release is locked out, or the last such release of an operating system. */
function nameExample(tool: Product, accessFor: (release: Client) => Access): string | undefined {
  const last = tool.releases.findLast((release) => accessFor(release) === 'none');
  if (!last) return undefined;
  if (tool.isOs) return `${tool.title} ${last.version}`;
  return last === tool.releases.at(-1) ? tool.title : undefined;
}

function addFaults(check: AccessCheck, verdict: Verdict<'known'>, faults: Limit[]): Verdict<'known'> {
  const { client, role, product } = verdict;
  const outcome = summarizeLimits([...faults, ...check.limitsFor(client)]);
  if (worstAccess(faults) !== 'none') return { ...verdict, ...outcome };
  // The fault has its own error, so nobody is named as locked out.
  return {
    client,
    role,
    product,
    blockedReleases: product.releases,
    lockedOutTools: [],
    examples: [],
    ...outcome,
  };
}

/** The releases of a product that are locked out, in words. Nothing when there are none, or they are too old to name. */
export function describeBlockedReleases(
  { title, releases, oldestWorthListing }: Product,
  accessFor: (release: Client) => Access,
): string | undefined {
  const accesses = releases.map(accessFor);
  const [first, last] = [accesses.indexOf('none'), accesses.lastIndexOf('none')];
  const next = releases[last + 1]?.version;
  if (first < 0 || (next && oldestWorthListing && atLeast(oldestWorthListing, next))) return undefined;
  const start = first > 0 ? releases[first]?.version : undefined;
  if (!next) return start ? `${title} ${start} and later` : title;
  const from = start ? ` from ${start} to` : '';
  return `${title}${from} before ${next}${accesses[last + 1] === 'unknown' ? ' (perhaps later too)' : ''}`;
}
