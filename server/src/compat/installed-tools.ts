import { clientLabel, underlyingClients } from '../model/client';
import type { Finding, Limit } from '../model/finding';
import { printable } from '../model/text';
import { isBlocked, summarizeLimits, type Verdict } from '../model/verdict';
import { meets, type AccessCheck } from './access';
import type { InstalledProgram } from './programs';

/** `faults` limit every client. `localLimits` are those that this machine sets for its installed client. */
export function judgeInstalledTool(
  check: AccessCheck,
  client: InstalledProgram,
  faults: Limit[],
  localLimits: Limit[],
): Verdict<'program'> {
  const limits = [
    ...faults.filter((limit) => meets(client, limit)),
    ...check.limitsFor(client),
    ...localLimits.flatMap((limit) => applyToTool(limit, client) ?? []),
  ];
  return { client, role: 'program', ...summarizeLimits(limits) };
}

function applyToTool(limit: Limit, tool: InstalledProgram): Limit | undefined {
  const { access, reason, feature, sharedWith } = limit;
  // A caveat or a missing filter program is the installed client's own matter.
  if (access === 'read-write' || feature) return undefined;
  if (access === 'read-only') return meets(tool, { ...limit, part: 'staging' }) ? limit : undefined;
  if (underlyingClients(tool).some(({ name }) => sharedWith?.includes(name))) return limit;
  return { access: 'unknown', reason: `may fare like the installed client, which ${reason}` };
}

/** It is only information, since the user may never run this tool here. */
export function reportInstalledTool(check: AccessCheck, client: InstalledProgram): Finding | undefined {
  const found = check.findingsFor(client).find(({ limit }) => isBlocked(limit));
  if (!found) return undefined;
  const { file, span, limit, owner } = found;
  const message = `${clientLabel(client)}, which is installed (${printable(client.program.path)}), cannot open it: ${limit.reason}.`;
  return {
    code: 'tool-locked-out',
    severity: 'information',
    message,
    file,
    span,
    owner,
    client,
    cause: limit,
  };
}
