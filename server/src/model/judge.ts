import { clientLabel, type Access, type Barrier, type Client, type Verdict } from './client';
import type { ControlDir, Inspection } from './control-dir';
import { bySeverity, type Finding } from './finding';

const WORST_FIRST: Access[] = ['none', 'unknown', 'read-only', 'read-write'];

export function isWorse(access: Access, than: Access): boolean {
  return WORST_FIRST.indexOf(access) < WORST_FIRST.indexOf(than);
}

export function findingFor(client: Client, barrier: Barrier): Finding | undefined {
  const { file, span, fixes, owner, access, reason } = barrier;
  if (client.origin !== 'target') return barrier.report && { ...barrier.report, file, span, fixes, owner };
  if (access === 'unknown') return undefined;
  const target = `Target ${clientLabel(client)}`;
  const report =
    access === 'none'
      ? ({ code: 'target-locked-out', severity: 'error', message: `${target} is locked out` } as const)
      : ({ code: 'target-read-only', severity: 'warning', message: `${target} can only read` } as const);
  const message = `${report.message}: ${reason}. Change the format, or upgrade that client.`;
  return { ...report, message, file, span, fixes, owner };
}

function userConfigBarrier(client: Client): Barrier[] {
  if (!client.stoppedBy) return [];
  const { file, complaint } = client.stoppedBy;
  const message = `${clientLabel(client)} stops at your own config file ${file}, in every repository: ${complaint}. Correct the file or move it aside, then refresh.`;
  const report = { code: 'broken-user-config', severity: 'error', message } as const;
  return [{ access: 'none', reason: `stops at ${file}`, file, report }];
}

/** Turns what a system read into verdicts and findings, in the same way for every system. */
export function judge(system: string, inspection: Inspection, clients: readonly Client[]): ControlDir {
  const { root, format, layout, minimum, components } = inspection;
  const findings = [...inspection.findings];
  const faults = findings.flatMap((finding) => finding.blocks ?? []);

  const verdicts = clients.map((client): Verdict => {
    const barriers = [...userConfigBarrier(client), ...inspection.barriers(client)];
    for (const barrier of barriers) {
      const finding = findingFor(client, barrier);
      if (finding) findings.push(finding);
    }
    let access: Access = 'read-write';
    const reasons = new Set<string>();
    for (const limit of [...faults, ...barriers]) {
      if (isWorse(limit.access, access)) access = limit.access;
      reasons.add(limit.reason);
    }
    const { name, version, origin, note } = client;
    return { client: name, version, origin, access, reasons: [...reasons], note };
  });

  return { system, root, format, layout, minimum, components, verdicts, findings: findings.sort(bySeverity) };
}
