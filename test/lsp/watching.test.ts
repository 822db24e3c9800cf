import { cpSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { append, heldByBreezy, markerFile, read, tellBreezy, tree, wrappedBrz } from '../support/bazaar';
import { callLog } from '../support/call-log';
import { git, makeRepo, put } from '../support/git';
import { eventually, RICH, settledServer, startServer, uriOf } from '../support/lsp';
import { must, PROJECT, tempDir } from '../support/run';

const EXTENSION = { options: { extension: true } };
const roots = (editor) => [...editor.dirs.values()].map(({ root }) => root).sort();

test('follows brz init, brz upgrade, a move and rm -r', async () => {
  const base = tempDir();
  const editor = await settledServer([base], EXTENSION);
  const root = join(base, 'deep/er/tree');
  mkdirSync(root, { recursive: true });
  must('brz', ['init', '--format=pack-0.92', root]);
  await eventually(() => editor.dirs.get(`bazaar:${root}`)?.description).toContain(
    'Deprecated · Bazaar pack-0.92',
  );
  must('brz', ['upgrade', root]);
  await eventually(() => [...editor.dirs.values()].map(({ description }) => description)).toEqual([
    'Opens · Bazaar 2a',
  ]);
  // The upgrade replaced this folder, so it needs a new watcher.
  append(markerFile(root, 'repository'), 'required x\n');
  await eventually(() => editor.codes(markerFile(root, 'repository'))).toEqual(['missing-feature']);

  renameSync(join(base, 'deep'), join(base, 'moved'));
  const moved = join(base, 'moved/er/tree');
  await eventually(() => [roots(editor), editor.codes(markerFile(root, 'repository'))]).toEqual([
    [moved],
    [],
  ]);
  append(markerFile(moved, 'branch'), '\n');
  await eventually(() => editor.codes(markerFile(moved, 'branch'))).toEqual(['blank-line']);
  rmSync(join(moved, '.bzr'), { recursive: true });
  await eventually(() => [roots(editor), editor.codes(markerFile(moved, 'branch'))]).toEqual([[], []]);
});

test('follows the other systems, and a shared repository outside the workspace', async () => {
  const shared = tempDir();
  const branch = join(shared, 'branch');
  tellBreezy([
    ['brz', 'init-shared-repo', shared],
    ['brz', 'init', branch],
  ]);
  const editor = await settledServer([branch], EXTENSION);
  append(markerFile(shared, 'repository'), 'required x\n');
  await eventually(() => editor.dirs.get(`bazaar:${branch}`).health).toBe('error');
  must('hg', ['init', join(branch, 'hg')]);
  must('git', ['init', '-q', '--bare', join(branch, 'bare')]);
  await eventually(() => roots(editor)).toEqual([branch, join(branch, 'bare'), join(branch, 'hg')]);
  append(join(branch, 'hg/.hg/store/requires'), 'from-the-future\n');
  await eventually(() => editor.codes(join(branch, 'hg/.hg/store/requires'))).toHaveLength(1);
});

test('the death of a lock holder is noticed, although no file changes', async () => {
  const root = tree();
  const editor = await settledServer([root], EXTENSION);
  await editor.request('repoFormat/rows', { id: `bazaar:${root}` });
  const holder = await heldByBreezy(join(root, '.bzr/branch/lock'));
  await editor.status();
  holder.kill('SIGKILL');
  await eventually(() => editor.codes(markerFile(root, 'branch'))).toEqual(['stale-lock']);
  rmSync(join(root, '.bzr/branch/lock/held'), { recursive: true });
  await eventually(() => editor.codes(markerFile(root, 'branch'))).toEqual([]);
});

test('a burst of changes causes one refresh, of only what it affects', async () => {
  const base = tempDir();
  const [busy] = ['busy', 'idle'].map((name) => tree('2a', join(base, name)));
  const editor = await settledServer([base], EXTENSION);
  const file = markerFile(busy, 'branch');
  const marker = read(file);
  editor.heard.length = 0;
  // Stopped, the server finds the whole burst waiting, however loaded the machine is.
  editor.child.kill('SIGSTOP');
  for (let count = 0; count < 200; count++) writeFileSync(file, `${marker}required x${count}\n`);
  editor.child.kill('SIGCONT');
  await eventually(() => editor.diagnostics(file)[0]?.message).toContain('x199');
  await editor.status();
  expect(
    editor.received('repoFormat/state').flatMap(({ changed }) => changed.map(({ root }) => root)),
  ).toEqual([busy]);
  expect(editor.received('textDocument/publishDiagnostics')).toHaveLength(1);
});

test('folders come and go, overlap, and have their own settings', async () => {
  const [a, b] = [tree(), tree()];
  for (const root of [a, b]) append(markerFile(root, 'branch'), 'optional x\n');
  const skipped = tree('2a', join(b, 'vendor/tree'));
  const editor = await startServer([a, join(a, '.bzr')], { ...EXTENSION, capabilities: RICH });
  const settings = {
    targets: ['bzr@2.1'],
    exclude: ['vendor'],
    severity: { 'target-locked-out': 'warning' },
  };
  editor.answers['workspace/configuration'] = ({ items }) =>
    items.map(({ scopeUri }) => (scopeUri === uriOf(b) ? settings : {}));
  const folders = (added: string[], removed: string[]) =>
    editor.notify('workspace/didChangeWorkspaceFolders', {
      event: {
        added: added.map((path) => ({ uri: uriOf(path) })),
        removed: removed.map((path) => ({ uri: uriOf(path) })),
      },
    });
  await folders([b], []);
  await editor.status();
  expect(roots(editor)).toEqual([a, b].sort());
  expect(
    [a, b].map((root) => editor.diagnostics(markerFile(root, 'branch')).map(({ severity }) => severity)),
  ).toEqual([[], [2]]);
  cpSync(skipped, join(b, 'vendor/later'), { recursive: true });
  await folders([], [a, join(a, '.bzr')]);
  await editor.status();
  expect(roots(editor)).toEqual([b]);
});

test('a client that hangs holds up neither the other systems nor a cancel', async () => {
  const base = tempDir();
  tree('2a', join(base, 'a/bzr'));
  must('git', ['init', '-q', join(base, 'b/git')]);
  const release = join(tempDir(), 'release');
  const editor = await startServer([base], {
    ...EXTENSION,
    env: wrappedBrz(`while [ ! -e ${release} ]; do sleep 0.05; done; exec $REAL "$@"`),
  });
  await eventually(() => roots(editor)).toEqual([join(base, 'b/git')]);
  expect(editor.state.scanning).toBe(true);
  expect(await editor.at('documentSymbol', join(base, 'b/git/.git/config'))).not.toEqual([]);
  await editor.notify('repoFormat/cancelScan');
  await editor.at('documentSymbol', join(base, 'b/git/.git/config'));
  writeFileSync(release, '');
  await eventually(() => editor.state).toMatchObject({
    scanning: false,
    notices: [expect.stringContaining('cancelled')],
  });
});

test('running out of watchers is said once, and a refresh still works', async () => {
  const root = tree();
  const env = {
    NODE_OPTIONS: `--require ${join(PROJECT, 'test/support/inject-fault.cjs')}`,
    FAULT_CALL: 'watch',
    FAULT: 'ENOSPC',
  };
  const editor = await settledServer([root], { env });
  append(markerFile(root, 'branch'), '\n');
  await editor.request('repoFormat/refresh', { askClients: false });
  expect(editor.codes(markerFile(root, 'branch'))).toEqual(['blank-line']);
  expect(editor.received('window/showMessage')).toMatchObject([
    { message: expect.stringContaining('out of file watchers') },
  ]);
  expect((await settledServer([root], { ...EXTENSION, env })).state.watching).toBe(false);
});

const EDITOR_WATCHES = { workspace: { didChangeWatchedFiles: { dynamicRegistration: true } } };

test('no ordinary folder below the root is watched, and one repository holds at most 20 watchers', async () => {
  const base = tempDir();
  const root = tree('2a', join(base, 'tree'));
  for (let index = 0; index < 100; index++) mkdirSync(join(root, `.venv/lib/${index}`), { recursive: true });
  const names = Array.from({ length: 20 }, (_, index) => `b${index}`);
  tellBreezy(names.map((name) => ['brz', 'branch', root, `${uriOf(root)},branch=${name}`]));
  const log = callLog();
  const editor = await settledServer([base], { ...EXTENSION, env: log.env });
  await editor.request('repoFormat/rows', { id: `bazaar:${root}` });
  expect(log.watching().length).toBeLessThanOrEqual(20);
  expect(log.calls('watch').filter((path) => !path.startsWith(join(root, '.bzr')))).toEqual([base]);
  // What is past the bound is polled.
  const last = join(root, '.bzr/branches/b9/format');
  append(last, '\n');
  await eventually(() => editor.codes(last)).toEqual(['blank-line']);
});

test.each([
  ['by polling', {}],
  ["from the editor's watcher", EDITOR_WATCHES],
])(
  'control directories and team files that come and go in a nested folder are learnt of %s',
  async (_, capabilities) => {
    const base = tempDir();
    const root = join(base, 'a/b/c');
    mkdirSync(root, { recursive: true });
    const editor = await settledServer([base], { ...EXTENSION, capabilities });
    const tell = (path: string, type: number) =>
      capabilities === EDITOR_WATCHES &&
      editor.notify('workspace/didChangeWatchedFiles', { changes: [{ uri: uriOf(path), type }] });
    git(root, 'init', '-q');
    await tell(join(root, '.git'), 1);
    await eventually(() => roots(editor)).toEqual([root]);
    const team = join(base, 'a/.repo-format.json');
    put(team, '{');
    await tell(team, 1);
    await eventually(() => editor.codes(team)).toEqual(['team-file-syntax']);
    put(team, '{}');
    await eventually(() => editor.codes(team)).toEqual([]);
    rmSync(join(root, '.git'), { recursive: true });
    await eventually(() => roots(editor)).toEqual([]);
  },
);

test('a folder that is swapped for another, which the editor reports as changed, is read again', async () => {
  const base = tempDir();
  const [root, broken] = [join(base, 'a/repo'), makeRepo()];
  cpSync(broken, root, { recursive: true });
  append(join(broken, '.git/config'), '[broken\n');
  const editor = await settledServer([base], { ...EXTENSION, capabilities: EDITOR_WATCHES });
  renameSync(root, join(tempDir(), 'gone'));
  renameSync(broken, root);
  await editor.notify('workspace/didChangeWatchedFiles', { changes: [{ uri: uriOf(root), type: 2 }] });
  await eventually(() => editor.codes(join(root, '.git/config'))).toEqual(['parse-error']);
});

test('writing a file named like its folder lists no folder again', async () => {
  const root = makeRepo({ name: 'app' });
  const log = callLog();
  const editor = await settledServer([root], { ...EXTENSION, env: log.env });
  const ordinary = () => log.calls('list').filter((path) => !path.includes('.git'));
  const before = ordinary();
  for (const content of ['new', 'changed']) put(join(root, 'app'), content);
  append(join(root, '.git/config'), '[broken\n');
  await eventually(() => editor.codes(join(root, '.git/config'))).toEqual(['parse-error']);
  expect(ordinary()).toEqual(before);
});

test('a workspace folder that is deleted and made again is followed', async () => {
  const root = makeRepo();
  const editor = await settledServer([root], { ...EXTENSION, capabilities: EDITOR_WATCHES });
  rmSync(root, { recursive: true });
  await eventually(() => roots(editor)).toEqual([]);
  must('hg', ['init', root]);
  await eventually(() => [...editor.dirs.keys()]).toEqual([`mercurial:${root}`]);
});

test('watchers that fail later are given up once, and polling takes over', async () => {
  const root = makeRepo();
  const log = callLog();
  const editor = await settledServer([root], { env: { ...log.env, FAIL_WATCHERS: '1' } });
  await eventually(log.watching).toEqual([]);
  await editor.status();
  const opened = log.calls('watch');
  append(join(root, '.git/config'), '[broken\n');
  await eventually(() => editor.codes(join(root, '.git/config'))).toEqual(['parse-error']);
  expect([log.calls('watch'), editor.received('window/showMessage').length]).toEqual([opened, 1]);
  // For its project files, for the scan, and once more for what the watchers may have missed.
  expect(log.calls('list').filter((path) => path === root).length).toBeLessThanOrEqual(3);
  put(join(root, '.repo-format.json'), '{');
  await eventually(() => editor.codes(join(root, '.repo-format.json'))).toEqual(['team-file-syntax']);
});

test('a project file that comes and goes in a nested repository is noticed', async () => {
  const root = makeRepo();
  git(root, 'update-index', '--split-index');
  const editor = await settledServer([dirname(root)], EXTENSION);
  const warnings = () => editor.codes(join(root, '.git/config')) ?? [];
  put(join(root, 'flake.nix'), '{}');
  await eventually(warnings).toEqual(['tool-locked-out']);
  rmSync(join(root, 'flake.nix'));
  await eventually(warnings).toEqual([]);
});
