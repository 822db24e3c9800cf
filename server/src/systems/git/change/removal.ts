import type { Fix } from '../../../model/change';
import type { Client } from '../../../model/client';
import { printable } from '../../../model/text';
import { atLeast } from '../../../model/version';
import { MAX_FINDINGS } from '../judge/value-findings';
import { editOf, removeKey } from './config-edit';
import type { Config } from '../read/config';
import { parseBoolean } from '../read/config-values';
import type { ExtensionKey } from '../read/format';
import type { Repository } from '../read/repository';
import { linkedGitDirs, worktreeOf } from '../read/stored-data';
import { worktreeConfigRemoval } from '../judge/worktree-config';

/** How a key can go. `moveBack` is a config.worktree whose core.bare and core.worktree must return to the shared config. */
export type Removal =
  /** Nothing depends on it. */
  | { kind: 'safe'; moveBack?: Config }
  | { kind: 'risky'; risk: string; moveBack?: Config }
  /** Data depends on it. `way` says what to do instead; `migration` is there when a Git can do it in place. */
  | { kind: 'needed'; way: string; migration?: Migration };

export interface Migration {
  title: string;
  /** The first Git that can run it. */
  since: string;
}

export const REFS_MIGRATION: Migration = { title: 'Migrate the refs to files…', since: '2.46' };
export const PATHS_MIGRATION: Migration = { title: 'Make the worktree paths absolute…', since: '2.48' };
export const REFETCH: Migration = { title: 'Fetch every object and end the partial clone…', since: '2.36' };

export const REHASH =
  'The hash of a repository cannot be changed in place. Make a new one with "git init --object-format=<hash>" and pipe "git fast-export --all" into "git fast-import" there; every commit id changes.';
export const REFETCH_WAY =
  'Objects may be absent. With Git 2.36 or newer, run "git fetch --refetch --no-filter", check that "git rev-list --objects --all --missing=print" lists no "?", and only then remove the promisor settings.';

export function relativeWorktrees(repository: Repository): string[] {
  return linkedGitDirs(repository, repository.files).flatMap((gitDir) => {
    const worktree = worktreeOf(gitDir, repository.files);
    return worktree?.relative ? worktree.root : [];
  });
}

export function removalOf(repository: Repository, { name, known, entry, all }: ExtensionKey): Removal {
  const needed = (way: string, migration?: Migration): Removal => ({ kind: 'needed', way, migration });
  if (all.length > MAX_FINDINGS)
    return needed(`It is set ${all.length} times; remove the repeats by hand first.`);
  const off = parseBoolean(entry.value) === false;
  switch (known?.name) {
    case undefined:
      return {
        kind: 'risky',
        risk: `Nothing is known of what ${printable(name)} protects. Clients that do not understand it may then misread or damage the repository.`,
      };
    case 'worktreeConfig':
      if (off) break;
      return worktreeConfigRemoval(repository);
    case 'objectFormat':
      if (repository.hash === 'sha256') return needed(REHASH);
      break;
    case 'refStorage':
      if (entry.value?.includes('://'))
        return needed('The refs are kept at the path that it names, and would all vanish.');
      if (!repository.reftable) break;
      return needed(
        'The refs are in a reftable store. With Git 2.46 or newer, run "git refs migrate --ref-format=files".',
        REFS_MIGRATION,
      );
    case 'partialClone':
      if (repository.partial()) return needed(REFETCH_WAY, REFETCH);
      break;
    case 'relativeWorktrees':
      if (!relativeWorktrees(repository).length) break;
      return needed(
        'An older Git would prune the worktrees that use relative paths. With Git 2.48 or newer, first run "git worktree repair --no-relative-paths" with the path of each.',
        PATHS_MIGRATION,
      );
    case 'submodulePathConfig': {
      const moved = repository.shared.settings.some(({ entry: other }) => {
        const submodule = /^submodule\.(.*)\.gitdir$/s.exec(other.name)?.[1];
        return submodule !== undefined && !`/${other.value}`.endsWith(`/modules/${submodule}`);
      });
      if (off || !moved) break;
      return needed(
        'A submodule keeps its git directory outside modules/<name> and would not be found. Move it there first.',
      );
    }
    case 'compatObjectFormat':
      return needed(
        'Git has no supported way to drop the second hash. Clone the repository with a Git that opens it.',
      );
  }
  return { kind: 'safe' };
}

export function canRun(client: Client, since: string): boolean {
  return client.origin === 'installed' && atLeast(client.version, since);
}

/** The ways to be rid of a key. Deleting its line is among them only when no data depends on it. */
export function removalFixes(
  repository: Repository,
  key: ExtensionKey,
  removal: Removal,
  installed: Client,
): Fix[] {
  const { config, commonDir, sound } = repository;
  if (!sound || key.config !== config) return [];
  if (removal.kind === 'needed') {
    const { migration } = removal;
    if (!migration || !canRun(installed, migration.since)) return [];
    return [{ title: migration.title, request: { kind: 'disable', name: key.name } }];
  }
  if (removal.moveBack)
    return [{ title: `Remove extensions.${key.name}…`, request: { kind: 'disable', name: key.name } }];
  const harmless =
    'No stored data depends on it, but clients that it kept out can then write to the repository.';
  const pruning = 'Git may then prune objects that other repositories borrow from this one.';
  return [
    {
      title: `Remove extensions.${printable(key.name)}`,
      safety: 'risky',
      risk: removal.kind === 'risky' ? removal.risk : key.name === 'preciousObjects' ? pruning : harmless,
      get edit() {
        return editOf(config, commonDir, removeKey(config.text, key.entry.name));
      },
    },
  ];
}
