import type { Declarations } from '../../model/declarations';
import type { Explanation } from '../../model/reference';
import { nearest, quote } from '../../model/text';
import { explanationsOf, meaningsOf, type ErrorRule, type Meaning } from '../shared/explain';
import { CLIENTS } from './catalogue/clients';
import { EXTENSION_NAMES, findExtension } from './catalogue/features';
import { REFETCH_WAY, REHASH } from './catalogue/migrations';
import { TRAITS, type Trait } from './catalogue/traits';
import { firstRelease, providersOf } from './judge/support';

const LONGEST = 20_000;
const NAME_LIST = '([\\w.-]+(?:, [\\w.-]+)*)';

/** Messages that name extensions, and the client that prints each. */
const NAMING: [client: string, pattern: RegExp][] = [
  ['git', /unknown repository extensions? found:\s*([\w.-]+(?:(?:\r?\n[ \t]+|\t)[\w.-]+)*)/i],
  ['libgit2', /unsupported extension name extensions\.([\w.-]*\w)/],
  ['go-git', new RegExp(`(?:does not support|unknown) extension: ${NAME_LIST}`)],
  ['dulwich', /UnsupportedExtension[:( ]+(?:b?['"])?([\w.-]+)/],
];

const WAYS: Partial<Record<string, string>> = {
  objectFormat: REHASH,
  sha256: REHASH,
  partialClone: REFETCH_WAY,
  compatObjectFormat: 'Git has no supported way to remove it.',
  'index-v3': 'It goes by itself once no entry needs the extra flags.',
};

function needed(client: string, name: string, label: string, description: string): Meaning {
  const facts = CLIENTS.find((candidate) => candidate.name === client) ?? CLIENTS[0];
  const since = firstRelease(facts, name);
  const summary = since
    ? `The repository uses ${label}, which needs ${client} ${since} or newer.`
    : `The repository uses ${label}, which no known ${client} supports.`;
  const way =
    WAYS[name] ?? `To do without it, run "repo-format disable ${name}", which refuses if data would be lost.`;
  return [summary, description, `Supported by ${providersOf(name)}.`, way];
}

function trait(client: string, name: Trait): Meaning {
  return needed(client, name, TRAITS[name].label, TRAITS[name].description);
}

function extension(client: string, name: string, { features }: Declarations): Meaning {
  const known = findExtension(name);
  if (known) return needed(client, known.name, `extensions.${known.name}`, known.description);
  const declared = features.find((feature) => feature.name.toLowerCase() === name.toLowerCase());
  if (declared?.providedBy) return [`The extension ${quote(name)} is provided by ${declared.providedBy}.`];
  const meant = nearest(name, EXTENSION_NAMES);
  const origin = meant
    ? `It may be a misspelling of ${meant}.`
    : 'A newer Git or another tool may have written it.';
  return [`No known Git has the extension ${quote(name)}.`, origin];
}

const indexExtension = (client: string, name = ''): Meaning =>
  name === 'link' || name === 'sdir'
    ? trait(client, name === 'link' ? 'split-index' : 'sparse-index')
    : [
        `No known Git has the index extension ${quote(name)}.`,
        'A newer Git wrote the index, or it is damaged.',
      ];

const version = (client: string, found = ''): Meaning =>
  found === '1'
    ? trait(client, 'version-1')
    : [
        `No known Git reads format version ${found}.`,
        'Only 0 and 1 exist. Check core.repositoryformatversion.',
      ];

const indexVersion = (client: string, found = ''): Meaning =>
  found === '3' || found === '4'
    ? trait(client, `index-v${found}`)
    : [
        `No known Git reads index version ${found}.`,
        'Only 2, 3 and 4 exist, so the index is probably damaged.',
      ];

const STATUS = 'Run "repo-format status" there for the cause and its fixes.';

const RULES: ErrorRule[] = [
  [/Expected git repo version <= \d, found (\d+)/, (found) => version('git', found)],
  [/unsupported repository version (\d+)/, (found) => version('libgit2', found)],
  [/Unknown repository format "(\d+)"/, (found) => version('jgit', found)],
  [/UnsupportedVersion[:(] ?(\d+)/, (found) => version('dulwich', found)],
  [/repositoryformatversion not supported: "(\d+)"/, (found) => version('go-git', found)],
  [
    /v1-only extensions? found:\s*([\w-]+)/,
    (found = '') => [
      `extensions.${findExtension(found)?.name ?? found} needs format version 1, and the config says 0.`,
      'Run "repo-format enable version-1".',
    ],
  ],
  [/invalid value for 'extensions\.refstorage': 'reftable'/, () => trait('git', 'reftable')],
  [/unknown object format 'sha256'/, () => trait('libgit2', 'sha256')],
  [/Could not find refs\/heads\/\.invalid/, () => trait('isomorphic-git', 'reftable')],
  [/index uses (\S{4}) extension/, (found) => indexExtension('git', found)],
  [/unsupported mandatory extension: '(.{4})'/, (found) => indexExtension('libgit2', found)],
  [/DIRC extension '?(\w{4})'? not supported/, (found) => indexExtension('jgit', found)],
  [/bad index version (\d+)/, (found) => indexVersion('git', found)],
  [/Unknown DIRC version (\d+)/, (found) => indexVersion('jgit', found)],
  [/Unsupported dircache version: (\d+)/, (found) => indexVersion('isomorphic-git', found)],
  [/calculated checksum does not match expected/, () => trait('libgit2', 'skip-hash')],
  [/Invalid checksum in GitIndex buffer/, () => trait('isomorphic-git', 'skip-hash')],
  [
    /bad index file sha1 signature/,
    'The index is damaged, or has no checksum, which "git fsck" accepts only from 2.40.',
    TRAITS['skip-hash'].description,
  ],
  [
    /(?:invalid|missing) value for '(extensions\.[\w-]+)'|bad (?:numeric|boolean) config value/,
    (found) => [`${found ?? 'A key in the config'} has a value that Git cannot read.`, STATUS],
  ],
  [
    /bad config line (\d+) in file/,
    (found) => [`Git stops at line ${found} of the config file that it names.`, STATUS],
  ],
  [/exceeded maximum include depth/, 'Config files include each other in a cycle.', STATUS],
  [
    /invalid gitfile format|no path in gitfile|too large to be a \.git file/,
    'The .git file must be one line: "gitdir: " and a path.',
    STATUS,
  ],
  [
    /fatal: not a git repository: |gitfile does not point to a valid repository/,
    'A .git or commondir file leads nowhere.',
    'If the main repository has moved, run "git worktree repair" in it.',
  ],
  [
    /your current branch appears to be broken/,
    'HEAD is damaged, or the refs are in a reftable store that this Git does not read.',
    STATUS,
  ],
  [
    /bad signature 0x|index file smaller than expected|sharedindex\.\w+: index file open failed/,
    'The index is damaged.',
    'Move it aside and run "git reset"; staged changes are lost, files are not.',
  ],
  [
    /in a precious-objects repo/,
    'extensions.preciousObjects forbids deleting objects.',
    'If no repository borrows them, run "repo-format disable preciousObjects".',
  ],
  [
    /hash algorithm support requires Rust/,
    'extensions.compatObjectFormat needs a Git that was built with Rust.',
  ],
  [
    /migrating repositories with worktrees is not supported/,
    'Git cannot migrate refs while linked worktrees exist.',
    'Remove them, migrate, and add them again.',
  ],
  [
    /could not lock config file .*File exists|index\.lock': File exists/,
    'Another Git process holds the lock, or one was killed.',
    'Delete the .lock file only once no Git is running.',
  ],
  [
    /detected dubious ownership/,
    'The repository belongs to another user; its format is not the cause.',
    'If you trust it, add it to safe.directory.',
  ],
];

export function explain(pasted: string, declarations: Declarations): Explanation[] {
  const error = pasted.slice(0, LONGEST);
  const answers = NAMING.flatMap(([client, pattern]) =>
    [...new Set(pattern.exec(error)?.[1]?.split(/[\s,]+/))].map((name) =>
      extension(client, name, declarations),
    ),
  );
  // The first rule that fits is the cause; Git's later lines only repeat it.
  return explanationsOf('git', answers.length ? answers : meaningsOf(error, RULES).slice(0, 1));
}
