import type { CodeInfo } from './info';

/** Diagnostic codes that more than one system, or the team file, uses. */
export const COMMON_CODES = {
  'missing-feature': {
    severity: 'error',
    summary: 'The client does not provide a feature that the repository needs.',
    explanation:
      'The client refuses the repository. Install what the message names, or a newer client. Making the feature optional or removing it lets in clients that may damage data they do not understand, so those fixes ask first, and are not offered where the data would be misread.',
  },
  'unverified-feature': {
    severity: 'information',
    summary: 'The installed client could not be asked whether it provides a feature or format.',
    explanation:
      'The client did not start, or the workspace is in Restricted Mode. A plugin may provide the feature, so the verdict is `unknown`. The Clients row gives the cause.',
  },
  'target-locked-out': {
    severity: 'error',
    summary: 'A target client cannot open the repository.',
    explanation:
      'Targets come from `repoFormat.targets`, `.repo-format.json` or `--client`. The diagnostic is on the line that locks the target out, and names the first release that would work. Let the target in with Allow or `repo-format allow`, upgrade it, or stop naming it.',
  },
  'target-unverified': {
    severity: 'warning',
    summary: 'A target is newer than the catalogue, and its newest known release cannot open the repository.',
    explanation:
      'The verdict is `unknown`, since the later release may have gained the feature. If it has, declare a client that provides it in `.repo-format.json`.',
  },
  'target-limited': {
    severity: 'warning',
    summary: 'A target client opens the repository, but fails or misreads in some operations.',
    explanation: 'The message names the operation. If that client never does it here, turn this code off.',
  },
  'tool-locked-out': {
    severity: 'warning',
    summary: 'A tool that this project uses, or that is installed, cannot open the working copy.',
    explanation:
      'The message names the feature in the way, and the line of the project that names the tool. For a tool that is only installed, this is information. Upgrade the tool, or let it in with `repo-format allow`. The setting `repoFormat.detectTools` and the option `--no-detect` turn detection off.',
  },
  'target-read-only': {
    severity: 'warning',
    summary: 'A target client can read the repository but not write to it.',
    explanation:
      'A declared client understands the necessity of this line and does not provide its feature. Add the feature to its `provides` if it has it.',
  },
  'parse-error': {
    severity: 'error',
    summary: 'The client cannot parse a line.',
    explanation: 'The client stops at this line. The message says what it expects there.',
  },
  'blank-line': {
    severity: 'error',
    summary: 'A blank line stops the client.',
    explanation: 'Marker files allow no blank line, not even at the end. The safe fix removes them all.',
  },
  'byte-order-mark': {
    severity: 'error',
    summary: 'The file starts with a byte-order mark.',
    explanation:
      'Some editors write three hidden bytes before UTF-8 text, and the client reads them as part of the first line. The safe fix removes them.',
  },
  'wrong-encoding': {
    severity: 'error',
    summary: 'The file is not in an encoding that the client reads.',
    explanation:
      'Windows PowerShell and Notepad can write UTF-16, which the safe fix turns into UTF-8. A legacy code page cannot be told from its bytes: reopen the file in that encoding and save it as UTF-8.',
  },
  'line-ending': {
    severity: 'error',
    summary: 'A line ends in CRLF or CR where the client needs LF.',
    explanation:
      'The carriage return counts as part of the text. The safe fix writes LF. Where the client accepts the line as it is, this is only information.',
  },
  'stray-whitespace': {
    severity: 'error',
    summary: 'Indentation, a tab or an extra space changes what a line means.',
    explanation:
      'Clients trim nothing, so the space becomes part of a word. The safe fix restores the spacing. Where the client still opens the repository, this is a warning.',
  },
  'letter-case': {
    severity: 'error',
    summary: 'A marker or name is in the wrong letter case.',
    explanation: 'Clients compare bytes. The safe fix restores the known spelling.',
  },
  'duplicate-feature': {
    severity: 'warning',
    summary: 'A feature is listed more than once.',
    explanation:
      'The last line wins. Dropping an exact repeat is safe; when the lines disagree, you choose which one stays.',
  },
  'dangling-reference': {
    severity: 'error',
    summary: 'A local branch, repository or store that this directory needs is not there.',
    explanation:
      'It was moved or deleted, or the references form a cycle. Put it back, or correct the location in the file. Remote locations are never contacted and never reported.',
  },
  'unreadable-file': {
    severity: 'error',
    summary: 'A file cannot be read.',
    explanation:
      'It is a directory, a pipe or a device, is past the size limit, or is not open to your user. The message gives the cause. Other control directories are unaffected.',
  },
  'client-refuses': {
    severity: 'error',
    summary: 'The installed client was asked to open the repository, and failed.',
    explanation:
      "Nothing more exact explains the failure, so the message gives the client's own words, and the command that looks further. Copy the control directory before you try a repair.",
  },
  'not-writable': {
    severity: 'warning',
    summary: 'You may not write to a place that a commit or a fetch needs.',
    explanation:
      'A command that ran under `sudo` or in Docker often leaves folders that belong to root. The message prints the command that takes them back, and never runs it. Where nothing at all is writable, as on a read-only mount, this is only information.',
  },
  'leftover-lock': {
    severity: 'warning',
    summary: 'A lock is more than ten minutes old, and it cannot be known whether its holder still runs.',
    explanation:
      'Age proves nothing: `git commit` keeps its lock for as long as the editor is open, and a holder on another machine cannot be seen. So the fix asks first, and moves the lock aside instead of deleting it.',
  },
  'stale-lock': {
    severity: 'warning',
    summary: 'A lock is held by a process that no longer runs.',
    explanation:
      'The holder ran on this machine and is gone, so writers wait in vain. The fix breaks the lock after you confirm. A live lock, or one from another machine or user, is never broken.',
  },
  'broken-user-config': {
    severity: 'error',
    summary: 'The installed client stops at a config file of your own.',
    explanation:
      'The repository is not at fault, and other people can open it. Correct the file that the message names, or move it aside.',
  },
  'damaged-file': {
    severity: 'error',
    summary: 'A small file that says where things are is damaged.',
    explanation:
      'A power cut, a full disk or a sync service leaves such files empty, cut short or full of NUL bytes. History is usually unharmed. Where the repository still holds the answer, the fix writes it after you confirm, and keeps the damaged file as `repo-format-aside.*` in the control directory. Otherwise the message gives the way out.',
  },
  'interrupted-upgrade': {
    severity: 'error',
    summary: '`brz upgrade` or `hg debugupgraderepo` did not finish.',
    explanation:
      'Where what it left shows which copy of the history is whole, the fix puts that one back and keeps the other. Otherwise nothing is offered: copy the control directory before you touch it. This is a warning when the client still opens the repository, or when the upgrade may still be running.',
  },
  'required-feature-absent': {
    severity: 'error',
    summary: 'A component lacks a feature that the team file says it must carry.',
    explanation: 'The `require` list of `.repo-format.json` names it. The fix adds the feature.',
  },
  'team-file-syntax': {
    severity: 'error',
    summary: '`.repo-format.json` is not valid JSON.',
    explanation: 'Comments and trailing commas are allowed. What can still be read stays in force.',
  },
  'team-file-invalid': {
    severity: 'error',
    summary: 'An entry of `.repo-format.json` is wrong.',
    explanation:
      'That entry is ignored and the others stay in force. An unknown key is a warning, since a later release may define it.',
  },
  'duplicate-registration': {
    severity: 'error',
    summary: 'A feature, format or client name is registered twice.',
    explanation:
      'Other extensions and the team file share one namespace, in which the names of the first release are reserved. The first registration stays; rename or remove this one.',
  },
  'internal-error': {
    severity: 'error',
    summary: 'Repository Format failed while reading a control directory.',
    explanation:
      'This is a fault in Repository Format, not in the repository. The verdict is `unknown`, and other control directories are unaffected.',
  },
} satisfies Record<string, CodeInfo>;
