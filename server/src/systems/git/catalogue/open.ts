import type { Files } from '../../../disk/read';
import type { Location } from '../read/location';
import { readRepository, type GitRepository } from '../read/repository';
import { spellExtension } from './features';

/** Reads a repository, with its extensions named as the catalogue spells them. */
export function openRepository(location: Location, files: Files): GitRepository {
  return readRepository(location, files, spellExtension);
}
