/** Something about a repository, other than a key's name, that a client may be unable to handle. */
export interface TraitInfo {
  /** Fits after "does not support". */
  label: string;
  kind: 'format version' | 'storage' | 'layout' | 'index feature' | 'setting';
  aliases: readonly string[];
  description: string;
  /** How to do without it, where that is for the user to do. */
  way?: string;
}

const RESERVED = {
  'version-1': {
    label: 'format version 1',
    kind: 'format version',
    aliases: ['repositoryFormatVersion', 'core.repositoryformatversion'],
    description:
      'Under version 1 a client must refuse an extension that it does not know. Under version 0 it ignores it.',
  },
  sha256: {
    label: 'SHA-256 objects',
    kind: 'storage',
    aliases: ['objectFormat=sha256'],
    description: 'Objects are named by SHA-256. They cannot be exchanged with a SHA-1 repository.',
  },
  reftable: {
    label: 'reftable refs',
    kind: 'storage',
    aliases: ['refStorage=reftable'],
    description: 'Branches, tags and reflogs are kept in binary tables instead of one file each.',
  },
  'ref-location': {
    label: 'refs kept at another path',
    kind: 'storage',
    aliases: [],
    description: 'refStorage has the form <format>://<path>; a relative path counts from the git directory.',
  },
  'promisor-remote': {
    label: 'partial clones',
    kind: 'storage',
    aliases: ['promisor'],
    description:
      'A filtered clone lacks objects, and fetches them on demand from a remote marked as a promisor.',
  },
  gitfile: {
    label: '.git files',
    kind: 'layout',
    aliases: [],
    description: '.git is a file that names the git directory, as in a submodule or a linked worktree.',
    way: 'Use that client in a clone of its own.',
  },
  'linked-worktree': {
    label: 'linked worktrees',
    kind: 'layout',
    aliases: ['commondir'],
    description:
      'A further working tree with its own HEAD and index. It shares the config, refs and objects.',
    way: 'Use that client in the main working tree, or in a clone of its own.',
  },
  'index-v3': {
    label: 'index version 3',
    kind: 'index feature',
    aliases: ['index-version-3'],
    description: 'Git uses it while an entry needs extra flags, as in a sparse checkout or after git add -N.',
  },
  'index-v4': {
    label: 'index version 4',
    kind: 'index feature',
    aliases: ['index-version-4'],
    description: 'Paths are compressed, which makes a large index smaller. feature.manyFiles selects it.',
  },
  'split-index': {
    label: 'the split index',
    kind: 'index feature',
    aliases: ['link', 'core.splitIndex'],
    description: 'Most entries are kept in a shared file, so that less is written for each change.',
  },
  'sparse-index': {
    label: 'the sparse index',
    kind: 'index feature',
    aliases: ['sdir', 'index.sparse'],
    description: 'One entry stands for each folder outside the sparse checkout.',
  },
  'skip-hash': {
    label: 'an index with no checksum',
    kind: 'index feature',
    aliases: ['index.skipHash', 'zero-hash'],
    description:
      'The index ends in zeros instead of a checksum. Git 2.40 writes it under index.skipHash or feature.manyFiles.',
  },
} as const satisfies Record<string, TraitInfo>;

/** Team files may declare features of these names, so they are not reserved. */
const UNRESERVED = {
  'untracked-cache': {
    label: 'the untracked cache',
    kind: 'index feature',
    aliases: ['UNTR', 'core.untrackedCache'],
    description: 'The index remembers which folders have no new files, which makes "git status" faster.',
  },
  'sparse-checkout': {
    label: 'sparse checkouts',
    kind: 'layout',
    aliases: ['core.sparseCheckout'],
    description: 'The working tree holds only some of the tracked files.',
    way: 'Run "git sparse-checkout disable", which checks out every file.',
  },
  shallow: {
    label: 'shallow clones',
    kind: 'storage',
    aliases: ['shallow-clone'],
    description: 'The history is cut off at the commits that the file "shallow" lists.',
    way: 'Run "git fetch --unshallow", which downloads the rest.',
  },
  alternates: {
    label: 'borrowed objects',
    kind: 'storage',
    aliases: [],
    description: 'objects/info/alternates names other repositories in which objects are looked up.',
    way: 'Run "git repack -a -d" to copy the objects in, then move objects/info/alternates aside and check with "git fsck".',
  },
  'pack-index-v1': {
    label: 'pack index version 1',
    kind: 'storage',
    aliases: ['pack.indexVersion'],
    description: 'A pack has an index in the oldest format.',
    way: 'Unset pack.indexVersion, and run "git -c pack.indexVersion=2 repack -a -d".',
  },
  'midx-v2': {
    label: 'multi-pack-index version 2',
    kind: 'storage',
    aliases: ['multi-pack-index-v2', 'midx.version'],
    description: 'One index covers several packs, in the format of Git 2.54. It is only a cache.',
  },
  'negative-refspec': {
    label: 'negative refspecs',
    kind: 'setting',
    aliases: [],
    description: 'A fetch line that starts with ^ leaves some refs out.',
    way: 'Remove that line from the config; the next fetch then takes those refs too.',
  },
  'non-branch-upstream': {
    label: 'an upstream that is not a branch',
    kind: 'setting',
    aliases: [],
    description: 'A branch follows a ref outside refs/heads, such as a pull request.',
    way: 'Run "git branch --unset-upstream" for that branch.',
  },
} as const satisfies Record<string, TraitInfo>;

export type Trait = keyof typeof RESERVED | keyof typeof UNRESERVED;
export const TRAITS: Record<Trait, TraitInfo> = { ...RESERVED, ...UNRESERVED };
export const RESERVED_TRAIT_NAMES = Object.keys(RESERVED);
export const TRAIT_NAMES = Object.keys(TRAITS) as Trait[];

export const INDEX_TRAITS = [
  'index-v3',
  'index-v4',
  'split-index',
  'sparse-index',
  'skip-hash',
  'untracked-cache',
] as const;
export type IndexTrait = (typeof INDEX_TRAITS)[number];
