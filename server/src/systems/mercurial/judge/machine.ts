import { join } from 'node:path';
import type { Files } from '../../../disk/read';
import { createFinding, type Finding } from '../../../model/finding';
import { asPath, explained, msg } from '../../../model/message';
import { findLeftoverLock } from '../../shared/leftovers';
import { findUnwritable } from '../../shared/unwritable';
import { findOwner, type HgRepository } from '../read/repository';
import { listHeldLocks } from './interruption-findings';

/** What stands in the way of the hg of this machine, though the repository itself is in order. */
export function findOnThisMachine(repository: HgRepository, untrusted: string[], files: Files): Finding[] {
  const { hg, base = hg, requirements } = repository;
  const file = join(hg, 'requires');
  const store = requirements.has('store') ? join(base, 'store') : base;
  // hg appends to a revlog in place, and replaces most other files by renaming.
  const inStore = ['', 'data', '00changelog.i', '00changelog.d', '00manifest.i', '00manifest.d'];
  const effect = 'hg waits and then gives up on every write';
  return [
    ...listHeldLocks(repository, files).flatMap((lock) =>
      findLeftoverLock(
        { ...lock, file: join(lock.within, 'requires'), effect, stopsCommits: true },
        files,
      ).map((finding) => ({ ...finding, reportedByRoot: findOwner(repository, lock.within) })),
    ),
    ...findUnwritable([hg, ...inStore.map((name) => join(store, name))], [hg, base], file),
    ...untrusted.map((path): Finding =>
      createFinding(
        'untrusted-config',
        { file: path },
        explained(
          msg`hg does not trust ${asPath(path)}, which belongs to another user, so its settings and extensions do not count`,
          'If you trust that user, add the name to trusted.users in your own hgrc.',
        ),
      ),
    ),
  ];
}
