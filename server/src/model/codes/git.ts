import type { CodeInfo } from './info';

export const GIT_CODES = {
  'bad-value': {
    severity: 'error',
    summary: 'A key in a Git config has a value that Git cannot read.',
    explanation:
      'Git stops at a bad format version, extension value or start-up setting, even when a later line overrides it. A value that stops `git log` but not `git status` is a warning. For `objectFormat` and `refStorage` the fix offers only the value that the stored data has.',
  },
  'unknown-version': {
    severity: 'error',
    summary: '`core.repositoryformatversion` is above 1.',
    explanation:
      'No known Git writes or reads such a version. If it was typed by mistake, the fix sets it to 1 after you confirm.',
  },
  'needs-version-1': {
    severity: 'error',
    summary: 'A Git extension that needs format version 1 is set under version 0.',
    explanation:
      'A Git that knows the extension refuses the repository, and an older one ignores the key. Raise the version, or remove the key if no data depends on it.',
  },
  'config-contradicts-data': {
    severity: 'error',
    summary: 'A Git config does not describe the data beside it.',
    explanation:
      'The objects use another hash, or the refs another storage, than the config selects. Git opens the repository and misreads it. The fix makes the config match the data. A worktree with a relative path and no `relativeWorktrees` key is a warning: it works until an older Git prunes it. So are `.promisor` packs with no promisor remote: objects may be absent, with nothing to supply them. A `core.bare` or `core.worktree` that contradicts the layout is an error.',
  },
  'ignored-setting': {
    severity: 'warning',
    summary: 'Git passes over a key that was meant to count.',
    explanation:
      'The key is misspelt, comes before any section or in an included file, or the config has no format version. The repository opens, but without what the key asks for.',
  },
  'not-a-repository': {
    severity: 'error',
    summary: 'A git directory lacks a valid `HEAD`, or its `objects` or `refs` folder.',
    explanation:
      'Git passes over the folder and uses a repository further up, if there is one. Restore what the message names.',
  },
  'stray-ref': {
    severity: 'warning',
    summary: 'A file under `refs` is a sync service’s copy, or some other stray.',
    explanation:
      'Git takes every file there for a ref, and fails on one such as `master 2` when it fetches or packs. The fix moves it out after you confirm, and keeps any commits that only it led to. The first 2,000 loose refs are looked at, and 50 of them are read.',
  },
  'interrupted-change': {
    severity: 'error',
    summary: 'A change to a Git repository was cut off before it had been checked.',
    explanation:
      'The refs, the index and the config were copied first, to `repo-format.pending` in the git directory. One fix puts that copy back and keeps what it replaces; the other leaves the repository as it is.',
  },
  'bad-index': {
    severity: 'error',
    summary: 'Git cannot read the index.',
    explanation:
      'History is unharmed, but every command that looks at the working tree fails. The fix sets the index aside and rebuilds it from `HEAD`. It asks first, because what was staged must be staged again; that text is kept under `refs/rescued/`. An index that a newer client may have written is not rebuilt.',
  },
  'untrusted-owner': {
    severity: 'error',
    summary: 'Git refuses the repository, because it belongs to another user.',
    explanation:
      "A repository's config and hooks name programs, so its owner could have Git run them as you. This is common in containers and on shared drives. If you trust the owner, the fix adds exactly this path to your global `safe.directory`. Tools that use libgit2 refuse it too, and may say only that no repository was found.",
  },
  'bare-repository-refused': {
    severity: 'error',
    summary: 'With `safe.bareRepository = explicit`, Git opens a bare repository only when it is named.',
    explanation:
      'Pass `--git-dir` or set `GIT_DIR`, or change the setting in the file that the message names.',
  },
  'broken-ref': {
    severity: 'warning',
    summary: 'A ref names a commit that is gone or damaged.',
    explanation:
      'Most commands work, but `git fetch` and `git gc` fail. The message names a cure that moves no ref, if there is one. Otherwise the fix goes back to the last whole commit that a reflog or `packed-refs` names, or moves out a ref that has none.',
  },
  'damaged-cache': {
    severity: 'error',
    summary: 'The commit graph or the multi-pack index is damaged.',
    explanation:
      'Both are caches, which Git can do without and can rebuild, so the fix sets the damaged one aside. It is a warning where Git only complains, or where only some commands fail. Damage that the probe does not meet is looked for by `explain` and by `fix --code damaged-cache`, which have Git verify the whole cache.',
  },
  'unusable-filter': {
    severity: 'warning',
    summary:
      'The attributes name a filter that Git silently leaves out, or that it cannot run and no file uses yet.',
    explanation:
      'A clone gets `.gitattributes`, but neither the definition of a filter nor its program. Without Git LFS the large files are only pointers, and without git-crypt new secrets are staged in plain text.',
  },
  'user-default': {
    severity: 'information',
    summary: 'A feature that some clients cannot open comes from your own Git settings.',
    explanation:
      'Changing this repository does not change the next clone. The message names the setting and its file, and prints the command that ends it.',
  },
} satisfies Record<string, CodeInfo>;
