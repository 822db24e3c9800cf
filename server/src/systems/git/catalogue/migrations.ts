export interface Migration {
  title: string;
  /** The first Git that can run it. */
  since: string;
}

export const REFS_MIGRATION: Migration = { title: 'Migrate the refs to files…', since: '2.46' };
export const PATHS_MIGRATION: Migration = { title: 'Make the worktree paths absolute…', since: '2.48' };
export const REFETCH: Migration = { title: 'Fetch every object and end the partial clone…', since: '2.36' };

export const REHASH =
  'The hash of a repository cannot be changed in place. Make a new one with "git init --object-format=<hash>" and pipe "git fast-export --all" into "git fast-import" there; every commit id changes.';
export const REFETCH_WAY =
  'Objects may be absent. With Git 2.36 or newer, run "git fetch --refetch --no-filter", check that "git rev-list --objects --all --missing=print" lists no "?", and only then remove the promisor settings.';
