// The probe runs nothing from the workspace, writes nothing, takes no lock and contacts nobody.
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { append, heldByBreezy, tree } from '../support/bazaar';
import { addSubmodule, cloneOf, configOf, git, makeRepo, put } from '../support/git';
import { hg, repository, write } from '../support/mercurial';
import { cliAsync, must, run, tempDir, wrapped } from '../support/run';
import { stamps } from '../support/stamps';
import { status } from '../support/status';

function marker() {
  const [program, mark] = [join(tempDir(), 'program'), join(tempDir(), 'mark')];
  const script = `#!/bin/sh\ntouch ${mark}\ncat\n`;
  writeFileSync(program, script, { mode: 0o755 });
  return { program, script, python: `open(${JSON.stringify(mark)}, 'w')\n`, hasRun: () => existsSync(mark) };
}

function expectHarmless(root: string) {
  const before = stamps(root);
  const { verdict, codes } = status(root);
  expect(stamps(root)).toEqual(before);
  expect([verdict.probed, verdict.access, codes]).toEqual([true, 'read-write', []]);
}

test.each([[[]], [['update-index', '--split-index']], [['update-index', '--untracked-cache']]])(
  'Git runs no hook, filter or monitor, here or in a submodule, after %j',
  (command) => {
    const { program, script, hasRun } = marker();
    const root = makeRepo();
    const submodule = addSubmodule(root);
    if (command.length) git(root, ...command);
    for (const [tree, gitDir] of [
      [root, join(root, '.git')],
      [submodule, join(root, '.git/modules/sub')],
    ]) {
      put(join(tree, '.gitattributes'), '* filter=x diff=x\n');
      put(join(tree, 'a'), 'b\n');
      for (const hook of ['post-index-change', 'reference-transaction']) {
        put(join(gitDir, 'hooks', hook), script);
        must('chmod', ['+x', join(gitDir, 'hooks', hook)]);
      }
      for (const key of [
        'core.fsmonitor',
        'filter.x.clean',
        'diff.x.textconv',
        'diff.external',
        'core.pager',
        'gpg.program',
        'core.alternateRefsCommand',
      ])
        git(tree, 'config', key, program);
    }
    expectHarmless(root);
    expect(hasRun()).toBe(false);
    git(root, 'status');
    expect(hasRun()).toBe(true);
  },
);

test('hg runs no hook or extension of the repository, and writes no cache', () => {
  const { program, python, hasRun } = marker();
  const root = repository();
  put(join(root, 'ext.py'), python);
  write(
    root,
    'hgrc',
    `[extensions]\nown = ${root}/ext.py\n[hooks]\npre-repoformatprobe = ${program}\n[pager]\npager = ${program}\n`,
  );
  for (const cache of ['cache', 'wcache']) rmSync(join(root, '.hg', cache), { recursive: true, force: true });
  expectHarmless(root);
  expect(hasRun()).toBe(false);
  must('hg', ['root'], { cwd: root });
  expect(hasRun()).toBe(true);
});

test.each([
  ['largefiles', ['add', '--large', 'big']],
  ['lfs', ['add', 'big']],
  ['sparse', ['debugsparse', '--exclude', 'folder']],
])('hg gets the bundled extension %s back, and still writes nothing', (name, command) => {
  const root = repository();
  write(root, 'hgrc', `[extensions]\n${name} =\n[lfs]\ntrack = all()\n`);
  put(join(root, 'big'), 'big');
  hg(root, command, ['commit', '-Am', 'Second']);
  expect(hg(root, ['debugrequires'])).toContain(name);
  expectHarmless(root);
});

test('brz loads no plugin from the tree, and reads beside a writer', async () => {
  const { python, hasRun } = marker();
  const root = tree();
  for (const name of ['plugins/own.py', '.bzr/plugins/own.py', 'repo_format.py', 'socket.py'])
    put(join(root, name), python);
  expectHarmless(root);
  const options = { cwd: root, env: { BRZ_PLUGIN_PATH: 'plugins', XDG_CACHE_HOME: tempDir() } };
  expect([status(root, options).verdict.probed, hasRun()]).toEqual([true, false]);

  await heldByBreezy(root);
  expect(status(root)).toMatchObject({ code: 0, verdict: { probed: true } });
});

async function listener() {
  const server = createServer((socket) => (server.contacts++, socket.destroy()));
  server.contacts = 0;
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close());
  return { server, url: `http://127.0.0.1:${server.address().port}/` };
}

const verdictOf = async (root: string) =>
  JSON.parse((await cliAsync(['status', '--json', root]).done).stdout).controlDirs[0].verdicts[0];

test.each([
  [
    'checkout',
    (root: string, url: string) => {
      const checkout = join(dirname(root), 'light');
      must('brz', ['checkout', '--lightweight', root, checkout]);
      put(join(checkout, '.bzr/branch/location'), url);
      return checkout;
    },
  ],
  [
    'stacked branch',
    (root: string, url: string) => (
      append(join(root, '.bzr/branch/branch.conf'), `stacked_on_location = ${url}\n`),
      root
    ),
  ],
])('a Bazaar %s that names a remote location is not probed', async (_, make) => {
  const { server, url } = await listener();
  expect(await verdictOf(make(tree(), url))).toMatchObject({
    probed: false,
    probeNote: expect.stringContaining(url),
  });
  expect(server.contacts).toBe(0);
});

test('a partial clone that lacks its trees is not fetched into, and that is no error', async () => {
  const { server, url } = await listener();
  const root = cloneOf(makeRepo(), '--filter=tree:0', '--no-checkout');
  git(root, 'config', 'remote.origin.url', url);
  const before = stamps(root);
  expect(await verdictOf(root)).toMatchObject({ access: 'read-write', probed: false });
  expect([server.contacts, stamps(root)]).toEqual([0, before]);
});

test('a Git that is too old to look without a lock is "not probed", and no error', () => {
  const env = wrapped('git', 'test "$1" = version && echo git version 2.14.0 && exit; exec $REAL "$@"');
  expect(status(makeRepo(), { env })).toMatchObject({
    code: 0,
    verdict: {
      access: 'read-write',
      probed: false,
      probeNote: expect.stringContaining('without taking a lock'),
    },
  });
});

test.concurrent.for([
  ['git', makeRepo, '.git/info/exclude'],
  ['hg', repository, '.hgignore'],
  ['brz', tree, '.bzr/branch/tags'],
])('where $0 hangs, the verdict is unknown, with a notice', async ([, make, name], { expect }) => {
  const root = make();
  put(join(root, name), '');
  rmSync(join(root, name));
  must('mkfifo', [join(root, name)]);
  const { controlDirs, notices } = JSON.parse((await cliAsync(['status', '--json', root]).done).stdout);
  expect([controlDirs[0].verdicts[0], notices]).toMatchObject([
    { access: 'unknown', probed: false },
    [expect.stringContaining(`${root} opens: `)],
  ]);
});

test('a large scan probes only what is named, and says so', () => {
  const base = tempDir();
  const broken = join(base, 'r0');
  for (let index = 0; index < 26; index++) must('cp', ['-a', makeRepo(), join(base, `r${index}`)]);
  append(configOf(broken), '[diff]\nalgorithm = quick\n');
  const probed = (...args: string[]) => {
    const { code, dirs, notices } = status(base, { args });
    return [code, dirs.filter(({ verdicts }) => verdicts[0].probed).length, notices];
  };
  expect(probed()).toEqual([0, 0, [expect.stringContaining('26 of 26 directories were not probed')]]);
  expect(probed(broken)).toEqual([1, 1, [expect.stringContaining('25 of 26')]]);
  expect(probed('--probe', 'all')).toEqual([1, 26, []]);
  expect(probed('--exclude', 'r25')).toEqual([1, 25, []]);
  expect(probed(broken, '--probe', 'off')).toEqual([0, 0, [expect.stringContaining('--probe off')]]);
  expect(run('git', ['status'], { cwd: broken }).code).not.toBe(0);
});

test('Git checks no signature, whatever the config asks of git log', () => {
  const { program, hasRun } = marker();
  const root = makeRepo();
  const signature = 'gpgsig -----BEGIN PGP SIGNATURE-----\n \n x\n -----END PGP SIGNATURE-----';
  const input = git(root, 'cat-file', 'commit', 'HEAD').replace('\n\n', `\n${signature}\n\n`);
  const signed = must('git', ['hash-object', '-t', 'commit', '-w', '--stdin'], { cwd: root, input }).trim();
  git(root, 'update-ref', 'HEAD', signed);
  for (const [key, value] of [
    ['gpg.program', program],
    ['log.showSignature', 'true'],
    ['format.pretty', '%G?'],
  ])
    git(root, 'config', key, value);
  expectHarmless(root);
  expect(hasRun()).toBe(false);
  git(root, 'log');
  expect(hasRun()).toBe(true);
});
