import { dirname } from 'node:path';
import type { Files } from '../../../disk/read';
import type { Inspection } from '../../../model/control-dir';
import type { Finding, Place } from '../../../model/finding';
import { NO_CLIENT_LIMITS } from '../../../model/rules';
import type { Context } from '../../system';
import { appliesTo } from '../catalogue/features';
import { openRepository } from '../catalogue/open';
import { staleLocks } from '../client/lock';
import { locateEntry } from '../read/config-includes';
import { readFilters } from '../read/filters';
import { readIndex, type Index } from '../read/index-file';
import { locate } from '../read/locate';
import { HASH_SIZE } from '../read/stored-data';
import { RULES, type GitLimit } from './client-limits';
import { buildComponents, formatName } from './components';
import {
  damagedIndex,
  damagedMergeHead,
  damagedScratchRefs,
  interruptedChange,
  rebuiltConfigFix,
  sharedDamage,
} from './damage';
import { collectSources, toFacts, type GitFacts } from './facts';
import { contradictedLayout, lostWorktree } from './layout';
import { checkOwner } from './libgit2-owner';
import { detailLimit } from './limit-details';
import { findOnThisMachine } from './machine';
import { findMinimum } from './minimum';
import { mismatches, unguardedWorktree } from './mismatches';
import { lostPromisor } from './promisors';
import { damagedHead, damagedTableList } from './ref-damage';
import { findLostSubmodules } from './submodules';
import { findUserDefaults } from './user-defaults';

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
    findings: [...interruptedChange(dirname(fault.file), files), fault],
    ...NO_CLIENT_LIMITS,
  };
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
  const sources = collectSources(repository, index, filters, clients[0]);
  const inUse = sources.plain.features.filter((found) => appliesTo(found, true));
  const locateFeature = (name: string): Place | undefined => {
    const key = repository.format.keys.get(name);
    return key ? locateEntry(key) : inUse.find(({ feature }) => feature.name === name)?.place;
  };

  const inspection: Inspection<GitFacts, GitLimit> = {
    root,
    format: formatName(repository),
    layout,
    minimum: findMinimum(repository, sources.plain.features),
    components: buildComponents({ repository, index, installed: clients[0] }, filters, declarations),
    findings: [
      ...[
        ...shared.findings.map((finding) => (rebuild ? { ...finding, fixes: [rebuild] } : finding)),
        ...sharedDamage(repository),
        ...mismatches(repository, clients[0]),
        ...lostPromisor(repository),
        ...staleLocks(repository.config.file, files),
      ].map((finding) => ({
        ...finding,
        reportedByRoot: owner,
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
    facts: toFacts(sources),
    rules: RULES,
    detailLimit: (limit, client) => detailLimit(sources, context, limit, client),
    locateFeature,
    findOnThisMachine: () => [
      ...findOnThisMachine(repository, filters, clients[0]),
      ...findUserDefaults(clients[0], locateFeature),
    ],
    checkOwner: () => checkOwner(repository),
  };
  return inspection;
}
