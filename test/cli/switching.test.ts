import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { brz, markerFile, read, snapshot, tree } from '../support/bazaar';
import { addWorktree, bytesOf, git, makeReftable, makeRepo, makeSha256, needsGit } from '../support/git';
import { hg, repository } from '../support/mercurial';
import { dirOf, repoFormat } from '../support/in-process';
import { run, wrapped } from '../support/run';
import { flagged, inTerminal, requires, split, withKeys } from '../support/advice';

describe('a switch', () => {
  test('says in a script who lost access, and goes on', async () => {
    const root = makeRepo();
    expect(await repoFormat(['enable', 'split-index', root])).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/these cannot open it: .*libgit2, JGit/),
    });
    expect(await repoFormat(['disable', 'preciousObjects', withKeys('preciousObjects')])).toMatchObject({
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
  test('keeps preciousObjects where version 0 lets the client in, and asks before it drops it', async () => {
    const root = withKeys('preciousObjects');
    expect((await repoFormat(['allow', 'libgit2@1.7', root, '--dry-run'])).stdout).toContain(
      'Set the format version to 0',
    );
    expect((await repoFormat(['allow', 'libgit2@1.7', root])).code).toBe(0);
    expect(run('git', ['prune'], { cwd: root }).stderr).toContain('precious-objects');
    expect([
      (await repoFormat(['allow', 'dulwich', root])).code,
      (await repoFormat(['allow', 'dulwich', root, '--force'])).code,
    ]).toEqual([1, 0]);
    expect(await repoFormat(['allow', 'dulwich', root])).toMatchObject({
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
  ])('claims nothing that is not known (%#)', async (make, spec, words) => {
    expect(await repoFormat(['allow', spec, make()])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(words),
    });
  });

  test.each(['gitkraken', 'eclipse'])('removes for %s what no release of its engine opens', async (spec) => {
    const root = split();
    expect((await dirOf(root, '--client', spec)).verdicts[1].access).toBe('unknown');
    expect(await repoFormat(['allow', spec, root])).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/Lets in older git releases, libgit2, [^]*split index[^]*is not known/),
    });
    expect(git(root, 'rev-parse', '--shared-index-path').trim()).toBe('');
  });

  test('names the system in a folder that holds two', async () => {
    const root = repository();
    git(root, 'init', '-q');
    const { stdout } = await repoFormat(['allow', 'debian@11', root, '--dry-run']);
    expect(stdout).toMatch(/^Git: debian 11 already opens/m);
    expect(stdout).toMatch(/^Mercurial: Allow debian 11\n +Lets in older hg releases \(back to 5\.0\)/m);
  });

  test('gives the limit of a tool that already opens it', async () => {
    const root = makeRepo();
    git(root, 'sparse-checkout', 'set', '--sparse-index', 'd');
    expect((await repoFormat(['allow', 'jj', root])).stdout).toContain(
      ', and its gitoxide 0.84 or later fails',
    );
  });

  test('drops several hg requirements in one rewrite', async () => {
    const root = repository();
    const log = hg(root, ['log', '-T', '{node}']);
    expect((await repoFormat(['allow', 'hg@4.5', root])).code).toBe(0);
    expect([requires(root), hg(root, ['log', '-T', '{node}'])]).toEqual([
      ['dotencode', 'fncache', 'generaldelta', 'revlogv1', 'store'],
      log,
    ]);
    expect(readdirSync(join(root, '.hg')).filter((name) => name.startsWith('upgradebackup'))).toHaveLength(1);
  });

  test('drops a flag and downgrades in one plan', async () => {
    const root = flagged('optional search', tree('pack-0.92'));
    expect((await repoFormat(['status', root, '--client', 'bzr@0.90'])).stdout).not.toContain('to 2a');
    expect((await repoFormat(['allow', 'bzr@0.90', root])).code).toBe(0);
    expect([brz('info', root).stdout, brz('check', root).code]).toEqual([
      expect.stringContaining('dirstate-tags'),
      0,
    ]);
  });

  test('makes a required flag optional and keeps it, after asking', async () => {
    const root = flagged('required search');
    expect([
      (await repoFormat(['allow', 'brz', root])).code,
      (await repoFormat(['allow', 'brz', root, '--force'])).code,
    ]).toEqual([1, 0]);
    expect([read(markerFile(root, 'repository')), brz('log', root).code]).toEqual([
      expect.stringContaining('optional search'),
      0,
    ]);
  });

  test('takes back its first steps when the last one fails', async () => {
    const root = split(withKeys('worktreeConfig'));
    git(root, 'update-index', '--index-version', '4');
    split(root);
    const before = ['config', 'index'].map((name) => bytesOf(join(root, '.git', name)));
    const env = wrapped('git', 'case "$*" in *--index-version*) echo no >&2; exit 1;; esac\nexec $REAL "$@"');
    expect((await repoFormat(['allow', 'dulwich@0.21.2', root], { env })).code).toBe(1);
    expect(['config', 'index'].map((name) => bytesOf(join(root, '.git', name)))).toEqual(before);
  });

  test('migrates the refs, rewrites the index and lowers the version together', async (context) => {
    needsGit(context, '2.48');
    const root = split(makeReftable());
    git(root, 'config', 'extensions.preciousObjects', 'true');
    const refs = git(root, 'for-each-ref');
    expect(await repoFormat(['allow', 'libgit2@1.7', root])).toMatchObject({ code: 0 });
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
  ])('says why nothing can, and which release would work', async (make, spec, words) => {
    const root = make();
    const before = snapshot(root);
    expect([await repoFormat(['allow', spec, root, '--force']), snapshot(root)]).toMatchObject([
      { code: 1, stderr: expect.stringContaining(words) },
      before,
    ]);
  });
});
