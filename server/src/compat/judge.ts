import { clientLabel, type Client } from '../model/client';
import { brokenUserConfig, presentFinding } from '../model/client-findings';
import type { ControlDir, Inspection } from '../model/control-dir';
import { bySeverity, collectLimits, type Finding, type Limit, type LimitingFinding } from '../model/finding';
import type { Probe } from '../model/probe';
import { mainRole, summarizeLimits, worstAccess } from '../model/verdict';
import { AccessCheck } from './access';
import type { ClientCatalogue } from './catalogue';
import type { Detection } from './detect';
import { judgeKnownClients } from './known-clients';

const NOBODY: ClientCatalogue = { known: [], products: new Map(), examples: new Map() };

/** What is known of a directory besides what its system read. */
interface Evidence {
  detections?: readonly Detection[];
  probe?: Probe;
}

/** Turns what a system read into verdicts and findings, in the same way for every system. */
export function judge(
  system: string,
  inspection: Inspection,
  clients: readonly Client[],
  catalogue = NOBODY,
  { detections = [], probe }: Evidence = {},
): ControlDir {
  const { root, format, layout, minimum, components } = inspection;
  const check = new AccessCheck(inspection, catalogue.products);
  const faults = collectLimits(inspection.findings);
  const findings = [...inspection.findings];

  const verdicts = clients.map((client): ControlDir['verdicts'][number] => {
    const role = mainRole(client);
    const { limits, toReport, advice } = judgeClient(check, client);
    for (const found of toReport) {
      const finding = presentFinding(client, found, advice);
      if (finding) findings.push(finding);
    }
    if (role === 'target') return { client, role, ...summarizeLimits([...faults, ...limits]) };

    const local = [...(probe?.probed ? probe.findings : []), ...(inspection.findOnThisMachine?.() ?? [])];
    for (const { limit, ...finding } of local) findings.push({ ...finding, cause: limit });
    const outcome = summarizeLimits([...faults, ...limits, ...collectLimits(local)]);
    return {
      client,
      role,
      ...outcome,
      probed: probe?.probed ?? false,
      probeNote: probe?.probed === false ? probe.reason : undefined,
    };
  });

  const targets = new Set(clients.map(clientLabel));
  const detected = detections.map((detection) => {
    const { client, dependencyOnly } = detection;
    const { limits, toReport, advice } = judgeClient(check, client);
    if (!dependencyOnly && !targets.has(clientLabel(client)))
      for (const found of toReport)
        if (found.limit.access === 'none') findings.push(reportLockedOutTool(detection, root, found, advice));
    return { ...detection, role: 'detected' as const, ...summarizeLimits([...faults, ...limits]) };
  });

  const knownClients = judgeKnownClients(check, catalogue, faults);
  findings.sort(bySeverity);
  return { system, root, format, layout, minimum, components, verdicts, detected, knownClients, findings };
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
      ? { ...limit, reason: `${limit.reason} (needs ${clientLabel(first)})` }
      : limit,
  );
  const isLockedOut = worstAccess(limits) === 'none';
  // A caveat is nothing to a client that is locked out.
  const relevant = found.filter(({ limit }) => !isLockedOut || limit.access !== 'read-write');
  const toReport = client.kind === 'tool' ? onePerFeature(relevant) : relevant;
  return { limits, toReport, advice: check.releaseAdvice(client) };
}

function findBrokenConfig(client: Client): LimitingFinding[] {
  if (client.kind !== 'installed' || !client.brokenConfig) return [];
  const { file, complaint } = client.brokenConfig;
  const detail = `in every repository: ${complaint}. Correct the file or move it aside, then refresh.`;
  return [brokenUserConfig(client, file, detail)];
}

/** A feature that stops several libraries of a tool is still one problem. */
function onePerFeature(findings: LimitingFinding[]): LimitingFinding[] {
  const seen = new Set<string>();
  return findings.filter(({ limit: { feature, access } }) => {
    const isRepeat = feature !== undefined && seen.has(`${access} ${feature}`);
    seen.add(`${access} ${feature}`);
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
  return {
    code: 'tool-locked-out',
    severity: 'warning',
    message: `${label}, which this project uses (${place}), is locked out: ${limit.reason}. ${advice}`.trim(),
    file,
    span,
    client,
    cause: limit,
    related: { ...source, message: `${label} is used here.` },
  };
}
