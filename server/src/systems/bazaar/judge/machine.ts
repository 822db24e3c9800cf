import { child } from '../../../disk/paths';
import { createFinding, type Finding } from '../../../model/finding';
import { lockout } from '../../../model/limit';
import { asPath, explained, msg } from '../../../model/message';
import { findLeftoverLock, setAsideFix } from '../../shared/leftovers';
import { findUnwritable } from '../../shared/unwritable';
import { lockPathFor, readHolder } from '../client/lock';
import { present, type DirPart } from '../read/bzr-dir';
import type { Directory } from '../read/repository';

/** Besides its own folder and its lock, what a commit writes to in each component. */
const WRITTEN = {
  repository: ['upload', 'packs', 'indices'],
  branch: [],
  'working-tree': ['dirstate'],
};

/** What stands in the way of the client of this machine, though every format file is in order. */
export function findOnThisMachine(directory: Directory): Finding[] {
  const { dir, members } = directory;
  const findings = findMissingBranch(directory);
  const homes = [dir.bzr];
  const written: string[] = [];
  for (const { part } of members) {
    if (!present(part)) continue;
    findings.push(...findLeftovers(directory, part));
    homes.push(part.within);
    if (part.kind === 'control-dir') continue;
    written.push(part.folder, child(part.folder, 'lock'));
    for (const name of WRITTEN[part.kind]) written.push(child(part.folder, name));
  }
  return findings.concat(findUnwritable(written.length ? written : [dir.bzr], homes, dir.control.file));
}

function findLeftovers({ resolver: { files }, resolved }: Directory, part: DirPart): Finding[] {
  const { file, folder, within, kind } = part;
  const lockPath = lockPathFor(file, folder);
  const holder = readHolder(files, lockPath);
  if (holder) {
    const stopsCommits = kind !== 'control-dir' && resolved.parts.has(part);
    const lock = {
      path: child(lockPath, 'held'),
      within,
      file,
      holder,
      stopsCommits,
      effect: 'the client waits and then gives up on writing',
    };
    const locks = findLeftoverLock(lock, files).map((finding) => ({
      ...finding,
      reportedByRoot: part.dir.root,
    }));
    // Whoever holds the tree's lock may be using its limbo.
    if (holder.state !== 'dead') return locks;
  }
  if (kind !== 'working-tree') return [];
  return ['limbo', 'pending-deletion']
    .map((name) => child(folder, name))
    .filter((path) => files.existsWatchedIfPresent(path) && files.list(path).length > 0)
    .map((path) =>
      createFinding(
        'leftover-files',
        { file },
        explained(
          msg`An interrupted command left files in ${asPath(path)}, so "brz pull", "brz merge" and "brz revert" fail`,
          'Take out any that you want to keep, and move the folder aside.',
        ),
        {
          limit: { access: 'read-write', reason: 'cannot pull or revert, because of leftover files' },
          fixes: [setAsideFix(path, within)],
        },
      ),
    );
}

/** Only a shared repository is of use without a branch. */
function findMissingBranch({ dir, resolved, hasColocated }: Directory): Finding[] {
  const { branch, reference, remote, findings } = resolved;
  const isUnshared = present(dir.repository) && !dir.hasPolicyFile('shared-storage');
  if (!isUnshared || branch || reference || remote || hasColocated || findings.length || present(dir.tree))
    return [];
  const message = explained(
    'There is no branch here, and the repository is not a shared one, so the client says "Not a branch"',
    'To start an empty branch, run "brz init". If one was lost, restore .bzr/branch from a backup.',
  );
  return [
    createFinding('no-branch', { file: dir.control.file }, message, { limit: lockout('finds no branch') }),
  ];
}
