import { clientLabel, isLocal, type Client } from './client';
import {
  createFinding,
  lockout,
  type Finding,
  type Limit,
  type LimitingFinding,
  type Place,
} from './finding';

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
  const { limit, fixes, owner } = found;
  if (isLocal(client)) {
    if (limit.access === 'unknown' && found.severity === 'hint') return undefined;
    const message = `${found.message} ${limit.addMinimumVersion ? advice : ''}`.trim();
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
  const message = `Target ${clientLabel(client)} ${state}: ${limit.reason}. ${isAdviceApt ? advice : ''}`;
  return createFinding(code, found, message.trim(), { holdsFor: client, limit, fixes, owner });
}

/** It is not known whether the client opens the directory. The verdict says why, and no problem is listed. */
export function doubt({ file, span }: Place, reason: string): LimitingFinding {
  const limit = { access: 'unknown', reason } as const;
  return createFinding('unverified-feature', { file, span }, `The client ${reason}.`, {
    severity: 'hint',
    limit,
  });
}

/** `detail` follows the file's name. */
export function brokenUserConfig(client: Client, file: string, detail: string): LimitingFinding {
  return createFinding(
    'broken-user-config',
    { file },
    `${clientLabel(client)} stops at your own config file ${file}, ${detail}`,
    { limit: lockout(`stops at ${file}`) },
  );
}

/** A limit of the newest known release, as it stands for a later one. */
export function asLastKnown(limit: Limit, version: string): Limit {
  if (limit.access === 'unknown') return limit;
  if (limit.access === 'read-write') return { ...limit, reason: `${limit.reason}, as of ${version}` };
  const reason = `failed in ${version}, the newest known: ${limit.reason}`;
  return { ...limit, access: 'unknown', reason, failedInNewestKnown: true, addMinimumVersion: false };
}
