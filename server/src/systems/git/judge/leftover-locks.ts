import { child, descendant } from '../../../disk/paths';
import type { Finding } from '../../../model/finding';
import { findLeftoverLock } from '../../shared/leftovers';
import { readHolder } from '../client/lock';
import type { GitRepository } from '../read/repository';

/** A file that Git creates exclusively, and what fails for as long as it is there. */
interface LockPlace {
  path: string;
  effect: string;
  stopsCommits?: boolean;
  /** What the holder writes beside it. */
  companion?: string;
}

/** Under `core.lockfilePid`, this file beside a lock names its holder. */
const PID_SUFFIX = '~pid.lock';
const NO_BRANCH_DELETION = 'no branch can be deleted';

export function findLeftoverLocks(repository: GitRepository): Finding[] {
  const { commonDir, config, owner, reftable, files } = repository;
  const places = [
    ...listFileLocks(repository),
    ...(reftable ? listReftableLocks(repository) : listRefLocks(repository)),
  ];
  return places.flatMap(({ path, effect, stopsCommits = false, companion }) => {
    const holder = readHolder(path, files);
    if (!holder) return [];
    const companions = [companion ?? path, path.replace(/\.lock$/, PID_SUFFIX)].filter(
      (other) => other !== path && files.existsWatchedIfPresent(other),
    );
    const lock = {
      path,
      companions,
      within: commonDir,
      file: config.file,
      holder: { ...holder, description: 'an unnamed process' },
      effect,
      stopsCommits,
    };
    return findLeftoverLock(lock, files).map((finding) => ({ ...finding, reportedByRoot: owner }));
  });
}

function listFileLocks({ gitDir, commonDir }: GitRepository): LockPlace[] {
  return [
    { path: child(gitDir, 'index.lock'), effect: '"git add" and "git commit" fail', stopsCommits: true },
    { path: child(commonDir, 'config.lock'), effect: 'the config cannot be changed' },
    { path: child(commonDir, 'shallow.lock'), effect: '"git fetch" can fail' },
    { path: child(commonDir, 'gc.pid.lock'), effect: '"git gc" fails' },
  ];
}

function listRefLocks({ gitDir, commonDir, refs, looseRefNames, files }: GitRepository): LockPlace[] {
  const packedLock = child(commonDir, 'packed-refs.lock');
  const packedNew = child(commonDir, 'packed-refs.new');
  const branchLock = refs?.branch && `${refs.branch}.lock`;
  const otherLocks = looseRefNames().filter(
    (name) => name.endsWith('.lock') && !name.endsWith(PID_SUFFIX) && name !== branchLock,
  );
  return [
    { path: child(gitDir, 'HEAD.lock'), effect: '"git commit" and "git switch" fail', stopsCommits: true },
    // The new file is created exclusively too, so it stops Git even once the lock has been removed.
    files.existsWatchedIfPresent(packedLock)
      ? { path: packedLock, effect: NO_BRANCH_DELETION, companion: packedNew }
      : { path: packedNew, effect: NO_BRANCH_DELETION },
    ...(branchLock
      ? [{ path: descendant(commonDir, branchLock), effect: '"git commit" fails', stopsCommits: true }]
      : []),
    ...otherLocks.map((name) => ({
      path: descendant(commonDir, name),
      effect: 'that ref cannot be updated',
    })),
  ];
}

/** Reftable locks no single ref. A linked worktree keeps its HEAD in tables of its own. */
function listReftableLocks({ gitDir, commonDir }: GitRepository): LockPlace[] {
  return [...new Set([commonDir, gitDir])].map((dir) => ({
    path: descendant(dir, 'reftable/tables.list.lock'),
    effect: dir === commonDir ? 'no branch or tag can be changed' : '"git commit" and "git switch" fail',
    stopsCommits: true,
  }));
}
