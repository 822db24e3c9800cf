import { mkdirSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { append, brz, heldByBreezy, markerFile, read, tellBreezy, tree } from '../support/bazaar';
import { addSubmodule, addWorktree, configOf, git, makeRepo, put } from '../support/git';
import { eventually } from '../support/lsp';
import { CLI, must, PROJECT, run, tempDir } from '../support/run';
import { win, winCli, windowsNode, winStatus } from '../support/windows';

const spaced = () => {
  const folder = join(tempDir(), 'My Work');
  mkdirSync(folder);
  return folder;
};

test('this is Windows Node', async () => {
  expect((await windowsNode(['-p', 'process.platform + path.sep']).done()).stdout.trim()).toBe('win32\\');
});

test('status finds the three systems in a folder with a space, and fix lets the real clients back in', async () => {
  const base = spaced();
  const [bzr, repo, hg] = ['bzr', 'git', 'hg'].map((name) => join(base, name));
  tree('2a', bzr);
  must('git', ['init', '-q', repo]);
  must('hg', ['init', hg]);
  put(markerFile(bzr, 'branch'), read(markerFile(bzr, 'branch')).replace('\n', '\r\n'));
  put(configOf(repo), Buffer.from(`\ufeff${read(configOf(repo))}`, 'utf16le'));
  append(join(hg, '.hg/store/requires'), '\r\n');
  const opens = () =>
    [brz('status', bzr), run('git', ['-C', repo, 'status']), run('hg', ['-R', hg, 'status'])].map(
      ({ code }) => code === 0,
    );
  expect(opens()).toEqual([false, false, false]);
  expect((await winStatus(win(base))).map(({ root, findings }) => [root, findings[0].code])).toEqual([
    [win(bzr), 'line-ending'],
    [win(repo), 'wrong-encoding'],
    [win(hg), 'blank-line'],
  ]);
  expect(await winCli(['fix'], { cwd: base })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Fixed bzr\\.bzr\\branch\\format'),
  });
  expect(opens()).toEqual([true, true, true]);
  expect(
    readdirSync(base, { recursive: true }).filter((name) => /\.tmp$|held$|\.lock$|\.hg.*lock$/.test(name)),
  ).toEqual([]);
});

test('toggles write what the real clients read', async () => {
  const [root, repo] = [tree('2a', join(spaced(), 'tree')), makeRepo({ name: 'a repo' })];
  const before = read(markerFile(root, 'repository'));
  expect((await winCli(['enable', 'search', win(root)])).code).toBe(0);
  expect(tellBreezy([['flags', root]])[0].repository).toEqual({ search: 'optional' });
  expect((await winCli(['disable', 'search'], { cwd: root })).code).toBe(0);
  expect(read(markerFile(root, 'repository'))).toBe(before);
  expect((await winCli(['enable', 'preciousObjects', win(repo)])).code).toBe(0);
  expect(git(repo, 'config', 'extensions.preciousObjects')).toBe('true\n');
});

test('a path in another letter case is the same directory, and is answered in that spelling', async () => {
  const root = tree('2a', join(spaced(), 'Tree'));
  append(markerFile(root, 'branch'), '\n');
  const loud = join(dirname(dirname(root)), 'MY WORK/TREE');
  const [dir, ...others] = await winStatus(win(loud), win(root).replace('z', 'Z'));
  expect([others, dir.root, dir.findings.map(({ file }) => file)]).toEqual([
    [],
    win(loud),
    [win(markerFile(loud, 'branch'))],
  ]);
});

test('a worktree and a submodule share their config with its owner, whichever way the paths are spelled', async () => {
  const root = makeRepo({ name: 'Main Repo' });
  const [sub, linked] = [addSubmodule(root), addWorktree(root)];
  // As Git for Windows writes it, but for the letter case.
  put(join(linked, '.git'), `gitdir: Z:${dirname(root)}/MAIN REPO/.git/worktrees/linked\n`);
  append(configOf(root), '[broken\n');
  append(join(root, '.git/modules/sub/config'), '[broken\n');
  expect(
    (await winStatus(win(dirname(root)))).map(({ root, layout, findings }) => [
      root,
      layout,
      findings.map(({ file }) => file),
    ]),
  ).toEqual([
    [win(root), 'Working tree', [win(configOf(root))]],
    [win(sub), 'Submodule', [win(join(root, '.git/modules/sub/config'))]],
    [win(linked), 'Linked worktree', []],
  ]);
});

test('a checkout and a share lead to their source', async () => {
  const base = spaced();
  const [trunk, light, source, share] = ['Trunk', 'light', 'Source', 'share'].map((name) => join(base, name));
  tellBreezy([['brz', 'checkout', '--lightweight', tree('2a', trunk), light]]);
  put(join(light, '.bzr/branch/location'), `file:///Z:${encodeURI(base)}/TRUNK/`);
  must('hg', ['init', source]);
  must('hg', ['--config', 'extensions.share=', 'share', source, share]);
  put(join(share, '.hg/sharedpath'), win(join(base, 'SOURCE/.hg')).replace('z', 'Z'));
  append(markerFile(trunk, 'branch'), '\n');
  append(join(source, '.hg/store/requires'), '\n');
  const dirs = await winStatus(win(base));
  expect(dirs.map(({ verdicts }) => verdicts[0].access)).toEqual(['none', 'none', 'none', 'none']);
  const loud = await winStatus(win(base).toUpperCase());
  expect(loud.flatMap(({ findings }) => findings.map(({ code }) => code))).toEqual([
    'blank-line',
    'blank-line',
  ]);
  expect((await winCli(['status', win(base)])).stdout).toContain('4 control directories, 2 errors');
  expect((await winCli(['fix', win(light), win(share)])).code).toBe(0);
  expect([brz('status', trunk).code, run('hg', ['-R', source, 'status']).code]).toEqual([0, 0]);
});

test("the clients' locks are honoured", async () => {
  const [root, repo, hg] = [tree(), makeRepo(), join(tempDir(), 'hg')];
  const holder = await heldByBreezy(join(root, '.bzr/repository/lock'));
  put(`${configOf(repo)}.lock`, '');
  must('hg', ['init', hg]);
  append(join(hg, '.hg/store/requires'), '\n');
  put(join(hg, '.hg/wlock'), 'elsewhere:1');
  const results = await Promise.all([
    winCli(['enable', 'search', win(root)]),
    winCli(['enable', 'preciousObjects', win(repo)]),
    winCli(['fix', win(hg)]),
  ]);
  holder.stdin.end();
  expect(results).toMatchObject(Array(3).fill({ code: 1, stderr: expect.stringContaining('is held by') }));
});

test.each([
  ['Bazaar', tree, 'search'],
  ['Git', makeRepo, 'preciousObjects'],
])(
  '%s: the lock of a killed writer is known dead on Windows only, and is broken there',
  async (_, make, name) => {
    const root = make();
    const preload = ['--require', win(join(PROJECT, 'test/support/inject-fault.cjs')), win(CLI)];
    await windowsNode([...preload, 'enable', name, win(root)], {
      env: { FAULT: 'KILL', FAULT_CALL: 'fsyncSync' },
    }).done();
    expect((await winStatus(win(root)))[0].findings).toMatchObject([{ code: 'stale-lock' }]);
    expect(
      JSON.parse(must(process.execPath, [CLI, 'status', '--json', root])).controlDirs[0].findings,
    ).toEqual([]);
    expect((await winCli(['fix', '--code', 'stale-lock', '--force', win(root)])).code).toBe(0);
    expect((await winCli(['enable', name, win(root)])).code).toBe(0);
  },
);

test('a rename that is refused while another program has the file open is tried again', async () => {
  const root = makeRepo();
  // Wine, like Windows, refuses to replace a file that is open. It is let go once our temporary file is there.
  const script = `
     fs.openSync('config');
    console.log('open');
     setInterval(() => {
      if (fs.readdirSync('.').some((name) => name.endsWith('.tmp'))) setTimeout(() => process.exit(), 100);
    }, 10);`;
  const reader = windowsNode(['-e', script], { cwd: join(root, '.git') });
  await eventually(() => reader.output()[0]).toContain('open');
  expect(await winCli(['enable', 'preciousObjects', win(root)])).toMatchObject({ code: 0, stderr: '' });
  await reader.done();
  expect(git(root, 'config', 'extensions.preciousObjects')).toBe('true\n');
});
