import { clientLabel, isLocal, type Client } from './client';
import { createFinding, type Finding, type LimitingFinding, type Place } from './finding';
import { describeLimit, lockout, type ClientLimit } from './limit';
import { asPath, explained, joinTexts, msg, type Text } from './message';

/** What only the directory can say of a client's limit. `advice` follows the limit's own. */
export interface LimitDetails extends Partial<
  Pick<Finding, 'code' | 'message' | 'fixes' | 'reportedByRoot'>
> {
  place?: Place;
  advice?: Text[];
}

export function reportLimit(
  limit: ClientLimit,
  client: Client,
  usualPlace: Place,
  found: LimitDetails = {},
): LimitingFinding {
  const {
    place = usualPlace,
    code = limit.code,
    message = limit.message,
    advice = [],
    fixes,
    reportedByRoot,
  } = found;
  const sentences = [explained(msg`${clientLabel(client)} ${describeLimit(limit)}`), limit.advice, ...advice];
  const details = { limit, severity: limit.severity, holdsFor: client, fixes, reportedByRoot };
  return createFinding(code, place, message ?? joinTexts(sentences, ' '), details);
}

const FOR_TARGETS = {
  none: { code: 'target-locked-out', state: 'cannot open it' },
  'read-only': { code: 'target-read-only', state: 'can only read' },
  'read-write': { code: 'target-limited', state: 'opens it, with a limit' },
  unknown: { code: 'target-unverified', state: 'probably cannot open it' },
} as const;

/**
 * A finding for one client, as the user is shown it. Whatever locks a client out is an error. A mere doubt may be
 * left to the verdict, and gives nothing here. `advice` says whether a newer release would help.
 */
export function presentFinding(client: Client, found: LimitingFinding, advice = ''): Finding | undefined {
  const { limit, fixes, reportedByRoot } = found;
  if (isLocal(client)) {
    if (limit.access === 'unknown' && found.severity === 'hint') return undefined;
    const message = joinTexts([found.message, limit.addMinimumVersion && advice], ' ');
    return {
      ...found,
      message,
      holdsFor: client,
      severity: limit.access === 'none' ? 'error' : found.severity,
    };
  }
  if (limit.access === 'unknown' && !limit.failedInNewestKnown) return undefined;
  const { code, state } = FOR_TARGETS[limit.access];
  const isAdviceApt = limit.access === 'none' || limit.access === 'read-only';
  const message = joinTexts(
    [explained(msg`Target ${clientLabel(client)} ${state}: ${describeLimit(limit)}`), isAdviceApt && advice],
    ' ',
  );
  return createFinding(code, found, message, { holdsFor: client, limit, fixes, reportedByRoot });
}

/** `detail` follows the file's name. */
export function brokenUserConfig(client: Client, file: string, detail: Text): LimitingFinding {
  return createFinding(
    'broken-user-config',
    { file },
    msg`${clientLabel(client)} stops at your own config file ${asPath(file)}, ${detail}`,
    { limit: lockout(msg`stops at ${asPath(file)}`) },
  );
}
