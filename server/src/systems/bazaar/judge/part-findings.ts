import type { Files } from '../../../disk/read';
import { Client, couldNotBeAsked } from '../../../model/client';
import type { Finding } from '../../../model/finding';
import { explained } from '../../../model/message';
import { unreadable } from '../../shared/findings';
import { KIND_WORDS } from '../catalogue/markers';
import type { BranchResolver, ResolvedBranch } from '../read/branch-resolver';
import type { DirPart } from '../read/bzr-dir';
import { storageIn } from '../read/storage';
import { rebaseInProgress } from './client-limits';
import { upgradeFix } from './components';
import { configFindings } from './config-findings';
import { damageIn, isMidConversion } from './damage';
import { flagFindings } from './flag-findings';
import { fault, markerFindings, restoringFixes, type Evidence } from './marker-findings';

const evidenceFor = ({ dir, kind, folder }: DirPart, files: Files): Evidence => ({
  shape: dir.shape(),
  storage: kind === 'repository' ? storageIn(folder, files) : undefined,
});

/** `fatal` says whether the client needs the component, or carries on as if there were none. */
export function missingMarker(part: DirPart, { catalogue, files }: BranchResolver, fatal: boolean): Finding {
  const what = KIND_WORDS[part.kind];
  const message = explained(
    `The ${what}'s format file is missing, so the client sees no ${what} here`,
    'Restore it from a backup, or write the marker again.',
  );
  const finding = fault(
    part,
    'missing-marker',
    undefined,
    'is missing',
    message,
    restoringFixes(part, evidenceFor(part, files), catalogue),
  );
  if (fatal) return finding;
  // The branch still opens, but nothing can be committed from a tree that the client does not see.
  const limit = { access: 'read-only', reason: 'sees no working tree' } as const;
  return { ...finding, severity: 'warning', limit: part.kind === 'working-tree' ? limit : undefined };
}

function partFindings(part: DirPart, resolver: BranchResolver, local: Client): Finding[] {
  if (part.exact && part.lines.length === 1) return [];
  if (isMidConversion(part)) return [];
  if (part.failure)
    return [
      part.failure.status === 'missing'
        ? missingMarker(part, resolver, true)
        : unreadable(part.file, part.failure),
    ];
  return [
    ...markerFindings(
      part,
      () => evidenceFor(part, resolver.files),
      resolver.catalogue,
      couldNotBeAsked(local),
    ),
    ...flagFindings(part),
    ...rebaseInProgress(part, local),
  ];
}

/** What is wrong with any file on the way to a branch, whichever client reads it. */
export function resolvedFindings(
  resolved: ResolvedBranch,
  resolver: BranchResolver,
  clients: readonly [Client, ...Client[]],
): Finding[] {
  const findings = [...resolved.findings];
  const { branch } = resolved;
  const onlyRead = (part: DirPart): boolean =>
    branch?.repository !== undefined && part !== branch.repository && part !== branch.part;
  for (const part of resolved.parts)
    findings.push(
      ...partFindings(part, resolver, clients[0]),
      ...damageIn(part, resolver.files, onlyRead(part)),
    );
  for (const { part, policy, repository } of resolved.branches) {
    findings.push(
      ...policy.findings,
      ...configFindings(policy.config, part.marker, clients, upgradeFix(part, repository)),
    );
  }
  return findings;
}
