import { isAllow } from '../model/change';
import type { Judgement, Verdict } from '../model/client';
import type { ComponentKind, ControlDir } from '../model/control-dir';
import type { Finding, Severity } from '../model/finding';

// The public shape of `status --json` and of the extension API. Fields are only ever added.

export interface FindingReport {
  code: string;
  severity: Severity;
  message: string;
  file: string;
  /** From 1. */
  line: number;
  /** From 1, in UTF-16 units. `endColumn` is just past the last character. */
  column: number;
  endColumn: number;
  fixes: { title: string; safety: 'safe' | 'guess' | 'risky' | 'planned' }[];
  related?: { file: string; line: number; message: string };
}

export interface KnownClientReport extends Judgement {
  client: string;
  /** Its newest known release, which `access` is about. */
  version: string;
  since?: string;
  lockedOut?: string;
  tools?: string[];
}

export interface DetectedReport extends Judgement {
  tool: string;
  version: string | null;
  file: string;
  line: number;
  /** It is merely a dependency. */
  weak?: boolean;
}

export interface ComponentReport {
  id: string;
  kind: ComponentKind;
  file: string;
  format: string;
  features: { name: string; necessity: string }[];
  switches?: Record<string, boolean>;
  details?: Record<string, string>;
}

export interface ControlDirReport {
  root: string;
  system: string;
  format: string;
  layout: string;
  minimumVersion: string | null;
  minimumVersionReason: string | null;
  components: ComponentReport[];
  verdicts: Verdict[];
  detected: DetectedReport[];
  knownClients: KnownClientReport[];
  findings: FindingReport[];
}

export interface StatusReport {
  version: 1;
  controlDirs: ControlDirReport[];
  /** Findings in team files. */
  findings: FindingReport[];
  /** Why the list may be incomplete. */
  notices: string[];
}

export interface Status {
  dirs: ControlDir[];
  findings: Finding[];
  notices: string[];
}

export function reportFinding({
  code,
  severity,
  message,
  file,
  span,
  fixes = [],
  related,
}: Finding): FindingReport {
  return {
    code,
    severity,
    message,
    file,
    line: (span?.line ?? 0) + 1,
    column: (span?.start ?? 0) + 1,
    endColumn: (span?.end ?? 0) + 1,
    // Allow comes last, so that a fix keeps its number for --choice.
    fixes: fixes
      .toSorted((a, b) => +isAllow(a) - +isAllow(b))
      .map((fix) => ({ title: fix.title, safety: 'edit' in fix ? fix.safety : 'planned' })),
    related: related && { file: related.file, line: (related.span?.line ?? 0) + 1, message: related.message },
  };
}

function reportControlDir(dir: ControlDir): ControlDirReport {
  return {
    root: dir.root,
    system: dir.system,
    format: dir.format,
    layout: dir.layout,
    minimumVersion: dir.minimum?.version ?? null,
    minimumVersionReason: dir.minimum?.reason ?? null,
    components: dir.components.map(({ id, kind, file, format, features, switches, details }) => ({
      id,
      kind,
      file,
      format,
      features: features.map(({ name, necessity }) => ({ name, necessity })),
      switches: switches?.length ? Object.fromEntries(switches.map(({ name, on }) => [name, on])) : undefined,
      details: details?.length
        ? Object.fromEntries(details.map(({ name, value }) => [name, value]))
        : undefined,
    })),
    verdicts: dir.verdicts,
    detected: dir.detected.map(({ client, file, span, access, reasons, caveats, weak }) => ({
      tool: client.name,
      version: client.version || null,
      file,
      line: (span?.line ?? 0) + 1,
      access,
      reasons,
      caveats,
      weak,
    })),
    knownClients: dir.knownClients.map(({ line, access, since, reasons, caveats, lockedOut, tools }) => ({
      client: line.name,
      version: line.newest.version,
      access,
      since,
      reasons,
      caveats,
      lockedOut,
      tools: tools.length ? tools : undefined,
    })),
    findings: dir.findings.map(reportFinding),
  };
}

export function reportStatus({ dirs, findings, notices }: Status): StatusReport {
  return {
    version: 1,
    controlDirs: dirs.map(reportControlDir),
    findings: findings.map(reportFinding),
    notices,
  };
}
