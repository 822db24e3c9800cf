import type { Files } from '../../../disk/read';
import { locate, otherWorktreeRoots } from '../read/locate';
import type { Location } from '../read/location';
import { readRepository, type GitRepository } from '../read/repository';
import { spellExtension } from './features';

/** Reads a repository, with its extensions named as the catalogue spells them. */
export function openRepository(location: Location, files: Files): GitRepository {
  return readRepository(location, files, spellExtension);
}

/** Nothing if no git directory can be found from `root`. */
export function openRepositoryAt(root: string, files: Files): GitRepository | undefined {
  const location = locate(root, files);
  return location && 'gitDir' in location ? openRepository(location, files) : undefined;
}

/** This repository as each of its worktrees has it, this one first. One whose folder is gone is left out. */
export function openWorktrees(repository: GitRepository): GitRepository[] {
  const { root, owner, commonDir, files } = repository;
  const others = new Set([...otherWorktreeRoots(root, files), ...(owner ? [owner] : [])]);
  return [repository, ...[...others].flatMap((other) => openRepositoryAt(other, files) ?? [])].filter(
    (worktree) => worktree.commonDir === commonDir,
  );
}
