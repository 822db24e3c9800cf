import { clientLabel, type Client } from '../model/client';
import { brokenUserConfig, presentFinding } from '../model/client-findings';
import type { ControlDir, Inspection } from '../model/control-dir';
import {
  bySeverity,
  collectLimits,
  createFinding,
  type Finding,
  type LimitingFinding,
} from '../model/finding';
import { describeLimit, qualify, type Limit } from '../model/limit';
import { asPath, explained, joinTexts, msg, type Text } from '../model/message';
import type { Probe } from '../model/probe';
import { mainRole, summarizeLimits, worstAccess, type Verdict } from '../model/verdict';
import { AccessCheck, isAffectedBy } from './access';
import type { ClientCatalogue } from './catalogue';
import type { Detection } from './detect';
import { judgeInstalledTools } from './installed-tools';
import { judgeKnownClients } from './known-clients';
import type { InstalledProgram } from './programs';

const NOBODY: ClientCatalogue = { known: [], products: new Map(), examples: new Map() };

const HANGS: Limit = { access: 'unknown', reason: 'hangs on it, or is very slow' };

/** What is known of a directory besides what its system read. */
interface Evidence {
  detection?: { tools: readonly Detection[]; notices: Text[] };
  programs?: readonly InstalledProgram[];
  probe?: Probe;
}

/** Turns what a system read into verdicts and findings, in the same way for every system. */
export function judge(
  system: string,
  inspection: Inspection,
  clients: readonly Client[],
  catalogue = NOBODY,
  { detection, programs = [], probe }: Evidence = {},
): ControlDir {
  const { root, format, layout, minimum, components } = inspection;
  const check = new AccessCheck(inspection, catalogue.products);
  const faults = collectLimits(inspection.findings.filter(({ holdsFor }) => holdsFor === 'every-client'));
  const local = [...(probe?.probed ? probe.findings : []), ...(inspection.findOnThisMachine?.() ?? [])];
  const timeout = probe?.probed === false && probe.timedOut ? probe.reason : undefined;
  const localLimits = [...collectLimits(local), ...(timeout ? [HANGS] : [])];
  const findings = [...inspection.findings];

  const verdicts = clients.map((client): Verdict => {
    const role = mainRole(client);
    const { limits, toReport, advice } = judgeClient(check, client);
    for (const found of toReport) {
      const finding = presentFinding(client, found, advice);
      if (finding) findings.push(finding);
    }
    const shared = faults.filter((limit) => isAffectedBy(client, limit));
    if (role === 'target') return { client, role, ...summarizeLimits([...shared, ...limits]) };
    const probeNote = probe?.probed === false ? probe.reason : undefined;
    return {
      client,
      role,
      ...summarizeLimits([...shared, ...limits, ...localLimits]),
      probed: probe?.probed ?? false,
      probeNote,
    };
  });
  for (const finding of local) findings.push({ ...finding, holdsFor: 'this-machine' });

  const reported = new Set(clients.map(clientLabel));
  const detected = (detection?.tools ?? []).map((mention): Verdict<'detected'> => {
    // Unless the project pins a release, it will use the one that is installed.
    const installed = programs.find(({ name }) => name === mention.client.name && !mention.client.version);
    const tool = { ...mention, client: installed ?? mention.client };
    const { limits, toReport, advice } = judgeClient(check, tool.client);
    if (!tool.dependencyOnly && !reported.has(clientLabel(tool.client))) {
      reported.add(clientLabel(tool.client));
      for (const found of toReport)
        if (found.limit.access === 'none' || found.limit.failedInNewestKnown)
          findings.push(reportLockedOutTool(tool, root, found, advice));
    }
    return { ...tool, role: 'detected', ...summarizeLimits([...faults, ...limits]) };
  });

  const installed = judgeInstalledTools(check, programs, faults, localLimits);
  for (const { verdict, finding } of installed)
    if (finding && !reported.has(clientLabel(verdict.client))) findings.push(finding);
  const installedTools = installed.map(({ verdict }) => verdict);

  const knownClients = judgeKnownClients(check, catalogue, faults);
  const notices = [...(detection?.notices ?? []), ...(timeout ? [describeTimeout(root, timeout)] : [])];
  findings.sort(bySeverity);
  return {
    system,
    root,
    format,
    layout,
    minimum,
    components,
    verdicts: [...verdicts, ...detected, ...installedTools, ...knownClients],
    findings,
    notices,
  };
}

function describeTimeout(root: string, reason: string): Text {
  return msg`It is not known whether ${asPath(root)} opens: ${reason}. Look there for a stalled network mount, or for a pipe in the place of a file.`;
}

/** `advice` says whether a newer release would help. */
function judgeClient(
  check: AccessCheck,
  client: Client,
): { limits: Limit[]; toReport: LimitingFinding[]; advice: string } {
  const found = [...findBrokenConfig(client), ...check.findingsFor(client)];
  if (!found.length) return { limits: [], toReport: [], advice: '' };

  const first = check.firstOpening(client);
  const limits = collectLimits(found).map((limit) =>
    first && limit.addMinimumVersion && limit.access === 'none'
      ? qualify(limit, { kind: 'needs', release: first })
      : limit,
  );
  const isLockedOut = worstAccess(limits) === 'none';
  // A caveat is nothing to a client that is locked out.
  const relevant = found.filter(({ limit }) => !isLockedOut || limit.access !== 'read-write');
  const toReport = client.kind === 'tool' ? onePerCause(relevant) : relevant;
  return { limits, toReport, advice: check.releaseAdvice(client) };
}

function findBrokenConfig(client: Client): LimitingFinding[] {
  if (client.kind !== 'installed' || !client.brokenConfig) return [];
  const { file, complaint } = client.brokenConfig;
  const detail = explained(
    `in every repository: ${complaint}`,
    `Correct the file or move it aside, then refresh.`,
  );
  return [brokenUserConfig(client, file, detail)];
}

/** One line that stops several libraries of a tool is still one problem, even if one trips over a key and another over its data. */
function onePerCause(findings: LimitingFinding[]): LimitingFinding[] {
  const seen = new Set<string>();
  return findings.filter(({ file, span, limit: { feature, access } }) => {
    if (feature === undefined) return true;
    const cause = `${access} ${span ? `${file}:${span.line}` : feature}`;
    const isRepeat = seen.has(cause);
    seen.add(cause);
    return !isRepeat;
  });
}

function reportLockedOutTool(
  { client, source }: Detection,
  root: string,
  { file, span, limit }: LimitingFinding,
  advice: string,
): Finding {
  const label = clientLabel(client);
  const place = `${source.file.slice(root.length + 1)}${source.span ? `:${source.span.line + 1}` : ''}`;
  return createFinding(
    'tool-locked-out',
    { file, span },
    joinTexts(
      [
        explained(
          msg`${label}, which this project uses (${place}), ${limit.failedInNewestKnown ? 'probably ' : ''}cannot open it: ${describeLimit(limit)}`,
        ),
        advice,
      ],
      ' ',
    ),
    {
      // The tool may never be run in this working copy, so this lock-out is no error.
      severity: 'warning',
      holdsFor: client,
      limit,
      related: { ...source, message: `${label} is used here.` },
    },
  );
}
