import { atLeast } from '../../../model/version';
import {
  CLONE_LEAVES,
  READS_EITHER_DIRSTATE,
  SHARE_SAFE,
  UPGRADE_MARKER,
  type RequirementInfo,
} from './requirement';

type Entry = Omit<RequirementInfo, 'status'>;

const UNSTABLE = 'enable-unstable-format-and-corrupt-my-data';
/** For names that 6.3 reads, or refuses, and whose earlier history has no source. */
const BEFORE_6_3 = ['0', '6.3'] as const;
const UNSHARE = 'Run `hg --config extensions.share= unshare` in the share.';
const CLONE_FROM_SERVER = 'Clone again from a server that has the whole history.';

// prettier-ignore
const DEFAULT: Entry[] = [
  { name: 'revlogv1', since: '0.9', survivesUpgrade: true, meaning: 'History is kept in version 1 revlogs.',
    way: { add: `Make a new copy with \`hg clone --pull OLD NEW\`. ${CLONE_LEAVES}`, remove: 'Leave it: every current hg needs a revlog version.' } },
  { name: 'store', since: '0.9.2', setting: ['format.usestore'], survivesUpgrade: true,
    meaning: 'History sits in .hg/store under encoded names.' },
  { name: 'fncache', since: '1.1', setting: ['format.usefncache'], upgrade: 'add', rewritesHistory: true, needs: 'store',
    meaning: 'Long and reserved file names are encoded, and the store keeps a list of its files.' },
  { name: 'dotencode', since: '1.7', setting: ['format.dotencode'], upgrade: 'add', removableFrom: '7.1', rewritesHistory: true, needs: 'fncache',
    meaning: 'A leading dot or space in a file name is encoded in the store.' },
  { name: 'generaldelta', since: '1.9', setting: ['format.usegeneraldelta'], upgrade: 'add', rewritesHistory: true,
    meaning: 'A delta may be based on a parent, which keeps branchy history small.' },
  { name: 'sparserevlog', since: '4.7', setting: ['format.sparse-revlog'], upgrade: 'both', rewritesHistory: true, needs: 'generaldelta',
    meaning: 'Delta chains may be scattered through a revlog and are read in pieces.' },
  { name: 'revlog-compression-zstd', since: '5.0', setting: ['format.revlog-compression', 'zstd'], upgrade: 'both', rewritesHistory: true, needsZstd: true,
    meaning: 'History is compressed with zstd instead of zlib.' },
  { name: SHARE_SAFE, since: '5.7', setting: ['format.use-share-safe'], upgrade: 'both', workingCopy: true, needs: 'store',
    meaning: 'The store has its own requires file, so shares follow the requirements and configuration of their source.' },
];

// prettier-ignore
const STABLE: Entry[] = [
  { name: 'shared', since: '1.3', workingCopy: true, survivesUpgrade: true,
    meaning: 'The history is in another repository, at the absolute path in .hg/sharedpath.',
    way: { add: 'Make a share with `hg --config extensions.share= share SOURCE NEW`.', remove: UNSHARE } },
  { name: 'relshared', since: '4.2', workingCopy: true,
    meaning: 'The history is in another repository, at the path in .hg/sharedpath, counted from .hg.',
    way: { add: 'Make a share with `hg --config extensions.share= share --relative SOURCE NEW`.', remove: UNSHARE } },
  { name: 'bookmarksinstore', since: '5.1', setting: ['format.bookmarks-in-store'],
    meaning: 'Bookmarks are kept in the store, where all shares see them.' },
  { name: 'persistent-nodemap', since: '5.5', setting: ['format.use-persistent-nodemap'], defaultWithRust: true, upgrade: 'both', slowPath: 'storage.revlog.persistent-nodemap.slow-path',
    meaning: 'A table on disk speeds up finding a revision by its hash.' },
  { name: 'dirstate-v2', since: '6.0', setting: ['format.use-dirstate-v2'], upgrade: 'both', workingCopy: true, slowPath: 'storage.dirstate-v2.slow-path',
    meaning: 'The state of the working copy is kept in a newer format. Experimental before 7.2.' },
  { name: 'dirstate-tracked-key-v1', since: '6.1', setting: ['format.use-dirstate-tracked-hint'], upgrade: 'both', workingCopy: true,
    meaning: 'A hint file changes whenever the set of tracked files does. Experimental before 7.2.' },
  { name: 'delta-info-revlog', since: '7.2', setting: ['format.use-delta-info-flags'], upgrade: 'both', rewritesHistory: true, needs: 'sparserevlog',
    meaning: 'Revlogs record extra facts about each delta.' },
  { name: 'fileindex-v1', since: '7.2', setting: ['format.use-fileindex-v1'], upgrade: 'both', needs: SHARE_SAFE, displaces: ['fncache', 'dotencode'], slowPath: 'storage.fileindex.slow-path',
    meaning: 'An index of the files in the store takes the place of fncache and dotencode.' },
  { name: 'largefiles', since: '2.0', extension: 'largefiles', loadsItselfFrom: '4.8', survivesUpgrade: true,
    meaning: 'Big files are kept outside the history, with stand-ins under .hglf.',
    way: { add: 'Enable the largefiles extension and commit a file added with `hg add --large`.', remove: 'Make a new copy with `hg lfconvert --to-normal OLD NEW`.' } },
];

// prettier-ignore
const EXPERIMENTAL: Entry[] = [
  { name: 'treemanifest', since: '3.5', survivesUpgradeFrom: '6.6', setting: ['experimental.treemanifest'], meaning: 'Each folder has its own manifest.',
    way: { add: 'Only a new repository can have it: `hg init --config experimental.treemanifest=yes NEW`.', remove: 'A clone cannot drop it. Convert the history with `hg --config extensions.convert= convert OLD NEW`, which changes its hashes.' } },
  { name: 'exp-compression-zstd', unsure: BEFORE_6_3, needsZstd: true, upgrade: 'both', rewritesHistory: true, replacement: 'revlog-compression-zstd',
    meaning: 'The early name for zstd compression.' },
  { name: 'exp-compression-zlib', unsure: BEFORE_6_3, meaning: 'History is compressed with zlib, which needs no requirement.',
    way: { add: 'No hg writes it: zlib is what a repository has without revlog-compression-zstd.' } },
  { name: 'exp-compression-none', unsure: BEFORE_6_3, setting: ['format.revlog-compression', 'none'], upgrade: 'both', rewritesHistory: true,
    meaning: 'History is not compressed.' },
  { name: 'internal-phase-2', since: '6.3', setting: ['format.use-internal-phase'], meaning: 'Internal commits, such as shelves, are hidden in a phase of their own.' },
  { name: 'exp-archived-phase', since: '6.3', setting: ['format.exp-archived-phase'], meaning: 'Commits are hidden in a phase instead of being stripped.' },
  { name: 'exp-changelog-v2', since: '5.9', setting: ['format.exp-use-changelog-v2', UNSTABLE], upgrade: 'both', rewritesHistory: true,
    meaning: 'The changelog is in an unstable format.' },
  { name: 'exp-revlogv2.2', unsure: BEFORE_6_3, setting: ['experimental.revlogv2', UNSTABLE], upgrade: 'both', rewritesHistory: true, displaces: ['revlogv1'],
    meaning: 'History is kept in unstable version 2 revlogs.' },
  { name: 'exp-copies-sidedata-changeset', unsure: BEFORE_6_3, setting: ['format.exp-use-copies-side-data-changeset'], upgrade: 'both', rewritesHistory: true, needs: 'exp-changelog-v2',
    meaning: 'Copies and renames are recorded beside each changeset.' },
  { name: 'exp-filelog-metaflag', since: '7.1', goneIn: '7.2', meaning: 'A flag marks the file revisions that carry metadata.' },
  { name: 'exp-delta-info-revlog', since: '7.1', unsure: ['7.2'], replacement: 'delta-info-revlog', meaning: 'The early name for revlogs that record extra facts about each delta.' },
  { name: 'exp-very-fragile-and-unsafe-plain-store-encoding', since: '7.1', meaning: 'File names in the store are not encoded. Announced as temporary.' },
  { name: 'lfs', since: '4.5', extension: 'lfs', loadsItselfFrom: '4.8', survivesUpgrade: true, meaning: 'The content of big files lives in a blob store.',
    way: { add: 'Enable the lfs extension and commit a file that `lfs.track` matches.', remove: 'Convert the history to a new repository with `hg convert`, with lfs enabled and tracking nothing.' } },
  { name: 'exp-sparse', since: '4.3', extension: 'sparse', workingCopy: true, meaning: 'The working copy holds only some of the files.',
    way: { add: 'Enable the sparse extension and run `hg debugsparse --include PATTERN`.', remove: 'Run `hg --config extensions.sparse= debugsparse --reset`.' } },
  { name: 'narrowhg-experimental', since: '4.6', extension: 'narrow', survivesUpgrade: true, meaning: 'The repository has the history of some paths only.',
    way: { add: 'Enable the narrow extension and run `hg clone --narrow`.', remove: CLONE_FROM_SERVER } },
  { name: 'exp-remotefilelog-repo-req-1', unsure: BEFORE_6_3, extension: 'remotefilelog', meaning: 'The history of files is fetched from a server on demand.',
    way: { add: 'Enable the remotefilelog extension and run `hg clone --shallow`.', remove: CLONE_FROM_SERVER } },
  ...[
    ['exp-sqlite-001', 'The history of files is kept in SQLite.'],
    ['exp-sqlite-comp-001=zstd', 'The SQLite store is compressed with zstd.'],
    ['exp-sqlite-comp-001=zlib', 'The SQLite store is compressed with zlib.'],
    ['exp-sqlite-comp-001=none', 'The SQLite store is not compressed.'],
    ['exp-sqlite-shallow-files', 'The SQLite store may lack old revisions of files.'],
  ].map(([name = '', meaning = '']): Entry => ({
    name, meaning, unsure: BEFORE_6_3, extension: 'sqlitestore', needsZstd: name.endsWith('zstd') || undefined,
    way: { add: 'Only a new repository can have it: see `hg help -e sqlitestore`.' },
  })),
  { name: 'git', since: '5.4', extension: 'git', loadsItselfFrom: '5.4', meaning: 'The history is in a Git repository beside .hg.',
    way: { add: 'Enable the git extension and run `hg init --git` in a Git repository.', remove: 'Use Git itself there, or convert the history with `hg convert`.' } },
];

// prettier-ignore
const RETIRED: Entry[] = [
  { name: 'parentdelta', since: '1.7', goneIn: '1.9', replacement: 'generaldelta', meaning: 'An early trial of deltas against a parent.' },
  { name: 'manifestv2', since: '3.4', goneIn: '4.6', meaning: 'An abandoned manifest format.' },
  { name: 'internal-phase', since: '4.8', goneIn: '6.3', replacement: 'internal-phase-2', meaning: 'The first form of the phase for internal commits.' },
  { name: 'exp-sharesafe', unsure: BEFORE_6_3, goneIn: '6.3', replacement: SHARE_SAFE, meaning: 'A name from the development of share-safe.' },
  { name: 'exp-dirstate-v2', unsure: BEFORE_6_3, goneIn: '6.3', replacement: 'dirstate-v2', meaning: 'A name from the development of dirstate-v2.' },
  { name: 'exp-sidedata-flag', unsure: BEFORE_6_3, goneIn: '6.3', meaning: 'A name from the development of side data.' },
  { name: 'remotefilelog', unsure: BEFORE_6_3, goneIn: '6.3', replacement: 'exp-remotefilelog-repo-req-1', meaning: 'The name that a third-party remotefilelog extension writes.' },
  { name: 'exp-fileindex-v1', unsure: ['7.1', '7.2'], goneIn: '7.2', replacement: 'fileindex-v1', meaning: 'A name from the development of fileindex-v1.' },
  { name: UPGRADE_MARKER, meaning: 'Keeps every client out while `hg debugupgraderepo` swaps the store.',
    way: { add: 'Only hg writes it.', remove: 'It marks an upgrade that did not finish; the diagnostic on its line gives the way back.' } },
];

const GROUPS = { default: DEFAULT, stable: STABLE, experimental: EXPERIMENTAL, retired: RETIRED };

export const CATALOGUE: ReadonlyMap<string, RequirementInfo> = new Map(
  (['default', 'stable', 'experimental', 'retired'] as const).flatMap((status) =>
    GROUPS[status].map((entry) => [entry.name, { ...entry, status }] as const),
  ),
);

/** An old default is only ever given up for an hg that lacks it, and that hg lacks all later format options too. */
export function goesWith({ status, upgrade, since = '0' }: RequirementInfo, name: string): boolean {
  const other = CATALOGUE.get(name);
  if (status !== 'default' || upgrade === 'both' || !other?.setting || other.way) return false;
  return atLeast(other.since ?? since, since);
}

export const MILESTONES = [...CATALOGUE.values()]
  .flatMap(({ since, goneIn, unsure = [], loadsItselfFrom }) =>
    [since, goneIn, loadsItselfFrom, ...unsure].flatMap((version) => version ?? []),
  )
  .concat(READS_EITHER_DIRSTATE);
