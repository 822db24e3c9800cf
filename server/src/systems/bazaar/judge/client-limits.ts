import {
  baseRelease,
  clientLabel,
  couldNotBeAsked,
  declaredFeatures,
  isLocal,
  selfReport,
  type AssumedClient,
  type Client,
} from '../../../model/client';
import type { Code } from '../../../model/codes';
import { createFinding, type Finding } from '../../../model/finding';
import {
  caveat,
  describeLimit,
  doubt,
  lockout,
  unsupported,
  unverified,
  type ClientLimit,
} from '../../../model/limit';
import { explained, msg, type Text } from '../../../model/message';
import type { Rules } from '../../../model/rules';
import { printable, quote } from '../../../model/text';
import { atLeast, satisfiesFeature } from '../../../model/version';
import { MAX_FINDINGS } from '../../shared/findings';
import { FEATURES, findPolicy, FLAGS_SINCE, isProposed, REBASE } from '../catalogue/features';
import { carriesFlags, DIR, markerLine, markerTitle, type Marker } from '../catalogue/markers';
import { listProvidedFlags } from '../client/ask';
import { effectiveFlags } from '../read/format-file';
import type { Part } from '../read/part';
import type { BazaarFacts, FlagFacts, PartFacts } from './facts';
import { isRebase } from './flag-fixes';

export const COLOCATED_SINCE = '2.5';

/** `inspect.ts` and `limit-details.ts` turn these into a place and fixes. A limit that has none is reported on the directory. */
export interface BazaarLimit extends ClientLimit {
  cause?: 'format-4' | 'too-old-for-flags' | 'refused-flag' | 'colocated' | 'remote' | 'master';
  /** Which of the facts' parts it is about, and the line of the flag there. */
  partIndex?: number;
  flagIndex?: number;
}

export const RULES: Rules<BazaarFacts, BazaarLimit> = {
  findLimits: (facts, client) => [
    ...facts.parts.flatMap((part, partIndex) =>
      findPartLimits(part, client).map((limit) => ({ ...limit, partIndex })),
    ),
    ...findLayoutLimits(facts, client),
    ...findMasterLimits(facts, client),
  ],
  wouldLockOut: (_, name, { version }) => !findPolicy(name) && !atLeast(version, FLAGS_SINCE),
};

export function providesFlag(client: Client, { rawName, name }: FlagFacts): boolean {
  return listProvidedFlags(client).includes(rawName) || satisfiesFeature(declaredFeatures(client), name);
}

export const isUnprovided = (name: string): boolean =>
  FEATURES.some((feature) => feature.name === name && feature.isUnprovided);

/** `reason` is for the verdict, where `what` would be too vague. */
function cannotOpen(client: Client, code: Code, what: string, advice: string, reason = what): BazaarLimit {
  return { ...lockout(reason), code, message: explained(`${clientLabel(client)} ${what}`, advice) };
}

function unasked({ note }: AssumedClient, what: string): BazaarLimit {
  const message = explained(`Whether the installed client provides ${what} is not known: ${note}`);
  return { ...unverified(`may not provide ${what}`), message };
}

/** The facts hold a copy of a marker. */
const isFormat4 = (marker: Marker | undefined): boolean => marker?.text === DIR.format4.text;

function markerLimit(marker: Marker, client: Client): BazaarLimit | undefined {
  const { version } = baseRelease(client);
  const { since, until, providedBy, declaredBy } = marker;
  const answer = selfReport(client).bazaar;
  if (isFormat4(marker) && atLeast(version, '0.1')) {
    const reason = `${atLeast(version, '0.8') ? 'can only upgrade' : 'does not open'} ${markerTitle(marker)}`;
    return { ...cannotOpen(client, 'retired-marker', reason, 'Convert it to 2a.'), cause: 'format-4' };
  }
  if (answer?.markers.some(([kind, text]) => text === marker.text && kind === marker.kind)) return undefined;
  if (declaredBy && client.kind === 'declared' && client.formats.includes(declaredBy)) return undefined;

  const title = markerTitle(marker);
  const refused = (advice: string, reason?: string): BazaarLimit =>
    cannotOpen(client, 'unsupported-format', `does not open ${title}`, advice, reason);
  if (marker.status === 'retired' && (answer || !until || atLeast(version, until))) {
    const last = until
      ? `a bzr from ${since} to before ${until}`
      : 'the development version of bzr that its marker names';
    return cannotOpen(
      client,
      'retired-marker',
      `no longer opens ${title}`,
      `Use ${last} to upgrade it to a stable format.`,
    );
  }
  if (providedBy && couldNotBeAsked(client)) return unasked(client, title);
  if (providedBy) return refused(`It needs ${printable(providedBy)}.`);
  if (since && !atLeast(version, since)) {
    if (marker.sinceUnverified && !answer) return doubt(`${title} probably needs ${since}`);
    return refused(`It needs bzr ${since}.`, `${title} needs ${since}`);
  }
  return answer && refused('A plugin that comes with it may be disabled.');
}

function missingFeature({ name, necessity }: FlagFacts, client: Client): BazaarLimit {
  const reason = `does not provide ${/^[\w./:-]+$/.test(name) ? name : quote(name)}`;
  if (isProposed(necessity) && client.kind === 'declared' && client.necessities.includes(necessity)) {
    const message = explained(`${clientLabel(client)} ${reason}, and can only read here`);
    return { ...caveat(reason), access: 'read-only', message };
  }
  // No source says whether 3.0 came with the rewrite plugin.
  if (name === REBASE && !isLocal(client) && baseRelease(client).name === 'brz')
    return doubt(`may not come with the plugin for ${name}`);
  // No plugin can register a name with a space.
  if (couldNotBeAsked(client) && !isUnprovided(name) && !name.includes(' '))
    return unasked(client, quote(name));
  return { ...unsupported(reason), cause: 'refused-flag' };
}

function tooOldForFlags(client: Client): BazaarLimit {
  const advice = `They need bzr ${FLAGS_SINCE}.`;
  const reason = `feature flags need ${FLAGS_SINCE}`;
  const limit = cannotOpen(client, 'unsupported-format', 'does not read feature flags', advice, reason);
  return { ...limit, cause: 'too-old-for-flags' };
}

/** What in one format file limits one client. */
export function findPartLimits({ marker, flags }: PartFacts, client: Client): BazaarLimit[] {
  if (!marker) return [];
  const limits: BazaarLimit[] = [];
  const ofMarker = markerLimit(marker, client);
  const lacks = ofMarker?.access === 'none' ? markerTitle(marker) : undefined;
  if (ofMarker) limits.push({ ...ofMarker, feature: markerLine(marker), lacks });
  if (!carriesFlags(marker)) return limits;

  const isTooOld = !atLeast(baseRelease(client).version, FLAGS_SINCE);
  const obstacles = flags.filter(
    (flag) => isTooOld || (flag.necessity !== 'optional' && !providesFlag(client, flag)),
  );
  for (const flag of obstacles.slice(0, MAX_FINDINGS)) {
    const limit = isTooOld ? tooOldForFlags(client) : missingFeature(flag, client);
    limits.push({ ...limit, feature: flag.name, flagIndex: flag.index });
  }
  return limits;
}

function findLayoutLimits({ usesColocated, remote }: BazaarFacts, client: Client): BazaarLimit[] {
  const limits: BazaarLimit[] = [];
  if (usesColocated && !atLeast(baseRelease(client).version, COLOCATED_SINCE)) {
    const advice = `They need bzr ${COLOCATED_SINCE}.`;
    const reason = `colocated branches need ${COLOCATED_SINCE}`;
    const limit = cannotOpen(
      client,
      'unsupported-format',
      'does not know colocated branches',
      advice,
      reason,
    );
    limits.push({ ...limit, cause: 'colocated' });
  }
  if (remote !== undefined)
    limits.push({ ...doubt(`depends on ${remote}, which is not contacted`), cause: 'remote' });
  return limits;
}

/** A bound branch still opens when its master does not, but every commit is refused. */
export function cannotCommit(
  code: Code,
  reason: Text,
  advice: Text,
  effect = 'Commits here are refused',
): BazaarLimit {
  return {
    code,
    access: 'read-only',
    reason,
    message: explained(msg`${effect}: ${reason}`, advice),
    cause: 'master',
  };
}

function findMasterLimits({ master }: BazaarFacts, client: Client): BazaarLimit[] {
  if (!master) return [];
  if ('problem' in master) return [master.problem];
  const limits = [...master.faults, ...master.parts.flatMap((part) => findPartLimits(part, client))];
  const inheritedFrom = limits.find(({ access }) => access !== 'unknown');
  if (!inheritedFrom) return [];
  const reason = msg`this client cannot open ${master.name} (${describeLimit(inheritedFrom)})`;
  return [{ ...cannotCommit('incompatible-location', reason, 'Fix it there, or unbind.'), inheritedFrom }];
}

export function rebaseInProgress(part: Part, client: Client): Finding[] {
  const message = explained(
    'A rebase is in progress',
    'Finish it with brz rebase-continue or brz rebase-abort; until then, a client without the rewrite plugin cannot open this tree.',
  );
  return effectiveFlags(part)
    .filter((flag) => isRebase(flag) && providesFlag(client, flag))
    .map(({ span }) => createFinding('rebase-in-progress', { file: part.file, span }, message));
}
