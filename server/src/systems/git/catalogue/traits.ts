/** Something about a repository, other than a key's name, that a client may be unable to handle. */
export interface TraitInfo {
  /** Fits after "does not support". */
  label: string;
  kind: 'format version' | 'storage' | 'layout' | 'index feature';
  aliases: readonly string[];
  description: string;
}

export const TRAITS = {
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
  },
  'linked-worktree': {
    label: 'linked worktrees',
    kind: 'layout',
    aliases: ['commondir'],
    description:
      'A further working tree with its own HEAD and index. It shares the config, refs and objects.',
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

export type Trait = keyof typeof TRAITS;
export const TRAIT_NAMES = Object.keys(TRAITS) as Trait[];

export const INDEX_TRAITS = ['index-v3', 'index-v4', 'split-index', 'sparse-index', 'skip-hash'] as const;
export type IndexTrait = (typeof INDEX_TRAITS)[number];
