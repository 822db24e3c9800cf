import { imperative } from '../../../model/message';
import type { Migration, Override } from './feature';
import { insistOn, keep } from './settings';

/** Before 2.48 a migration drops reflogs. From then until this release, it zeroes their old ids and garbles their names. */
export const KEEPS_REFLOGS_SINCE = '2.51.1';

export const MIGRATE_REFS: Migration = {
  by: 'migration',
  of: 'refs',
  title: imperative('Migrate', 'the refs to files'),
  since: '2.46',
  steps: `The refs are in a reftable store. With Git ${KEEPS_REFLOGS_SINCE} or newer, run "git refs migrate --ref-format=files".`,
};

export const REPAIR_WORKTREES: Migration = {
  by: 'migration',
  of: 'worktree-paths',
  title: imperative('Make', 'the worktree paths absolute'),
  since: '2.48',
  steps:
    'An older Git would prune the worktrees that use relative paths. With Git 2.48 or newer, first run "git worktree repair --no-relative-paths" with the path of each.',
};

export const REFETCH: Migration = {
  by: 'migration',
  of: 'objects',
  title: imperative('Fetch', 'every object and end the partial clone'),
  since: '2.36',
  steps:
    'Objects may be absent. With Git 2.36 or newer, run "git fetch --refetch --no-filter", check that "git rev-list --objects --all --missing=print" lists no "?", and only then remove the promisor settings.',
};

export const RELATIVE_PATHS = keep('worktree.useRelativePaths', false);
/** Without it, Git records each worktree that it adds, moves or repairs by an absolute path. */
export const KEEP_RELATIVE_PATHS = insistOn('worktree.useRelativePaths', true);

export const REHASH =
  'The hash of a repository cannot be changed in place. Make a new one with "git init --object-format=<hash>" and pipe "git fast-export --all" into "git fast-import" there; every commit id changes.';

export const RENAME_PACKS: Migration = {
  by: 'migration',
  of: 'pack-names',
  title: imperative('Give', 'the packs their usual names'),
  since: '2.9',
  steps: 'Run "git repack -a -d -k", which puts all their objects into one pack with the usual name.',
};

export const PACK_LOOSE_OBJECTS: Override = {
  setting: 'maintenance.loose-objects.enabled',
  undoing: 'true',
  value: 'false',
  impliedBy: 'maintenance.strategy',
  impliedWhen: 'incremental',
};
