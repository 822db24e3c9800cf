import { child, isWithin } from '../../../disk/paths';
import { baseRelease, clientLabel, type Client } from '../../../model/client';
import { doubt, presentFinding } from '../../../model/client-findings';
import type { Inspection } from '../../../model/control-dir';
import {
  createFinding,
  distinctFindings,
  lockout,
  type Finding,
  type LimitingFinding,
  type Place,
} from '../../../model/finding';
import { maskPasswords } from '../../../model/text';
import { atLeast, compareVersions } from '../../../model/version';
import { staleLock } from '../../shared/findings';
import type { Context } from '../../system';
import { findPolicy, FLAGS_SINCE } from '../catalogue/features';
import { KIND_WORDS, markerTitle } from '../catalogue/markers';
import { lockPathFor, readHolder } from '../client/lock';
import type { ResolvedBranch } from '../read/branch-resolver';
import { present } from '../read/bzr-dir';
import { lineSpan } from '../read/part';
import { readDirectory, type Directory } from '../read/repository';
import { findPartLimits } from './client-limits';
import { buildComponent, upgradeFix } from './components';
import { journalFinding } from './interruption-findings';
import { describeFormat, describeLayout } from './layout';
import { findOnThisMachine } from './machine';
import { missingMarker, resolvedFindings } from './part-findings';
import { findMasterLimits, pushWarnings } from './related-branches';

const COLOCATED_SINCE = '2.5';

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
      `The ${markerTitle(part.marker)} is deprecated. ${part.marker.replacement} replaces it; the plan shows who would lose access.`,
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
        findPartLimits(part, client, resolver.catalogue).flatMap(
          (found) => presentFinding(client, found) ?? [],
        ),
      ),
    );
    const faults = resolvedFindings({ ...other, parts }, resolver, clients);
    return [...faults.map((finding) => ({ ...finding, limit: undefined })), ...limits];
  });
}

function findLayoutLimits({ dir, resolved }: Directory, client: Client): LimitingFinding[] {
  const findings: LimitingFinding[] = [];
  if (usesColocated(resolved) && !atLeast(baseRelease(client).version, COLOCATED_SINCE)) {
    const message = `${clientLabel(client)} does not know colocated branches. They need bzr ${COLOCATED_SINCE}.`;
    const reason = `colocated branches need ${COLOCATED_SINCE}`;
    findings.push(
      createFinding('unsupported-format', { file: child(dir.bzr, 'branch-list') }, message, {
        limit: lockout(reason),
      }),
    );
  }
  const { remote } = resolved;
  if (remote)
    findings.push(doubt(remote, `depends on ${maskPasswords(remote.value)}, which is not contacted`));
  return findings;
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

/** Where no flag, plugin or other location has a say, the limits come from the markers alone. */
function computeCacheKey({ resolved }: Directory): string | undefined {
  if (resolved.remote || resolved.branch?.policy.bound || usesColocated(resolved)) return undefined;
  let cacheKey = '';
  for (const { marker, flags } of resolved.parts) {
    if (flags.length || marker?.providedBy || marker?.declaredBy) return undefined;
    cacheKey += marker?.text;
  }
  return cacheKey;
}

export function inspect(root: string, context: Context): Inspection | undefined {
  const directory = readDirectory(root, context);
  const { resolver, dir, resolved, members, hasColocated } = directory;
  const conversion = journalFinding(root, context.files);
  if (!conversion && !present(dir.control) && members.length === 1) return undefined;

  const fromMaster =
    !conversion && resolved.branch ? findMasterLimits(resolved.branch, resolver, context.clients) : undefined;
  // What a lightweight checkout finds in its branch is the branch's to report.
  const branchRoot = resolved.reference && resolved.branch?.part.dir.root;
  const withOwner = <T extends Place>(found: T): T =>
    branchRoot && !isWithin(found.file, dir.bzr) ? { ...found, owner: branchRoot } : found;
  return {
    root,
    format: describeFormat(dir, resolved, resolver.catalogue),
    layout: describeLayout(dir, resolved, hasColocated),
    minimum: findMinimum(directory),
    components: members.map((member) => buildComponent(member, dir, resolver.catalogue)),
    // Half-converted files have faults that nobody should fix one by one.
    findings: conversion ? [conversion] : collectFindings(directory, context).map(withOwner),
    findingsFor(client) {
      if (conversion) return [];
      const inParts = [...resolved.parts].flatMap((part) => findPartLimits(part, client, resolver.catalogue));
      return inParts.concat(findLayoutLimits(directory, client), fromMaster?.(client) ?? []).map(withOwner);
    },
    findOnThisMachine: () => (conversion ? [] : findOnThisMachine(directory)),
    wouldLockOut: (name, { version }) => !findPolicy(name) && !atLeast(version, FLAGS_SINCE),
    cacheKey: conversion ? undefined : computeCacheKey(directory),
  };
}
