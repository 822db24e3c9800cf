import type { Code } from '../../model/codes';
import type { Declarations } from '../../model/declarations';
import type { FindingPattern, Meaning } from '../../model/reference';
import { escapeRegExp, nearest, quote } from '../../model/text';
import {
  anyOfPhrases,
  fault,
  lockFindings,
  matchMeanings,
  meaning,
  mentionedIn,
  type ErrorRule,
} from '../shared/explain';
import { CACHES } from './catalogue/caches';
import { CLIENTS, type ClientFacts } from './catalogue/clients';
import { manualSteps } from './catalogue/feature';
import {
  EXTENSION_NAMES,
  FEATURES,
  findDeclaration,
  findExtension,
  getFeature,
  isExtension,
  switchedThrough,
  type FeatureName,
  type GitFeature,
} from './catalogue/features';
import { REHASH } from './catalogue/migrations';
import { firstRelease, listProviders, supportTimeline } from './catalogue/support';

const LONGEST = 20_000;
const NAME_LIST = '([\\w.-]+(?:, [\\w.-]+)*)';

const CONFIG_FILE = /config|\.inc$/;
const REF_FILE = /(^|\/)(HEAD|packed-refs|refs\/.+|reftable(\/.+)?)$/;
const BAD_VALUE: Code[] = ['bad-value', 'broken-user-config'];
const BAD_CONFIG_LINE: FindingPattern[] = [
  'parse-error',
  'broken-user-config',
  ...(['wrong-encoding', 'byte-order-mark', 'line-ending', 'damaged-file'] as const).map((code) => ({
    code,
    file: CONFIG_FILE,
  })),
];
const NO_REPOSITORY: FindingPattern[] = [
  'not-a-repository',
  'interrupted-change',
  { file: /(^|\/)(\.git|commondir|HEAD)$/ },
];
const DAMAGED_REF: FindingPattern[] = ['stray-ref', 'broken-ref', { code: 'damaged-file', file: REF_FILE }];

export const SIGNS = {
  checker: 'git fsck',
  signature:
    /(?<![\w.-])[Gg]it(?![a-z])|(?<!\S)(fatal ?|Schwerwiegend|致命错误)[:：](?! \[)|\bHEAD\b|\b([Pp]ackfile|[Ss]ubmodule|inflate:|sha1 file|loose object|On branch)/,
  ownPrefix: /^\s*fatal: /,
  incompleteLayouts: { shallow: 'a shallow clone', 'promisor-remote': 'a partial clone' },
  traces: {
    'go-git': /index decoder|: reference not found|^\s*(reference|object) not found\s*$/i,
    gitpython: /\bgit\.exc\.|\bgitdb\b|-packages[\\/]git[\\/]/,
    libgit2: /\bclass=\w+ \(\d+\)|\bklass: \d+|[Ii]nvalid data in index/,
    gitoxide: /\bgix[-_]/,
    sourcelink: /Microsoft\.Build\.Tasks\.Git/,
  },
  commonWords: anyOfPhrases(
    /invalid checksum|read-only file system|unknown date format|the index is locked|\bIsSparse\b/,
    /index file corrupt|bad signature 0x|unknown extension:|UnsupportedVersion/,
    /\.lock'?: (File exists|Permission denied)|unknown value for config|chunk id/,
  ),
};

/** Messages that name extensions, and the client that prints each. */
const NAMING: [client: string, pattern: RegExp][] = [
  ['git', /unknown repository extensions? found:\s*([\w.-]+(?:(?:\r?\n[ \t]+|\t)[\w.-]+)*)/i],
  ['libgit2', /unsupported extension name extensions\.([\w.-]*\w)/],
  ['go-git', new RegExp(`(?:does not support|unknown) extension: ${NAME_LIST}`)],
  ['sourcelink', /Unsupported repository extension '([\w.-]+)'/],
  ['dulwich', /UnsupportedExtension(?::\s*\(?(?:b?['"])?|\(b?['"])([\w.-]+)/],
];

/** A client stumbles over the key or over the data, depending on its release. */
function listRelated(feature: GitFeature): string[] {
  const announced = FEATURES.filter((other) => switchedThrough(other) === feature);
  return [...new Set([feature, switchedThrough(feature), ...announced])].map(({ name }) => name);
}

/** What a key is nearly always there for. A release that only accepts the key does not open the repository. */
function findUsualPurpose({ name }: GitFeature): GitFeature | undefined {
  return FEATURES.find(
    (other) => findDeclaration(other)?.extension === name && findDeclaration(other)?.value,
  );
}

/** Follows "which". */
function describeSupport(facts: ClientFacts, feature: GitFeature): string {
  const { title = facts.name } = facts;
  const since = firstRelease(facts, feature);
  if (!since) return `no release of ${title} is known to support`;
  if (since !== '0') return `needs ${title} ${since} or newer`;
  const [, [fixedIn] = []] = supportTimeline(feature, facts);
  return `${title}${fixedIn ? ` before ${fixedIn}` : ''} cannot fully handle`;
}

/** `client` is absent when the error does not tell who printed it. */
function needs(client: string | undefined, name: FeatureName, uncertain?: boolean): Meaning {
  const feature = getFeature(name);
  const { label, description, turnOff } = feature;
  const facts = CLIENTS.find((candidate) => candidate.name === client);
  const purpose = findUsualPurpose(feature);
  const needed = purpose ?? feature;
  const support = facts ? describeSupport(facts, needed) : 'the client that printed this does not support';
  const what = purpose ? `${label}, usually for ${purpose.label}` : label;
  const steps = needed.name === 'sha256' ? REHASH : typeof turnOff === 'object' && manualSteps(turnOff);
  return {
    ...meaning(`The repository ${uncertain ? 'may use' : 'uses'} ${what}, which ${support}.`, description),
    obstacle: { client, features: listRelated(feature), cause: `The repository uses ${label}.` },
    uncertain,
    elsewhere: [`Supported by ${listProviders(needed)}.`, ...(steps ? [steps] : [])],
  };
}

const anyOf = (client: string, ...names: FeatureName[]): Meaning[] =>
  names.map((name) => needs(client, name, true));

function extension(client: string | undefined, name: string, { features }: Declarations): Meaning {
  const known = findExtension(name);
  if (known) return needs(client, known.name);
  const obstacle = { client, features: [name.toLowerCase()] };
  const declared = features.find((feature) => feature.name.toLowerCase() === name.toLowerCase());
  if (declared?.providedBy)
    return { ...meaning(`The extension ${quote(name)} is provided by ${declared.providedBy}.`), obstacle };
  const meant = nearest(name, EXTENSION_NAMES);
  const origin = meant
    ? `It may be a misspelling of ${meant}.`
    : 'A newer Git or another tool may have written it.';
  return { ...meaning(`No known Git has the extension ${quote(name)}.`, origin), obstacle };
}

const indexExtension = (client: string, name = ''): Meaning =>
  name === 'link' || name === 'sdir'
    ? needs(client, name === 'link' ? 'split-index' : 'sparse-index')
    : fault(
        ['bad-index', 'client-refuses'],
        `No known Git has the index extension ${quote(name)}.`,
        'A newer Git wrote the index, or it is damaged.',
      );

const version = (client: string, found = ''): Meaning =>
  found === '1'
    ? needs(client, 'version-1')
    : fault(
        ['unknown-version'],
        `No known Git reads format version ${found}.`,
        'Only 0 and 1 exist. Check core.repositoryformatversion.',
      );

const indexVersion = (client: string, found = ''): Meaning =>
  found === '3' || found === '4'
    ? needs(client, `index-v${found}`)
    : fault(
        ['bad-index'],
        `No known Git reads index version ${found}.`,
        'Only 2, 3 and 4 exist, so the index is probably damaged.',
      );

/** `name` is that of the locked file, where the error tells. */
function lockIsHeld(name?: string): Meaning {
  return {
    ...meaning(
      'Another Git process holds the lock, or one was killed.',
      'Move the .lock file away only once no Git is running.',
    ),
    findings: lockFindings(name ? new RegExp(`(^|/)${escapeRegExp(name)}\\.lock$`) : undefined),
  };
}

function damagedCache(label: string): Meaning {
  return {
    ...fault(
      ['damaged-cache'],
      `The ${label} is damaged, or does not match the objects.`,
      'It is only a cache. Git works without it, and can write it again.',
    ),
    suspectedCodes: ['damaged-cache'],
  };
}

const RULES: ErrorRule[] = [
  [/Expected git repo version <= \d, found (\d+)/, (found) => version('git', found)],
  [/unsupported repository version (\d+)/, (found) => version('libgit2', found)],
  [/Unsupported repository version (\d+)/, (found) => version('sourcelink', found)],
  [/Unknown repository format "(\d+)"/, (found) => version('jgit', found)],
  [/UnsupportedVersion[:(] ?(\d+)/, (found) => version('dulwich', found)],
  [/repositoryformatversion not supported: "(\d+)"/, (found) => version('go-git', found)],
  [
    /v1-only extensions? found:\s*([\w-]+)/,
    (found = '') =>
      fault(
        ['needs-version-1'],
        `extensions.${findExtension(found)?.name ?? found} needs format version 1, and the config says 0.`,
      ),
  ],
  [/invalid value for 'extensions\.refstorage': 'reftable'/, () => needs('git', 'reftable')],
  [/unknown object format 'sha256'/, () => needs('libgit2', 'sha256')],
  [/Cannot handle objects formatted as "sha256"/, () => needs('gitoxide', 'sha256')],
  [/Could not find refs\/heads\/\.invalid/, () => needs('isomorphic-git', 'reftable')],
  [
    /(?:^|heads\/|[^\w.])\.invalid(?![\w-]|\.\w)/,
    () => ({
      ...meaning(
        'The repository uses reftable refs, and this tool reads the HEAD file itself.',
        'With reftable, that file always names the branch ".invalid". The real HEAD is in the tables.',
      ),
      obstacle: { client: 'head-readers', features: ['reftable'] },
    }),
  ],
  [/Bare Repository has neither a working tree, nor an index/, () => needs('jgit', 'linked-worktree')],
  [/Unsupported git index version (\d+)/, (found) => indexVersion('gitpython', found)],
  [/assert version in \(1, 2\)/, () => anyOf('gitpython', 'index-v3', 'index-v4')],
  [/UnsupportedIndexFormat[:( ]+(\d+)/, (found) => indexVersion('dulwich', found)],
  [/invalid data in index - incorrect header version/, () => needs('libgit2', 'index-v4')],
  [
    /invalid data in index - extension is truncated/,
    () => anyOf('libgit2', 'split-index', 'sparse-index', 'index-v4'),
  ],
  [/\bIsSparse\b|indices that contain sparse entries/, () => needs('gitoxide', 'sparse-index')],
  [/index decoder: unknown extension/, () => anyOf('go-git', 'split-index', 'sparse-index')],
  [/CorruptObjectException: Invalid path: ?$/m, () => needs('jgit', 'split-index')],
  [/DIRC checksum mismatch/, () => needs('jgit', 'skip-hash')],
  [/Checksum mismatch: Expected [\w']+, got (?:b')?0{40}/, () => needs('dulwich', 'skip-hash')],
  [/multi-pack-index version 2 not recognized/, () => needs('git', 'midx-v2')],
  [/'\^.*' is not a valid refspec/, () => needs('libgit2', 'negative-refspec')],
  [/malformed refspec, separators are wrong/, () => needs('go-git', 'negative-refspec')],
  [/branch config: invalid merge/, () => needs('go-git', 'non-branch-upstream')],
  [/malformed idx file/i, () => needs('go-git', 'pack-index-v1')],
  [/index uses (\S{4}) extension/, (found) => indexExtension('git', found)],
  [/unsupported mandatory extension: '(.{4})'/, (found) => indexExtension('libgit2', found)],
  [/DIRC extension '?(\w{4})'? not supported/, (found) => indexExtension('jgit', found)],
  [/bad index version (\d+)/, (found) => indexVersion('git', found)],
  [/Unknown DIRC version (\d+)/, (found) => indexVersion('jgit', found)],
  [/Unsupported dircache version: (\d+)/, (found) => indexVersion('isomorphic-git', found)],
  [/calculated checksum does not match expected/, () => needs('libgit2', 'skip-hash')],
  [/Invalid checksum in GitIndex buffer/, () => needs('isomorphic-git', 'skip-hash')],
  [
    /bad index file sha1 signature/,
    'The index is damaged, or has no checksum, which "git fsck" accepts only from 2.40.',
    getFeature('skip-hash').description,
  ],
  [
    /bad config variable ('[^']+' in file '.+' at line \d+)/,
    (found) => ({
      ...meaning(`Git cannot read the value of ${found}.`, 'Correct the value, or remove the line.'),
      findings: BAD_VALUE,
    }),
  ],
  [
    /unknown date format|invalid --pretty format|Invalid cleanup mode/,
    {
      ...meaning(
        'An option or a setting has a value that this Git does not know.',
        'If you did not type it, "git config --show-origin --list" shows where it is set.',
      ),
      findings: BAD_VALUE,
    },
  ],
  [
    /(?:invalid|missing) value for '(extensions\.[\w-]+)'|bad (?:numeric|boolean) config value|bad config variable|unknown value for config/,
    (found) => fault(BAD_VALUE, `${found ?? 'A key in the config'} has a value that Git cannot read.`),
  ],
  [
    /bad config line (\d+) in file/,
    (found) => fault(BAD_CONFIG_LINE, `Git stops at line ${found} of the config file that it names.`),
  ],
  [/unknown style 'zdiff3'/, () => needs('git', 'zdiff3')],
  [
    /exceeded maximum include depth/,
    fault([{ code: 'dangling-reference', file: CONFIG_FILE }], 'Config files include each other in a cycle.'),
  ],
  [
    /invalid gitfile format|no path in gitfile|too large to be a \.git file/,
    fault([{ file: /(^|\/)\.git$/ }], 'The .git file must be one line: "gitdir: " and a path.'),
  ],
  [
    /detected dubious ownership|unsafe repository \(|is not owned by current user/,
    {
      ...fault(['untrusted-owner'], 'Git refuses the repository, because it belongs to another user.'),
      elsewhere: ['If you trust its owner, run: git config --global --add safe.directory PATH'],
    },
  ],
  [
    /cannot use bare repository/,
    fault(
      ['bare-repository-refused'],
      'safe.bareRepository is "explicit", so a bare repository must be named with --git-dir.',
    ),
  ],
  [
    /objects\/info\/alternates|alternate object path/,
    fault([{ file: /\/alternates$/ }], 'Objects are borrowed from a folder that is not there.'),
  ],
  [
    /object file .* is empty|loose object .* is corrupt/,
    {
      ...meaning('An object is empty or damaged, as after a crash.', '"git fsck" names every such object.'),
      findings: DAMAGED_REF,
    },
  ],
  [
    /(git-lfs|git-crypt)"?: (?:command )?not found|'(?:lfs|crypt)' is not a git command|'git-lfs' was not found|(?:clean|smudge) filter '?[\w-]+'? failed|external filter .* failed/,
    (found) => ({
      ...meaning(
        `A filter that the repository uses could not be run${found ? `, because ${found} is not on the PATH` : ''}.`,
        'An editor may have another PATH than your shell.',
      ),
      findings: ['missing-feature', 'unusable-filter'],
    }),
  ],
  [
    /insufficient permission for adding|(?:\.git\/|\.lock').*: Permission denied|Read-only file system/,
    fault(
      ['not-writable'],
      'You may not write to a part of the repository, as happens after sudo or Docker.',
    ),
  ],
  [/[\\/]([^\\/\s]+)\.lock'?: File exists/, lockIsHeld],
  [/could not lock config file .*File exists/, () => lockIsHeld('config')],
  [/the index is locked/, () => lockIsHeld('index')],
  [
    /\.lock'?: File exists|Another git process seems to be running|cannot lock references/,
    () => lockIsHeld(),
  ],
  ...CACHES.map(({ label, words }): ErrorRule => [words, damagedCache(label)]),
  [
    /invalid object \d{6} \w+ for ('.*')/,
    (found) =>
      meaning(
        `What was staged for ${found} is no longer in the object store, as after a crash.`,
        'If the file has not changed since, "git hash-object -w" on it stores it again. "git fsck" names all that is missing.',
      ),
  ],
  [
    /Corrupt MERGE_HEAD file/,
    'MERGE_HEAD names no commit.',
    'Write in it the id of the commit that is being merged, or run "git merge --quit", which keeps your files and what is staged.',
  ],
  [
    /does not support this repository's hash algorithm|mismatched algorithms|unexpected capabilities\^\{\}/,
    'One repository uses SHA-1 and the other SHA-256, and Git cannot move commits between the two.',
    REHASH,
  ],
  [
    /shallow update not allowed/,
    'This is a shallow clone, and the remote lacks the history that it leaves out.',
    'Run "git fetch --unshallow", and push again.',
  ],
  [
    /No names found, cannot describe|No (annotated )?tags can describe/,
    'No tag was found in the history that is here.',
    'A shallow clone, as CI makes, leaves the older tags out. There, run "git fetch --unshallow --tags".',
  ],
  [
    /could not fetch \w+ from promisor remote/,
    'This is a partial clone, and its remote did not supply an object that it left out.',
    'Check that the remote can be reached, or correct it with "git remote set-url".',
  ],
  [
    /outside of your sparse-checkout definition/,
    'This is a sparse checkout, and those paths lie outside it.',
    'Bring them in with "git sparse-checkout add", or pass --sparse.',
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
    'Removing one would lose what is staged in it and its reflog, so migrate a fresh clone instead.',
  ],
];

/** These follow from many causes, so they count only where no line names one. */
const SYMPTOMS: ErrorRule[] = [
  [
    /fatal: not a git repository: |gitfile does not point to a valid repository/,
    fault(NO_REPOSITORY, 'A .git or commondir file leads nowhere.'),
  ],
  [
    /not a git repository \(or any/,
    fault(
      NO_REPOSITORY,
      'Git found no repository there.',
      'It also passes over a .git folder that lacks HEAD, refs or objects.',
    ),
  ],
  [
    /your current branch appears to be broken/,
    fault(
      [...DAMAGED_REF, 'config-contradicts-data'],
      'HEAD is damaged, or the refs are in a reftable store that this Git does not read.',
    ),
  ],
  [
    /bad signature 0x|index file corrupt|index file smaller than expected|sharedindex\.\w+: index file open failed/,
    fault(['bad-index'], 'The index is damaged.'),
  ],
  [
    /reference broken|bad object (HEAD|refs\/)|ignoring (broken ref|ref with broken name)|line in \S*packed-refs/,
    fault(
      DAMAGED_REF,
      'A ref is damaged or is a sync service’s copy, or the commit that it names is not there.',
    ),
  ],
  [
    /must be run in a work tree/,
    {
      ...meaning(
        'Git takes this for a repository that has no working files.',
        'If it should have them, check core.bare and core.worktree in its config.',
      ),
      findings: [{ code: 'dangling-reference', file: CONFIG_FILE }],
    },
  ],
  [/object not found - no match for id/, () => anyOf('libgit2', 'shallow', 'promisor-remote')],
  [/\binvalid checksum\b/, () => anyOf('go-git', 'skip-hash', 'untracked-cache')],
  [
    /no VCS found for this package/,
    {
      ...meaning(
        'cargo found no repository that it can open.',
        'It says the same of any format that its libgit2 refuses.',
      ),
      obstacle: { client: 'libgit2', features: [] },
    },
  ],
];

export function explain(pasted: string, declarations: Declarations): Meaning[] {
  const error = pasted.slice(0, LONGEST);
  const answers = NAMING.flatMap(([client, pattern]) =>
    [...new Set(pattern.exec(error)?.[1]?.split(/[\s,]+/))].map((name) =>
      extension(client, name, declarations),
    ),
  );
  // The first rule that fits is the cause; Git's later lines only repeat it.
  const rules = [...RULES, ...SYMPTOMS];
  // Releases differ in letter case. So do some clients, which is why an exact match comes first.
  const anyCase = rules.map(
    ([pattern, ...rest]) => [new RegExp(pattern, `${pattern.flags.replace('i', '')}i`), ...rest] as ErrorRule,
  );
  const rule = [...rules, ...anyCase].filter(([pattern]) => pattern.test(error)).slice(0, 1);
  return answers.length ? answers : matchMeanings(error, rule);
}

export function explainNames(error: string, declarations: Declarations): Meaning[] {
  const declared = declarations.features.map(({ name }) => name);
  const keys = mentionedIn(error, [...EXTENSION_NAMES, ...declared]).map((name) =>
    extension(undefined, name, declarations),
  );
  if (keys.length) return keys;
  const others = FEATURES.filter(
    (feature) => !isExtension(feature) && mentionedIn(error, [feature.name]).length,
  );
  return others.map(({ name }) => needs(undefined, name));
}
