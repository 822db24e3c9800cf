// A broken repository is never called read-write, and an unusual but healthy one is never called broken.
import { readdirSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { access, append, codes, read } from '../support/bazaar';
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
} from '../support/git';
import { cli, must, run, tempDir } from '../support/run';
import { applyFix, change, inspect } from '../support/workspace';
import { empty, scanned, zero } from '../support/damage';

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
