import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { append, brz, markerFile, read, snapshot, tree } from '../support/bazaar';
import {
  addWorktree,
  bytesOf,
  configOf,
  git,
  makeReftable,
  makeRepo,
  makeSha256,
  needsGit,
  put,
  V1,
  zeroChecksum,
} from '../support/git';
import { hgHas, hg, repository } from '../support/mercurial';
import { CLI, cli, must, run, tempDir, wrapped } from '../support/run';

const dirOf = (root: string, ...args: string[]) =>
  JSON.parse(cli(['status', '--json', root, ...args]).stdout).controlDirs[0];
const withKeys = (...keys: string[]) => {
  const root = makeRepo();
  put(configOf(root), `${V1}[extensions]\n${keys.map((key) => `\t${key} = true\n`).join('')}`);
  return root;
};
const split = (root = makeRepo()) => (git(root, 'update-index', '--split-index'), root);
const flagged = (line: string, root = tree()) => (append(markerFile(root, 'repository'), `${line}\n`), root);
const requires = (root: string) => hg(root, ['debugrequires']).trim().split('\n');

const bin = tempDir();
symlinkSync(CLI, join(bin, 'repo-format'));
/** Runs a command line in a terminal, and types the answer to any question. */
const inTerminal = (command: string, cwd: string, answer = 'y') =>
  run('script', ['-qec', command, '/dev/null'], {
    cwd,
    input: `${answer}\n`,
    env: { PATH: `${bin}:${process.env.PATH}:${dirname(process.execPath)}` },
  });

describe('known clients', () => {
  test('a plain repository gives nothing to read', () => {
    for (const root of [makeRepo(), tree()]) expect(cli(['status', root]).stdout).not.toContain('Shuts out');
    expect(
      dirOf(makeRepo()).knownClients.filter(({ access, since }) => access !== 'read-write' || since),
    ).toEqual([]);
  });

  test('are named with their releases and tools, as information only', () => {
    const root = withKeys('worktreeConfig');
    const { code, stdout } = cli(['status', root]);
    expect([code, stdout]).toEqual([
      0,
      expect.stringContaining('libgit2 before 1.8: cargo before 1.81, GitVersion before 6.3'),
    ]);
    const { knownClients, findings, verdicts } = dirOf(root);
    expect([findings, verdicts.length]).toEqual([[], 1]);
    expect(knownClients.find(({ client }) => client === 'libgit2')).toMatchObject({
      version: '1.9.7',
      access: 'read-write',
      since: '1.8',
      reasons: [],
    });
    expect(knownClients.find(({ client }) => client === 'go-git')).toMatchObject({
      access: 'none',
      lockedOut: 'go-git from 5.17 to before 6',
    });
  });

  test('hold for Bazaar and Mercurial too', () => {
    expect(cli(['status', flagged('optional search')]).stdout).toContain('Shuts out bzr before 2.5');
    expect(cli(['status', repository()]).stdout).toContain('Shuts out hg before 5.7: Debian before 12');
    expect(cli(['status', flagged('required search')]).stdout).toContain(
      'Shuts out every brz release: Debian 11 and later; every bzr release',
    );
  });

  test('are the same in a scan of many as alone', () => {
    const top = tempDir();
    const roots = [
      makeRepo(),
      split(),
      withKeys(),
      tree(),
      tree('1.9'),
      flagged('optional search'),
      repository(),
    ];
    roots.forEach((root, index) => cpSync(root, join(top, `${index}`), { recursive: true }));
    const together = JSON.parse(cli(['status', '--json', top]).stdout).controlDirs;
    expect(together.map(({ knownClients }) => knownClients)).toEqual(
      roots.map((root) => dirOf(root).knownClients),
    );
  });
});

describe('tools by their own names', () => {
  test.each([
    ['cargo@1.80', 'none'],
    ['Cargo 1.81', 'read-write'],
    ['libgit2 1.5', 'none'],
    ['pygit2@1.14', 'none'],
    ['pygit2@1.15', 'read-write'],
    ['gitversion@5.12', 'none'],
    ['dotnet@8', 'read-write'],
    ['dotnet@6', 'read-write'],
    ['.NET SDK 8', 'read-write'],
    ['GitHub Desktop', 'read-write'],
    ['github-desktop@3.5', 'unknown'],
    ['libgit2sharp', 'read-write'],
    ['libgit2sharp@0.32', 'unknown'],
    ['org.eclipse.jgit@7.7.0.202606012155-r', 'read-write'],
    ['git@2.x', 'none'],
    ['nix@2.18', 'read-write'],
    ['nix@2.24', 'unknown'],
    ['ubuntu@18.04', 'none'],
    ['ubuntu@jammy', 'read-write'],
    ['ubuntu@23.10', 'unknown'],
    ['eclipse@2024-09', 'unknown'],
    ['nodegit@0.28.0-alpha.30', 'none'],
    ['nodegit@0.28.0-alpha.31', 'read-write'],
    ['libgit2-sys@0.16.2+1.7.2', 'none'],
    ['@napi-rs/simple-git@0.1.16', 'none'],
    ['@napi-rs/simple-git', 'read-write'],
  ])('%s meets worktreeConfig with %s', (spec, access) => {
    expect(dirOf(withKeys('worktreeConfig'), '--target', spec).verdicts[1]).toMatchObject({
      origin: 'target',
      access,
    });
  });

  test('previews of a release go by their stage and number', () => {
    const root = makeRepo();
    zeroChecksum(root);
    const targets = ['alpha.4', 'alpha.5', 'beta.1'].flatMap((each) => ['--client', `go-git@6.0.0-${each}`]);
    expect(
      dirOf(root, ...targets)
        .verdicts.slice(1)
        .map(({ access }) => access),
    ).toEqual(['none', 'read-write', 'read-write']);
  });

  test.each([
    [['cargo@1.x'], 'is not a version'],
    [['libgit2', '1.5'], 'as in NAME@1.5'],
  ])('%j is wrong usage, with a hint', (words, hint) => {
    expect(cli(['allow', ...words], { cwd: makeRepo() })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(hint),
    });
  });

  test('a release newer than the source is not called locked out', () => {
    const access = (spec: string) => dirOf(split(), '--client', spec).verdicts[1].access;
    expect(['cargo@1.98.1', 'cargo@1.99', 'jj', 'dotnet@8'].map(access)).toEqual([
      'none',
      'unknown',
      'read-write',
      'read-write',
    ]);
  });

  test('an operating system has a client for each system, unless that is unverified', () => {
    const accesses = (root: string) =>
      dirOf(root, '--client', 'debian@11', '--client', 'ubuntu@22.04')
        .verdicts.slice(1)
        .map(({ access }) => access);
    expect([makeRepo(), repository(), tree()].map(accesses)).toEqual([
      ['read-write', 'read-write'],
      ['none', 'read-write'],
      ['read-write', 'unknown'],
    ]);
  });

  test('a team file keeps its own meaning for a name that the catalogue has since gained', () => {
    const root = withKeys('shallow');
    const team = {
      targets: ['cargo', 'GitPython 3.1.30'],
      features: [{ name: 'shallow', system: 'git' }],
      clients: [{ name: 'cargo', basedOn: 'git@2.40', provides: ['shallow'] }],
    };
    put(join(root, '.repo-format.json'), JSON.stringify(team));
    const { findings, controlDirs } = JSON.parse(cli(['status', '--json', root]).stdout);
    expect([findings, controlDirs[0].verdicts[1]]).toMatchObject([
      [],
      { client: 'cargo', access: 'read-write' },
    ]);
  });

  test('clients lists every name, each tool with a source and an engine', () => {
    const { clients } = JSON.parse(cli(['clients', '--json']).stdout);
    expect(
      clients.filter(({ kind, source, builtOn }) => kind !== 'client' && !(source && builtOn.length)),
    ).toEqual([]);
    expect(
      cli([
        'status',
        makeRepo(),
        ...clients.flatMap(({ name, title = name }) => ['--client', name, '--client', title]),
      ]).code,
    ).toBe(0);
    expect(cli(['clients', 'Cargo']).stdout).toMatch(/From 1\.81 +libgit2 1\.8\.1/);
    expect(cli(['clients', 'GitHub Desktop']).stdout).toMatch(/Known up to +3\.4\.8/);
    expect(cli(['clients', 'libgit2']).stdout).toMatch(/Used by +cargo, /);
    expect(cli(['clients', 'head-readers']).stdout).toContain('tools that read HEAD');
    expect(cli(['clients', 'carg'])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('Did you mean cargo?'),
    });
  });
});

describe('a switch', () => {
  test('says in a script who lost access, and goes on', () => {
    const root = makeRepo();
    expect(cli(['enable', 'split-index', root])).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/Shuts out .*libgit2, JGit/),
    });
    expect(cli(['disable', 'preciousObjects', withKeys('preciousObjects')])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('may prune'),
    });
  });

  test('asks in a terminal before it shuts out a newest release or drops a protection', () => {
    for (const [root, words] of [
      [makeRepo(), 'enable split-index'],
      [withKeys('preciousObjects'), 'disable preciousObjects'],
    ]) {
      const before = snapshot(root);
      expect([inTerminal(`repo-format ${words}`, root, 'n').code, snapshot(root)]).toEqual([1, before]);
    }
    expect(inTerminal('repo-format enable search', tree(), 'n').code).toBe(0);
  });
});

describe('allow', () => {
  test('keeps preciousObjects where version 0 lets the client in, and asks before it drops it', () => {
    const root = withKeys('preciousObjects');
    expect(cli(['allow', 'libgit2@1.7', root, '--dry-run']).stdout).toContain('Set the format version to 0');
    expect(cli(['allow', 'libgit2@1.7', root]).code).toBe(0);
    expect(run('git', ['prune'], { cwd: root }).stderr).toContain('precious-objects');
    expect([cli(['allow', 'dulwich', root]).code, cli(['allow', 'dulwich', root, '--force']).code]).toEqual([
      1, 0,
    ]);
    expect(cli(['allow', 'dulwich', root])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('already opens'),
    });
  });

  test.each([
    [makeRepo, 'eclipse', /of an unverified version\.$/m],
    [makeRepo, 'alpine@3.16', /built on\. Alpine 3\.19 is known to open it\.$/m],
    [() => repository(), 'ubuntu@20.04', /version\. Ubuntu 22\.04 is known to open it\.$/m],
    [() => tree('1.9'), 'ubuntu@22.04', /of an unverified version\.$/m],
    [makeSha256, 'zed', /the newest known libgit2 does not support SHA-256/],
  ])('claims nothing that is not known (%#)', (make, spec, words) => {
    expect(cli(['allow', spec, make()])).toMatchObject({ code: 1, stderr: expect.stringMatching(words) });
  });

  test.each(['gitkraken', 'eclipse'])('removes for %s what no release of its engine opens', (spec) => {
    const root = split();
    expect(dirOf(root, '--client', spec).verdicts[1].access).toBe('unknown');
    expect(cli(['allow', spec, root])).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/Lets in older git releases, libgit2, [^]*split index[^]*is not known/),
    });
    expect(git(root, 'rev-parse', '--shared-index-path').trim()).toBe('');
  });

  test('names the system in a folder that holds two', () => {
    const root = repository();
    git(root, 'init', '-q');
    const { stdout } = cli(['allow', 'debian@11', root, '--dry-run']);
    expect(stdout).toMatch(/^Git: debian 11 already opens/m);
    expect(stdout).toMatch(/^Mercurial: Allow debian 11\n +Lets in older hg releases \(back to 5\.0\)/m);
  });

  test('gives the limit of a tool that already opens it', () => {
    const root = makeRepo();
    git(root, 'sparse-checkout', 'set', '--sparse-index', 'd');
    expect(cli(['allow', 'jj', root]).stdout).toContain(', but its gitoxide 0.84 or later fails');
  });

  test('drops several hg requirements in one rewrite', () => {
    const root = repository();
    const log = hg(root, ['log', '-T', '{node}']);
    expect(cli(['allow', 'hg@4.5', root]).code).toBe(0);
    expect([requires(root), hg(root, ['log', '-T', '{node}'])]).toEqual([
      ['dotencode', 'fncache', 'generaldelta', 'revlogv1', 'store'],
      log,
    ]);
    expect(readdirSync(join(root, '.hg')).filter((name) => name.startsWith('upgradebackup'))).toHaveLength(1);
  });

  test('drops a flag and downgrades in one plan', () => {
    const root = flagged('optional search', tree('pack-0.92'));
    expect(cli(['status', root, '--client', 'bzr@0.90']).stdout).not.toContain('to 2a');
    expect(cli(['allow', 'bzr@0.90', root]).code).toBe(0);
    expect([brz('info', root).stdout, brz('check', root).code]).toEqual([
      expect.stringContaining('dirstate-tags'),
      0,
    ]);
  });

  test('makes a required flag optional and keeps it, after asking', () => {
    const root = flagged('required search');
    expect([cli(['allow', 'brz', root]).code, cli(['allow', 'brz', root, '--force']).code]).toEqual([1, 0]);
    expect([read(markerFile(root, 'repository')), brz('log', root).code]).toEqual([
      expect.stringContaining('optional search'),
      0,
    ]);
  });

  test('takes back its first steps when the last one fails', () => {
    const root = split(withKeys('worktreeConfig'));
    git(root, 'update-index', '--index-version', '4');
    split(root);
    const before = ['config', 'index'].map((name) => bytesOf(join(root, '.git', name)));
    const env = wrapped('git', 'case "$*" in *--index-version*) echo no >&2; exit 1;; esac\nexec $REAL "$@"');
    expect(cli(['allow', 'dulwich@0.21.2', root], { env }).code).toBe(1);
    expect(['config', 'index'].map((name) => bytesOf(join(root, '.git', name)))).toEqual(before);
  });

  test('migrates the refs, rewrites the index and lowers the version together', (context) => {
    needsGit(context, '2.48');
    const root = split(makeReftable());
    git(root, 'config', 'extensions.preciousObjects', 'true');
    const refs = git(root, 'for-each-ref');
    expect(cli(['allow', 'libgit2@1.7', root])).toMatchObject({ code: 0 });
    expect([git(root, 'for-each-ref'), git(root, 'config', 'extensions.preciousObjects')]).toEqual([
      refs,
      'true\n',
    ]);
  });

  test.each([
    [makeSha256, 'libgit2@1.5', 'No release of libgit2'],
    [makeSha256, 'git@2.20', 'The first git that opens it is 2.29'],
    [() => addWorktree(makeRepo()), 'jgit@6.10', 'The first JGit that opens it is 7.0'],
    [() => tree(), 'bzr@1.9', 'The first bzr that opens it is 1.16'],
    [() => repository(), 'hg@1.6', 'format.dotencode=no'],
  ])('says why nothing can, and which release would work', (make, spec, words) => {
    const root = make();
    const before = snapshot(root);
    expect([cli(['allow', spec, root, '--force']), snapshot(root)]).toMatchObject([
      { code: 1, stderr: expect.stringContaining(words) },
      before,
    ]);
  });
});

describe('advice', () => {
  test.each([
    [makeSha256, 'libgit2@1.5', /No release of libgit2/, /1\.6/],
    [() => withKeys('worktreeConfig'), 'dulwich@0.21.2', /needs dulwich 0\.22\.1/, /0\.21\.3/],
    [split, 'libgit2@1.9', /No release of libgit2/, /upgrade that client|newer client/],
  ])('names the first release that opens the whole directory, or none', (make, spec, right, wrong) => {
    const { stdout } = cli(['status', make(), '--client', spec]);
    expect(stdout).toMatch(right);
    expect(stdout.replace(/.*Shuts out.*/, '')).not.toMatch(wrong);
  });

  const withFlake = () => [split()].map((root) => (put(join(root, 'flake.nix'), '{}'), root))[0];
  test.each<[string, () => string, string[]]>([
    [
      'Git keys and index',
      () => split(withKeys('preciousObjects', 'worktreeConfig')),
      ['status', '--client', 'libgit2 1.5'],
    ],
    ['a detected tool', withFlake, ['status']],
    ['an unknown key', () => withKeys('zz'), ['status']],
    ['Mercurial', () => repository(), ['status', '--target', 'debian@11']],
    ['a flag', () => flagged('optional search'), ['status', '--client', 'bzr@2.4']],
    ['an old format', () => tree('pack-0.92'), ['status', '--client', 'bzr@0.90']],
    [
      'an hg error',
      () => repository(),
      ['explain', 'abort: repository requires features unknown to this Mercurial: share-safe'],
    ],
    [
      'a Bazaar error',
      () => flagged('required search'),
      ['explain', "Missing feature b'search' not provided by this version of Breezy"],
    ],
    ['a rich-root error', () => tree('pack-0.92'), ['explain', 'different rich-root support']],
    [
      'a translated error',
      () => withKeys('worktreeConfig'),
      ['explain', 'unbekannte Repository-Erweiterung gefunden: worktreeconfig'],
    ],
  ])('every command that is printed for %s runs as printed', (_, make, args) => {
    const original = make();
    const copy = () =>
      [join(tempDir(), "it's here")].map((root) => (cpSync(original, root, { recursive: true }), root))[0];
    const first = copy();
    const { stdout } = args[0] === 'status' ? cli(args, { cwd: dirname(first) }) : cli(args, { cwd: first });
    const commands = new Set(stdout.match(/(?<=: )repo-format .*/g));
    expect(commands.size).toBeGreaterThan(0);
    for (const command of commands) {
      const root = copy();
      const before = snapshot(root);
      const result = inTerminal(command, args[0] === 'status' ? dirname(root) : root);
      // `fix` ends as `status` would, so it may exit 1 for what is left.
      expect(result.stdout, command).toMatch(/Done|Converted/);
      expect(snapshot(root), command).not.toEqual(before);
    }
  });

  test.for([
    ["requirement 'dotencode' not supported!", 'dotencode', ['fncache', 'revlogv1', 'store']],
    ["requirement 'fncache' not supported!", 'fncache', ['revlogv1', 'store']],
    [
      "requirement 'generaldelta' not supported!",
      'generaldelta',
      ['dotencode', 'fncache', 'revlogv1', 'store'],
    ],
    [
      "unknown repository format: requires features 'generaldelta', 'dotencode'",
      'dotencode',
      ['fncache', 'revlogv1', 'store'],
    ],
  ])(
    'for "%s" there is one clone, that of disable, and that hg could open it',
    ([error, name, left], context) => {
      context.skip(
        name === 'dotencode' && hgHas('7.1'),
        'needs an hg before 7.1, which cannot remove it in place',
      );
      const root = repository();
      const clones = (text: string) => text.match(/hg clone .*?OLD NEW/g)!;
      const [command] = clones(cli(['disable', name, root]).stderr);
      for (const cwd of [root, tempDir()])
        expect(clones(cli(['explain', `abort: ${error}`], { cwd }).stdout)).toEqual([command]);
      const copy = join(tempDir(), 'copy');
      must('sh', ['-c', command.replace('OLD NEW', `${root} ${copy}`)]);
      expect(requires(copy)).toEqual(left);
    },
  );

  test('a Bazaar branch inside .git is shown when it is the path', () => {
    const root = join(makeRepo(), '.git/bzr/repo/master');
    mkdirSync(dirname(root), { recursive: true });
    tree('2a', root);
    expect([dirOf(root), existsSync(join(root, '.bzr'))]).toMatchObject([
      { system: 'bazaar', root, format: '2a' },
      true,
    ]);
  });
});

describe('explain', () => {
  const explained = (error: string, cwd?: string) => cli(['explain', error], { cwd }).stdout;

  test.each([
    ['assert version in (1, 2)', /index version 3/],
    [
      "Unsupported repository extension 'relativeworktrees'. Only noop, preciousObjects, partialclone, worktreeConfig are supported.",
      /relativeWorktrees, which needs SourceLink 10\.0\.200/,
    ],
    ['Bare Repository has neither a working tree, nor an index', /linked worktrees, which needs JGit 7\.0/],
    ['On branch .invalid', /reftable/],
    ['.invalid', /reftable/],
    ["unable to resolve reference 'refs/heads/main': reference broken", /A ref is damaged/],
    ['fatal: bad object refs/heads/master 2', /sync service/],
    ['brz: ERROR: Further revision history missing.', /upgrade was interrupted/],
    ['abort: abandoned transaction found', /hg recover/],
    [
      'Repository KnitPackRepository is not compatible with repository KnitRepository',
      /rich-root[^]*subtrees/,
    ],
    ["Abbruch: Anforderung 'dotencode' wird nicht unterstützt!", /dotencode needs hg 1\.7/],
  ])('knows %s', (error, meaning) => expect(explained(error)).toMatch(meaning));

  test.each(['cannot reach mail.invalid', 'the store is shared with git, and search is slow'])(
    'sees nothing in "%s"',
    (error) => expect(cli(['explain', error]).code).toBe(1),
  );

  test.each(['2', '4'])(
    'names the entries that need index version 3, in an index written as %s',
    (version) => {
      const root = makeRepo();
      put(join(root, 'd/new'), '');
      for (const command of [
        'add -N d/new',
        'update-index --skip-worktree e/c',
        `update-index --index-version ${version}`,
      ])
        git(root, ...command.split(' '));
      if (version === '4') cli(['disable', 'index-v4', root]);
      expect(explained('assert version in (1, 2)', root)).toContain(
        '"d/new" (intent-to-add), "e/c" (skip-worktree)',
      );
    },
  );

  const indexV4 = (root = makeRepo()) => (git(root, 'update-index', '--index-version', '4'), root);
  const WORKTREE_CONFIG = 'unsupported extension name extensions.worktreeconfig';
  test.each([
    [
      makeSha256,
      'unsupported extension name extensions.objectformat',
      'libgit2@1.5',
      'No release of libgit2',
    ],
    [
      () => withKeys('worktreeConfig'),
      "UnsupportedExtension: (b'worktreeConfig', b'true')",
      'dulwich@0.21.2',
      'is 0.22.1',
    ],
    [() => split(withKeys('worktreeConfig')), WORKTREE_CONFIG, 'libgit2@1.7', 'No release of libgit2'],
    [indexV4, 'assert version in (1, 2)', 'gitpython@3.1.30', 'No release of GitPython'],
    [() => repository(), "abort: requirement 'dotencode' not supported!", 'hg@1.6', 'is 5.7'],
  ])('opens with the release that status names (%#)', (make, error, spec, words) => {
    const root = make();
    const { explanations } = JSON.parse(cli(['explain', '--json', error], { cwd: root }).stdout);
    expect(explanations).toMatchObject([{ summary: expect.stringContaining(words), applies: true }]);
    expect(cli(['status', root, '--client', spec]).stdout).toContain(words);
  });

  test('describes the one cause that is there, and each that may be when no repository is', () => {
    expect(explained('assert version in (1, 2)', indexV4())).not.toMatch(/version 3|3\.1\.46/);
    expect(explained('assert version in (1, 2)', tempDir())).toMatch(
      /may use index version 3, which needs GitPython 3\.1\.46[^]*may use index version 4, which no release/,
    );
  });

  test('assumes a release that exists, and says so', () => {
    expect(explained('does not support extension: worktreeconfig', withKeys('worktreeConfig'))).toMatch(
      /names no release, so go-git 5\.19\.2 is assumed[^]*allow go-git@5\.19\.2 /,
    );
  });

  test('gives no version to a kind of tool', (context) => {
    needsGit(context, '2.48');
    const root = makeReftable();
    expect(explained('On branch .invalid', root)).toMatch(/Allow head-readers: .* allow head-readers \.$/m);
    expect(cli(['status', root, '--client', 'head-readers']).stdout).not.toContain('release of tools');
  });

  test('knows the missing object of a shallow clone', () => {
    const root = join(tempDir(), 'shallow');
    must('git', ['clone', '-q', '--depth=1', `file://${makeRepo()}`, root]);
    expect(explained('object not found - no match for id (1234)', root)).toMatch(
      /libgit2 before 1\.7[^]*git fetch --unshallow/,
    );
    expect(explained('object not found - no match for id (1234)', makeRepo())).toContain('another cause');
  });

  test('says when the repository at hand is not the cause', () => {
    expect(explained("unsupported mandatory extension: 'link'", makeRepo())).toContain('does not have that');
  });
});

test('a feature that stops three engines of a tool is one problem, with three reasons', () => {
  const root = makeRepo();
  git(root, 'update-index', '--split-index');
  const [{ findings, verdicts }] = JSON.parse(
    cli(['status', '--json', '--client', 'dvc', root]).stdout,
  ).controlDirs;
  expect([findings.length, verdicts[1].reasons.length]).toEqual([1, 3]);
});
