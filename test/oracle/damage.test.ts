// A broken repository is never called read-write, and an unusual but healthy one is never called broken.
import { existsSync, readdirSync, renameSync, rmSync, statSync, symlinkSync, truncateSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  access,
  append,
  brz,
  codes,
  markerFile,
  PYTHON,
  read,
  tellBreezy,
  tree,
  wrappedBrz,
} from '../support/bazaar';
import {
  addSubmodule,
  addWorktree,
  configOf,
  git,
  makeReftable,
  makeRepo,
  makeSha256,
  needsGit,
  put,
  realAccess,
  stopAtConflict,
  V1,
} from '../support/git';
import { hg, OLD_FORMAT, repository } from '../support/mercurial';
import { cli, must, run, tempDir } from '../support/run';
import { applyFix, change, inspect, open } from '../support/workspace';

const zero = (file: string) => put(file, '\0'.repeat(statSync(file).size));
const empty = (file: string) => put(file, '');
const cutShort = (file: string) => truncateSync(file, statSync(file).size - 3);
const statusOf = (path: string, options?) => {
  const { code, stdout } = cli(['status', '--json', path], options);
  return { code, dirs: JSON.parse(stdout).controlDirs };
};

/** As a scan from the folder above finds it. */
async function scanned(root: string) {
  const { dir } = (await open(dirname(root))).repositories().find((entry) => entry.root === root)!;
  expect(dir.verdicts).toEqual((await inspect(root)).verdicts);
  return dir;
}

describe('Git', () => {
  const inGit = (spoil: (dotGit: string, root: string) => unknown) => () => {
    const root = makeRepo();
    spoil(join(root, '.git'), root);
    return root;
  };
  const bareWithWorktree = () => {
    const origin = makeRepo();
    git(origin, 'clone', '-q', '--bare', '.', '../bare.git');
    const bare = join(dirname(origin), 'bare.git');
    const linked = addWorktree(bare);
    git(bare, 'config', 'extensions.worktreeConfig', 'true');
    return linked;
  };
  /** Dies on, or complains of, anything that is wrong with the refs or the tree. */
  const works = (root: string) => {
    const script =
      'git --no-optional-locks status -s && git log -1 && git for-each-ref && git rev-list --all';
    const { code, stderr } = run('sh', ['-c', script], {
      cwd: root,
      env: { GIT_CEILING_DIRECTORIES: dirname(root) },
    });
    return code === 0 && !stderr;
  };

  test.each([
    ['an empty index', 'bad-index', inGit((dotGit) => put(join(dotGit, 'index'), ''))],
    ['a ref of NUL bytes', 'damaged-file', inGit((dotGit) => zero(join(dotGit, 'refs/heads/main')))],
    ['an empty ref', 'damaged-file', inGit((dotGit) => put(join(dotGit, 'refs/heads/main'), ''))],
    ['a ref that is gone', 'damaged-file', inGit((dotGit) => rmSync(join(dotGit, 'refs/heads/main')))],
    ['a HEAD of NUL bytes', 'not-a-repository', inGit((dotGit) => zero(join(dotGit, 'HEAD')))],
    [
      'a config of NUL bytes',
      'parse-error',
      () => [makeSha256()].map((root) => (zero(configOf(root)), root))[0],
    ],
    [
      'packed-refs cut short',
      'damaged-file',
      inGit((dotGit, root) => (git(root, 'pack-refs', '--all'), append(join(dotGit, 'packed-refs'), '1234'))),
    ],
    [
      'a long packed-refs that ends in NULs',
      'damaged-file',
      inGit((dotGit, root) => {
        const id = git(root, 'rev-parse', 'HEAD').trim();
        put(
          join(dotGit, 'packed-refs'),
          Array.from({ length: 2000 }, (_, n) => `${id} refs/tags/${n}\n`).join('') + '\0'.repeat(9000),
        );
      }),
    ],
    [
      'a shallow file with a bad line',
      'damaged-file',
      inGit((dotGit, root) => put(join(dotGit, 'shallow'), `${git(root, 'rev-parse', 'HEAD')}\0\0\0`)),
    ],
    [
      'a ref of zeros',
      'damaged-file',
      inGit((dotGit) => put(join(dotGit, 'refs/heads/main'), `${'0'.repeat(40)}\n`)),
    ],
    [
      'a ref that names itself',
      'damaged-file',
      inGit((dotGit) => put(join(dotGit, 'refs/heads/main'), 'ref: refs/heads/main\n')),
    ],
    [
      'a ref whose folder is gone',
      'damaged-file',
      inGit((dotGit) => rmSync(join(dotGit, 'refs/heads'), { recursive: true })),
    ],
    [
      'a ref that is gone, beside many packed tags',
      'damaged-file',
      inGit((dotGit, root) => {
        const id = git(root, 'rev-parse', 'HEAD').trim();
        put(
          join(dotGit, 'packed-refs'),
          Array.from({ length: 900 }, (_, n) => `${id} refs/tags/${n}\n`).join(''),
        );
        git(root, 'pack-refs');
        rmSync(join(dotGit, 'refs/heads/main'));
      }),
    ],
    [
      'a HEAD with a space in it',
      'damaged-file',
      inGit((dotGit) => put(join(dotGit, 'HEAD'), 'ref: refs/heads/main 2\n')),
    ],
    [
      'a HEAD of two lines',
      'damaged-file',
      inGit((dotGit) => append(join(dotGit, 'HEAD'), 'ref: refs/heads/main\n')),
    ],
    [
      'packed-refs with a second header',
      'damaged-file',
      inGit(
        (dotGit, root) => (
          git(root, 'pack-refs', '--all'),
          append(join(dotGit, 'packed-refs'), '# pack-refs with: peeled\n')
        ),
      ),
    ],
    [
      'an empty shared index',
      'bad-index',
      inGit((dotGit, root) => {
        git(root, 'update-index', '--split-index');
        put(
          join(
            dotGit,
            readdirSync(dotGit).find((name) => name.startsWith('sharedindex'))!,
          ),
          '',
        );
      }),
    ],
    [
      'core.bare beside a split index',
      'config-contradicts-data',
      inGit(
        (_, root) => (git(root, 'update-index', '--split-index'), git(root, 'config', 'core.bare', 'true')),
      ),
    ],
    [
      'core.bare in a working tree',
      'config-contradicts-data',
      inGit((_, root) => git(root, 'config', 'core.bare', 'true')),
    ],
    ['core.bare under worktreeConfig', 'config-contradicts-data', bareWithWorktree],
  ])('%s is an error, whose fix asks first and works', async (_, code, make) => {
    const root = make();
    const dir = await scanned(root);
    expect([works(root), access(dir), codes(dir)]).toEqual([false, 'none', [code]]);
    expect(cli(['fix', '--code', code, root]).stderr).toContain('Pass --force');
    await applyFix(root, dir.findings[0].fixes![0]);
    expect([works(root), codes(await inspect(root))]).toEqual([true, []]);
    if (make !== bareWithWorktree) expect(git(root, 'status', '-sb')).toBe('## main\n');
  });

  const firstFix = async (root: string, code: string) =>
    applyFix(root, (await inspect(root)).findings.find((finding) => finding.code === code)!.fixes![0]);

  test.each(['merge', 'cherry-pick', 'rebase'])(
    'an index lost during a %s is not rebuilt, which would call it solved',
    async (command) => {
      const root = stopAtConflict(command);
      put(join(root, '.git/index'), '');
      expect((await inspect(root)).findings).toMatchObject([
        { code: 'bad-index', fixes: [], message: expect.stringContaining(`start the ${command} again`) },
      ]);
      await expect(change(root, { kind: 'repair', name: 'rebuild-index' })).rejects.toThrow('is not rebuilt');
      const steps = (await inspect(root)).findings[0].message.match(/(?<=")git [^"]+/g)!;
      rmSync(join(root, '.git/index'));
      must('sh', ['-ec', steps.join('\n')], { cwd: root });
      expect(run('git', [command, 'topic'], { cwd: root }).stdout).toContain('CONFLICT');
    },
  );

  test('an index is rebuilt only after the ref that was lost with it', async () => {
    const root = inGit((dotGit) =>
      ['index', 'refs/heads/main'].forEach((name) => put(join(dotGit, name), '')),
    )();
    expect(cli(['fix', root, '--code', 'bad-index', '--force']).code).toBe(1);
    await firstFix(root, 'damaged-file');
    await firstFix(root, 'bad-index');
    expect(git(root, 'status', '-sb')).toBe('## main\n');
  });

  test.each([
    ['a rebase', () => stopAtConflict('rebase')],
    ['a new branch', inGit((_, root) => git(root, 'checkout', '-qb', 'topic'))],
    ['a detached checkout', inGit((_, root) => git(root, 'checkout', '-q', '--detach'))],
    [
      'a worktree',
      () => [makeRepo()].map((root) => (git(root, 'worktree', 'add', '-q', '../w'), join(root, '../w')))[0],
    ],
  ])('a HEAD that is lost after %s gets its old content first', async (_, make) => {
    const root = make();
    const file = join(git(root, 'rev-parse', '--absolute-git-dir').trim(), 'HEAD');
    const before = read(file);
    rmSync(file);
    await firstFix(root, 'not-a-repository');
    expect(read(file)).toBe(before);
  });

  test('a new config for a separate git directory is not bare', async () => {
    const root = inGit((_, root) => git(root, 'init', '-q', '--separate-git-dir', `${root}.git`))();
    zero(`${root}.git/config`);
    await firstFix(`${root}.git`, 'parse-error');
    expect(git(root, 'status', '-sb')).toBe('## main\n');
  });

  test.each([1, 20])('packed-refs that lost its last %i bytes keeps its annotated tag', async (lost) => {
    const root = inGit((_, root) => (git(root, 'tag', '-am', 'x', 'v1'), git(root, 'pack-refs', '--all')))();
    put(join(root, '.git/packed-refs'), read(join(root, '.git/packed-refs')).slice(0, -lost));
    await firstFix(root, 'damaged-file');
    expect(git(root, 'describe')).toBe('v1\n');
  });

  test('another ref of NUL bytes is a warning, mended from its reflog', async () => {
    const root = inGit(
      (dotGit, root) => (git(root, 'branch', 'topic'), zero(join(dotGit, 'refs/heads/topic'))),
    )();
    expect([works(root), (await scanned(root)).findings]).toMatchObject([
      false,
      [{ code: 'damaged-file', severity: 'warning' }],
    ]);
    await firstFix(root, 'damaged-file');
    expect(git(root, 'rev-parse', 'topic')).toBe(git(root, 'rev-parse', 'main'));
  });

  test.for(['', '\0\0\0'])('a tables.list that holds %j is written anew', async (text, context) => {
    needsGit(context, '2.48');
    const root = makeReftable();
    git(root, 'commit', '-q', '--allow-empty', '-m', 'Second');
    put(join(root, '.git/reftable/tables.list'), text);
    expect([works(root), access(await scanned(root))]).toEqual([false, 'none']);
    await firstFix(root, 'damaged-file');
    expect(git(root, 'log', '--format=%s')).toBe('Second\nFirst\n');
  });

  test("a linked worktree's own tables.list is written anew", async (context) => {
    needsGit(context, '2.48');
    const linked = addWorktree(makeReftable());
    const head = git(linked, 'rev-parse', 'HEAD');
    expect(codes(await inspect(linked))).toEqual([]);
    empty(join(git(linked, 'rev-parse', '--absolute-git-dir').trim(), 'reftable/tables.list'));
    expect([works(linked), access(await scanned(linked))]).toEqual([false, 'none']);
    await firstFix(linked, 'damaged-file');
    expect(git(linked, 'rev-parse', 'HEAD')).toBe(head);
  });

  test.each([
    ['are empty', () => ''],
    ['name a git directory', (origin) => `${origin}/.git\n`],
  ])('alternates that %s are an error', async (_, text) => {
    const origin = makeRepo();
    git(origin, 'clone', '-q', '--shared', '.', '../clone');
    const root = join(dirname(origin), 'clone');
    put(join(root, '.git/objects/info/alternates'), text(origin));
    expect([realAccess(root), access(await scanned(root))]).toEqual(['none', 'none']);
  });

  test('a MERGE_HEAD of NUL bytes stops commits, and the command that is printed ends that', async () => {
    const root = stopAtConflict('merge');
    git(root, 'add', '.');
    expect(codes(await inspect(root))).toEqual([]);
    zero(join(root, '.git/MERGE_HEAD'));
    const dir = await scanned(root);
    expect([run('git', ['commit', '-m', 'x'], { cwd: root }).code, access(dir)]).toEqual([128, 'read-only']);
    must('sh', ['-c', /"(git .*?)"/.exec(dir.findings[0].message)![1]], { cwd: root });
    git(root, 'commit', '--allow-empty', '-m', 'x');
    expect(codes(await inspect(root))).toEqual([]);
  });

  test("another worktree's empty commondir is a warning here, and is mended from here", async () => {
    const root = makeRepo();
    const linked = addWorktree(root);
    put(join(git(linked, 'rev-parse', '--absolute-git-dir').trim(), 'commondir'), '');
    expect([run('git', ['branch'], { cwd: root }).code, (await inspect(root)).findings]).toMatchObject([
      128,
      [{ code: 'damaged-file', severity: 'warning' }],
    ]);
    await firstFix(root, 'damaged-file');
    expect([git(root, 'branch'), works(linked)]).toEqual([expect.stringContaining('* main'), true]);
  });

  test('a damaged file is set aside, not deleted', async () => {
    const root = inGit((dotGit) => put(join(dotGit, 'refs/heads/main'), 'rubbish'))();
    await applyFix(root, (await inspect(root)).findings[0].fixes![0]);
    expect(read(join(root, '.git/repo-format-aside.refs-heads-main.1'))).toBe('rubbish');
  });

  test.each(['heads/main 2', 'remotes/origin/main (conflicted copy)', 'desktop.ini'])(
    'a stray refs/%s is a warning, and is moved out',
    async (name) => {
      const root = inGit((dotGit) =>
        put(
          join(dotGit, 'refs', name),
          name.endsWith('ini') ? '[.ShellClassInfo]' : read(join(dotGit, 'refs/heads/main')),
        ),
      )();
      const { findings } = await scanned(root);
      expect([works(root), findings]).toMatchObject([false, [{ code: 'stray-ref', severity: 'warning' }]]);
      await applyFix(root, findings[0].fixes![0]);
      expect([
        works(root),
        readdirSync(join(root, '.git')).filter((entry) => entry.includes('aside')).length,
      ]).toEqual([true, 1]);
    },
  );

  test('alternates that have moved are named', async () => {
    const origin = makeRepo();
    git(origin, 'clone', '-q', '--shared', '.', '../clone');
    const root = join(dirname(origin), 'clone');
    expect(codes(await inspect(root))).toEqual([]);
    renameSync(origin, `${origin}-moved`);
    const dir = await scanned(root);
    expect([realAccess(root), access(dir), dir.findings]).toMatchObject([
      'none',
      'none',
      [{ message: expect.stringContaining(origin) }],
    ]);
  });

  test("a copy whose core.worktree names the original's files is an error", async () => {
    const root = makeRepo();
    git(root, 'config', 'core.worktree', root);
    must('cp', ['-a', root, `${root}-copy`]);
    const dir = await scanned(`${root}-copy`);
    expect([
      git(`${root}-copy`, 'rev-parse', '--show-toplevel').trim(),
      access(dir),
      codes(await inspect(root)),
    ]).toEqual([root, 'none', []]);
    await applyFix(`${root}-copy`, dir.findings[0].fixes![0]);
    expect(git(`${root}-copy`, 'rev-parse', '--show-toplevel').trim()).toBe(`${root}-copy`);
  });

  test.each([
    ['an unborn branch', () => [tempDir()].map((root) => (git(root, 'init', '-q'), root))[0]],
    ['an orphan branch', inGit((_, root) => git(root, 'checkout', '-q', '--orphan', 'new'))],
    ['a detached HEAD', inGit((_, root) => git(root, 'checkout', '-q', '--detach'))],
    [
      'packed refs with a peeled tag',
      inGit((_, root) => (git(root, 'tag', '-am', 'x', 'café'), git(root, 'gc', '-q'))),
    ],
    [
      'a symbolic branch',
      inGit(
        (_, root) => (
          git(root, 'symbolic-ref', 'refs/heads/alias', 'refs/heads/main'),
          git(root, 'symbolic-ref', 'HEAD', 'refs/heads/alias')
        ),
      ),
    ],
    [
      'empty lists',
      inGit((dotGit) =>
        ['packed-refs', 'shallow', 'objects/info/alternates'].forEach((name) => put(join(dotGit, name), '')),
      ),
    ],
    [
      'hidden files and locks among the refs',
      inGit((dotGit) =>
        ['.DS_Store', 'main.lock'].forEach((name) => put(join(dotGit, 'refs/heads', name), '')),
      ),
    ],
    ['a branch called desktop.ini', inGit((_, root) => git(root, 'branch', 'fix/desktop.ini'))],
    [
      'a symbolic ref to a name with a Japanese space',
      inGit(
        (_, root) => (
          git(root, 'branch', 'a\u3000b'),
          git(root, 'symbolic-ref', 'refs/heads/alias', 'refs/heads/a\u3000b')
        ),
      ),
    ],
    [
      'a branch whose name is not UTF-8',
      inGit((_, root) => must('sh', ['-c', `git checkout -qb "$(printf 'caf\\351')"`], { cwd: root })),
    ],
    [
      'a tree made bare, whose branch is in a worktree',
      inGit(
        (_, root) => (
          git(root, 'config', 'core.bare', 'true'),
          git(root, 'worktree', 'add', '-q', 'main', 'main')
        ),
      ),
    ],
    ['a submodule', () => addSubmodule(makeRepo())],
    [
      'a tree made bare and emptied',
      inGit(
        (_, root) => (
          git(root, 'config', 'core.bare', 'true'),
          ['a', 'd', 'e'].forEach((name) => rmSync(join(root, name), { recursive: true }))
        ),
      ),
    ],
  ])('%s is silent', async (_, make) => {
    const root = make();
    git(root, 'for-each-ref');
    const dir = await inspect(root);
    expect([access(dir), dir.findings]).toEqual(['read-write', []]);
  });

  test('a CRLF after the header of packed-refs, and a blank line in alternates, stop nothing', async () => {
    const root = makeRepo();
    git(root, 'pack-refs', '--all');
    put(join(root, '.git/packed-refs'), read(join(root, '.git/packed-refs')).replace('\n', '\r\n'));
    put(join(root, '.git/objects/info/alternates'), '  \n');
    expect([realAccess(root), realAccess(root, ['log']), codes(await inspect(root))]).toEqual([
      'read-write',
      'read-write',
      [],
    ]);
  });

  test('reftable is known by its list of tables, whatever the HEAD file says', async () => {
    const root = makeReftable();
    put(join(root, '.git/HEAD'), 'ref: refs/heads/invalid\n');
    const { verdicts, findings } = await inspect(root, ['git@2.55']);
    expect([verdicts[1].access, findings.flatMap(({ fixes = [] }) => fixes)]).toEqual(['read-write', []]);
  });

  test('a real Git agrees about that', async (context) => {
    needsGit(context, '2.48');
    const root = makeReftable();
    put(join(root, '.git/HEAD'), 'ref: refs/heads/invalid\n');
    expect([works(root), codes(await inspect(root))]).toEqual([true, []]);
  });

  test.each(['../../../../linked/.git', 'C:/Users/me/linked/.git', ''])(
    'the fix for a worktree recorded as %s shuts nobody out',
    async (path) => {
      const root = makeRepo();
      const linked = addWorktree(root);
      put(join(root, '.git/worktrees/linked/gitdir'), `${path}\n`);
      expect((await inspect(linked)).findings[0].message).toContain(
        path.startsWith('C') ? 'another operating system' : path ? 'a relative path' : 'lost the path',
      );
      expect(cli(['fix', linked, '--code', 'config-contradicts-data']).code).toBe(0);
      expect([works(root), git(root, 'worktree', 'list').includes('prunable'), read(configOf(root))]).toEqual(
        [true, false, expect.not.stringContaining('relative')],
      );
    },
  );
});

test('a team file that requires of a branch a name that Mercurial has too still means Bazaar', async () => {
  const root = tree();
  put(join(root, '.repo-format.json'), '{ "require": [{ "feature": "largefiles", "component": "branch" }] }');
  expect(codes(await inspect(root))).toEqual(['required-feature-absent']);
});

test('the fixes in JSON are in the order that --choice counts', () => {
  const root = makeRepo();
  put(configOf(root), `${V1}[extensions]\npreciousObjects\n`);
  const [{ fixes }] = JSON.parse(cli(['status', '--json', '--client', 'libgit2@1.5', root]).stdout)
    .controlDirs[0].findings;
  expect(fixes.map(({ title }) => title.split(' ')[0])).toEqual(['Remove', 'Allow']);
  expect(
    cli(['fix', root, '--client', 'libgit2@1.5', '--code', 'target-locked-out', '--dry-run']).stdout,
  ).toMatch(/^Remove/);
});

test('a fix that would lock out the installed client needs --force', () => {
  const root = tree();
  put(
    join(root, '.repo-format.json'),
    '{ "require": [{ "feature": "x", "component": "branch", "necessity": "required" }] }',
  );
  expect(cli(['fix', '--code', 'required-feature-absent', root]).stderr).toContain('Pass --force');
  expect(brz('status', root).code).toBe(0);
});

test.each(['preciousObjects', 'preciousobjects'])(
  'a team file that requires %s and names no system is enforced for Git',
  async (feature) => {
    const root = makeRepo();
    const bzr = tree('2a', join(root, 'bzr'));
    put(join(root, '.repo-format.json'), JSON.stringify({ require: [{ feature, component: 'repository' }] }));
    expect([codes(await inspect(root)), codes(await inspect(bzr))]).toEqual([
      ['required-feature-absent'],
      [],
    ]);
    put(configOf(root), `${V1}[extensions]\npreciousObjects\n`);
    expect(codes(await inspect(root))).toEqual([]);
  },
);

test.each([
  ['git', '.gitconfig', '\0\0\0', makeRepo],
  ['git', '.config/git/config', '[core]\nautocrlf = maybe\n', makeRepo],
  ['hg', '.hgrc', '\0\0\0', repository],
  ['brz', '.config/breezy/breezy.conf', '\0\0\0', tree],
  ['brz', '.config/breezy/locations.conf', 'x\n', tree],
])('%s, stopped by ~/%s, is reported with that file', (client, name, content, make) => {
  const [root, HOME] = [make(), tempDir()];
  const options = { cwd: root, env: { HOME } };
  expect(statusOf(root, options).code).toBe(0);
  put(join(HOME, name), content);
  expect(run(client, ['status'], options).code).not.toBe(0);
  expect(statusOf(root, options)).toMatchObject({
    code: 1,
    dirs: [
      {
        verdicts: [{ origin: 'installed', access: 'none' }],
        findings: [{ code: 'broken-user-config', file: join(HOME, name) }],
      },
    ],
  });
  rmSync(join(HOME, name));
  expect(statusOf(root, options).code).toBe(0);
});

test.each(['\0\0\0', '[core]\nautocrlf = maybe\n'])(
  'a file of %j that the user includes for one repository is reported there alone',
  (content) => {
    const [root, other, HOME] = [makeRepo(), makeRepo(), tempDir()];
    const options = { cwd: root, env: { HOME } };
    put(join(HOME, '.gitconfig'), `[includeIf "gitdir:${root}/"]\npath = work.inc\n`);
    put(join(HOME, 'work.inc'), '[user]\nname = Work\n');
    expect(statusOf(root, options).code).toBe(0);
    put(join(HOME, 'work.inc'), content);
    expect([run('git', ['status'], options).code, statusOf(other, options).code]).toEqual([128, 0]);
    expect(statusOf(root, options).dirs).toMatchObject([
      {
        verdicts: [{ access: 'none' }],
        findings: [{ code: 'broken-user-config', file: join(HOME, 'work.inc') }],
      },
    ]);
  },
);

test.each([
  ['../bad', 'gitdir:~/r/'],
  ['~/missing/../bad', 'gitdir:~/r/'],
  ['~/bad/', 'gitdir:~/r/'],
])(
  'a linked config that seems to include a broken %s under %s is silent, as it is for Git',
  (path, condition) => {
    const HOME = tempDir();
    const options = { cwd: join(HOME, 'r'), env: { HOME } };
    git(HOME, 'init', '-q', 'r');
    for (const name of ['bad', '.config/bad']) put(join(HOME, name), '[user');
    put(join(HOME, 'dotfiles/git/config'), `[includeIf "${condition}"]\npath = ${path}\n`);
    symlinkSync('../dotfiles/git', join(HOME, '.config/git'));
    expect([run('git', ['status'], options).code, statusOf('.', options).code]).toEqual([0, 0]);
  },
);

describe('Bazaar', () => {
  test('what an interrupted brz upgrade leaves is an error, stops a conversion, and is put back', async () => {
    const root = tree('pack-0.92');
    const [before] = tellBreezy([['view', root]]);
    renameSync(join(root, '.bzr/repository'), join(root, '.bzr/repository.backup'));
    const fresh = tempDir();
    tellBreezy([['brz', 'init', fresh]]);
    renameSync(join(fresh, '.bzr/repository'), join(root, '.bzr/repository'));
    const dir = await scanned(root);
    const finding = dir.findings.find(({ code }) => code === 'interrupted-upgrade')!;
    expect([brz('log', root).code, access(dir), finding.message]).toEqual([
      3,
      'none',
      expect.stringContaining('repository.backup'),
    ]);
    await expect(change(root, { kind: 'convert', to: '2a' })).rejects.toThrow('an upgrade has not finished');
    await applyFix(root, finding.fixes![0]);
    expect([
      tellBreezy([['view', root]])[0],
      existsSync(join(root, '.bzr/repo-format-aside.repository.1/format')),
    ]).toEqual([before, true]);
  });

  test.each([
    ['pack-0.92', 'pack-names'],
    ['knit', 'inventory.knit'],
  ])('an old %s repository that has lost %s does not replace the new one', async (format, name) => {
    const root = tree(format);
    must('brz', ['upgrade', root]);
    const [before] = tellBreezy([['view', root]]);
    must('cp', ['-a', join(root, 'backup.bzr.~1~/repository'), join(root, '.bzr/repository.backup')]);
    rmSync(join(root, '.bzr/repository.backup', name));
    await expect(change(root, { kind: 'repair', name: 'restore-upgrade' })).rejects.toThrow(
      'no longer whole',
    );
    await applyFix(root, (await inspect(root)).findings[0].fixes![0]);
    expect([tellBreezy([['view', root]])[0], codes(await inspect(root))]).toEqual([before, []]);
  });

  test('an all-in-one directory whose upgrade was cut off is offered its backup', async () => {
    const root = tree('weave');
    must('cp', ['-a', join(root, '.bzr'), join(root, 'backup.bzr.~1~')]);
    put(markerFile(root, 'control-dir'), 'Converting to format 6');
    const { findings } = await scanned(root);
    expect([brz('log', root).code, findings.map(({ code }) => code)]).toEqual([3, ['interrupted-upgrade']]);
    await applyFix(root, findings[0].fixes![0]);
    expect(brz('log', root).code).toBe(0);
  });

  test.each(['knit', 'pack-0.92', '1.9'])(
    'the first marker offered to a %s repository fits its files',
    async (format) => {
      const root = tree(format);
      rmSync(markerFile(root, 'repository'));
      await applyFix(
        root,
        (await inspect(root)).findings.find(({ code }) => code === 'missing-marker')!.fixes![0],
      );
      expect(brz('log', root).code).toBe(0);
    },
  );

  test('a branch that is bound to a bound branch is read-only', async () => {
    const base = tempDir();
    const [master, middle, last] = [
      tree('2a', join(base, 'master')),
      join(base, 'middle'),
      join(base, 'last'),
    ];
    tellBreezy([
      ['brz', 'checkout', master, middle],
      ['brz', 'checkout', middle, last],
    ]);
    expect([brz('commit', '--unchanged', '-m', 'x', last).code, access(await scanned(last))]).toEqual([
      3,
      'read-only',
    ]);
  });

  test('a repository that has lost its empty folders is read-only, and what is stacked on it is not', async () => {
    const [root, stacked] = [tree(), join(tempDir(), 'stacked')];
    tellBreezy([['brz', 'branch', '--stacked', root, stacked]]);
    rmSync(join(root, '.bzr/repository/upload'), { recursive: true });
    expect([brz('commit', '--unchanged', '-m', 'x', root).code, access(await scanned(root))]).toEqual([
      3,
      'read-only',
    ]);
    expect([brz('commit', '--unchanged', '-m', 'x', stacked).code, access(await scanned(stacked))]).toEqual([
      0,
      'read-write',
    ]);
  });

  test('the command that is printed for a dirstate cut short mends it', async () => {
    const root = tree();
    truncateSync(join(root, '.bzr/checkout/dirstate'), 100);
    const { findings } = await scanned(root);
    expect(brz('status', root).code).not.toBe(0);
    must('sh', ['-c', /"(brz .*?)"/.exec(findings[0].message)![1]], { cwd: root });
    expect([brz('status', root).code, codes(await inspect(root))]).toEqual([0, []]);
  });

  test.each(['master', 'checkout'])(
    'a 1.9 checkout is read-only once the %s alone is 2a',
    async (upgraded) => {
      const base = tempDir();
      const [master, checkout] = [tree('1.9', join(base, 'master')), join(base, 'checkout')];
      tellBreezy([
        ['brz', 'checkout', master, checkout],
        ['brz', 'upgrade', join(base, upgraded)],
      ]);
      // A 2a master still takes the checkout's commits, until it has one that the checkout must fetch.
      if (upgraded === 'master') expect(brz('commit', '--unchanged', '-m', 'theirs', master).code).toBe(0);
      const commit = () =>
        brz('update', checkout).code || brz('commit', '--unchanged', '-m', 'x', checkout).code;
      const dir = await scanned(checkout);
      expect([commit(), access(dir)]).toEqual([3, 'read-only']);
      await applyFix(checkout, dir.findings.find(({ code }) => code === 'incompatible-location')!.fixes![0]);
      expect([commit(), access(await inspect(checkout))]).toEqual([0, 'read-write']);
    },
  );

  test.each([
    ['2a', 'checkout/dirstate', zero],
    ['2a', 'checkout/conflicts', empty],
    ['2a', 'checkout/views', (file) => put(file, '\0\0\0')],
    ['2a', 'repository/pack-names', zero],
    ['2a', 'repository/pack-names', cutShort],
    ['pack-0.92', 'repository/pack-names', cutShort],
    ['knit', 'branch/revision-history', rmSync],
    ['knit', 'checkout/inventory', cutShort],
    ['knit', 'repository/revisions.kndx', zero],
    ['weave', 'inventory', empty],
    ['weave', 'inventory.weave', cutShort],
    ['weave', 'pending-merges', (file) => put(file, '\0\0\0')],
    ['weave', 'revision-history', zero],
  ])('in %s, a damaged %s is an error', async (format, name, spoil) => {
    const root = tree(format);
    spoil(join(root, '.bzr', name));
    const dir = await scanned(root);
    const errors = dir.findings.filter(({ severity }) => severity === 'error');
    expect([brz('commit', '--unchanged', '-m', 'x', root).code > 0, access(dir), errors]).toMatchObject([
      true,
      'none',
      [{ code: 'damaged-file', file: join(root, '.bzr', name) }],
    ]);
  });

  test.each([zero, cutShort])(
    'damaged tags are an error, but not for what is stacked on them',
    async (spoil) => {
      const [root, stacked] = [tree(), join(tempDir(), 'stacked')];
      tellBreezy([
        ['brz', 'tag', '-d', root, '-r', 'revid:absent-1', 'v1'],
        ['brz', 'branch', '--stacked', root, stacked],
      ]);
      expect(codes(await inspect(root))).toEqual([]);
      spoil(join(root, '.bzr/branch/tags'));
      expect([brz('log', root).code > 0, access(await scanned(root))]).toEqual([true, 'unknown']);
      expect([brz('log', stacked).code, access(await scanned(stacked))]).toEqual([0, 'read-write']);
    },
  );

  test('a list of packs that fills several pages is silent until one is gone', async () => {
    const root = tree();
    const file = join(root, '.bzr/repository/pack-names');
    const script = `import sys, hashlib
from breezy.bzr.btree_index import BTreeBuilder
index = BTreeBuilder()
for n in range(1000): index.add_node((hashlib.md5(b'%d' % n).hexdigest().encode(),), b'1 2 3 4 5')
open(sys.argv[1], 'wb').write(index.finish().read())`;
    must(PYTHON, ['-c', script, file]);
    expect([statSync(file).size > 3 * 4096, codes(await inspect(root))]).toEqual([true, []]);
    truncateSync(file, 2 * 4096);
    expect(codes(await inspect(root))).toEqual(['damaged-file']);
  });

  test('an installed bzr that cannot load our plugin is judged by its version, and converts nothing', () => {
    const root = tree('1.9');
    const env = wrappedBrz(
      `case "$*" in *--version*) echo "Bazaar (bzr) 2.1.4";; *) echo 'bzr: ERROR: unknown command' >&2; exit 3;; esac`,
    );
    expect(cli(['convert', '--to', '2a', '--yes', root], { env }).stderr).toContain('bzr 2.1.4 is too old');
    append(markerFile(root, 'repository'), 'optional search\n');
    expect(statusOf(root, { env }).dirs[0].verdicts).toMatchObject([
      { client: 'bzr', version: '2.1.4', origin: 'installed', access: 'none' },
    ]);
  });

  test.each([
    [
      'repository',
      'Bazaar development format 0 (needs bzr.dev from before 1.3)\n',
      { 'bzr@1.5': 'read-write', 'bzr@1.13': 'none' },
    ],
    [
      'repository',
      'Bazaar development format 2 (needs bzr.dev from before 1.8)\n',
      { 'bzr@1.7': 'none', 'bzr@1.8': 'read-write', 'bzr@1.13': 'read-write', 'bzr@1.14': 'none' },
    ],
    ['control-dir', 'Bazaar-NG branch, format 0.0.4\n', { 'bzr@0.1': 'none', 'bzr@0.7': 'none' }],
    [
      'working-tree',
      'Bazaar Working Tree Format 4 (bzr 0.15)\nwrite-required rebase-v1\n',
      { 'brz@3.0': 'unknown', 'brz@3.1': 'read-write' },
    ],
  ])('the %s file %j is opened by the right releases', async (kind, text, expected) => {
    const root = tree('pack-0.92');
    put(markerFile(root, kind), text);
    const { verdicts } = await inspect(root, Object.keys(expected));
    expect(verdicts.slice(1).map(({ access }) => access)).toEqual(Object.values(expected));
  });

  test('a colocated branch shuts out an old bzr only while it is in use', async () => {
    const root = tree();
    const verdict = async () => (await inspect(root, ['bzr@2.1'])).verdicts[1].access;
    tellBreezy([['brz', 'branch', root, `file://${root},branch=idle`]]);
    expect(await verdict()).toBe('read-write');
    must('brz', ['switch', '-b', 'other'], { cwd: root });
    expect(await verdict()).toBe('none');
  });
});

describe('Mercurial', () => {
  test.each([
    ['dirstate', zero, 'none'],
    ['dirstate', (file) => put(file, 'short'), 'none'],
    ['store/00changelog.i', (file) => put(file, ''), 'none'],
    ['dirstate', (file) => truncateSync(file, statSync(file).size - 1), 'none'],
    ['store/00changelog.i', cutShort, 'none'],
    ['store/00manifest.i', cutShort, 'none'],
    ['store/phaseroots', cutShort, 'none'],
    ['store/00manifest.i', zero, 'none'],
    ['store/00manifest.i', rmSync, 'none'],
    ['store/phaseroots', zero, 'none'],
    ['store/fncache', zero, 'read-only'],
    ['store/journal', (file) => put(file, ''), 'read-only'],
  ])('a damaged %s is an error', async (name, spoil, expected) => {
    const root = repository();
    spoil(join(root, '.hg', name));
    const dir = await scanned(root);
    put(join(root, 'new'), '');
    // A Rust build may commit on top of the damage.
    expect([
      access(dir),
      codes(dir),
      run('sh', ['-c', 'hg commit -Am x && hg verify -q'], { cwd: root }).stderr,
    ]).toEqual([expected, ['damaged-file'], expect.stringMatching(/./)]);
  });

  test.each([
    ['store/obsstore', zero],
    ['store/obsstore', cutShort],
    ['merge/state', zero],
    ['merge/state2', zero],
  ])('an amended history in mid-merge is silent until its %s is damaged', async (name, spoil) => {
    const root = repository();
    put(join(root, '.hg/hgrc'), '[experimental]\nevolution = all\n');
    const base = hg(root, ['log', '-r.', '-T{node}']);
    for (const side of ['left', 'right']) {
      hg(root, ['update', base]);
      put(join(root, 'both'), side);
      hg(root, ['commit', '-Am', 'x']);
    }
    hg(root, ['commit', '--amend', '-m', 'y']);
    hg(root, ['merge', '--tool', ':local']);
    expect(codes(await inspect(root))).toEqual([]);
    spoil(join(root, '.hg', name));
    const dir = await scanned(root);
    expect([run('hg', ['commit', '-m', 'z'], { cwd: root }).code > 0, access(dir), codes(dir)]).toEqual([
      true,
      'none',
      ['damaged-file'],
    ]);
  });

  test('a history too large to be inline is silent until its index is cut short', async () => {
    const root = tempDir();
    hg(root, ['init']);
    hg(root, ['debugbuilddag', '+3000']);
    expect([existsSync(join(root, '.hg/store/00changelog.d')), codes(await inspect(root))]).toEqual([
      true,
      [],
    ]);
    cutShort(join(root, '.hg/store/00changelog.i'));
    expect([run('hg', ['verify'], { cwd: root }).code > 0, codes(await inspect(root))]).toEqual([
      true,
      ['damaged-file'],
    ]);
  });

  test('a share whose history was stripped in its source is silent', async () => {
    const [source, share] = [repository(), join(tempDir(), 'share')];
    hg(source, ['--config', 'extensions.share=', 'share', source, share]);
    hg(source, ['--config', 'extensions.strip=', 'strip', '0']);
    expect([run('hg', ['status'], { cwd: share }).code, codes(await inspect(share))]).toEqual([0, []]);
  });

  test('an empty history, empty commits and the null revision are silent', async () => {
    const root = tempDir();
    for (const command of [
      ['init'],
      ['commit', '-m', 'x', '--config', 'ui.allowemptycommit=yes'],
      ['update', 'null'],
    ]) {
      hg(root, command);
      expect(codes(await inspect(root))).toEqual([]);
    }
  });

  test.each([
    ['treemanifest', 'hg@3.4'],
    ['exp-filelog-metaflag', 'hg@7.2'],
  ])('%s is refused by %s', async (name, target) => {
    const root = repository(OLD_FORMAT);
    append(join(root, '.hg/requires'), `${name}\n`);
    expect((await inspect(root, [target])).verdicts[1]).toMatchObject({
      access: 'none',
      reasons: [expect.stringContaining(name)],
    });
  });
});
