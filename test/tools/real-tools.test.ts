// Real programs, run offline on repositories that differ in one feature each.
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { append } from '../support/bazaar';
import { addWorktree, cloneOf, configOf, git, makeRepo, needsGit, put, zeroChecksum } from '../support/git';
import { needsRoot } from '../support/owner';
import { cli, must, run } from '../support/run';
import { NOBODY, status } from '../support/status';
import { REAL_TOOLS, withRealTools, WORKS } from '../support/tools';

const after =
  (...commands: string[]) =>
  (root: string) => {
    for (const command of commands) git(root, ...command.split(' '));
    return root;
  };
const V1 = 'config core.repositoryformatversion 1';

/** What is done to a fresh clone, and the first Git that can do it. */
const FEATURES = {
  plain: [after()],
  'version 1': [after(V1)],
  'version 2': [(root) => (append(configOf(root), '[core]\nrepositoryformatversion = 2\n'), root)],
  'an unknown extension': [after(V1, 'config extensions.zz true')],
  preciousObjects: [after(V1, 'config extensions.preciousObjects true')],
  worktreeConfig: [after(V1, 'config extensions.worktreeConfig true')],
  'index version 4': [after('update-index --index-version 4')],
  'a split index': [after('update-index --split-index')],
  'no index checksum': [(root) => (zeroChecksum(root), root)],
  'an untracked cache': [after('update-index --untracked-cache', 'status')],
  'both caches': [after('commit-graph write --reachable --split', 'multi-pack-index write --bitmap')],
  'a sparse index': [after('sparse-checkout set --sparse-index d')],
  'a negative refspec': [after('config --add remote.origin.fetch ^refs/heads/x')],
  'SHA-256': [after(), '2.29', ['--object-format=sha256']],
  reftable: [after('refs migrate --ref-format=reftable'), '2.48'],
  relativeWorktrees: [
    (root) => (git(root, 'config', 'worktree.useRelativePaths', 'true'), addWorktree(root), root),
    '2.48',
  ],
};

describe.each(Object.keys(WORKS))('%s', (name) => {
  test.for(Object.keys(FEATURES))('is judged as it behaves with %s', (feature, context) => {
    const env = withRealTools(context);
    const [make, since = '2.39', init = []] = FEATURES[feature];
    needsGit(context, since);
    const origin = makeRepo({ init });
    const root = make(cloneOf(origin));
    put(join(origin, 'pulled'), '');
    git(origin, 'add', 'pulled');
    git(origin, 'commit', '-qm', 'Second');

    const { access, caveats } = status(root, { args: ['--client', join(REAL_TOOLS, name)] }).dir.verdicts[1];
    const works = WORKS[name](root, (...args: string[]) => run(name, args, { cwd: root, env }));
    // A caveat names the operation that fails, which may or may not be the one that was run.
    expect(access).toBe(works || caveats ? 'read-write' : 'none');
  });
});

const split = () => after('update-index --split-index')(makeRepo());

test('the tools on PATH are listed with their libraries, and one that cannot open is only information', (context) => {
  const env = withRealTools(context);
  const { code, dir } = status(split(), { env });
  expect(dir.installedTools).toMatchObject([
    { tool: 'jj', version: '0.40.0', engines: ['gitoxide@0.81.0'], access: 'read-write' },
    { tool: 'starship', engines: ['gitoxide@0.76.0'], access: 'read-write' },
    { tool: 'delta', engines: ['libgit2@1.9.0'], access: 'read-write' },
    { tool: 'bat', path: join(REAL_TOOLS, 'bat'), engines: ['libgit2@1.9.1'], access: 'none' },
    { tool: 'onefetch', engines: ['gitoxide@0.75.0'], access: 'read-write' },
    { tool: 'chezmoi', version: '2.70.0', access: 'none' },
  ]);
  const lockedOut = { code: 'tool-locked-out', severity: 'information' };
  expect([code, dir.findings]).toMatchObject([0, [lockedOut, lockedOut]]);
  expect(status(split(), { env, args: ['--no-detect'] }).dir.installedTools).toEqual([]);
});

test('they are named before a switch, and allow lets one in by name or by path', (context) => {
  const [env, root] = [withRealTools(context), makeRepo()];
  for (const client of ['bat', '../chezmoi']) {
    must('ln', ['-sf', join(REAL_TOOLS, 'chezmoi'), dirname(root)]);
    expect(cli(['enable', 'split-index', root], { env }).stdout).toContain('your installed bat 0.26.1');
    const { code, stdout } = cli(['allow', client], { cwd: root, env });
    expect([code, stdout]).toEqual([0, expect.stringMatching(/(bat 0.26.1|chezmoi 2.70.0) now opens it/)]);
  }
  const { clients } = JSON.parse(cli(['clients', '--json', '../chezmoi'], { cwd: root }).stdout);
  expect(clients).toMatchObject([{ name: 'chezmoi', engines: ['go-git@5.17.0'] }]);
});

test('jj really commits the deletion that its caveat warns of, and the project gets the installed release', (context) => {
  const env = withRealTools(context);
  const root = after('sparse-checkout set d')(makeRepo());
  must('jj', ['git', 'init', '--git-repo=.'], { cwd: root, env });
  expect(status(root, { env }).dir.detected).toMatchObject([
    { tool: 'jj', version: '0.40.0', caveats: [expect.stringContaining('commits their deletion')] },
  ]);
  must('jj', ['commit', '-m', 'Nothing'], { cwd: root, env });
  expect(git(root, 'show', '--name-status', '--format=')).toBe('D\te/c\n');
});

test('a tool with libgit2 shares Git’s refusal of another user’s repository', (context) => {
  const [env, root] = [withRealTools(context), makeRepo()];
  needsRoot(context);
  must('chown', ['-R', NOBODY, root]);
  const bat = status(root, { env }).dir.installedTools.find(({ tool }) => tool === 'bat');
  expect([bat.access, WORKS.bat(root, (...args) => run('bat', args, { cwd: root, env }))]).toEqual([
    'none',
    false,
  ]);
});

test('starship on reftable shows the branch and the changes, and loses what its caveat names', (context) => {
  const env = withRealTools(context);
  needsGit(context, '2.51.1');
  const root = after('tag v1')(makeRepo());
  put(join(root, 'a'), 'stashed');
  git(root, 'stash', '-q');
  put(join(root, 'a'), 'changed');
  const STARSHIP_CONFIG = join(dirname(root), 'starship.toml');
  put(
    STARSHIP_CONFIG,
    'command_timeout = 60000\n[git_commit]\nonly_detached = false\ntag_disabled = false\n',
  );
  const show = (module: string) =>
    must('starship', ['module', module], { cwd: root, env: { ...env, STARSHIP_CONFIG } });
  const prompt = () => ['git_branch', 'git_commit', 'git_status'].map(show);
  expect(prompt()).toEqual(['main', 'v1', '[$!]'].map((text) => expect.stringContaining(text)));

  git(root, 'refs', 'migrate', '--ref-format=reftable');
  expect(prompt()).toEqual([expect.stringContaining('main'), '', expect.stringContaining('[!]')]);
  expect(status(root, { env }).dir.installedTools.find(({ tool }) => tool === 'starship')).toMatchObject({
    access: 'read-write',
    caveats: [expect.stringContaining('not its commit, tag or stash')],
  });
});
