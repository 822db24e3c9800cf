import { join } from 'node:path';
import type { FileEdit, Fix } from '../../../model/change';
import type { Client } from '../../../model/client';
import { printable } from '../../../model/text';
import { lazyFix, MAX_FINDINGS } from '../../shared/findings';
import {
  PATHS_MIGRATION,
  REFETCH,
  REFETCH_WAY,
  REFS_MIGRATION,
  REHASH,
  type Migration,
} from '../catalogue/migrations';
import { canRun } from '../client/run';
import type { Config } from '../read/config';
import { editOf, removeKey } from '../read/config-edit';
import { parseBoolean } from '../read/config-values';
import type { ExtensionKey } from '../read/format';
import type { Repository } from '../read/repository';
import { linkedGitDirs, REFTABLE_HEAD, worktreeOf } from '../read/stored-data';
import { LAYOUT_KEYS, obstacleIn, SPARSE_KEYS, worktreeConfigsInUse } from './worktree-config';

/** How a key can go. `moveBack` is a config.worktree whose core.bare and core.worktree must return to the shared config. */
export type Removal =
  /** Nothing depends on it. */
  | { kind: 'safe'; moveBack?: Config }
  | { kind: 'risky'; risk: string; moveBack?: Config }
  /** Data depends on it. `way` says what to do instead; `migration` is there when a Git can do it in place. */
  | { kind: 'needed'; way: string; migration?: Migration };

export function relativeWorktrees(repository: Repository): string[] {
  return linkedGitDirs(repository, repository.files).flatMap((gitDir) => {
    const worktree = worktreeOf(gitDir, repository.files);
    return worktree?.relative ? worktree.root : [];
  });
}

/** How extensions.worktreeConfig can go while it is true. */
function worktreeConfigRemoval(repository: Repository): Removal {
  // Settings that Git does not heed now must not come into force by moving.
  const mainFile = repository.own && join(repository.commonDir, 'config.worktree');
  let moveBack: Config | undefined;
  let leftover: string | undefined;
  for (const { file, config } of worktreeConfigsInUse(repository)) {
    if (!config) return { kind: 'needed', way: `${file} cannot be read. Fix or empty it first.` };
    const way = obstacleIn(repository, config, file === mainFile);
    if (way) return { kind: 'needed', way };
    if (config.entries.some(({ name }) => LAYOUT_KEYS.includes(name))) moveBack = config;
    if (config.entries.some(({ name }) => SPARSE_KEYS.includes(name))) leftover ??= file;
  }
  if (!leftover) return { kind: 'safe', moveBack };
  const risk = `Git will stop reading the lines that turn sparse checkout off, such as those in ${leftover}. They stay in place, and matter only if another config, such as your global one, turns it on.`;
  return { kind: 'risky', risk, moveBack };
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
      if (!repository.reftable && repository.head !== REFTABLE_HEAD) break;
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
    return [
      {
        title: `Remove extensions.${key.name}, and move its layout settings back to the config…`,
        request: { kind: 'disable', name: key.name },
      },
    ];
  const harmless =
    'No stored data depends on it, but clients that it kept out can then write to the repository.';
  const pruning = 'Git may then prune objects that other repositories borrow from this one.';
  const risk = removal.kind === 'risky' ? removal.risk : key.name === 'preciousObjects' ? pruning : harmless;
  const edit = (): FileEdit => editOf(config, commonDir, removeKey(config.text, key.entry.name));
  return [lazyFix(`Remove extensions.${printable(key.name)}`, 'risky', edit, risk)];
}
