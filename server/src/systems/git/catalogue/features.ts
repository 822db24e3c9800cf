import type { FormatEntry } from '../../../model/reference';
import { booleanRule, type ValueRule } from '../read/value-errors';

export interface Extension {
  /** As Git's manual spells it. */
  name: string;
  /** The first Git that knows it. */
  since: string;
  /** A Git that knows it refuses it under format version 0. */
  versionOneOnly: boolean;
  /** Absent when any value will do. */
  rule?: ValueRule;
  status: FormatEntry['status'];
  replacement?: string;
  description: string;
}

const HASH_RULE: ValueRule = {
  expected: 'sha1 or sha256',
  words: ['sha1', 'sha256'],
  accepts: (value) => value === 'sha1' || value === 'sha256',
};

export const EXTENSIONS: readonly Extension[] = [
  {
    name: 'noop',
    since: '2.6.3',
    versionOneOnly: false,
    status: 'stable',
    description: 'Does nothing. It exists to test clients.',
  },
  {
    name: 'preciousObjects',
    since: '2.6.3',
    versionOneOnly: false,
    rule: booleanRule(),
    status: 'stable',
    description: 'Git never deletes an object, so other repositories can safely borrow from this one.',
  },
  {
    name: 'partialClone',
    since: '2.17',
    versionOneOnly: false,
    rule: { expected: 'the name of a remote', words: [], accepts: (value) => value !== null },
    status: 'deprecated',
    replacement: 'remote.<name>.promisor',
    description: 'Objects may be absent, and the named remote supplies them on demand.',
  },
  {
    name: 'worktreeConfig',
    since: '2.20',
    versionOneOnly: false,
    rule: booleanRule(),
    status: 'stable',
    description:
      'Each worktree also reads its own config.worktree. git sparse-checkout turns this on and leaves it on.',
  },
  {
    name: 'noop-v1',
    since: '2.29',
    versionOneOnly: true,
    status: 'stable',
    description: 'Does nothing, and needs format version 1. It exists to test clients.',
  },
  {
    name: 'objectFormat',
    since: '2.29',
    versionOneOnly: true,
    rule: HASH_RULE,
    status: 'stable',
    description: 'The hash that names objects: sha1 or sha256. It is fixed when the repository is made.',
  },
  {
    name: 'refStorage',
    since: '2.44',
    versionOneOnly: true,
    rule: {
      expected: 'files or reftable',
      words: ['files', 'reftable'],
      accepts: (value) => /^(files|reftable)($|:\/\/)/.test(value ?? ''),
    },
    status: 'stable',
    description:
      'How branches and tags are stored: files, reftable (Git 2.45) or <format>://<path> (Git 2.54).',
  },
  {
    name: 'compatObjectFormat',
    since: '2.45',
    versionOneOnly: true,
    rule: HASH_RULE,
    status: 'experimental',
    description:
      'A second hash kept beside the first. It is unfinished, and from Git 2.54 it needs a build with Rust.',
  },
  {
    name: 'relativeWorktrees',
    since: '2.48',
    versionOneOnly: true,
    rule: booleanRule(),
    status: 'stable',
    description: 'Linked worktrees may be recorded by relative paths, which an older Git would prune.',
  },
  {
    name: 'submodulePathConfig',
    since: '2.54',
    versionOneOnly: true,
    rule: booleanRule(),
    status: 'stable',
    description: 'submodule.<name>.gitdir says where each submodule keeps its git directory.',
  },
];

export const EXTENSION_NAMES = EXTENSIONS.map(({ name }) => name);

const BY_KEY = new Map(EXTENSIONS.map((extension) => [extension.name.toLowerCase(), extension]));

export function findExtension(name: string): Extension | undefined {
  return BY_KEY.get(name.toLowerCase());
}
