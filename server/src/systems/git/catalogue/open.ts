import type { Files } from '../../../disk/read';
import { locate } from '../read/locate';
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
