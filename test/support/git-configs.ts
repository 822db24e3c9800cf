// Random Git configs, as byte strings: mostly plausible lines, with the slips that decide whether Git reads them.
import fc from 'fast-check';

const pick = (...choices: string[]) => fc.constantFrom(...choices);
const mostly = (usual: fc.Arbitrary<string>, odd: fc.Arbitrary<string>, weight = 8) =>
  fc.oneof({ arbitrary: usual, weight }, odd);
const joined = (...parts: fc.Arbitrary<string>[]) => fc.tuple(...parts).map((texts) => texts.join(''));

const noise = fc.string({ unit: pick(...'[]"\\#;=. \t\r\n\0a1_-\f\xe9', '\xef\xbb\xbf'), maxLength: 5 });
const end = mostly(pick('\n'), pick('\r\n', '\r', '', ' # note\n', ' ;\\\n', '\\\n', '\n\n', ' \n'), 5);
const indent = mostly(pick('\t', ''), pick('  ', '\xc2\xa0', '\xef\xbb\xbf'), 15);
const entry = (key: fc.Arbitrary<string>, value: fc.Arbitrary<string>) =>
  joined(indent, key, mostly(joined(pick(' = ', '='), mostly(value, noise, 12)), pick(''), 15), end);

const truth = mostly(pick('true', 'false'), pick('YES', '2', '', 'maybe', '"true "', '0k', 'o"f"f'), 4);
const version = mostly(pick('0', '1'), pick('2', '-1', '01', '0x1', '" 1"', '"1 "', '1k', '08', '1.0'), 4);
const section = (header: fc.Arbitrary<string>, ...entries: fc.Arbitrary<string>[]) =>
  joined(
    header,
    end,
    fc.array(fc.oneof(...entries), { maxLength: 3 }).map((lines) => lines.join('')),
  );

const versionLine = entry(pick('repositoryformatversion', 'repositoryFormatVersion'), version);
const core = section(
  mostly(pick('[core]'), pick('[CORE]', '[ core ]', '[core "x"]', '[core')),
  versionLine,
  entry(pick('filemode', 'symlinks'), truth),
);
const extensions = section(
  mostly(
    pick('[extensions]'),
    pick('[Extensions]', '[extensions "Sub"]', '[extensions.Sub]', '[extensions ]'),
  ),
  entry(pick('noop', 'noop-v1', 'foo', 'worktreeConfig', 'preciousobjects', 'relativeWorktrees'), truth),
  entry(pick('objectFormat'), mostly(pick('sha1'), pick('SHA1', 'md5'), 3)),
  entry(pick('refStorage'), pick('files', 'Files')),
  entry(pick('partialClone'), pick('origin')),
);
const other = section(
  pick('[x]', '[x "a\\"b"]', '[x.Y]', '[x "a]"]'),
  entry(pick('key', 'k-2'), pick('a b', '"a;b"', 'C:\\dir', 'a\\tb', '"open', 'a\\\n b', '\xc3\xa9')),
  mostly(pick('# note\n'), noise, 2),
);

export const configs = joined(
  mostly(pick(''), pick('\xef\xbb\xbf')),
  mostly(joined(pick('[core]\n'), versionLine), pick('[x]\n')),
  fc.array(fc.oneof(core, extensions, other), { maxLength: 3 }).map((sections) => sections.join('')),
);

export const gitfiles = (path: string) =>
  joined(
    mostly(pick(''), pick('\xef\xbb\xbf', ' ', '\n'), 5),
    mostly(pick('gitdir: '), pick('gitdir:', 'GITDIR: ', 'gitdir:  ', 'gitdir:\t', 'gitdir : ', ''), 4),
    mostly(pick(path), pick(`${path}/`, `${path}x`, `"${path}"`, ''), 4),
    mostly(pick('\n', '', '\r\n', '\n\n'), noise, 2),
  );
