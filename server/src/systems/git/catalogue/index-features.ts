import { fromByteString, quote } from '../../../model/text';
import { atLeast } from '../../../model/version';
import { MAX_FLAGGED, type IndexFeatureName } from '../read/index-file';
import { entriesNeedingVersionThree, findSparseCheckout, type GitRepository } from '../read/repository';
import { END_SPARSE_CHECKOUT } from './data-features';
import { byHand, since, type FeatureRecord, type Site } from './feature';
import { insistOn, keep, readBoolean, wouldUndo } from './settings';

const MANY_FILES = 'feature.manyFiles';
/** The names of the setting that turns on several of these at once. */
const PART_OF_MANY_FILES = ['manyFiles', MANY_FILES];

const KEEP_CHECKSUM = keep('index.skipHash', false, MANY_FILES);
const SKIP_HASH_SINCE = '2.40';

/** Git names a shared index by its checksum, and loses track of one that is named by zeros. */
const SPLIT_NEEDS_CHECKSUM =
  'A split index needs the checksum that index.skipHash or feature.manyFiles leaves out. Turn off skip-hash first.';

/** A plan that turns off several goes in this order: a split index is joined before it is rewritten for the others. */
export const INDEX_FEATURES = {
  'split-index': {
    kind: 'index feature',
    label: 'the split index',
    aliases: ['link', 'core.splitIndex'],
    description: 'Most entries are kept in a shared file, so that less is written for each change.',
    status: 'stable',
    support: {
      git: since('2.1'),
      libgit2: ['lacks'],
      jgit: ['lacks'],
      'go-git': ['lacks'],
      dulwich: ['misreads', ['1.2.17', 'lacks']],
      'isomorphic-git': ['misreads'],
      gitpython: ['misreads'],
      others: 'reads',
    },
    recognisedBy: { by: 'index' },
    turnOn: {
      by: 'update-index',
      options: ['--split-index'],
      since: '2.9',
      override: keep('core.splitIndex', true),
    },
    turnOff: {
      by: 'update-index',
      options: ['--no-split-index'],
      since: '2.9',
      override: keep('core.splitIndex', false),
    },
    checkbox: {
      label: 'Split index',
      gives: 'Less to write when a large index changes',
      findObstacle: (site, on) => (on ? findObstacleToSplitting(site) : undefined),
    },
    neededFor: 'index',
    userDefaults: [{ name: 'core.splitIndex', value: 'true', since: '2.13', reaches: 'clone' }],
  },
  'sparse-index': {
    kind: 'index feature',
    label: 'the sparse index',
    aliases: ['sdir', 'index.sparse'],
    description: 'One entry stands for each folder outside the sparse checkout.',
    status: 'stable',
    support: {
      git: since('2.32'),
      libgit2: ['lacks'],
      jgit: ['lacks'],
      'go-git': ['lacks'],
      gitoxide: [{ caveat: 'fails to give the status of a sparse index' }],
      dulwich: ['misreads', ['0.24.7', 'unknown'], ['1.2.17', 'lacks']],
      'isomorphic-git': ['misreads'],
      gitpython: ['lacks'],
      others: 'reads',
    },
    recognisedBy: { by: 'index' },
    turnOn: {
      by: 'update-index',
      options: ['--force-write-index'],
      since: '2.34',
      override: { ...insistOn('index.sparse', true), perWorktree: true },
    },
    turnOff: {
      by: 'update-index',
      options: ['--force-write-index'],
      since: '2.34',
      override: keep('index.sparse', false),
    },
    checkbox: {
      label: 'Sparse index',
      gives: 'A smaller index in a sparse checkout',
      findObstacle: (site, on) => (on ? findObstacleToSparseIndex(site) : undefined),
    },
    neededFor: 'index',
  },
  'index-v4': {
    kind: 'index feature',
    label: 'index version 4',
    aliases: ['index-version-4', ...PART_OF_MANY_FILES],
    description: 'Paths are compressed, which makes a large index smaller. feature.manyFiles selects it.',
    status: 'stable',
    support: {
      git: since('1.7.11'),
      libgit2: since('0.25'),
      jgit: since('5.9'),
      dulwich: since('0.23'),
      'isomorphic-git': ['lacks'],
      gitpython: ['lacks'],
      others: 'reads',
    },
    recognisedBy: { by: 'index' },
    turnOn: { by: 'update-index', options: ['--index-version', '4'], since: '2.9' },
    turnOff: {
      by: 'update-index',
      options: ['--index-version', '2'],
      since: '2.9',
      override: { setting: 'index.version', undoing: '4', value: '2', impliedBy: MANY_FILES },
    },
    checkbox: {
      label: 'Index version 4',
      gives: 'A smaller index',
      // Git writes the shared index anew when the version changes.
      findObstacle: (site) =>
        hasFeature(site, 'split-index') && skipsChecksum(site) ? SPLIT_NEEDS_CHECKSUM : undefined,
    },
    neededFor: 'index',
    userDefaults: [
      { name: 'GIT_INDEX_VERSION', value: '4', since: '2.0', reaches: 'clone' },
      { name: 'index.version', value: '4', since: '2.0', reaches: 'clone' },
      { name: 'feature.manyFiles', value: 'true', since: '2.24', reaches: 'clone' },
    ],
  },
  'index-v3': {
    kind: 'index feature',
    label: 'index version 3',
    aliases: ['index-version-3'],
    description: 'Git uses it while an entry needs extra flags, as in a sparse checkout or after git add -N.',
    status: 'stable',
    support: {
      git: since('1.6.1'),
      'isomorphic-git': since('1.45.7', 'unknown'),
      gitpython: since('3.1.46'),
      others: 'reads',
    },
    recognisedBy: { by: 'index' },
    turnOn: byHand('Index version 3 cannot be chosen. Git uses it while an entry needs extra flags.'),
    turnOff: (repository) => byHand(() => explainVersionThree(repository)),
    neededFor: 'index',
  },
  'skip-hash': {
    kind: 'index feature',
    label: 'an index with no checksum',
    aliases: ['index.skipHash', 'zero-hash', ...PART_OF_MANY_FILES],
    description:
      'The index ends in zeros instead of a checksum. Git 2.40 writes it under index.skipHash or feature.manyFiles.',
    status: 'stable',
    support: {
      git: since('2.13'),
      libgit2: since('1.8'),
      jgit: since('6.6'),
      'go-git': since('6.0.0-alpha.5'),
      gitoxide: since('0.53', 'unknown'),
      dulwich: since('0.22.8'),
      'isomorphic-git': ['lacks'],
      others: 'reads',
    },
    recognisedBy: { by: 'index' },
    turnOn: {
      by: 'update-index',
      options: ['--force-write-index'],
      since: SKIP_HASH_SINCE,
      override: insistOn('index.skipHash', true),
    },
    turnOff: { by: 'update-index', options: ['--force-write-index'], since: '2.17', override: KEEP_CHECKSUM },
    checkbox: {
      label: 'No index checksum',
      gives: 'Faster writes of a large index',
      findObstacle: (site, on) =>
        on && isSplit(site) ? 'A split index needs its checksum. Turn off split-index first.' : undefined,
    },
    neededFor: 'index',
    userDefaults: [
      { name: 'index.skipHash', value: 'true', since: '2.40', reaches: 'clone' },
      { name: 'feature.manyFiles', value: 'true', since: '2.40', reaches: 'clone' },
    ],
  },
  'untracked-cache': {
    kind: 'index feature',
    label: 'the untracked cache',
    aliases: ['UNTR', 'core.untrackedCache', ...PART_OF_MANY_FILES],
    description: 'The index remembers which folders have no new files, which makes "git status" faster.',
    status: 'stable',
    support: {
      git: ['reads'],
      'go-git': since('5.13', { caveat: 'fails to give the status when the index has an untracked cache' }),
      others: 'reads',
    },
    recognisedBy: { by: 'index' },
    turnOn: {
      by: 'update-index',
      options: ['--untracked-cache'],
      since: '2.9',
      override: keep('core.untrackedCache', true),
    },
    turnOff: {
      by: 'update-index',
      options: ['--no-untracked-cache'],
      since: '2.9',
      override: keep('core.untrackedCache', false, MANY_FILES),
    },
    checkbox: { label: 'Untracked cache', gives: 'Faster status with many folders' },
    neededFor: 'index',
  },
} satisfies Record<IndexFeatureName, FeatureRecord>;

function hasFeature({ index }: Site, name: IndexFeatureName): boolean {
  return index?.features.includes(name) ?? false;
}

function isSplit(site: Site): boolean {
  return hasFeature(site, 'split-index') || readBoolean(site, 'core.splitIndex') === true;
}

/** Whether Git leaves the checksum out of the next index that it writes. */
export function skipsChecksum(site: Site): boolean {
  return wouldUndo(site, KEEP_CHECKSUM) && atLeast(site.installed.version, SKIP_HASH_SINCE);
}

function findObstacleToSplitting(site: Site): string | undefined {
  if (hasFeature(site, 'sparse-index')) return 'A sparse index cannot be split.';
  return skipsChecksum(site) ? SPLIT_NEEDS_CHECKSUM : undefined;
}

function findObstacleToSparseIndex(site: Site): string | undefined {
  if (!findSparseCheckout(site.repository) || !readBoolean(site, 'core.sparseCheckoutCone'))
    return 'Needs a sparse checkout in cone mode.';
  return isSplit(site) ? 'A split index cannot be sparse. Turn off split-index first.' : undefined;
}

function explainVersionThree(repository: GitRepository): string {
  const entries = entriesNeedingVersionThree(repository);
  const named = entries.map(({ path, flag }) => `${quote(fromByteString(path))} (${flag})`).join(', ');
  const steps = findSparseCheckout(repository)
    ? END_SPARSE_CHECKOUT
    : 'Stage an intent-to-add file with "git add", and clear skip-worktree with "git update-index --no-skip-worktree".';
  return `Git keeps index version 3 while an entry has an extra flag${named && `: ${named}`}${entries.length === MAX_FLAGGED ? ', and more' : ''}. ${steps}`;
}
