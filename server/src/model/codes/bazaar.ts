import type { CodeInfo } from './info';

export const BAZAAR_CODES = {
  'unknown-necessity': {
    severity: 'warning',
    summary: 'A flag has a necessity that released clients do not know.',
    explanation:
      'Clients know `optional` and `required`, and treat every other word as `required`. `write-required`, `read-optional` and `client-read-optional` were proposed and never released; a declared client can list them as understood.',
  },
  'unknown-marker': {
    severity: 'error',
    summary: 'The first line of a format file is not a known marker.',
    explanation:
      'It is a typo, or comes from a newer client or a plugin. Declare a plugin format in `.repo-format.json`. The fix offers the nearest marker, and asks first if the numbers differ: a wrong marker makes the client misread the data.',
  },
  'retired-marker': {
    severity: 'error',
    summary: 'The format is one that current clients no longer open.',
    explanation:
      'Development formats were dropped after a few releases. Upgrade the directory with the old bzr that the message names.',
  },
  'unsupported-format': {
    severity: 'error',
    summary: 'The client does not open this known format.',
    explanation: 'It is too old, or lacks or has disabled the plugin that the message names.',
  },
  'misplaced-marker': {
    severity: 'error',
    summary: "A format file holds another component's marker.",
    explanation:
      'A file was copied over the wrong one. The fix offers the markers that go with the other components, and asks first.',
  },
  'empty-marker': {
    severity: 'error',
    summary: 'A format file is empty.',
    explanation:
      'A crash or a full disk can leave it so. Restore it from a copy if you can. The fix offers the markers that go with the other components; any flags that the file had are not known.',
  },
  'missing-marker': {
    severity: 'error',
    summary: 'A component has no format file, or the file has no marker.',
    explanation:
      'The client behaves as if the component were not there. Where it can still open the rest, this is a warning.',
  },
  'final-newline': {
    severity: 'error',
    summary: 'A final newline was lost or added.',
    explanation:
      'The newline is part of the marker. Three old markers have none, and "insert final newline" breaks those. The safe fix restores what the marker needs. After a flag the client accepts either, and this is a hint.',
  },
  'flags-unsupported': {
    severity: 'error',
    summary: 'A format that cannot carry flags has some.',
    explanation:
      "Weave and knit 1 repositories, format 3 trees and all-in-one directories have no room for flags. Breezy's own API writes one there all the same, and the directory then no longer opens. Remove the flags, convert, and set them again.",
  },
  'draft-syntax': {
    severity: 'warning',
    summary: 'A flag is written in a syntax that was never adopted.',
    explanation:
      '`optional feature git` and `optional a, b` each name one feature with a space in it, and a `[features]` section stops the client. The fix writes one `<necessity> <name>` line per feature.',
  },
  'invalid-feature-name': {
    severity: 'warning',
    summary: "A feature's name is empty or holds a space.",
    explanation: 'No client or plugin can register such a name, so the flag can never be provided.',
  },
  'rebase-in-progress': {
    severity: 'information',
    summary: 'A rebase has stopped on a conflict.',
    explanation:
      'The rewrite plugin sets `write-required rebase-v1` until `brz rebase-continue` or `brz rebase-abort`. Clients without the plugin cannot open the tree meanwhile.',
  },
  'deprecated-format': {
    severity: 'information',
    summary: 'The format has been replaced.',
    explanation:
      'It still opens. The action shows the plan of a conversion to `2a`, with who would lose access. For formats that the client itself warns about, this is a warning.',
  },
  'incompatible-location': {
    severity: 'warning',
    summary: "A local parent, push or bound location cannot take this branch's revisions.",
    explanation:
      'Revisions move from plain to rich-root repositories, never back, so a `2a` branch cannot push to a `pack-0.92` trunk. Convert the other side.',
  },
  'incompatible-stacking': {
    severity: 'error',
    summary: 'A stacked branch and its base have repository formats that do not stack.',
    explanation: 'This follows when only one of the two is converted. Convert the other to the same format.',
  },
  'bad-tip': {
    severity: 'error',
    summary: "A branch's `last-revision` file is empty or malformed.",
    explanation:
      'The client crashes on it. A changed line end or encoding has a safe fix. Otherwise the revisions are still in the repository; restore the file from another copy of the branch.',
  },
  'duplicate-key': {
    severity: 'error',
    summary: 'A key is set twice in `branch.conf`.',
    explanation:
      'The client refuses the whole file. The fixes comment out one of the two; that is safe when both have the same value.',
  },
  'bad-boolean': {
    severity: 'warning',
    summary: 'A setting in `branch.conf` is not a boolean.',
    explanation:
      'The client takes it as unset. Clients before bzr 2.2 accept only `True` and `False`, which matters when one is a target.',
  },
  'ignored-setting': {
    severity: 'warning',
    summary: '`strict_history` has no effect.',
    explanation: 'It was the name in the proposal. Clients read `append_revisions_only`.',
  },
  'bound-without-location': {
    severity: 'warning',
    summary: 'A branch is marked as bound, but to nothing.',
    explanation: 'Commits stay local. Run `brz bind LOCATION`, or set `bound = False`.',
  },
  'unsupported-setting': {
    severity: 'warning',
    summary: "The branch's format cannot honour a setting.",
    explanation:
      'Append-only history, and binding through `branch.conf`, need branch format 6. Stacking needs format 7.',
  },
  'conversion-running': {
    severity: 'information',
    summary: 'A conversion is under way.',
    explanation: 'The directory is not judged or changed until it ends.',
  },
  'interrupted-conversion': {
    severity: 'error',
    summary: 'A conversion was cut off.',
    explanation:
      'The directory may be half converted. The fix puts back the backup that was made first, for a shared repository and all its branches, and keeps the half-converted state beside it.',
  },
  'no-branch': {
    severity: 'error',
    summary: 'The control directory has no branch, and is no shared repository.',
    explanation:
      'The client answers "Not a branch". If a branch was lost, its revisions may still be in the repository.',
  },
  'leftover-files': {
    severity: 'warning',
    summary: 'An interrupted command left files in `.bzr/checkout/limbo` or `pending-deletion`.',
    explanation:
      'Commands that change the working tree, such as `pull` and `revert`, fail until the folder is gone. It may hold the only copy of a file, so the fix moves it aside.',
  },
} satisfies Record<string, CodeInfo>;
