import { child, isWithin } from '../../../disk/paths';
import { baseRelease, type Client } from '../../../model/client';
import { presentFinding, reportLimit, type LimitDetails } from '../../../model/client-findings';
import type { Inspection } from '../../../model/control-dir';
import { createFinding, distinctFindings, type Finding, type Place } from '../../../model/finding';
import { explained } from '../../../model/message';
import { maskPasswords } from '../../../model/text';
import { atLeast, compareVersions } from '../../../model/version';
import { staleLock } from '../../shared/findings';
import type { Context } from '../../system';
import { FLAGS_SINCE } from '../catalogue/features';
import { KIND_WORDS, markerTitle } from '../catalogue/markers';
import { lockPathFor, readHolder } from '../client/lock';
import type { ResolvedBranch } from '../read/branch-resolver';
import { present } from '../read/bzr-dir';
import { lineSpan } from '../read/part';
import { readDirectory, type Directory } from '../read/repository';
import { COLOCATED_SINCE, findPartLimits, RULES, type BazaarLimit } from './client-limits';
import { buildComponent, upgradeFix } from './components';
import { toPartFacts, type BazaarFacts } from './facts';
import { journalFinding } from './interruption-findings';
import { describeFormat, describeLayout } from './layout';
import { detailPartLimit } from './limit-details';
import { findOnThisMachine } from './machine';
import { missingMarker, resolvedFindings } from './part-findings';
import { pushWarnings, readMaster } from './related-branches';

/** An older client opens a directory whose colocated branches are not in use. */
const usesColocated = ({ branches }: ResolvedBranch): boolean => branches.some(({ name }) => name);

function findMinimum({ resolved }: Directory): Inspection['minimum'] {
  let version = '0';
  let reason = (): string => '';
  const need = (since: string, why: () => string): void => {
    if (compareVersions(since, version) <= 0) return;
    version = since;
    reason = why;
  };
  for (const { marker, flags, kind } of resolved.parts) {
    if (!marker?.since) return undefined;
    need(marker.since, () => markerTitle(marker));
    if (flags[0]) need(FLAGS_SINCE, () => `the flag ${flags[0]?.name} on the ${KIND_WORDS[kind]}`);
  }
  if (usesColocated(resolved)) need(COLOCATED_SINCE, () => 'colocated branches');
  return { client: 'bzr', version, reason: reason() };
}

/** One finding for the directory, on the component that matters most. */
function deprecation({ members, resolved }: Directory, { clients }: Context): Finding[] {
  const part = members.find(
    (member) => member.part.marker?.replacement && member.part.marker.status !== 'retired',
  )?.part;
  if (!part?.marker || (resolved.branch && !resolved.branch.repository)) return [];
  return [
    createFinding(
      'deprecated-format',
      { file: part.file, span: lineSpan(part, part.markerIndex) },
      explained(
        `The ${markerTitle(part.marker)} is deprecated`,
        `${part.marker.replacement} replaces it; the plan shows who would lose access.`,
      ),
      {
        // The client itself nags about only the oldest.
        severity: part.marker.status === 'deprecated' ? 'warning' : 'information',
        // 2a would only shut such a target out for good.
        fixes: clients.some((client) => !atLeast(baseRelease(client).version, '1.16'))
          ? []
          : [upgradeFix(part, part === resolved.branch?.part ? resolved.branch.repository : undefined)],
      },
    ),
  ];
}

function missingMarkers({ dir, resolved, members, resolver }: Directory): Finding[] {
  return members
    .filter(({ part }) => part !== dir.control && !present(part))
    .map(({ part }) => {
      const fatal =
        part.kind === 'branch'
          ? Boolean(present(dir.tree))
          : part.kind === 'repository' && Boolean(resolved.branch && !resolved.branch.repository);
      return missingMarker(part, resolver, fatal);
    });
}

function staleLocks({ members, resolver }: Directory): Finding[] {
  const findings: Finding[] = [];
  for (const { part } of members) {
    const path = lockPathFor(part.file, part.folder);
    const holder = readHolder(resolver.files, path);
    if (holder?.state === 'dead') findings.push(staleLock(part.file, path, holder));
  }
  return findings;
}

/** Problems of colocated branches that are not in use are reported, but decide no verdict. */
function idleFindings({ others, resolved, resolver }: Directory, { clients }: Context): Finding[] {
  return others.flatMap((other) => {
    const parts = new Set([...other.parts].filter((part) => !resolved.parts.has(part)));
    const limits = clients.flatMap((client) =>
      [...parts].flatMap((part) =>
        findPartLimits(toPartFacts(part), client).flatMap((limit) => {
          const details = detailPartLimit(part, limit, client, resolver.catalogue);
          return presentFinding(client, reportLimit(limit, client, part, details)) ?? [];
        }),
      ),
    );
    const faults = resolvedFindings({ ...other, parts }, resolver, clients);
    return [...faults.map((finding) => ({ ...finding, limit: undefined })), ...limits];
  });
}

function collectFindings(directory: Directory, context: Context): Finding[] {
  const { resolver, dir, resolved } = directory;
  const { branch } = resolved;
  const missing = missingMarkers(directory);
  // A repository that has lost its marker is also a repository that the branch cannot find; once is enough.
  const lostRepository = missing.some(({ file }) => file === dir.repository?.file);
  const repeats = ({ code, file }: Finding): boolean =>
    lostRepository && code === 'dangling-reference' && file === branch?.part.file;
  const findings = missing.concat(
    resolvedFindings(resolved, resolver, context.clients).filter((finding) => !repeats(finding)),
    idleFindings(directory, context),
    deprecation(directory, context),
    staleLocks(directory),
    branch ? pushWarnings(branch, resolver) : [],
  );
  return findings.length > 1 ? distinctFindings(findings) : findings;
}

export function inspect(root: string, context: Context): Inspection<BazaarFacts, BazaarLimit> | undefined {
  const directory = readDirectory(root, context);
  const { resolver, dir, resolved, members, hasColocated } = directory;
  const conversion = journalFinding(root, context.files);
  if (!conversion && !present(dir.control) && members.length === 1) return undefined;

  const master =
    !conversion && resolved.branch ? readMaster(resolved.branch, resolver, context.clients) : undefined;
  const parts = [...resolved.parts];
  // What a lightweight checkout finds in its branch is the branch's to report.
  const branchRoot = resolved.reference && resolved.branch?.part.dir.root;
  const isBranches = ({ file }: Place): boolean => Boolean(branchRoot) && !isWithin(file, dir.bzr);
  const withOwner = (found: Finding): Finding =>
    isBranches(found) ? { ...found, reportedByRoot: branchRoot } : found;
  const locateAndMend = (limit: BazaarLimit, client: Client): LimitDetails => {
    const part = parts[limit.partIndex ?? -1];
    if (part) return detailPartLimit(part, limit, client, resolver.catalogue);
    if (limit.cause === 'colocated') return { place: { file: child(dir.bzr, 'branch-list') } };
    if (limit.cause === 'remote') return { place: resolved.remote };
    return limit.cause === 'master' ? { place: master?.place, fixes: master?.fixes } : {};
  };
  return {
    root,
    format: describeFormat(dir, resolved, resolver.catalogue),
    layout: describeLayout(dir, resolved, hasColocated),
    minimum: findMinimum(directory),
    components: members.map((member) => buildComponent(member, dir, resolver.catalogue)),
    // Half-converted files have faults that nobody should fix one by one.
    findings: conversion ? [conversion] : collectFindings(directory, context).map(withOwner),
    facts: conversion
      ? { parts: [], usesColocated: false }
      : {
          parts: parts.map(toPartFacts),
          usesColocated: usesColocated(resolved),
          remote: resolved.remote && maskPasswords(resolved.remote.value),
          master: master?.facts,
        },
    rules: RULES,
    detailLimit(limit, client) {
      const details = locateAndMend(limit, client);
      return details.place && isBranches(details.place)
        ? { ...details, reportedByRoot: branchRoot }
        : details;
    },
    findOnThisMachine: () => (conversion ? [] : findOnThisMachine(directory)),
  };
}
