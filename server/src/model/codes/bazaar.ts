import type { CodeInfo, Severity } from '../../model/finding';

const code = (severity: Severity, summary: string, explanation: string): CodeInfo => ({
  severity,
  summary,
  explanation,
});

export const BAZAAR_CODES = {
  'unknown-necessity': code(
    'warning',
    'A flag has a necessity that released clients do not know.',
    'Clients know `optional` and `required`, and treat every other word as `required`. `write-required`, `read-optional` and `client-read-optional` were proposed and never released; a declared client can list them as understood.',
  ),
  'unknown-marker': code(
    'error',
    'The first line of a format file is not a known marker.',
    'It is a typo, or comes from a newer client or a plugin. Declare a plugin format in `.repo-format.json`. The fix offers the nearest marker, and asks first if the numbers differ: a wrong marker makes the client misread the data.',
  ),
  'retired-marker': code(
    'error',
    'The format is one that current clients no longer open.',
    'Development formats were dropped after a few releases. Upgrade the directory with the old bzr that the message names.',
  ),
  'unsupported-format': code(
    'error',
    'The client does not open this known format.',
    'It is too old, or lacks or has disabled the plugin that the message names.',
  ),
  'misplaced-marker': code(
    'error',
    "A format file holds another component's marker.",
    'A file was copied over the wrong one. The fix offers the markers that go with the other components, and asks first.',
  ),
  'empty-marker': code(
    'error',
    'A format file is empty.',
    'A crash or a full disk can leave it so. Restore it from a copy if you can. The fix offers the markers that go with the other components; any flags that the file had are not known.',
  ),
  'missing-marker': code(
    'error',
    'A component has no format file, or the file has no marker.',
    'The client behaves as if the component were not there. Where it can still open the rest, this is a warning.',
  ),
  'final-newline': code(
    'error',
    'A final newline was lost or added.',
    'The newline is part of the marker. Three old markers have none, and "insert final newline" breaks those. The safe fix restores what the marker needs. After a flag the client accepts either, and this is a hint.',
  ),
  'flags-unsupported': code(
    'error',
    'A format that cannot carry flags has some.',
    "Weave and knit 1 repositories, format 3 trees and all-in-one directories have no room for flags. Breezy's own API writes one there all the same, and the directory then no longer opens. Remove the flags, convert, and set them again.",
  ),
  'draft-syntax': code(
    'warning',
    'A flag is written in a syntax that was never adopted.',
    '`optional feature git` and `optional a, b` each name one feature with a space in it, and a `[features]` section stops the client. The fix writes one `<necessity> <name>` line per feature.',
  ),
  'invalid-feature-name': code(
    'warning',
    "A feature's name is empty or holds a space.",
    'No client or plugin can register such a name, so the flag can never be provided.',
  ),
  'rebase-in-progress': code(
    'information',
    'A rebase has stopped on a conflict.',
    'The rewrite plugin sets `write-required rebase-v1` until `brz rebase-continue` or `brz rebase-abort`. Clients without the plugin cannot open the tree meanwhile.',
  ),
  'deprecated-format': code(
    'information',
    'The format has been replaced.',
    'It still opens. The action shows the plan of a conversion to `2a`, with who would lose access. For formats that the client itself warns about, this is a warning.',
  ),
  'incompatible-location': code(
    'warning',
    "A local parent, push or bound location cannot take this branch's revisions.",
    'Revisions move from plain to rich-root repositories, never back, so a `2a` branch cannot push to a `pack-0.92` trunk. Convert the other side.',
  ),
  'incompatible-stacking': code(
    'error',
    'A stacked branch and its base have repository formats that do not stack.',
    'This follows when only one of the two is converted. Convert the other to the same format.',
  ),
  'bad-tip': code(
    'error',
    "A branch's `last-revision` file is empty or malformed.",
    'The client crashes on it. A changed line end or encoding has a safe fix. Otherwise the revisions are still in the repository; restore the file from another copy of the branch.',
  ),
  'duplicate-key': code(
    'error',
    'A key is set twice in `branch.conf`.',
    'The client refuses the whole file. The fixes comment out one of the two; that is safe when both have the same value.',
  ),
  'bad-boolean': code(
    'warning',
    'A setting in `branch.conf` is not a boolean.',
    'The client takes it as unset. Clients before bzr 2.2 accept only `True` and `False`, which matters when one is a target.',
  ),
  'ignored-setting': code(
    'warning',
    '`strict_history` has no effect.',
    'It was the name in the proposal. Clients read `append_revisions_only`.',
  ),
  'bound-without-location': code(
    'warning',
    'A branch is marked as bound, but to nothing.',
    'Commits stay local. Run `brz bind LOCATION`, or set `bound = False`.',
  ),
  'unsupported-setting': code(
    'warning',
    "The branch's format cannot honour a setting.",
    'Append-only history, and binding through `branch.conf`, need branch format 6. Stacking needs format 7.',
  ),
  'conversion-running': code(
    'information',
    'A conversion is under way.',
    'The directory is not judged or changed until it ends.',
  ),
  'interrupted-conversion': code(
    'error',
    'A conversion was cut off.',
    'The directory may be half converted. The fix puts back the backup that was made first, for a shared repository and all its branches, and keeps the half-converted state beside it.',
  ),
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
