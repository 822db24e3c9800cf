import { dirname, join } from 'node:path';
import { child } from '../../../disk/paths';
import type { Client } from '../../../model/client';
import type { Finding } from '../../../model/finding';
import { findLeftoverLock } from '../../shared/leftovers';
import { findUnwritable } from '../../shared/unwritable';
import { readHolder } from '../client/lock';
import type { Filter } from '../read/filters';
import type { GitRepository } from '../read/repository';
import { findFilterProblem } from './filters';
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

function findLeftoverLocks(repository: GitRepository): Finding[] {
  const { gitDir, commonDir, config, refs, reftable, owner, files } = repository;
  const findings: Finding[] = [];
  const check = (folder: string, name: string, effect: string, stopsCommits: boolean): void => {
    const path = join(folder, `${name}.lock`);
    const holder = readHolder(path, files);
    if (!holder) return;
    const lock = {
      path,
      within: commonDir,
      file: config.file,
      holder: { ...holder, description: 'an unnamed process' },
      effect,
      stopsCommits,
    };
    findings.push(...findLeftoverLock(lock, files).map((finding) => ({ ...finding, owner })));
  };
  check(gitDir, 'index', '"git add" and "git commit" fail', true);
  check(gitDir, 'HEAD', '"git commit" and "git switch" fail', true);
  check(commonDir, 'config', 'the config cannot be changed', false);
  check(commonDir, 'packed-refs', 'no branch can be deleted', false);
  check(commonDir, 'shallow', '"git fetch" can fail', false);
  if (reftable) check(commonDir, 'reftable/tables.list', 'no ref can be changed', true);
  if (refs?.branch) check(commonDir, refs.branch, '"git commit" fails', true);
  for (const name of repository.looseRefNames())
    if (name.endsWith('.lock') && name !== `${refs?.branch}.lock`)
      check(commonDir, name.slice(0, -'.lock'.length), 'that ref cannot be updated', false);
  return findings;
}

/** Git replaces most files by renaming, for which only the folder must be writable. It writes the rest in place. */
function listWrittenPlaces({ gitDir, commonDir, refs, reftable, files }: GitRepository): string[] {
  const objects = child(commonDir, 'objects');
  const objectFolders = files
    .sample(objects, MAX_OBJECT_FOLDERS)
    .filter((entry) => entry.isDirectory() && entry.name !== 'info');
  const notes = ['FETCH_HEAD', 'COMMIT_EDITMSG'].map((name) => child(gitDir, name));
  const logs = [
    join(gitDir, 'logs', 'HEAD'),
    ...(refs?.branch ? [join(commonDir, 'logs', refs.branch)] : []),
  ];
  return [
    ...new Set([gitDir, commonDir]),
    objects,
    ...objectFolders.map(({ name }) => child(objects, name)),
    reftable ? child(commonDir, 'reftable') : dirname(join(commonDir, refs?.branch ?? 'refs/heads/any')),
    // These are often absent, which is quicker to ask than to try.
    ...notes.filter((path) => files.unwatched().existsUnwatched(path)),
    ...logs,
  ];
}
