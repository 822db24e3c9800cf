import { dirname } from 'node:path';
import type { Files } from '../../../disk/read';
import type { Client } from '../../../model/client';
import type { Inspection } from '../../../model/control-dir';
import type { Finding, LimitingFinding, Place } from '../../../model/finding';
import type { Context } from '../../system';
import { findFeaturesInUse } from '../catalogue/features';
import { openRepository } from '../catalogue/open';
import { staleLocks } from '../client/lock';
import { locateEntry } from '../read/config-includes';
import { readFilters, type Filter } from '../read/filters';
import { readIndex, type Index } from '../read/index-file';
import { locate } from '../read/locate';
import { type GitRepository } from '../read/repository';
import { HASH_SIZE } from '../read/stored-data';
import { findClientLimits, findSupportLimits, wouldLockOut } from './client-limits';
import { buildComponents, formatName } from './components';
import {
  damagedIndex,
  damagedMergeHead,
  damagedScratchRefs,
  interruptedChange,
  rebuiltConfigFix,
  sharedDamage,
} from './damage';
import { findFilterCaveats, reportIgnoredFilter } from './filters';
import { contradictedLayout, lostWorktree } from './layout';
import { checkOwner } from './libgit2-owner';
import { findOnThisMachine } from './machine';
import { findMinimum } from './minimum';
import { mismatches, unguardedWorktree } from './mismatches';
import { lostPromisor } from './promisors';
import { damagedHead, damagedTableList } from './ref-damage';
import { findLostSubmodules } from './submodules';
import { findUserDefaults } from './user-defaults';
import { brokenUserInclude } from './user-includes';

function unopened(root: string, fault: Finding, files: Files): Inspection {
  return {
    root,
    format: 'unknown',
    layout: 'Unreadable git directory',
    components: [
      {
        id: 'control-dir',
        kind: 'control-dir',
        title: 'Git directory',
        format: 'unknown',
        file: fault.file,
        features: [],
      },
    ],
    findings: [
      ...interruptedChange(dirname(fault.file), files),
      { ...fault, message: fault.message.replace(/^the /, 'The ') },
    ],
    findingsFor: () => [],
  };
}

/** With no key and no include, what limits a client follows from the format version and the features alone. */
function computeCacheKey(
  { format, shared }: GitRepository,
  names: string[],
  filters: Filter[],
): string | undefined {
  if (format.keys.size || shared.included.length) return undefined;
  return `${format.version} ${names.join()} ${filters.map(({ name }) => name).join(' ')}`;
}

export function inspect(root: string, context: Context): Inspection | undefined {
  const { files, clients, declarations } = context;
  const location = locate(root, files);
  if (!location) return undefined;
  if (!('gitDir' in location)) return unopened(root, location, files);

  const repository = openRepository(location, files);
  const { layout, owner, shared, own } = repository;
  const ownIndex = (): Index => readIndex(location.gitDir, HASH_SIZE[repository.hash], files);
  const index = layout === 'Bare repository' ? undefined : ownIndex();
  const rebuild = rebuiltConfigFix(repository);
  const filters = readFilters(repository, clients[0]);
  const inUse = findFeaturesInUse(repository, index);
  const findingsFor = (client: Client): LimitingFinding[] => [
    ...brokenUserInclude(repository, client),
    ...findClientLimits(repository, index, context, client),
    ...findFilterCaveats(filters, client),
  ];
  const locateFeature = (name: string): Place | undefined => {
    const key = repository.format.keys.get(name);
    return key ? locateEntry(key) : inUse.find(({ feature }) => feature.name === name)?.place;
  };

  return {
    root,
    format: formatName(repository),
    layout,
    minimum: findMinimum(repository, index),
    components: buildComponents(repository, index, filters, declarations),
    findings: [
      ...[
        ...shared.findings.map((finding) => (rebuild ? { ...finding, fixes: [rebuild] } : finding)),
        ...sharedDamage(repository),
        ...mismatches(repository, clients[0]),
        ...lostPromisor(repository),
        ...staleLocks(repository.config.file, files),
      ].map((finding) => ({
        ...finding,
        owner,
      })),
      ...(own?.findings ?? []),
      ...lostWorktree(repository),
      ...contradictedLayout(repository, () => index ?? ownIndex()),
      ...unguardedWorktree(repository, clients[0]),
      ...damagedHead(repository),
      ...(layout === 'Linked worktree' ? damagedTableList(repository, location.gitDir) : []),
      ...damagedMergeHead(repository),
      ...damagedScratchRefs(repository),
      ...findLostSubmodules(repository),
      ...(index ? damagedIndex(repository, index) : []),
    ],
    findingsFor,
    findingsForFeature: (name, client) =>
      findSupportLimits(repository, context, name, client) ??
      findingsFor(client).filter(({ limit }) => limit.feature === name),
    locateFeature,
    findIgnoredFilters: () => filters.map((filter) => reportIgnoredFilter(filter)),
    findOnThisMachine: () => [
      ...findOnThisMachine(repository, filters, clients[0]),
      ...findUserDefaults(clients[0], locateFeature),
    ],
    checkOwner: () => checkOwner(repository),
    wouldLockOut: (name, client) => wouldLockOut(repository, name, client),
    cacheKey: computeCacheKey(
      repository,
      inUse.map(({ feature, form = '' }) => `${feature.name}:${form}`),
      filters,
    ),
  };
}
