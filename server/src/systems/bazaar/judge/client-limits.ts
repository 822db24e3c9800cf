import type { Fix } from '../../../model/change';
import {
  baseRelease,
  clientLabel,
  couldNotBeAsked,
  declaredFeatures,
  selfReport,
  type AssumedClient,
  type Client,
} from '../../../model/client';
import { doubt } from '../../../model/client-findings';
import type { Code } from '../../../model/codes';
import {
  createFinding,
  lockout,
  type Finding,
  type LimitingFinding,
  type Span,
} from '../../../model/finding';
import { nearest, printable, quote } from '../../../model/text';
import { mainRole } from '../../../model/verdict';
import { atLeast, satisfiesFeature } from '../../../model/version';
import { MAX_FINDINGS } from '../../shared/findings';
import type { Catalogue } from '../catalogue';
import { FEATURES, FLAGS_SINCE, isProposed, REBASE } from '../catalogue/features';
import { carriesFlags, DIR, markerLine, markerTitle, type Marker } from '../catalogue/markers';
import { listProvidedFlags } from '../client/ask';
import { effectiveFlags, type Flag } from '../read/format-file';
import { lineSpan, type Part } from '../read/part';
import { FlagFixes, isRebase } from './flag-fixes';

/** A finding that has yet to be given its place. */
type Problem = LimitingFinding;
const NOWHERE = { file: '' };

export function providesFlag(client: Client, { rawName, name }: Flag): boolean {
  return listProvidedFlags(client).includes(rawName) || satisfiesFeature(declaredFeatures(client), name);
}

/** `reason` is for the verdict, where `what` would be too vague. */
function cannotOpen(client: Client, code: Code, what: string, advice: string, reason = what): Problem {
  const message = `${clientLabel(client)} ${what}. ${advice}`;
  return createFinding(code, NOWHERE, message, { limit: lockout(reason) });
}

function unverified({ note }: AssumedClient, what: string): Problem {
  return createFinding(
    'unverified-feature',
    NOWHERE,
    `Whether the installed client provides ${what} is not known: ${note}.`,
    { limit: { access: 'unknown', reason: `may not provide ${what}` } },
  );
}

const unplacedDoubt = (reason: string): Problem => doubt({ file: '' }, reason);

function markerLimit(marker: Marker, client: Client): Problem | undefined {
  const { version } = baseRelease(client);
  const { since, until, providedBy, declaredBy } = marker;
  const answer = selfReport(client).bazaar;
  if (marker === DIR.format4 && atLeast(version, '0.1')) {
    const reason = `${atLeast(version, '0.8') ? 'can only upgrade' : 'does not open'} ${markerTitle(marker)}`;
    const limit = cannotOpen(client, 'retired-marker', reason, 'Convert it to 2a.');
    return { ...limit, fixes: [{ title: 'Convert to 2a…', request: { kind: 'convert', to: '2a' } }] };
  }
  if (answer?.markers.some(([kind, text]) => text === marker.text && kind === marker.kind)) return undefined;
  if (declaredBy && client.kind === 'declared' && client.formats.includes(declaredBy)) return undefined;

  const title = markerTitle(marker);
  const unsupported = (advice: string, reason?: string): Problem =>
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
  if (providedBy && couldNotBeAsked(client)) return unverified(client, title);
  if (providedBy) return unsupported(`It needs ${printable(providedBy)}.`);
  if (since && !atLeast(version, since)) {
    if (marker.sinceUnverified && !answer) return unplacedDoubt(`${title} probably needs ${since}`);
    return unsupported(`It needs bzr ${since}.`, `${title} needs ${since}`);
  }
  return answer && unsupported('A plugin that comes with it may be disabled.');
}

function missingFeature(flag: Flag, client: Client, catalogue: Catalogue, flagFixes: FlagFixes): Problem {
  const { name, necessity } = flag;
  const reason = `does not provide ${/^[\w./:-]+$/.test(name) ? name : quote(name)}`;
  const corrections = flagFixes.corrections(flag);
  // A line that was only meant to be optional needs no second, risky way there.
  const meantOptional = corrections.length > 0 && nearest(necessity, ['optional'], 3) !== undefined;
  const fixes: Fix[] = [...corrections, ...flagFixes.loosenings(flag).slice(meantOptional ? -1 : 0)];
  if (isProposed(necessity) && client.kind === 'declared' && client.necessities.includes(necessity)) {
    const message = `${clientLabel(client)} ${reason}, and can only read here.`;
    return createFinding('missing-feature', NOWHERE, message, {
      severity: 'warning',
      fixes,
      limit: { access: 'read-only', reason },
    });
  }
  // No source says whether 3.0 came with the rewrite plugin.
  if (name === REBASE && mainRole(client) === 'target' && baseRelease(client).name === 'brz')
    return unplacedDoubt(`may not come with the plugin for ${name}`);
  const isUnprovided = FEATURES.some((feature) => feature.name === name && feature.isUnprovided);
  // No plugin can register a name with a space.
  if (couldNotBeAsked(client) && !isUnprovided && !name.includes(' '))
    return { ...unverified(client, quote(name)), fixes };

  const known = catalogue.feature(name);
  const knownNames = catalogue.features.map((feature) => feature.name);
  const typo = known || corrections.length ? undefined : nearest(name, knownNames);
  if (typo) fixes.unshift(flagFixes.change(flag.index, `${flag.rawNecessity} ${typo}`));
  const sentences = [
    `${clientLabel(client)} does not provide ${quote(name)}, which is not optional, and refuses to open this.`,
  ];
  if (isUnprovided) sentences.push('No released client provides it.');
  else if (known?.providedBy) sentences.push(`It is provided by ${printable(known.providedBy)}.`);
  else if (typo) sentences.push(`Did you mean ${quote(typo)}?`);
  if (isRebase(flag))
    sentences.push(
      'A rebase is in progress: finish it with brz rebase-continue or brz rebase-abort, with that plugin enabled.',
    );
  else if (corrections.length) sentences.push('Correct the line.');
  else
    sentences.push(
      'Use a client that provides it or, if no data depends on it, make it optional or remove it.',
    );
  const message = sentences.join(' ');
  return createFinding('missing-feature', NOWHERE, message, { fixes, limit: lockout(reason) });
}

function tooOldForFlags(flag: Flag, client: Client, fixes: FlagFixes): Problem {
  const [advice, reason] = [`They need bzr ${FLAGS_SINCE}.`, `feature flags need ${FLAGS_SINCE}`];
  const problem = cannotOpen(client, 'unsupported-format', 'does not read feature flags', advice, reason);
  return { ...problem, fixes: fixes.loosenings(flag).slice(-1) };
}

/** What in one format file limits one client. */
export function findPartLimits(part: Part, client: Client, catalogue: Catalogue): LimitingFinding[] {
  const { file, marker } = part;
  if (!marker) return [];
  const findings: LimitingFinding[] = [];
  const add = (problem: Problem, feature: string, span: Span): void => {
    findings.push({ ...problem, file, span, limit: { ...problem.limit, feature } });
  };
  const withMarker = markerLimit(marker, client);
  const lacks = withMarker?.limit.access === 'none' ? markerTitle(marker) : undefined;
  if (withMarker)
    add(
      { ...withMarker, limit: { ...withMarker.limit, lacks } },
      markerLine(marker),
      lineSpan(part, part.markerIndex),
    );
  if (!part.flags.length || !carriesFlags(marker)) return findings;

  const isTooOld = !atLeast(baseRelease(client).version, FLAGS_SINCE);
  const obstacles = effectiveFlags(part).filter(
    (flag) => isTooOld || (flag.necessity !== 'optional' && !providesFlag(client, flag)),
  );
  if (!obstacles.length) return findings;
  const fixes = new FlagFixes(part);
  for (const flag of obstacles.slice(0, MAX_FINDINGS)) {
    if (isTooOld) add(tooOldForFlags(flag, client, fixes), flag.name, flag.span);
    else
      add(missingFeature(flag, client, catalogue, fixes), flag.name, flag.name ? flag.nameSpan : flag.span);
  }
  return findings;
}

export function rebaseInProgress(part: Part, client: Client): Finding[] {
  const message =
    'A rebase is in progress. Finish it with brz rebase-continue or brz rebase-abort; until then, a client without the rewrite plugin cannot open this tree.';
  return effectiveFlags(part)
    .filter((flag) => isRebase(flag) && providesFlag(client, flag))
    .map(({ span }) => createFinding('rebase-in-progress', { file: part.file, span }, message));
}
