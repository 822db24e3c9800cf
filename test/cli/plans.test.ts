// What a plan or a refusal says is true, whichever command or path it comes from.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { decideConsent } from '../../server/src/changes/consent';
import { planRequest } from '../../server/src/changes/plan';
import { Workspace } from '../../server/src/workspace/workspace';
import { append, brz, markerFile, tellBreezy, tree } from '../support/bazaar';
import { addSubmodule, addWorktree, configOf, git, makeRepo, put, V1 } from '../support/git';
import { hg, repository, share } from '../support/mercurial';
import { repoFormat } from '../support/in-process';
import { must, run, tempDir } from '../support/run';

const said = async (...args: string[]) => {
  const { stdout, stderr } = await repoFormat(args);
  return stdout + stderr;
};

/** A tree, and another made from it by a brz command. */
function pair(format: string, ...command: string[]) {
  const base = tempDir();
  const roots = [tree(format, join(base, 'first')), join(base, 'second')];
  tellBreezy([['brz', ...command, ...roots]]);
  return roots;
}

describe('neighbours', () => {
  test.each([
    ['convert', '--to', '2a'],
    ['fix', '--code', 'deprecated-format'],
  ])('%s names the stacked branch that it breaks', async (...args) => {
    const [base, stacked] = pair('1.9', 'branch', '--stacked');
    expect(await said(...args, base, '--dry-run')).toContain(`will no longer open ${stacked}:`);
  });

  test('a required flag names the checkout that can no longer commit', async () => {
    const [master, checkout] = pair('2a', 'checkout');
    expect(await said('enable', 'x', master, '--necessity', 'required')).toContain(
      `no longer write to ${checkout}:`,
    );
    expect(brz('commit', '--unchanged', '-m', 'x', checkout).code).toBe(3);
  });

  const target = (root: string, spec: string) =>
    put(join(root, '.repo-format.json'), JSON.stringify({ targets: [spec] }));

  async function expectToNeedForce(args: string[], paths: string[], loss: string) {
    for (const path of paths)
      expect(await repoFormat([...args, path]), path).toMatchObject({
        code: 1,
        stdout: expect.stringContaining(loss),
        stderr: expect.stringContaining('--force'),
      });
    expect((await repoFormat([...args, paths[0], '--force'])).code).toBe(0);
  }

  test("a worktree's target holds in every worktree, however far away", async () => {
    const root = makeRepo();
    const linked = addWorktree(root);
    const far = join(tempDir(), 'a/b/c/d/far');
    git(root, 'worktree', 'add', '-q', '--detach', far);
    target(far, 'cargo@1.80');
    await expectToNeedForce(
      ['enable', 'worktreeConfig', '--necessity', 'required'],
      [root, linked, far],
      `will no longer open ${far}:`,
    );
  });

  test("a branch's target holds for its shared repository, whichever path is named", async () => {
    const shared = join(tempDir(), 'shared');
    const [deep, other] = [join(shared, 'a/b/c/d/old'), join(shared, 'other')];
    const light = join(tempDir(), 'light');
    tellBreezy([
      ['brz', 'init-shared-repo', shared],
      ['brz', 'init', '--create-prefix', deep],
      ['brz', 'init', other],
      ['brz', 'checkout', '--lightweight', other, light],
    ]);
    target(deep, 'bzr@2.4');
    await expectToNeedForce(
      ['enable', 'search'],
      [shared, other, light, deep],
      `bzr 2.4 (target) will no longer open ${deep}:`,
    );
  });

  test("a bound checkout's target holds for its master", async () => {
    const [master, checkout] = pair('2a', 'checkout');
    target(checkout, 'bzr@2.4');
    await expectToNeedForce(['enable', 'search'], [master], `will no longer write to ${checkout}:`);
  });

  test("a share's target holds for its source", async () => {
    const { source, root } = share(['format.use-share-safe=no', 'format.revlog-compression=zlib']);
    target(root, 'hg@4.9');
    await expectToNeedForce(['enable', 'revlog-compression-zstd'], [source], `will no longer open ${root}:`);
  });

  test("the settings of the editor's other folders hold too", async () => {
    const root = makeRepo();
    const linked = addWorktree(root);
    const workspace = new Workspace({ trusted: true });
    await workspace.setFolders([{ path: root }, { path: linked, settings: { targets: ['cargo@1.80'] } }]);
    const request = { kind: 'enable', name: 'worktreeConfig', necessity: 'required' } as const;
    const change = await planRequest(workspace, workspace.repository(`git:${root}`)!, request);
    expect(decideConsent(change)).toBe('required');
  });

  test('a target that the change does not reach needs no flag', async () => {
    const [first, second] = pair('2a', 'branch');
    target(second, 'bzr@2.4');
    expect((await repoFormat(['enable', 'search', first])).code).toBe(0);
  });

  test.each(['libgit2@1.9', 'libgit2@99.0', 'cargo@99.0'])(
    'the target %s is held to what its newest known release does',
    async (spec) => {
      const root = makeRepo();
      target(root, spec);
      await expectToNeedForce(['enable', 'split-index'], [root], `no longer open ${root}:`);
    },
  );
});

describe('allow', () => {
  test('a bare name means the installed client while that is locked out', async () => {
    const root = makeRepo();
    put(configOf(root), `${V1}[extensions]\nunheardOf = true\n`);
    const installed = /\d+\.\d+\.\d+/.exec(git(tempDir(), '--version'))![0];
    expect(await said('allow', 'git', root, '--force')).toContain(`git ${installed} now opens it`);
    expect(run('git', ['status'], { cwd: root }).code).toBe(0);
  });

  test('a bare name means the detected release while that is locked out', async () => {
    const root = makeRepo();
    put(join(root, 'app.csproj'), '<Project Sdk="Microsoft.NET.Sdk"></Project>');
    put(join(root, 'global.json'), '{ "sdk": { "version": "8.0.100", "rollForward": "disable" } }');
    put(configOf(root), `${V1}[extensions]\nrelativeWorktrees = true\n`);
    expect(await said('allow', 'dotnet', root, '--dry-run')).toMatch(/dotnet 8\.0\.100/);
  });

  test('a checkout of a 2a master goes to 2a, and to no experimental format', async () => {
    const [master, checkout] = pair('pack-0.92', 'checkout');
    tellBreezy([['brz', 'upgrade', master]]);
    expect(await said('allow', 'brz', checkout, '--force')).toContain('from pack-0.92 to 2a');
    expect(brz('commit', '--unchanged', '-m', 'x', checkout).code).toBe(0);
  });

  test('an obstacle in the master is named, with its way out', async () => {
    const [master, checkout] = pair('pack-0.92', 'checkout');
    tellBreezy([['brz', 'upgrade', checkout]]);
    expect(await said('allow', 'brz', checkout)).toContain(`Convert ${master} too`);
  });

  test('a share is judged by what its source has come to require', async () => {
    const [source, share] = [
      repository(['format.use-share-safe=no', 'format.revlog-compression=zlib', 'format.sparse-revlog=no']),
      join(tempDir(), 'share'),
    ];
    hg(source, ['--config', 'extensions.share=', 'share', source, share]);
    const access = async () =>
      JSON.parse((await repoFormat(['status', '--json', share, '--client', 'hg@4.5'])).stdout).controlDirs[0]
        .verdicts[1].access;
    expect((await repoFormat(['enable', 'persistent-nodemap', source, '--force'])).code).toBe(0);
    expect(await access()).toBe('read-write');
    expect((await repoFormat(['enable', 'revlog-compression-zstd', source, '--force'])).code).toBe(0);
    expect(await access()).toBe('none');
    expect(await said('allow', 'hg@4.5', share)).toContain(`That is set in ${source}`);
  });

  test("a stacked branch is sent to its base's flag", async () => {
    const [base, stacked] = pair('2a', 'branch', '--stacked');
    append(markerFile(base, 'branch'), 'required foo\n');
    expect(await said('allow', 'brz', stacked)).toContain(`That is set in ${markerFile(base, 'branch')}`);
  });

  test('a partial clone is ended on the way to version 0, with no risk to consent to', async () => {
    const [origin, clone] = [makeRepo(), join(tempDir(), 'clone')];
    git(origin, 'config', 'uploadpack.allowFilter', 'true');
    git(origin, 'clone', '-q', '--filter=blob:none', `file://${origin}`, clone);
    expect(await said('allow', 'libgit2@1.0', clone)).toContain('libgit2 1.0 now opens it');
    expect(git(clone, 'config', 'core.repositoryformatversion')).toBe('0\n');
  });
});

test('the fix for stacking works on a base that has rich roots and is not 2a', async () => {
  const [base, stacked] = pair('1.9', 'branch', '--stacked');
  tellBreezy([['brz', 'upgrade', '--format=1.9-rich-root', base]]);
  expect(brz('log', stacked).code).toBe(3);
  await repoFormat(['fix', stacked, '--code', 'incompatible-stacking', '--force']);
  expect(brz('log', stacked).code).toBe(0);
});

test.each(['fncache', 'share-safe'])(
  'the clone that adds %s to a repository with no store has it',
  async (name) => {
    const root = repository(['format.usestore=no', 'format.use-share-safe=no']);
    const [advice, copy] = [await said('enable', name, root), join(tempDir(), 'copy')];
    must('sh', ['-c', /hg clone .*?(?=OLD NEW)/.exec(advice)![0] + `${root} ${copy}`]);
    expect([hg(copy, ['debugrequires']), advice]).toEqual([
      expect.stringContaining(name),
      expect.stringContaining('secret changesets'),
    ]);
  },
);

describe('explain', () => {
  test("finds a checkout's error in its master", async () => {
    const [master, checkout] = pair('2a', 'checkout');
    append(markerFile(master, 'repository'), 'required search\n');
    const error = brz('commit', '--unchanged', '-m', 'x', checkout).stderr;
    expect((await repoFormat(['explain', error], { cwd: checkout })).stdout).toContain('the bound branch');
  });

  test("finds a superproject's error in its submodule", async () => {
    const root = makeRepo();
    const submodule = addSubmodule(root);
    git(submodule, 'config', 'core.repositoryformatversion', '1');
    git(submodule, 'config', 'extensions.unheardOf', 'true');
    const error = run('git', ['status'], { cwd: root }).stderr;
    expect((await repoFormat(['explain', error], { cwd: join(root, 'd') })).stdout).toContain(submodule);
  });
});
