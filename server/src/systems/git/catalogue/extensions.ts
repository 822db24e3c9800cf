import { asPath, explained, msg } from '../../../model/message';
import { printable } from '../../../model/text';
import { isTrue, parseBoolean } from '../read/config-values';
import { readPromisors } from '../read/format';
import { declaresReftable, hasUnpromisedPacks, type GitRepository } from '../read/repository';
import { REFTABLE_HEAD, relativeWorktrees } from '../read/stored-data';
import { booleanRule, type ValueRule } from '../read/value-errors';
import { byHand, EDIT_KEY, since, type FeatureRecord, type Method } from './feature';
import { MIGRATE_REFS, REFETCH, REHASH, RELATIVE_PATHS, REPAIR_WORKTREES } from './migrations';
import { endWorktreeConfig } from './worktree-config';

const HASH_RULE: ValueRule = {
  expected: 'sha1 or sha256',
  words: ['sha1', 'sha256'],
  accepts: (value) => value === 'sha1' || value === 'sha256',
};

/** The keys under `extensions`, as Git's manual spells them. */
export const EXTENSIONS = {
  noop: {
    kind: 'extension',
    label: 'extensions.noop',
    description: 'Does nothing. It exists to test clients.',
    status: 'stable',
    support: {
      git: since('2.6.3'),
      libgit2: since('1.1'),
      'go-git': since('5.17'),
      sourcelink: since('8'),
      others: 'lacks',
    },
    recognisedBy: { by: 'key', underVersionZero: true, value: 'any' },
    turnOn: EDIT_KEY,
    turnOff: EDIT_KEY,
  },
  preciousObjects: {
    kind: 'extension',
    label: 'extensions.preciousObjects',
    description: 'Git never deletes an object, so other repositories can safely borrow from this one.',
    status: 'stable',
    support: { git: since('2.6.3'), libgit2: since('1.9'), sourcelink: since('8'), others: 'lacks' },
    recognisedBy: { by: 'key', underVersionZero: true, value: booleanRule() },
    turnOn: EDIT_KEY,
    turnOff: (repository) =>
      isSwitchedOn(repository, 'preciousObjects')
        ? {
            by: 'key',
            risk: {
              consent: 'unless-named',
              text: 'Without preciousObjects, Git may prune objects that other repositories borrow from this one.',
            },
          }
        : EDIT_KEY,
    checkbox: { gives: 'Git never deletes an object' },
  },
  partialClone: {
    kind: 'extension',
    label: 'extensions.partialClone',
    description: 'Objects may be absent, and the named remote supplies them on demand.',
    status: 'deprecated',
    replacement: 'remote.<name>.promisor',
    support: {
      git: since('2.17'),
      gitpython: ['reads'],
      sourcelink: ['reads'],
      'nerdbank.gitversioning': ['reads'],
      'head-readers': ['reads'],
      others: 'lacks',
    },
    recognisedBy: {
      by: 'key',
      underVersionZero: true,
      value: { expected: 'the name of a remote', words: [], accepts: (value) => value !== null },
      isAlsoOn: (repository) => repository.promisors.size > 0 || repository.partial(),
    },
    turnOn: byHand('A partial clone is made by "git clone --filter=blob:none".'),
    turnOff: endPartialClone,
  },
  worktreeConfig: {
    kind: 'extension',
    label: 'extensions.worktreeConfig',
    description:
      'Each worktree also reads its own config.worktree. git sparse-checkout turns this on and leaves it on.',
    status: 'stable',
    support: {
      git: since('2.20'),
      libgit2: since('1.8'),
      'go-git': since('6'),
      gitoxide: ['reads'],
      dulwich: ['lacks', ['0.21.3', 'lower-case-only'], ['0.22.1', 'reads']],
      gitpython: ['reads'],
      sourcelink: ['reads'],
      'nerdbank.gitversioning': ['reads'],
      'head-readers': ['reads'],
      others: 'lacks',
    },
    recognisedBy: { by: 'key', underVersionZero: true, value: booleanRule() },
    turnOn: { by: 'key', risk: null, movesLayoutKeys: true },
    turnOff: (repository) =>
      isSwitchedOff(repository, 'worktreeConfig') ? EDIT_KEY : endWorktreeConfig(repository),
    checkbox: { gives: 'Settings for each worktree' },
  },
  'noop-v1': {
    kind: 'extension',
    label: 'extensions.noop-v1',
    description: 'Does nothing, and needs format version 1. It exists to test clients.',
    status: 'stable',
    support: {
      git: ['lacks', ['2.29', 'version-1-only']],
      'go-git': ['lacks', ['6', 'version-1-only']],
      others: 'lacks',
    },
    recognisedBy: { by: 'key', value: 'any' },
    turnOn: EDIT_KEY,
    turnOff: EDIT_KEY,
  },
  objectFormat: {
    kind: 'extension',
    label: 'extensions.objectFormat',
    description: 'The hash that names objects: sha1 or sha256. It is fixed when the repository is made.',
    status: 'stable',
    support: {
      git: ['lacks', ['2.29', 'version-1-only']],
      libgit2: since('1.6'),
      'go-git': ['lacks', ['6', 'version-1-only']],
      gitoxide: ['reads', ['0.85', 'version-1-only']],
      dulwich: since('0.25'),
      sourcelink: since('10.0.200'),
      others: 'lacks',
    },
    recognisedBy: {
      by: 'key',
      value: HASH_RULE,
      stored: { label: 'Object format', read: ({ hash }) => hash },
    },
    turnOn: ({ hash, declaredHash }) =>
      hash === 'sha256' && declaredHash === hash
        ? { by: 'nothing', because: 'extensions.objectFormat is already set' }
        : byHand(REHASH),
    turnOff: ({ hash }) => (hash === 'sha256' ? byHand(REHASH) : EDIT_KEY),
  },
  refStorage: {
    kind: 'extension',
    label: 'extensions.refStorage',
    description:
      'How branches and tags are stored: files, reftable (Git 2.45) or <format>://<path> (Git 2.54).',
    status: 'stable',
    support: {
      git: ['lacks', ['2.44', 'version-1-only']],
      jgit: since('5.7'),
      dulwich: since('0.23.2'),
      sourcelink: since('10.0.200'),
      others: 'lacks',
    },
    recognisedBy: {
      by: 'key',
      value: {
        expected: 'files or reftable',
        words: ['files', 'reftable'],
        accepts: (value) => /^(files|reftable)($|:\/\/)/.test(value ?? ''),
      },
      stored: { label: 'Ref storage', read: ({ reftable }) => (reftable ? 'reftable' : 'files') },
    },
    turnOn: (repository) => {
      if (!repository.reftable) return MIGRATE_REFS;
      const because = 'The refs are already in a reftable store';
      return declaresReftable(repository)
        ? { by: 'nothing', because }
        : byHand(`${because}. Run "repo-format fix" to restore the key.`);
    },
    turnOff: ({ format, reftable, head }) => {
      if (format.keys.get('refStorage')?.entry.value?.includes('://'))
        return byHand('The refs are kept at the path that it names, and would all vanish.');
      return reftable || head === REFTABLE_HEAD ? MIGRATE_REFS : EDIT_KEY;
    },
  },
  compatObjectFormat: {
    kind: 'extension',
    label: 'extensions.compatObjectFormat',
    description:
      'A second hash kept beside the first. It is unfinished, and from Git 2.54 it needs a build with Rust.',
    status: 'experimental',
    support: { git: ['lacks', ['2.45', 'version-1-only']], others: 'lacks' },
    recognisedBy: { by: 'key', value: HASH_RULE },
    turnOn: byHand('compatObjectFormat is unfinished, and meant only for Git’s own developers.'),
    turnOff: byHand(
      'Git has no supported way to drop the second hash. Clone the repository with a Git that opens it.',
    ),
  },
  relativeWorktrees: {
    kind: 'extension',
    label: 'extensions.relativeWorktrees',
    description: 'Linked worktrees may be recorded by relative paths, which an older Git would prune.',
    status: 'stable',
    support: {
      git: ['lacks', ['2.48', 'version-1-only']],
      libgit2: since('1.9.4'),
      dulwich: since('1.2'),
      sourcelink: since('10.0.200'),
      others: 'lacks',
    },
    recognisedBy: { by: 'key', value: booleanRule() },
    turnOn: REPAIR_WORKTREES,
    turnOff: (repository) =>
      relativeWorktrees(repository).length
        ? REPAIR_WORKTREES
        : { by: 'key', risk: null, override: RELATIVE_PATHS, preferred: REPAIR_WORKTREES },
    checkbox: { gives: 'Worktrees that move with the repository' },
    userDefaults: [{ name: 'worktree.useRelativePaths', value: 'true', since: '2.48', reaches: 'worktree' }],
  },
  submodulePathConfig: {
    kind: 'extension',
    label: 'extensions.submodulePathConfig',
    description: 'submodule.<name>.gitdir says where each submodule keeps its git directory.',
    status: 'stable',
    support: { git: ['lacks', ['2.54', 'version-1-only']], others: 'lacks' },
    recognisedBy: { by: 'key', value: booleanRule() },
    turnOn: byHand('With Git 2.54 or newer, run "git submodule--helper migrate-gitdir-configs".'),
    turnOff: (repository) =>
      hasMovedSubmodule(repository) && !isSwitchedOff(repository, 'submodulePathConfig')
        ? byHand(
            'A submodule keeps its git directory outside modules/<name> and would not be found. Move it there first.',
          )
        : EDIT_KEY,
    userDefaults: [
      { name: 'init.defaultSubmodulePathConfig', value: 'true', since: '2.54', reaches: 'clone' },
    ],
  },
} satisfies Record<string, FeatureRecord>;

/** How a key that no record describes is removed. */
export function removeUnknownKey(name: string): Method {
  const text = `Nothing is known of what ${printable(name)} protects. Clients that do not understand it may then misread or damage the repository.`;
  return { by: 'key', risk: { text, consent: 'always' } };
}

export const UNPROMISED = explained(
  'Packs in objects/pack are marked .promisor, as in a partial clone, but no remote is set to supply absent objects',
);
export const UNPROMISED_STEPS =
  'If "git fsck" finds nothing missing, the markers are harmless and can be deleted. Otherwise set remote.<name>.promisor to true for the remote that it was cloned from, adding that remote again if it is gone.';

/** Ending a partial clone edits only the shared config, and needs a remote to fetch from. */
function endPartialClone(repository: GitRepository): Method {
  const { config, promisors, settings } = repository;
  const [elsewhere] = readPromisors(settings.filter((setting) => setting.config !== config)).values();
  if (elsewhere)
    return byHand(
      msg`The partial clone is set in ${asPath(elsewhere.config.file)}, which is left alone. Move its promisor and partialclonefilter settings to ${asPath(config.file)} first.`,
    );
  if (hasUnpromisedPacks(repository)) return byHand(msg`${UNPROMISED} ${UNPROMISED_STEPS}`);
  return promisors.size || repository.partial() ? REFETCH : EDIT_KEY;
}

function isSwitchedOn({ format }: GitRepository, name: string): boolean {
  return isTrue(format.keys.get(name)?.entry);
}

function isSwitchedOff({ format }: GitRepository, name: string): boolean {
  const key = format.keys.get(name);
  return key !== undefined && parseBoolean(key.entry.value) === false;
}

function hasMovedSubmodule({ shared }: GitRepository): boolean {
  return shared.settings.some(({ entry }) => {
    const submodule = /^submodule\.(.*)\.gitdir$/s.exec(entry.name)?.[1];
    return submodule !== undefined && !`/${entry.value}`.endsWith(`/modules/${submodule}`);
  });
}
