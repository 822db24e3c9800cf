import type * as api from '../api';
import { fixSafety, isAllow } from '../model/change';
import { isListed, type Component, type ControlDir } from '../model/control-dir';
import type { Finding } from '../model/finding';
import type { Render } from '../model/message';
import { assumedNote, withRole } from '../model/verdict';
import type { Status } from '../workspace/workspace';
import { fixLabel } from './fix-ids';

/** The answer of `status --json` and of the extension API. `api.ts` declares its shape. */
export function reportStatus({ dirs, findings, notices }: Status, show: Render): api.Status {
  return {
    version: 1,
    controlDirs: dirs.map((dir) => reportControlDir(dir, show)),
    findings: findings.map((finding) => reportFinding(finding, show)),
    notices: notices.map(show),
  };
}

function reportControlDir(dir: ControlDir, show: Render): api.ControlDirStatus {
  return {
    root: dir.root,
    system: dir.system,
    format: dir.format,
    layout: dir.layout,
    minimumVersion: dir.minimum?.version ?? null,
    minimumVersionReason: dir.minimum?.reason ?? null,
    components: dir.components.map(reportComponent),
    verdicts: withRole(dir, 'installed', 'assumed', 'target').map(
      ({ client, role, access, reasons, caveats, probed, probeNote }) => ({
        client: client.name,
        version: client.version,
        origin: role,
        access,
        reasons: reasons.map(show),
        caveats: caveats?.map(show),
        note: assumedNote({ client }),
        probed,
        probeNote: role === 'installed' ? probeNote : undefined,
      }),
    ),
    detected: withRole(dir, 'detected').map(
      ({ client, source, access, reasons, caveats, dependencyOnly }) => ({
        tool: client.name,
        version: client.version || null,
        file: source.file,
        line: (source.span?.line ?? 0) + 1,
        access,
        reasons: reasons.map(show),
        caveats: caveats?.map(show),
        weak: dependencyOnly,
      }),
    ),
    installedTools: withRole(dir, 'program').map(({ client, access, reasons, caveats }) => ({
      tool: client.name,
      version: client.version || undefined,
      path: client.program.path,
      engines: client.program.engines,
      access,
      reasons: reasons.map(show),
      caveats: caveats?.map(show),
    })),
    knownClients: withRole(dir, 'known').map(
      ({ client, access, since, reasons, caveats, lockedOut, lockedOutTools }) => ({
        client: client.name,
        version: client.version,
        access,
        since,
        reasons: reasons.map(show),
        caveats: caveats?.map(show),
        lockedOut,
        tools: lockedOutTools.length ? lockedOutTools : undefined,
      }),
    ),
    findings: dir.findings.map((finding) => reportFinding(finding, show)),
  };
}

function reportComponent({ id, kind, file, format, features, details = [] }: Component): api.Component {
  const switches = features.filter((feature) => !isListed(feature));
  return {
    id,
    kind,
    file,
    format,
    features: features
      .filter(isListed)
      .map(({ name, necessity, providedBy }) => ({ name, necessity, providedBy })),
    switches: switches.length ? Object.fromEntries(switches.map(({ name, on }) => [name, on])) : undefined,
    details: details.length ? Object.fromEntries(details.map(({ name, value }) => [name, value])) : undefined,
  };
}

export function reportFinding(
  { code, severity, message, file, span, fixes = [], related }: Finding,
  show: Render,
): api.Finding {
  return {
    code,
    severity,
    message: show(message),
    file,
    line: (span?.line ?? 0) + 1,
    column: (span?.start ?? 0) + 1,
    endColumn: (span?.end ?? 0) + 1,
    // Allow comes last, so that a fix keeps its number for --choice.
    fixes: fixes
      .toSorted((a, b) => +isAllow(a) - +isAllow(b))
      .map((fix) => ({ title: show(fixLabel(fix)), safety: fixSafety(fix) })),
    related: related && {
      file: related.file,
      line: (related.span?.line ?? 0) + 1,
      message: show(related.message),
    },
  };
}
