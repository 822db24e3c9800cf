import { chmodSync, cpSync, existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { snapshot } from '../support/bazaar';
import {
  busy,
  bytesOf,
  codesOf,
  configOf,
  featuresOf,
  git,
  makeRepo,
  needsGit,
  put,
  view,
} from '../support/git';
import { giveAway, needsRoot } from '../support/owner';
import { cli, must, wrapped } from '../support/run';

/** The script runs right after Git has rewritten the staged index, and still works on that one. */
const afterRewrite = (root: string, script: string) => ({
  env: wrapped(
    'git',
    `$REAL "$@" || exit\ncase "$*" in *--index-version*) cd ${root}; PATH=$(dirname $REAL):$PATH; ${script};; esac`,
  ),
});
const restore = (root: string) => cli(['fix', '--code', 'interrupted-change', '--force', root]);

describe('an index change', () => {
  test.each([
    ['git rm -q --cached staged', 'what is staged'],
    ['git update-index --assume-unchanged a', 'the files and conflicts in the index'],
    ['echo "fatal: out of luck" >&2; exit 1', 'out of luck. Everything is as it was'],
  ])('is dropped after %s', (harm, named) => {
    const root = busy();
    const before = snapshot(root);
    expect(cli(['enable', 'index-v4', root], afterRewrite(root, harm))).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(named),
    });
    expect(snapshot(root)).toEqual(before);
  });

  test('never puts back a ref or a setting, which it cannot have written', () => {
    const root = busy();
    const script = 'git tag -d v1; git config --unset branch.main.description; exit 1';
    expect(cli(['enable', 'index-v4', root], afterRewrite(root, script)).code).toBe(1);
    expect([git(root, 'tag'), bytesOf(configOf(root)).includes('Mine')]).toEqual(['', false]);
  });

  test('that is killed leaves later work alone when it is taken back', () => {
    const root = busy();
    const before = featuresOf(root);
    expect(cli(['enable', 'index-v4', root], afterRewrite(root, 'kill -9 $PPID')).code).toBeNull();
    expect([codesOf(root), cli(['enable', 'split-index', root]).code]).toEqual([['interrupted-change'], 1]);
    git(root, 'tag', 'later');
    const withTag = view(root);
    expect(restore(root).code).toBe(0);
    expect([view(root), featuresOf(root), codesOf(root)]).toEqual([withTag, before, []]);
    git(root, 'commit', '-qm', 'The lock is gone too');
  });

  test('that is killed does not replace an index that someone has written since', () => {
    const root = makeRepo();
    const kill = `case "$*" in *config\\ --list\\ -z*) kill -9 $PPID;; esac; exec $REAL "$@"`;
    expect(cli(['enable', 'split-index', root], { env: wrapped('git', kill) }).code).toBeNull();
    rmSync(join(root, '.git/index.lock'));
    put(join(root, 'precious'), '');
    git(root, 'add', 'precious');
    expect(restore(root)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('has been written since'),
    });
    expect(git(root, 'status', '--porcelain')).toBe('A  precious\n');
  });

  test('accepts a sparse index with a change staged outside the cone', () => {
    const root = makeRepo();
    for (const content of ['added', 'changed']) {
      put(join(root, 'e/f/deep'), content);
      git(root, 'add', '.');
      git(root, 'commit', '-qm', 'Outside');
    }
    git(root, 'sparse-checkout', 'set', '--sparse-index', 'd');
    git(root, 'reset', '--soft', 'HEAD~');
    expect(cli(['allow', 'libgit2@1.5', '--force', root])).toMatchObject({ code: 0, stderr: '' });
    expect(git(root, 'diff', '--cached', '--name-only')).toBe('e/f/deep\n');
  });
});

describe('what a killed change left', () => {
  const pendingIn = (root: string) => join(root, '.git/repo-format.pending');

  function takeWholeCopy(root: string) {
    const copy = join(dirname(root), 'copy');
    cpSync(join(root, '.git'), copy, { recursive: true, filter: (path) => !path.endsWith('/objects') });
    cpSync(copy, join(pendingIn(root), 'before'), { recursive: true });
    put(join(pendingIn(root), 'process'), '{}');
  }

  test.each([
    ['a ref is gone', 'git tag -d v1'],
    ['a setting has changed', 'git config branch.main.description Other'],
    ['the refs were being replaced', 'cd .git; rm -r refs/* logs; echo "ref: refs/heads/.invalid" >HEAD'],
  ])('is restored from the whole copy that release ff0c0d7 took, where %s', (_, script) => {
    const root = busy();
    const before = view(root);
    takeWholeCopy(root);
    must('sh', ['-ec', script], { cwd: root });
    expect([codesOf(root), restore(root).code]).toEqual([expect.arrayContaining(['interrupted-change']), 0]);
    expect([view(root), codesOf(root)]).toEqual([before, []]);
  });

  test.for([
    ['a commit', 'git commit -qm Later'],
    ['a commit, packed since', 'git commit -qm Later; git gc -q'],
    [
      'a new branch, a stash and a staged file',
      'git switch -qc new; git add .; git stash -q; echo x >a; git add a',
    ],
    ['a finished migration and a commit', 'git refs migrate --ref-format=reftable; git commit -qm Later'],
  ])('does not take %s back to that copy', ([, script], context) => {
    if (script.includes('migrate')) needsGit(context, '2.51.1');
    const root = busy();
    takeWholeCopy(root);
    must('sh', ['-ec', script], { cwd: root });
    const before = view(root);
    expect([restore(root).code, view(root), codesOf(root)]).toEqual([0, before, []]);
  });

  test('is not half made when release 2a570e3 had begun to delete its journal', () => {
    const root = makeRepo();
    put(join(pendingIn(root), 'process'), '{}');
    put(join(pendingIn(root), '1.json'), JSON.stringify({ kind: 'lock', name: 'HEAD.lock' }));
    expect(cli(['status', root])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('nothing half made'),
    });
    expect([restore(root).code, codesOf(root)]).toEqual([0, []]);
  });

  test.each(['../a', '/etc/hostname', 'worktrees/../../a'])('cannot lead a restore to %s', (name) => {
    const root = makeRepo();
    put(join(pendingIn(root), 'process'), '{}');
    put(join(pendingIn(root), '0.json'), JSON.stringify({ kind: 'file', name, before: null }));
    expect(restore(root)).toMatchObject({ code: 1, stderr: expect.stringContaining('0.json is damaged') });
    expect(existsSync(join(root, 'a'))).toBe(true);
  });
});

describe('permissions', () => {
  test.each([
    ['enable reftable', 'refs/heads/locked'],
    ['enable reftable', 'logs/refs'],
    ['enable index-v4', '.'],
    ['enable preciousObjects', '.'],
  ])('%s is refused first while %s is read-only', (words, name) => {
    const root = makeRepo();
    const folder = join(root, '.git', name);
    mkdirSync(folder, { recursive: true });
    chmodSync(folder, 0o555);
    const before = snapshot(root);
    const { code, stdout, stderr } = cli([...words.split(' '), root]);
    const after = snapshot(root);
    chmodSync(folder, 0o755);
    expect([code, stdout, after]).toEqual([1, '', before]);
    expect(stderr).toMatch(new RegExp(`${folder} is read-only|read-only \\(${folder}\\)`));
  });

  test.for([
    [
      {
        GIT_CONFIG_COUNT: '2',
        GIT_CONFIG_KEY_0: 'index.version',
        GIT_CONFIG_VALUE_0: 'x',
        GIT_CONFIG_KEY_1: 'safe.directory',
        GIT_CONFIG_VALUE_1: '*',
      },
      0,
    ],
    [{ GIT_CONFIG_PARAMETERS: "'index.version'='x' 'safe.directory'='*'" }, 0],
    [{}, 1],
  ])('safe.directory is taken from %j', ([env, code], context) => {
    needsRoot(context);
    const root = makeRepo();
    giveAway(root);
    expect(cli(['enable', 'index-v4', root], { env }).code).toBe(code);
    expect(readdirSync(join(root, '.git')).filter((name) => /lock|pending/.test(name))).toEqual([]);
  });
});
