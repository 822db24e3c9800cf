import { clientLabel, releaseOf, type Barrier, type Client } from '../../../model/client';
import type { Inspection } from '../../../model/control-dir';
import { distinctFindings, type Finding } from '../../../model/finding';
import { findingFor } from '../../../model/judge';
import { child } from '../../../disk/paths';
import { maskPasswords } from '../../../model/text';
import { atLeast, compareVersions } from '../../../model/version';
import { staleLock } from '../../shared/locks';
import type { Context } from '../../system';
import { masterBarriers, pushWarnings } from './related-branches';
import { FLAGS_SINCE } from '../catalogue/features';
import { KIND_WORDS, markerTitle } from '../catalogue/markers';
import { componentOf, upgradeFix } from './components';
import { journalFinding } from '../read/journal';
import { readDirectory, type Directory } from '../read/repository';
import { partBarriers } from './barriers';
import { lineSpan } from '../read/part';
import { formatOf, layoutOf } from './layout';
import { holderOf, lockPathOf } from '../client/lock';
import { missingMarker, openingFindings } from './part-findings';
import { present } from '../read/bzr-dir';

const COLOCATED_SINCE = '2.5';

function minimumOf({ opening, hasColocated }: Directory): Inspection['minimum'] {
  let version = '0';
  let reason = (): string => '';
  const need = (since: string, why: () => string): void => {
    if (compareVersions(since, version) <= 0) return;
    version = since;
    reason = why;
  };
  for (const { marker, flags, kind } of opening.parts) {
    if (!marker?.since) return undefined;
    need(marker.since, () => markerTitle(marker));
    if (flags[0]) need(FLAGS_SINCE, () => `the flag ${flags[0]?.name} on the ${KIND_WORDS[kind]}`);
  }
  if (hasColocated) need(COLOCATED_SINCE, () => 'colocated branches');
  return { client: 'bzr', version, reason: reason() };
}

/** One finding for the directory, on the component that matters most. */
function deprecation({ members, opening }: Directory): Finding[] {
  const part = members.find(
    (member) => member.part.marker?.replacement && member.part.marker.status !== 'retired',
  )?.part;
  if (!part?.marker || (opening.branch && !opening.branch.repository)) return [];
  return [
    {
      code: 'deprecated-format',
      // The client itself nags about only the oldest.
      severity: part.marker.status === 'deprecated' ? 'warning' : 'information',
      message: `The ${markerTitle(part.marker)} is deprecated. ${part.marker.replacement} replaces it; the plan shows who would lose access.`,
      file: part.file,
      span: lineSpan(part, part.markerIndex),
      fixes: [upgradeFix(part, part === opening.branch?.part ? opening.branch.repository : undefined)],
    },
  ];
}

function missingMarkers({ site, opening, members, survey }: Directory): Finding[] {
  return members
    .filter(({ part }) => part !== site.control && !present(part))
    .map(({ part }) => {
      const fatal =
        part.kind === 'branch'
          ? Boolean(present(site.tree))
          : part.kind === 'repository' && Boolean(opening.branch && !opening.branch.repository);
      return missingMarker(part, survey.catalogue, fatal);
    });
}

function staleLocks({ members, survey }: Directory): Finding[] {
  const findings: Finding[] = [];
  for (const { part } of members) {
    const path = lockPathOf(part.file, part.folder);
    const holder = holderOf(survey.files, path);
    if (holder?.dead) findings.push(staleLock(part.file, path, holder));
  }
  return findings;
}

/** Problems of colocated branches that are not in use are reported, but decide no verdict. */
function idleFindings({ others, opening, survey }: Directory, { clients }: Context): Finding[] {
  return others.flatMap((other) => {
    const parts = new Set([...other.parts].filter((part) => !opening.parts.has(part)));
    const limits = clients.flatMap((client) =>
      [...parts].flatMap((part) =>
        partBarriers(part, client, survey.catalogue).flatMap((barrier) => findingFor(client, barrier) ?? []),
      ),
    );
    return [...openingFindings({ ...other, parts }, survey, clients), ...limits].map((finding) => ({
      ...finding,
      blocks: undefined,
    }));
  });
}

function layoutBarriers({ site, opening, hasColocated }: Directory, client: Client): Barrier[] {
  const barriers: Barrier[] = [];
  if (hasColocated && !atLeast(releaseOf(client).version, COLOCATED_SINCE)) {
    const message = `${clientLabel(client)} does not know colocated branches. They need bzr ${COLOCATED_SINCE}.`;
    const report = { code: 'unsupported-format', severity: 'error', message } as const;
    barriers.push({
      access: 'none',
      reason: `colocated branches need ${COLOCATED_SINCE}`,
      file: child(site.bzr, 'branch-list'),
      report,
    });
  }
  if (opening.remote) {
    const { file, span, value } = opening.remote;
    barriers.push({
      access: 'unknown',
      reason: `depends on ${maskPasswords(value)}, which is not contacted`,
      file,
      span,
    });
  }
  return barriers;
}

function findingsOf(directory: Directory, context: Context): Finding[] {
  const { survey, site, opening } = directory;
  const { branch } = opening;
  const missing = missingMarkers(directory);
  // A repository that has lost its marker is also a repository that the branch cannot find; once is enough.
  const lostRepository = missing.some(({ file }) => file === site.repository?.file);
  const repeats = ({ code, file }: Finding): boolean =>
    lostRepository && code === 'dangling-reference' && file === branch?.part.file;
  const findings = missing.concat(
    openingFindings(opening, survey, context.clients).filter((finding) => !repeats(finding)),
    idleFindings(directory, context),
    deprecation(directory),
    staleLocks(directory),
    branch ? pushWarnings(branch, survey) : [],
  );
  return findings.length > 1 ? distinctFindings(findings) : findings;
}

export function inspect(root: string, context: Context): Inspection | undefined {
  const directory = readDirectory(root, context);
  const { survey, site, opening, members, hasColocated } = directory;
  const conversion = journalFinding(root, context.files);
  if (!conversion && !present(site.control) && members.length === 1) return undefined;

  const fromMaster =
    !conversion && opening.branch ? masterBarriers(opening.branch, survey, context.clients) : undefined;
  return {
    root,
    format: formatOf(site, opening, survey.catalogue),
    layout: layoutOf(site, opening, hasColocated),
    minimum: minimumOf(directory),
    components: members.map((member) => componentOf(member, site, survey.catalogue)),
    // Half-converted files have faults that nobody should mend one by one.
    findings: conversion ? [conversion] : findingsOf(directory, context),
    barriers(client) {
      if (conversion) return [];
      const barriers: Barrier[] = [];
      for (const part of opening.parts) barriers.push(...partBarriers(part, client, survey.catalogue));
      return barriers.concat(layoutBarriers(directory, client), fromMaster?.(client) ?? []);
    },
  };
}
