import type { CodeInfo } from './info';

export const MERCURIAL_CODES = {
  'corrupt-requires': {
    severity: 'error',
    summary: 'A line of a Mercurial `requires` file is not one bare name.',
    explanation:
      'The file has no comments, quotes, separators or includes, and hg refuses the repository for any of them. Where the line holds known names, a fix leaves only those.',
  },
  'misspelled-requirement': {
    severity: 'error',
    summary: 'A Mercurial requirement is close to a known name, or is the name of its setting.',
    explanation:
      'hg refuses every name that it does not know. The fix is a guess, so it is not part of fix-all. A name that differs in its version number is taken for a newer format, never for a typo.',
  },
  'removed-requirement': {
    severity: 'error',
    summary: 'This hg no longer reads a requirement that older releases wrote.',
    explanation:
      'A newer hg will not help. Open the repository with a release that reads it, and make a new copy with `hg clone --pull`. Keep the old one for its secret changesets, shelves and uncommitted work.',
  },
  'lost-requirement': {
    severity: 'error',
    summary: 'The data on disk is in a format that `requires` does not list.',
    explanation:
      'A line was deleted, so hg stops, or misreads the history or the working copy. The fix puts the line back. When all the requirements are gone, restore the file from a backup. Bookmarks that hg merely does not see are a warning.',
  },
  'contradicted-requirement': {
    severity: 'error',
    summary: '`requires` lists a format that the data on disk is not in.',
    explanation:
      'Adding a line converts nothing. Remove it, then use the checkbox or `repo-format enable`, which have hg convert the data. From 6.4.4, hg converts a dirstate by itself, and nothing is reported.',
  },

  'share-safe-mismatch': {
    severity: 'error',
    summary: 'A Mercurial share and its source disagree on `share-safe`.',
    explanation:
      'The source was switched after the share was made. The fix has hg bring the share into line, which changes only its `.hg/requires`.',
  },
  'outdated-share': {
    severity: 'warning',
    summary:
      'A Mercurial share lacks a requirement that its source has gained, or keeps one that it has dropped.',
    explanation:
      'Without `share-safe`, a share keeps the list that it was made with, so a client that cannot read the store is let in, or the share writes a format that the source has left. Add or remove the line, or enable `share-safe` in the source.',
  },
  'relative-sharedpath': {
    severity: 'warning',
    summary: '`.hg/sharedpath` is relative, but the requirement is `shared`.',
    explanation:
      'hg counts the path from the folder that it is run in, so the share opens from its root and nowhere else. The fix writes the absolute path.',
  },
  'untrusted-config': {
    severity: 'information',
    summary: 'hg passes over a configuration file that belongs to another user.',
    explanation:
      'Its settings do not count, and that includes extensions. If you trust its owner, add the name to `trusted.users` in your own hgrc.',
  },
} satisfies Record<string, CodeInfo>;
