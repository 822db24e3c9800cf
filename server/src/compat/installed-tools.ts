import { clientLabel, underlyingClients } from '../model/client';
import { createFinding, type Finding } from '../model/finding';
import { describeLimit, qualify, type Limit } from '../model/limit';
import { asPath, explained, msg } from '../model/message';
import { isBlocked, summarizeLimits, type Verdict } from '../model/verdict';
import { isAffectedBy, type AccessCheck } from './access';
import type { InstalledProgram } from './programs';

/** `faults` limit every client. `localLimits` are those that this machine sets for its installed client. */
export function judgeInstalledTools(
  plainCheck: AccessCheck,
  programs: readonly InstalledProgram[],
  faults: Limit[],
  localLimits: Limit[],
): { verdict: Verdict<'program'>; finding?: Finding }[] {
  const ownerCheck = programs.length ? plainCheck.inspection.checkOwner?.() : undefined;
  return programs.map((client) => {
    const check = ownerCheck && !client.skipsOwnerCheck ? plainCheck.including(ownerCheck) : plainCheck;
    // The installed client's refusal of the owner stands in only where the library's own answer is not known.
    const isOwnerJudged = ownerCheck !== undefined || client.skipsOwnerCheck;
    const local = localLimits.filter((limit) => !isOwnerJudged || !sharesLimit(client, limit));
    const limits = [
      ...faults.filter((limit) => isAffectedBy(client, limit)),
      ...check.limitsFor(client),
      ...local.flatMap((limit) => applyToTool(limit, client) ?? []),
    ];
    return {
      verdict: { client, role: 'program', ...summarizeLimits(limits) },
      finding: reportInstalledTool(check, client),
    };
  });
}

function sharesLimit(tool: InstalledProgram, { sharedWith }: Limit): boolean {
  return underlyingClients(tool).some(({ name }) => sharedWith?.includes(name));
}

function applyToTool(limit: Limit, tool: InstalledProgram): Limit | undefined {
  const { access, reason, feature } = limit;
  // A caveat or a missing filter program is the installed client's own matter.
  if (access === 'read-write' || feature) return undefined;
  if (access === 'read-only') return isAffectedBy(tool, { ...limit, part: 'staging' }) ? limit : undefined;
  if (sharesLimit(tool, limit)) return limit;
  return qualify({ access: 'unknown', reason }, { kind: 'like-installed-client' });
}

/** It is only information, since the user may never run this tool here. */
function reportInstalledTool(check: AccessCheck, client: InstalledProgram): Finding | undefined {
  if (!check.limitsFor(client).some(isBlocked)) return undefined;
  const found = check.findingsFor(client).find(({ limit }) => isBlocked(limit));
  if (!found) return undefined;
  const { file, span, limit, reportedByRoot } = found;
  const message = explained(
    msg`${clientLabel(client)}, which is installed (${asPath(client.program.path)}), cannot open it: ${describeLimit(limit)}`,
  );
  return createFinding('tool-locked-out', { file, span }, message, {
    severity: 'information',
    reportedByRoot,
    holdsFor: client,
    limit,
  });
}
