import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  addSubmodule,
  featuresOf,
  git,
  GIT_VERSION,
  gitHas,
  makeRepo,
  needsGit,
  put,
  realAccess,
} from '../support/git';
import { hg, repository } from '../support/mercurial';
import { repoFormat } from '../support/in-process';
import { CLI, must, run } from '../support/run';

const LOCAL = ['-c', 'protocol.file.allow=always'];

describe('nested repositories', () => {
  test('are migrated with their superproject, at any depth', async (context) => {
    needsGit(context, '2.48');
    const [origin, middle] = [makeRepo(), makeRepo()];
    addSubmodule(middle);
    git(origin, ...LOCAL, 'submodule', '-q', 'add', middle, 'middle');
    git(origin, 'commit', '-qm', 'Nest');
    const root = join(dirname(origin), 'clone');
    git(origin, ...LOCAL, 'clone', '-q', '--ref-format=reftable', '--recurse-submodules', '.', root);
    const { code, stdout } = await repoFormat(['allow', 'git@2.39', root]);
    expect([code, stdout]).toEqual([0, expect.stringMatching(/in middle\/sub[^]*git 2.39 now opens it/)]);
    const formats = ['.', 'middle', 'middle/sub'].map((name) =>
      git(join(root, name), 'rev-parse', '--show-ref-format'),
    );
    expect(formats).toEqual(Array(3).fill('files\n'));
    expect(run('/usr/bin/git', ['-C', root, 'status', '--porcelain'])).toEqual({
      code: 0,
      stdout: '',
      stderr: '',
    });
  });

  test('that are not checked out are named, with a way that works', async (context) => {
    needsGit(context, '2.48');
    const [origin, middle] = [makeRepo(), makeRepo()];
    addSubmodule(middle);
    git(origin, ...LOCAL, 'submodule', '-q', 'add', middle, 'libs/middle');
    git(origin, 'commit', '-qm', 'Nest');
    const root = join(dirname(origin), 'clone');
    git(origin, ...LOCAL, 'clone', '-q', '--ref-format=reftable', '--recurse-submodules', '.', root);
    git(root, 'submodule', '-q', 'deinit', '--all');
    // The plan, the change, and the answer once there is nothing left to change.
    for (const flags of [['--dry-run'], [], []]) {
      const { code, stdout } = await repoFormat(['allow', 'git@2.39', root, ...flags]);
      expect([code, stdout]).toEqual([
        0,
        expect.stringMatching(/"libs\/middle", which is not checked out[^]*"libs\/middle\/sub"/),
      ]);
      expect(stdout).not.toMatch(/(now|already) opens it/);
    }
    git(root, ...LOCAL, 'submodule', '-q', 'update', '--init', '--recursive');
    expect((await repoFormat(['allow', 'git@2.39', root])).stdout).toContain('git 2.39 now opens it');
    expect(run('/usr/bin/git', ['-C', root, 'status', '--porcelain']).code).toBe(0);
  });

  test('count when the superproject itself opens, and a bare name means the installed release', async (context) => {
    context.skip(gitHas('2.48'), 'needs a Git older than 2.48');
    const root = makeRepo();
    const sub = addSubmodule(root);
    git(root, 'update-index', '--split-index');
    git(sub, 'config', 'core.repositoryformatversion', '1');
    git(sub, 'config', 'extensions.relativeWorktrees', 'true');
    expect(realAccess(root)).toBe('none');
    expect(await repoFormat(['allow', 'git', root])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining(`git ${GIT_VERSION} now opens it`),
    });
    expect(realAccess(root)).toBe('read-write');
    expect((await repoFormat(['allow', 'git', root])).stdout).toContain(`git ${GIT_VERSION} already opens`);
  });

  test('that no change opens are named with their command, and the exit code is 1', async () => {
    const root = makeRepo();
    const sub = addSubmodule(root);
    git(root, 'update-index', '--split-index');
    git(sub, 'update-index', '--split-index');
    put(join(root, '.git/modules/sub/index.lock'), '');
    const command = `repo-format allow libgit2@1.5 ${sub}`;
    expect(await repoFormat(['allow', 'libgit2@1.5', '--dry-run', root])).toMatchObject({
      code: 1,
      stdout: expect.stringContaining(command),
    });
    const { code, stdout, stderr } = await repoFormat(['allow', 'libgit2@1.5', root]);
    expect([code, stdout.includes('now opens'), stderr]).toEqual([
      1,
      false,
      expect.stringContaining(command),
    ]);
    expect([featuresOf(root), (await repoFormat(['allow', 'libgit2@1.5', root])).code]).toEqual([
      ['Version 0'],
      1,
    ]);
  });

  test('include Mercurial subrepositories', async () => {
    const root = repository();
    const sub = repository([], join(root, 'sub'));
    writeFileSync(join(root, '.hgsub'), 'sub = sub\n');
    hg(root, ['commit', '-Am', 'Nest']);
    expect(await repoFormat(['allow', 'hg@4.9', root])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('now opens it'),
    });
    for (const each of [root, sub]) expect(hg(each, ['debugrequires'])).not.toMatch(/zstd|share-safe/);
  });
});

test('a refusal names the entry that still needs index version 3', async () => {
  const root = makeRepo();
  put(join(root, 'intended'), '');
  git(root, 'add', '-N', 'intended');
  git(root, 'update-index', '--index-version', '4');
  const { code, stderr } = await repoFormat(['allow', 'gitpython@3.1.30', root]);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/index version 3.*"intended" \(intent-to-add\)/)]);
  expect(stderr).not.toContain('No release');
});

test.for(['dvc', 'libgit2@1.5'])('allow %s leaves the index with its checksum', async (client, context) => {
  needsGit(context, '2.40');
  const root = makeRepo();
  git(root, 'config', 'feature.manyFiles', 'true');
  git(root, 'update-index', '--split-index');
  expect((await repoFormat(['allow', client, root])).code).toBe(0);
  must('git', ['-C', root, 'update-index', '--force-write-index']);
  expect(featuresOf(root).filter((name) => /split-index|skip-hash/.test(name))).toEqual([]);
});

test('names a linked worktree that the client still cannot open, with a command that works whatever its name', async () => {
  const root = makeRepo();
  const linked = join(root, '../a\tworktree');
  git(root, 'worktree', 'add', '-q', '-b', 'linked', linked);
  for (const tree of [root, linked]) git(tree, 'update-index', '--split-index');
  const { code, stdout } = await repoFormat(['allow', 'libgit2@1.8', root]);
  expect([code, stdout]).toEqual([
    0,
    expect.stringContaining('now opens it. It still cannot open the worktree'),
  ]);
  must('bash', ['-c', /run: repo-format (.*)/.exec(stdout)![1].replace(/^/, `node ${CLI} `)]);
  expect(git(linked, 'rev-parse', '--shared-index-path')).toBe('');
});

describe('a Mercurial extension that is switched off', () => {
  function withLargefilesOff() {
    const root = repository();
    const on = ['--config', 'extensions.largefiles='];
    put(join(root, 'big'), 'big');
    hg(root, ['add', '--large', 'big', ...on], ['commit', '-m', 'Big', ...on]);
    put(join(root, '.hg/hgrc'), '[extensions]\nlargefiles = !\n');
    expect(run('hg', ['status'], { cwd: root }).code).not.toBe(0);
    return root;
  }

  test('is enabled, and that is the first advice', async () => {
    const root = withLargefilesOff();
    const { stdout } = await repoFormat(['status', root]);
    expect([stdout.includes('lfconvert'), stdout.includes('repo-format allow hg')]).toEqual([false, true]);
    expect(await repoFormat(['allow', 'hg', root])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('Enable the largefiles extension'),
    });
    expect(run('hg', ['status'], { cwd: root }).code).toBe(0);
  });

  test('is enabled by the command that makes a copy without it', async () => {
    const root = withLargefilesOff();
    const [, command] = /`(hg .*?)`/.exec((await repoFormat(['disable', 'largefiles', root])).stderr)!;
    must('sh', ['-c', command.replace('OLD NEW', 'repo copy')], { cwd: dirname(root) });
    expect(hg(join(root, '../copy'), ['cat', '-r', 'tip', 'big'])).toBe('big');
  });
});
