/** Common errors that no state of the control directory causes, by what they are about. */
const SUBJECTS: [subject: string, pattern: RegExp][] = [
  [
    'signing in',
    /authentication failed|permission denied \(publickey|host key verification failed|could not read (username|password)|authorization (failed|required)|returned error: 40[13]/i,
  ],
  [
    'the network',
    /could not resolve host|connection (refused|timed out|reset)|failed to connect|network is unreachable|ssl certificate|name or service not known|remote end hung up/i,
  ],
  [
    'a merge',
    /^CONFLICT \(|automatic merge failed|unresolved (merge )?conflicts?|would be overwritten by|refusing to merge unrelated/im,
  ],
  [
    'branches that have diverged',
    /non-fast-forward|updates were rejected|divergent branches|branches have diverged|creates new remote head/i,
  ],
  [
    'your name or signing key',
    /please tell me who you are|no username supplied|unable to determine your name|gpg failed to sign/i,
  ],
  [
    'how a command was used',
    /pathspec .* did not match|unknown (option|switch|command)|nothing to commit|has no upstream branch/i,
  ],
  [
    'a module or a package that is missing',
    /no module named|cannot find (module|package)|could not resolve dependenc|ClassNotFoundException|NoClassDefFoundError|no matching (distribution|version)|cannot load such file/i,
  ],
  [
    'source code',
    /\b(Syntax|Indentation)Error\b|\berror(\[E\d+\]| [A-Z]{2}\d{4}):|:\d+:\d+: (fatal )?error:/,
  ],
  ['a full disk', /no space left on device|disk quota exceeded/i],
];

export function findOtherSubject(error: string): string | undefined {
  return SUBJECTS.find(([, pattern]) => pattern.test(error))?.[0];
}
