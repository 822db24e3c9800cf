import type { Client } from '../../../model/client';
import type { Finding } from '../../../model/finding';
import { unreadable } from '../../shared/unreadable';
import { configFindings } from './config-findings';
import type { Catalogue } from '../catalogue';
import { KIND_WORDS } from '../catalogue/markers';
import { upgradeFix } from './components';
import { rebaseInProgress } from './barriers';
import { flagFindings } from './flag-findings';
import { fault, markerFindings, restoringFixes } from './marker-findings';
import type { SitePart } from '../read/bzr-dir';
import type { Opening, Survey } from '../read/branch-resolver';

/** `fatal` says whether the client needs the component, or carries on as if there were none. */
export function missingMarker(part: SitePart, catalogue: Catalogue, fatal: boolean): Finding {
  const what = KIND_WORDS[part.kind];
  const message = `The ${what}'s format file is missing, so the client sees no ${what} here. Restore it from a backup, or write the marker again.`;
  const finding = fault(
    part,
    'missing-marker',
    undefined,
    'is missing',
    message,
    restoringFixes(part, part.site.shape(), catalogue),
  );
  return fatal ? finding : { ...finding, severity: 'warning', blocks: undefined };
}

function partFindings(part: SitePart, catalogue: Catalogue, local: Client): Finding[] {
  if (part.exact && part.lines.length === 1) return [];
  if (part.failure)
    return [
      part.failure.status === 'missing'
        ? missingMarker(part, catalogue, true)
        : unreadable(part.file, part.failure),
    ];
  return [
    ...markerFindings(part, () => part.site.shape(), catalogue, local.unasked ?? false),
    ...flagFindings(part),
    ...rebaseInProgress(part, local),
  ];
}

/** What is wrong with any file on the way to a branch, whichever client reads it. */
export function openingFindings(
  opening: Opening,
  { catalogue }: Survey,
  clients: readonly [Client, ...Client[]],
): Finding[] {
  const findings = [...opening.findings];
  for (const part of opening.parts) findings.push(...partFindings(part, catalogue, clients[0]));
  for (const { part, policy, repository } of opening.branches) {
    findings.push(
      ...policy.findings,
      ...configFindings(policy.config, part.marker, clients, upgradeFix(part, repository)),
    );
  }
  return findings;
}
