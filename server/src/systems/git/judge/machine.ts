import { dirname } from 'node:path';
import { child, descendant } from '../../../disk/paths';
import type { Client } from '../../../model/client';
import type { Finding } from '../../../model/finding';
import { findUnwritable } from '../../shared/unwritable';
import type { Filter } from '../read/filters';
import type { GitRepository } from '../read/repository';
import { findFilterProblem } from './filters';
import { findLeftoverLocks } from './leftover-locks';
import { findBrokenGitmodules } from './submodules';

const MAX_OBJECT_FOLDERS = 300;

/** What stands in the way of the Git of this machine, though the repository itself is in order. */
export function findOnThisMachine(
  repository: GitRepository,
  filters: Filter[],
  installed: Client,
): Finding[] {
  const { gitDir, commonDir, config } = repository;
  return [
    ...filters.flatMap((filter) => findFilterProblem(filter, repository, installed) ?? []),
    ...findBrokenGitmodules(repository),
    ...findLeftoverLocks(repository),
    ...findUnwritable(listWrittenPlaces(repository), [gitDir, commonDir], config.file),
  ];
}

/** Git replaces most files by renaming, for which only the folder must be writable. It writes the rest in place. */
function listWrittenPlaces({ gitDir, commonDir, refs, reftable, files }: GitRepository): string[] {
  const objects = child(commonDir, 'objects');
  const objectFolders = files
    .sample(objects, MAX_OBJECT_FOLDERS)
    .filter((entry) => entry.isDirectory() && entry.name !== 'info');
  const notes = ['FETCH_HEAD', 'COMMIT_EDITMSG'].map((name) => child(gitDir, name));
  const logs = [
    descendant(gitDir, 'logs/HEAD'),
    ...(refs?.branch ? [descendant(commonDir, `logs/${refs.branch}`)] : []),
  ];
  return [
    ...new Set([gitDir, commonDir]),
    objects,
    ...objectFolders.map(({ name }) => child(objects, name)),
    reftable
      ? child(commonDir, 'reftable')
      : dirname(descendant(commonDir, refs?.branch ?? 'refs/heads/any')),
    // These are often absent, which is quicker to ask than to try.
    ...notes.filter((path) => files.unwatched().existsWatchedIfPresent(path)),
    ...logs,
  ];
}
