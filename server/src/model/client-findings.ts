import { clientLabel, type Client } from './client';
import type { Finding, Limit, LimitingFinding, Place } from './finding';
import { mainRole } from './verdict';

const FOR_TARGETS = {
  none: { code: 'target-locked-out', severity: 'error', state: 'cannot open it' },
  'read-only': { code: 'target-read-only', severity: 'warning', state: 'can only read' },
  'read-write': { code: 'target-limited', severity: 'warning', state: 'opens it, with a limit' },
} as const;

/**
 * A finding for one client, as the user is shown it. Whatever locks a client out is an error. A mere doubt may be
 * left to the verdict, and gives nothing here. `advice` says whether a newer release would help.
 */
export function presentFinding(client: Client, found: LimitingFinding, advice = ''): Finding | undefined {
  const { limit, ...finding } = found;
  if (mainRole(client) !== 'target') {
    if (limit.access === 'unknown' && finding.severity === 'hint') return undefined;
    const message = `${finding.message} ${limit.addMinimumVersion ? advice : ''}`.trim();
    return {
      ...finding,
      message,
      cause: limit,
      severity: limit.access === 'none' ? 'error' : finding.severity,
    };
  }
  if (limit.access === 'unknown') {
    if (!limit.failedInNewestKnown) return undefined;
    const message = `Target ${clientLabel(client)} probably cannot open it: ${limit.reason}.`;
    return { ...finding, code: 'target-unverified', severity: 'warning', message, cause: limit, client };
  }
  const { code, severity, state } = FOR_TARGETS[limit.access];
  const message = `Target ${clientLabel(client)} ${state}: ${limit.reason}. ${limit.access === 'read-write' ? '' : advice}`;
  return { ...finding, code, severity, message: message.trim(), cause: limit, client };
}

/** It is not known whether the client opens the directory. The verdict says why, and no problem is listed. */
export function doubt({ file, span }: Place, reason: string): LimitingFinding {
  const limit = { access: 'unknown', reason } as const;
  return {
    file,
    span,
    code: 'unverified-feature',
    severity: 'hint',
    message: `The client ${reason}.`,
    limit,
  };
}

/** `detail` follows the file's name. */
export function brokenUserConfig(client: Client, file: string, detail: string): LimitingFinding {
  return {
    code: 'broken-user-config',
    severity: 'error',
    message: `${clientLabel(client)} stops at your own config file ${file}, ${detail}`,
    file,
    limit: { access: 'none', reason: `stops at ${file}` },
  };
}

/** A limit of the newest known release, as it stands for a later one. */
export function asLastKnown(limit: Limit, version: string): Limit {
  if (limit.access === 'unknown') return limit;
  if (limit.access === 'read-write') return { ...limit, reason: `${limit.reason}, as of ${version}` };
  const reason = `failed in ${version}, the newest known: ${limit.reason}`;
  return { ...limit, access: 'unknown', reason, failedInNewestKnown: true, addMinimumVersion: false };
}
