import { existsSync, readdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { tree } from '../support/bazaar';
import { bytesOf, cloneOf, makeRepo, put } from '../support/git';
import { settledServer } from '../support/lsp';
import { hg, repository, write } from '../support/mercurial';
import { needsRoot } from '../support/owner';
import { CLI, cli, must, run, tempDir, wrapped } from '../support/run';
import { asOrdinaryUser, NOBODY, runPrintedFix, status } from '../support/status';
import { fileWith, withRealTools } from '../support/tools';

const giveToNobody = (root: string) => (must('chown', ['-R', NOBODY, root]), root);

describe('a repository of another user', () => {
  test.for(['repo', "it's a $name"])(
    'named %j is refused until exactly that path is trusted',
    (name, context) => {
      needsRoot(context);
      const [root, env] = [giveToNobody(makeRepo({ name })), { HOME: tempDir() }];
      const config = join(env.HOME, '.gitconfig');
      const refused = status(root, { env, args: ['--client', 'git@2.39'] });
      expect(refused).toMatchObject({ code: 1, access: 'none', codes: ['untrusted-owner'] });
      expect(refused.dir.verdicts[1].access).toBe('read-write');

      for (const args of [
        ['fix', root],
        ['allow', 'git', root, '--force'],
        ['fix', root, '--code', 'untrusted-owner'],
      ])
        expect([cli(args, { env }).code, existsSync(config)]).toEqual([1, false]);

      const { code, stdout } = runPrintedFix(root, { env });
      expect([code, stdout]).toEqual([0, expect.stringContaining('run as you')]);
      expect(must('git', ['config', '--global', '--get-all', 'safe.directory'], { env })).toBe(`${root}\n`);
      expect([run('git', ['status'], { cwd: root, env }).code, status(root, { env }).codes]).toEqual([0, []]);

      must('sh', ['-c', /take it back, run: (.*)/.exec(stdout)![1]], { env });
      expect(status(root, { env }).codes).toEqual(['untrusted-owner']);
      must('sh', ['-c', /run: (.*)/.exec(refused.finding.message)![1]], { env });
      expect(status(root, { env }).codes).toEqual([]);
    },
  );

  test('has a command on the page that works, though the paths around it are shortened', async (context) => {
    needsRoot(context);
    const root = giveToNobody(makeRepo());
    const env = { HOME: tempDir() };
    const editor = await settledServer([dirname(root)], { env, options: { extension: true } });
    await editor.request('repoFormat/status');
    const { title, problems } = await editor.request('repoFormat/compatibility', {});
    expect(title).toBe('repo');
    must('sh', ['-c', /run: (.*)/.exec(problems[0].details[0])![1]], { env });
    expect(run('git', ['status'], { cwd: root, env }).code).toBe(0);
  });

  test('keeps the user’s own line when trusting it does not help', (context) => {
    needsRoot(context);
    const root = giveToNobody(makeRepo());
    // This Git is as old as 2.29 in one respect.
    const old = wrapped('git', 'case "$*" in *--fixed-value*) exit 129;; esac; exec $REAL "$@"');
    const env = { ...old, HOME: tempDir() };
    const text = `[safe]\n\tdirectory = ${root}\n[include]\n\tpath = later\n`;
    put(join(env.HOME, '.gitconfig'), text);
    put(join(env.HOME, 'later'), '[safe]\n\tdirectory =\n');
    expect(runPrintedFix(root, { env })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('cancels'),
    });
    expect(bytesOf(join(env.HOME, '.gitconfig'))).toBe(text);
  });

  test('named * is not trusted, since that would trust its neighbours', (context) => {
    needsRoot(context);
    const [root, env] = [giveToNobody(makeRepo({ name: '*' })), { HOME: tempDir() }];
    expect([runPrintedFix(root, { env }).code, existsSync(join(env.HOME, '.gitconfig'))]).toEqual([1, false]);
  });

  test('is probed even in a large scan', (context) => {
    needsRoot(context);
    const base = tempDir();
    for (let index = 0; index < 26; index++) must('cp', ['-a', makeRepo(), join(base, `r${index}`)]);
    giveToNobody(join(base, 'r7'));
    const { code, dirs } = status(base);
    expect([code, dirs.filter(({ verdicts }) => verdicts[0].probed).map(({ root }) => root)]).toEqual([
      1,
      [join(base, 'r7')],
    ]);
  });

  test('is trusted and distrusted again from the editor', async (context) => {
    needsRoot(context);
    const [root, env] = [giveToNobody(makeRepo()), { HOME: tempDir() }];
    const editor = await settledServer([root], {
      env,
      options: { extension: true },
      answers: { 'repoFormat/confirm': () => true },
    });
    const id = `git:${root}`;
    const config = join(root, '.git/config');
    expect(editor.codes(config)).toEqual(['untrusted-owner']);
    const result = await editor.request('repoFormat/change', {
      id,
      request: { kind: 'repair', name: 'trust-owner' },
    });
    expect([result.status, editor.codes(config)]).toEqual(['done', []]);
    await editor.request('repoFormat/change', { undo: true });
    expect([bytesOf(join(env.HOME, '.gitconfig')), editor.codes(config)]).toEqual(['', ['untrusted-owner']]);
  });
});

describe('a tool with libgit2, in a repository of another user', () => {
  const accessOf = (name: string, root: string, env: object) =>
    status(root, { env }).dir.installedTools.find(({ tool }) => tool === name).access;

  test.for([
    ['ROOT', true],
    ['*', true],
    ['%(prefix)/ROOT', true],
    ['PARENT/*', false],
    ['ROOT/', false],
    ['PARENT/link', false],
    ['~/repo', false],
    ['ROOT\ndirectory =', false],
  ])('with safe.directory = $0, bat opens it: $1', ([entry, opens], context) => {
    needsRoot(context);
    const root = makeRepo();
    const env = { ...withRealTools(context), HOME: dirname(root) };
    put(join(root, 'a'), 'changed\n');
    symlinkSync(giveToNobody(root), join(env.HOME, 'link'));
    const value = entry.replace('ROOT', root).replace('PARENT', env.HOME);
    put(join(env.HOME, '.gitconfig'), `[safe]\ndirectory = ${value}\n`);
    const shown = must('bat', ['--style=changes', '--decorations=always', 'a'], { cwd: root, env });
    expect([shown.startsWith('~'), accessOf('bat', root, env)]).toEqual([
      opens,
      opens ? 'read-write' : 'none',
    ]);
  });

  test('is not let in by the environment, as Git is', (context) => {
    needsRoot(context);
    const root = makeRepo();
    const grant = { GIT_CONFIG_COUNT: '1', GIT_CONFIG_KEY_0: 'safe.directory', GIT_CONFIG_VALUE_0: root };
    const env = { ...withRealTools(context), ...grant };
    put(join(root, 'a'), 'changed\n');
    giveToNobody(root);
    expect(must('bat', ['--style=changes', '--decorations=always', 'a'], { cwd: root, env })).not.toMatch(
      /^~/,
    );
    expect([status(root, { env }).access, accessOf('bat', root, env)]).toEqual(['read-write', 'none']);
  });

  test('opens it if it switches the check off, as cargo does', (context) => {
    needsRoot(context);
    const bin = dirname(fileWith('cargo', 'libgit2-sys-0.18.2+1.9.1/lib.rs'));
    const env = { PATH: `${process.env.PATH}:${bin}` };
    expect(accessOf('cargo', giveToNobody(makeRepo()), env)).toBe('read-write');
  });
});

test('safe.bareRepository is named, with its file', () => {
  const [root, env] = [cloneOf(makeRepo(), '--bare'), { HOME: tempDir() }];
  put(join(env.HOME, '.gitconfig'), '[safe]\nbareRepository = explicit\n');
  expect(run('git', ['log'], { cwd: root, env }).code).not.toBe(0);
  const { code, finding } = status(root, { env });
  expect([code, finding.message]).toEqual([
    1,
    expect.stringContaining(`safe.bareRepository is "explicit" in ${env.HOME}/.gitconfig`),
  ]);
});

describe('after sudo', () => {
  const COMMIT = {
    git: 'echo more >>a && git commit -qam More',
    hg: 'echo more >>.Dot && hg commit -m More',
    brz: 'brz commit --unchanged -m More',
  };
  test.for([
    ['git', makeRepo, '.git/objects'],
    ['git', makeRepo, '.git/refs/heads'],
    ['git', makeRepo, '.git/logs/HEAD'],
    ['hg', repository, '.hg/store'],
    ['hg', repository, '.hg/store/00manifest.i'],
    ['brz', tree, '.bzr/repository/upload'],
    ['brz', tree, '.bzr/checkout/dirstate'],
  ])(
    '$0 cannot commit while root has $2, until the printed command is run',
    ([client, make, name], context) => {
      needsRoot(context);
      const root = make();
      const { exec, start } = asOrdinaryUser(dirname(root));
      const commits = () => exec('sh', '-c', `cd ${root} && ${COMMIT[client]}`).code === 0;
      expect(status(root, { start }).codes).toEqual([]);
      must('chown', ['-R', 'root', join(root, name)]);
      const { code, access, finding } = status(root, { start });
      expect([code, access, finding.code, finding.severity, commits()]).toEqual([
        0,
        'read-only',
        'not-writable',
        'warning',
        false,
      ]);
      must('sh', ['-c', /sudo (chown .*)/.exec(finding.message)![1]]);
      expect([status(root, { start }).codes, commits()]).toEqual([[], true]);
    },
  );

  test('one folder of objects is enough, and files that Git replaces are no matter', (context) => {
    needsRoot(context);
    const root = makeRepo();
    const { start } = asOrdinaryUser(dirname(root));
    must('chown', ['root', 'index', 'HEAD', 'config', 'refs/heads/main'], { cwd: join(root, '.git') });
    expect(status(root, { start }).codes).toEqual([]);
    const folder = join(root, '.git/objects', readdirSync(join(root, '.git/objects'))[0]);
    must('chown', ['root', folder]);
    expect(status(root, { start }).finding.message).toContain(folder);
  });
});

test.each([makeRepo, repository, tree])('a read-only mount is only information (%#)', (make) => {
  const root = make();
  const mount = `mount --bind ${root} ${root} && mount -o remount,ro,bind ${root} && exec "$@"`;
  const start = (args: string[]) =>
    run('unshare', ['-rm', 'sh', '-c', mount, 'sh', process.execPath, CLI, ...args]);
  expect(status(root, { start })).toMatchObject({
    code: 0,
    access: 'read-only',
    finding: { code: 'not-writable', severity: 'information' },
    verdict: { probed: true },
  });
});

test('an hgrc of another user does not count, until that user is trusted', (context) => {
  needsRoot(context);
  const [root, env] = [repository(), { HOME: tempDir() }];
  write(root, 'hgrc', '[extensions]\nsparse =\n');
  hg(root, ['debugsparse', '--exclude', 'folder']);
  must('chown', [`${NOBODY}:${NOBODY}`, join(root, '.hg/hgrc')]);
  const both = () => [run('hg', ['status'], { cwd: root, env }).code === 0, status(root, { env }).codes];
  expect(both()).toEqual([false, ['missing-feature', 'untrusted-config']]);
  put(join(env.HOME, '.hgrc'), '[trusted]\nusers = nobody\n');
  expect(both()).toEqual([true, []]);
});
