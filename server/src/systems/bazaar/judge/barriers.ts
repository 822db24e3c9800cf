import { clientLabel, releaseOf, type Barrier, type Client } from '../../../model/client';
import type { Finding } from '../../../model/finding';
import { nearest, printable, quote } from '../../../model/text';
import { atLeast, satisfiesFeature } from '../../../model/version';
import { MAX_FINDINGS } from '../../shared/findings';
import type { Catalogue } from '../catalogue';
import { FLAGS_SINCE, isProposed, REBASE, UNPROVIDED } from '../catalogue/features';
import { carriesFlags, DIR, markerLine, markerTitle, type Marker } from '../catalogue/markers';
import { featuresOf } from '../client/ask';
import { effectiveFlags, type Flag } from '../read/format-file';
import { lineSpan, type Part } from '../read/part';
import { FlagFixes, isRebase } from './flag-fixes';

type Limit = Omit<Barrier, 'file' | 'span'>;

export function providesFlag(client: Client, { rawName, name }: Flag): boolean {
  return featuresOf(client).includes(rawName) || satisfiesFeature(client.declared?.provides ?? [], name);
}

function closed(client: Client, code: string, reason: string, advice: string): Limit {
  return {
    access: 'none',
    reason,
    report: { code, severity: 'error', message: `${clientLabel(client)} ${reason}. ${advice}` },
  };
}

function unverified(client: Client, what: string): Limit {
  const message = `Whether the installed client provides ${what} is not known: ${client.note}.`;
  return {
    access: 'unknown',
    reason: `may not provide ${what}`,
    report: { code: 'unverified-feature', severity: 'information', message },
  };
}

function markerLimit(marker: Marker, client: Client): Limit | undefined {
  const { version } = releaseOf(client);
  const { since, until, providedBy, declaredBy } = marker;
  const answer = client.answer?.bazaar;
  if (marker === DIR.format4 && atLeast(version, '0.1')) {
    const reason = `${atLeast(version, '0.8') ? 'can only upgrade' : 'does not open'} ${markerTitle(marker)}`;
    const limit = closed(client, 'retired-marker', reason, 'Convert it to 2a.');
    return { ...limit, fixes: [{ title: 'Convert to 2a…', request: { kind: 'convert', to: '2a' } }] };
  }
  if (answer?.markers.some(([kind, text]) => text === marker.text && kind === marker.kind)) return undefined;
  if (declaredBy && client.declared?.formats.includes(declaredBy)) return undefined;

  const title = markerTitle(marker);
  const unsupported = (advice: string): Limit =>
    closed(client, 'unsupported-format', `does not open ${title}`, advice);
  if (marker.status === 'retired' && (answer || !until || atLeast(version, until))) {
    const last = until
      ? `a bzr from ${since} to before ${until}`
      : 'the development version of bzr that its marker names';
    return closed(
      client,
      'retired-marker',
      `no longer opens ${title}`,
      `Use ${last} to upgrade it to a stable format.`,
    );
  }
  if (providedBy && client.unasked) return unverified(client, title);
  if (providedBy) return unsupported(`It needs ${printable(providedBy)}.`);
  if (since && !atLeast(version, since)) {
    if (marker.sinceUnverified && !answer)
      return { access: 'unknown', reason: `${title} probably needs ${since}` };
    return { ...unsupported(`It needs bzr ${since}.`), reason: `${title} needs ${since}` };
  }
  return answer && unsupported('A plugin that comes with it may be disabled.');
}

function missingFeature(flag: Flag, client: Client, catalogue: Catalogue, fixes: FlagFixes): Limit {
  const { name, necessity } = flag;
  const reason = `does not provide ${/^[\w./:-]+$/.test(name) ? name : quote(name)}`;
  const corrections = fixes.corrections(flag);
  // A line that was only meant to be optional needs no second, risky way there.
  const meantOptional = corrections.length > 0 && nearest(necessity, ['optional'], 3) !== undefined;
  const ways = [...corrections, ...fixes.loosenings(flag).slice(meantOptional ? -1 : 0)];
  if (isProposed(necessity) && client.declared?.necessities.includes(necessity))
    return { access: 'read-only', reason, fixes: ways };
  // No source says whether 3.0 came with the rewrite plugin.
  if (name === REBASE && client.origin === 'target' && releaseOf(client).name === 'brz') {
    return { access: 'unknown', reason: `may not come with the plugin for ${name}` };
  }
  // No plugin can register a name with a space.
  if (client.unasked && !UNPROVIDED.includes(name) && !name.includes(' '))
    return { ...unverified(client, quote(name)), fixes: ways };

  const known = catalogue.feature(name);
  const typo =
    known || corrections.length
      ? undefined
      : nearest(
          name,
          catalogue.features.map((feature) => feature.name),
        );
  if (typo) ways.unshift(fixes.change(flag.index, `${flag.rawNecessity} ${typo}`));
  const provider = UNPROVIDED.includes(name)
    ? 'No released client provides it. '
    : known?.providedBy
      ? `It is provided by ${printable(known.providedBy)}. `
      : typo
        ? `Did you mean ${quote(typo)}? `
        : '';
  const advice = isRebase(flag)
    ? 'A rebase is in progress: finish it with brz rebase-continue or brz rebase-abort, with that plugin enabled.'
    : corrections.length
      ? 'Correct the line.'
      : 'Use a client that provides it or, if no data depends on it, make it optional or remove it.';
  const message = `${clientLabel(client)} does not provide ${quote(name)}, which is not optional, and refuses to open this. ${provider}${advice}`;
  return {
    access: 'none',
    reason,
    fixes: ways,
    report: { code: 'missing-feature', severity: 'error', message },
  };
}

/** What in one format file limits one client. */
export function partBarriers(part: Part, client: Client, catalogue: Catalogue): Barrier[] {
  const { file, marker } = part;
  const limit = marker && markerLimit(marker, client);
  const barriers: Barrier[] = limit
    ? [{ ...limit, feature: markerLine(marker), file, span: lineSpan(part, part.markerIndex) }]
    : [];
  if (!part.flags.length || !marker || !carriesFlags(marker)) return barriers;

  const tooOld = !atLeast(releaseOf(client).version, FLAGS_SINCE);
  const obstacles = effectiveFlags(part).filter(
    (flag) => tooOld || (flag.necessity !== 'optional' && !providesFlag(client, flag)),
  );
  if (!obstacles.length) return barriers;
  const fixes = new FlagFixes(part);
  for (const flag of obstacles.slice(0, MAX_FINDINGS)) {
    const tooOldLimit = (): Limit => ({
      ...closed(client, 'unsupported-format', 'does not read feature flags', `They need bzr ${FLAGS_SINCE}.`),
      reason: `feature flags need ${FLAGS_SINCE}`,
      fixes: fixes.loosenings(flag).slice(-1),
    });
    barriers.push(
      tooOld
        ? { ...tooOldLimit(), feature: flag.name, file, span: flag.span }
        : {
            ...missingFeature(flag, client, catalogue, fixes),
            feature: flag.name,
            file,
            span: flag.name ? flag.nameSpan : flag.span,
          },
    );
  }
  return barriers;
}

export function rebaseInProgress(part: Part, client: Client): Finding[] {
  const message =
    'A rebase is in progress. Finish it with brz rebase-continue or brz rebase-abort; until then, a client without the rewrite plugin cannot open this tree.';
  return effectiveFlags(part)
    .filter((flag) => isRebase(flag) && providesFlag(client, flag))
    .map(({ span }) => ({
      code: 'rebase-in-progress',
      severity: 'information',
      message,
      file: part.file,
      span,
    }));
}
