import {
  clientLabel,
  type Barrier,
  type Client,
  type Detection,
  type Judgement,
  type KnownClient,
  type ReleaseLine,
  type Verdict,
} from '../model/client';
import type { ControlDir, Inspection } from '../model/control-dir';
import { bySeverity, type Finding } from '../model/finding';
import { AccessCheck, accessOf, judgementOf } from './access';
import { knownClientsOf } from './known-clients';

/** Who is judged besides the installed client and the targets. */
export interface ClientCatalogue {
  known: readonly ReleaseLine[];
  /** The known clients and all tools, by name. */
  lines: ReadonlyMap<string, ReleaseLine>;
  detections?: Detection[];
}

const NOBODY: ClientCatalogue = { known: [], lines: new Map() };

const TARGET_REPORTS = {
  none: { code: 'target-locked-out', severity: 'error', message: 'is locked out' },
  'read-only': { code: 'target-read-only', severity: 'warning', message: 'can only read' },
  'read-write': { code: 'target-limited', severity: 'warning', message: 'opens it, with a limit' },
} as const;

/** `advice` says whether a newer release would help. */
export function findingFor(client: Client, barrier: Barrier, advice = ''): Finding | undefined {
  const { file, span, fixes, owner, access, reason, report, undated } = barrier;
  if (client.origin !== 'target') {
    const message = `${report?.message} ${undated ? advice : ''}`.trim();
    return report && { ...report, message, file, span, fixes, owner };
  }
  if (access === 'unknown') return undefined;
  const common = TARGET_REPORTS[access];
  const message = `Target ${clientLabel(client)} ${common.message}: ${reason}. ${access === 'read-write' ? '' : advice}`;
  return { ...common, message: message.trim(), file, span, fixes, owner, client };
}

function toolFinding(
  detection: Detection,
  root: string,
  { file, span, reason }: Barrier,
  advice: string,
): Finding {
  const { client } = detection;
  const label = clientLabel(client);
  const named = `${detection.file.slice(root.length + 1)}${detection.span ? `:${detection.span.line + 1}` : ''}`;
  return {
    code: 'tool-locked-out',
    severity: 'warning',
    message: `${label}, which this project uses (${named}), is locked out: ${reason}. ${advice}`.trim(),
    file,
    span,
    client,
    related: { file: detection.file, span: detection.span, message: `${label} is used here.` },
  };
}

/** `detail` follows the file's name. */
export function userConfigBarrier(client: Client, file: string, detail: string): Barrier {
  const message = `${clientLabel(client)} stops at your own config file ${file}, ${detail}`;
  const report = { code: 'broken-user-config', severity: 'error', message } as const;
  return { access: 'none', reason: `stops at ${file}`, file, report };
}

function stoppedEverywhere(client: Client): Barrier[] {
  if (!client.stoppedBy) return [];
  const { file, complaint } = client.stoppedBy;
  const detail = `in every repository: ${complaint}. Correct the file or move it aside, then refresh.`;
  return [userConfigBarrier(client, file, detail)];
}

/** A feature that stops several engines of a tool is still one problem. */
function onePerFeature(barriers: Barrier[]): Barrier[] {
  return barriers.filter(
    ({ feature, access }, index) =>
      !feature ||
      index === barriers.findIndex((other) => other.feature === feature && other.access === access),
  );
}

/** Turns what a system read into verdicts and findings, in the same way for every system. */
export function judge(
  system: string,
  inspection: Inspection,
  clients: readonly Client[],
  { known, lines, detections = [] } = NOBODY,
): ControlDir {
  const { root, format, layout, minimum, components } = inspection;
  const check = new AccessCheck(inspection, lines);
  const findings = [...inspection.findings];
  const faults = findings.flatMap((finding) => finding.blocks ?? []);

  const judged = (
    client: Client,
    report: (barrier: Barrier, advice: string) => Finding | undefined,
  ): Judgement => {
    const barriers = [...stoppedEverywhere(client), ...check.barriers(client)];
    if (!barriers.length) return judgementOf(faults);
    const [first, advice] = [check.firstOpening(client), check.releaseAdvice(client)];
    const closed = accessOf(barriers) === 'none';
    for (const barrier of client.builtOn ? onePerFeature(barriers) : barriers) {
      // A caveat is nothing to a client that is locked out.
      const finding = closed && barrier.access === 'read-write' ? undefined : report(barrier, advice);
      if (finding) findings.push(finding);
    }
    const dated = barriers.map(({ access, reason, undated }) => ({
      access,
      reason: first && undated && access === 'none' ? `${reason} (needs ${clientLabel(first)})` : reason,
    }));
    return judgementOf([...faults, ...dated]);
  };

  const verdicts = clients.map((client): Verdict => {
    const { name, version, origin, note } = client;
    return {
      client: name,
      version,
      origin,
      ...judged(client, (...what) => findingFor(client, ...what)),
      note,
    };
  });
  const targeted = new Set(clients.map(clientLabel));
  const detected = detections.map((detection) => ({
    ...detection,
    ...judged(detection.client, (barrier, advice) =>
      barrier.access === 'none' && !detection.weak && !targeted.has(clientLabel(detection.client))
        ? toolFinding(detection, root, barrier, advice)
        : undefined,
    ),
  }));

  // A fault stops every client alike, and has its own error.
  const withFaults = (each: KnownClient): KnownClient => ({
    ...(accessOf(faults) === 'none' ? { line: each.line, closed: each.line.steps, tools: [] } : each),
    ...judgementOf([...faults, ...check.barriers(each.line.newest)]),
  });
  const byFormat = knownClientsOf(check, known);
  const knownClients = faults.length ? byFormat.map(withFaults) : byFormat;

  findings.sort(bySeverity);
  return { system, root, format, layout, minimum, components, verdicts, detected, knownClients, findings };
}
