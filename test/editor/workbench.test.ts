// The packaged extension in one window, with all three systems. Each test has directories of its own.
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { writeFiles } from '../../scripts/lib/empty-repositories.mjs';
import { VSIX } from '../../scripts/lib/project.mjs';
import { must, run, tempDir } from '../support/run';
import { startEditor } from './support/editor';
import type { Workbench } from './support/workbench';

const [folder, profile, bin] = [tempDir(), tempDir(), tempDir()];
const HOSTILE = '$(bug) [x](command:workbench.action.files.newUntitledFile) <b>**é#%20';
const PATIENTLY = { timeout: 30_000 };

const read = (path: string) => readFileSync(join(folder, path), 'utf8');
const brz = (...args: string[]) => must('brz', args, { cwd: folder });
const expectFile = (path: string, content: string) => expect.poll(() => read(path), PATIENTLY).toBe(content);
const append = (path: string, text: string) => writeFileSync(join(folder, path), text, { flag: 'a' });

function holdLock(name: string) {
  const held = join(folder, name, '.bzr/repository/lock/held');
  mkdirSync(held);
  writeFileSync(
    join(held, 'info'),
    'hostname: elsewhere\nnonce: abc\npid: 1\nstart_time: 1\nuser: Colleague\n',
  );
}

let editor: Awaited<ReturnType<typeof startEditor>>;
let ui: Workbench;
let marker: string;

beforeAll(async () => {
  for (const name of ['flags', 'locked', 'typo', 'plugin', 'windows', 'hostile']) brz('init', name);
  renameSync(join(folder, 'hostile'), join(folder, HOSTILE));
  brz('init', '--format=pack-0.92', 'old');
  brz('commit', '--unchanged', '-m', 'First', 'old');
  must('hg', ['init', 'mercurial'], { cwd: folder });
  must('git', ['init', 'git'], { cwd: folder });
  marker = read('flags/.bzr/repository/format');
  append('flags/.bzr/repository/format', 'optional search\n');
  append('typo/.bzr/repository/format', 'optonal tiplog\n');
  append('plugin/.bzr/repository/format', 'required nested-trees\n');
  writeFileSync(join(folder, 'windows/.bzr/repository/format'), `\ufeff${marker.replace('\n', '\r\n')}`);
  holdLock('locked');
  holdLock(HOSTILE);

  // The real brz, whose upgrade can be made to wait until it is cancelled.
  const stall = `case "$*" in *upgrade*) [ -e "$0.stall" ] && mv "$0.stall" "$0.stalled" && exec tail -f /dev/null;; esac`;
  writeFileSync(join(bin, 'brz'), `#!/bin/sh\n${stall}\nexec brz "$@"\n`, { mode: 0o755 });
  editor = await startEditor({
    profile,
    vsix: VSIX,
    remoteSettings: { 'repoFormat.bazaar.path': join(bin, 'brz') },
  });
  ui = await editor.open(folder);
  await ui.showView();
});
afterEach(async ({ task }) => {
  await ui.screenshotIfFailed(task);
  await ui.tidy();
});
afterAll(() => editor?.stop());

test('shows all three systems and what is wrong, without a notification', async () => {
  await ui.spoken(/^flags, Opens · Bazaar 2a · needs bzr 2\.5$/).waitFor();
  await ui.spoken(/^mercurial, Opens · Mercurial/).waitFor();
  await ui.spoken(/^git, Opens · Git/).waitFor();
  await ui.spoken(/^plugin, Cannot open: nested-trees.*1 error$/).waitFor();
  expect(await ui.status.innerText()).toMatch(/Repo format: \d to fix/);
  expect(await ui.notifications.count()).toBe(0);

  await ui.expand('plugin', 'Repository', 'Clients');
  await ui.spoken(/^nested-trees, required.*error/).waitFor();
  await ui.spoken(/^brz \d.*installed.*error/).waitFor();
  expect(await ui.checkbox('nested-trees').count()).toBe(0);
});

test('filters to the directories with problems', async () => {
  await ui.command('Repository Format: Show Only Problems');
  await ui.row('git').waitFor({ state: 'detached' });
  expect(await ui.row('plugin').count()).toBe(1);
  await ui.command('Repository Format: Show All Control Directories');
  await ui.row('git').waitFor();
});

test('opens a row at its line, where a quick fix reaches the disk', async () => {
  await ui.expand('typo', 'Repository');
  await ui.row('tiplog').click();
  await ui.page.locator('[id="status.editor.selection"]', { hasText: 'Ln 2,' }).waitFor();
  await ui.quickFix(/^Change to "optional/);
  await expectFile('typo/.bzr/repository/format', `${marker}optional tiplog\n`);
  await ui.checkbox('tiplog', true).waitFor();
  brz('status', 'typo');
});

test('fixes from the view, and undoes it', async () => {
  const file = 'windows/.bzr/repository/format';
  const broken = read(file);
  await ui.inlineFix('windows');
  await expectFile(file, marker);
  brz('status', 'windows');
  await ui.command('Repository Format: Undo Last Change');
  await expectFile(file, broken);
  await ui.command('Repository Format: Fix All Safe Problems');
  await expectFile(file, marker);
  await ui
    .notification(/Fixed 1 file in windows.*still has/)
    .getByRole('button', { name: 'Show Problems' })
    .click();
  await ui.row('mercurial').waitFor({ state: 'detached' });
  await ui.command('Repository Format: Show All Control Directories');
});

test('unticks and ticks a feature, by mouse and by keyboard', async () => {
  const file = 'flags/.bzr/repository/format';
  await ui.expand('flags', 'Repository');
  await ui.checkbox('search', true).click();
  await expectFile(file, marker);
  await ui.spoken(/^search, .*off/).waitFor();

  await ui.row('Control directory').click();
  for (const key of ['ArrowDown', 'ArrowDown', 'ArrowDown', 'Space']) await ui.page.keyboard.press(key);
  await expectFile(file, `${marker}optional search\n`);
  await ui.spoken(/^search, .*on$/).waitFor();
  await ui.notification(/2\.5/).waitFor();

  for (const key of ['ArrowUp', 'ArrowUp', 'Space']) await ui.page.keyboard.press(key);
  await ui.row('search').waitFor({ state: 'detached' });
});

test('puts a checkbox back when the write is refused, and says why', async () => {
  await ui.expand('locked', 'Repository');
  await ui.checkbox('tiplog', false).click();
  await ui.notification(/Colleague/).waitFor();
  await ui.checkbox('tiplog', false).waitFor();
  expect(read('locked/.bzr/repository/format')).toBe(marker);
});

test('asks before a risky fix', async () => {
  const file = 'plugin/.bzr/repository/format';
  await ui.expand('plugin', 'Repository');
  for (const [button, necessity] of [
    [/Cancel/, 'required'],
    [/^(?!Cancel|Close)./, 'optional'],
  ] as const) {
    await ui.inlineFix('nested-trees');
    await ui.pick(/optional/);
    expect(await ui.answer(button)).toContain('nested-trees');
    await expectFile(file, `${marker}${necessity} nested-trees\n`);
  }
});

test('adds a feature of any name from the palette', async () => {
  await ui.command('Repository Format: Add Feature…');
  await ui.pick('old');
  await ui.pick('Another feature…');
  await ui.pick('Branch');
  await ui.type('The name of the feature', 'notes');
  await ui.pick('optional');
  await expect.poll(() => read('old/.bzr/branch/format'), PATIENTLY).toMatch(/\noptional notes\n$/);
});

test('changes the necessity of a feature, and removes it', async () => {
  const file = 'windows/.bzr/checkout/format';
  const plain = read(file);
  append(file, 'optional rebase-v1\n');
  await ui.expand('windows', 'Working tree');
  await ui.contextMenu('rebase-v1', 'Change Necessity…');
  await ui.pick('required');
  expect(await ui.answer(/^Apply$/)).toContain('these cannot open it');
  await expectFile(file, `${plain}required rebase-v1\n`);
  await ui.spoken(/^rebase-v1, required/).waitFor();
  await ui.contextMenu('rebase-v1', 'Remove Feature…');
  await ui.answer(/^(?!Cancel|Close)./);
  await expectFile(file, plain);
});

test('cancels a conversion, and leaves the directory as it was', async () => {
  const before = read('old/.bzr/repository/format');
  writeFileSync(join(bin, 'brz.stall'), '');
  await ui.contextMenu('old', 'Convert…');
  await ui.pick('2a');
  await ui.answer(/^Convert/);
  await expect.poll(() => existsSync(join(bin, 'brz.stalled')), PATIENTLY).toBe(true);
  await ui
    .notification(/Convert/)
    .getByRole('button', { name: 'Cancel' })
    .click();
  await ui.notification(/cancelled/i).waitFor();
  expect(read('old/.bzr/repository/format')).toBe(before);
  expect(brz('log', 'old')).toContain('First');
});

test('converts from the view, after showing the plan', async () => {
  await ui.contextMenu('old', 'Convert…');
  await ui.pick('2a');
  expect(await ui.answer(/^Convert/)).toMatch(/one-way.*backup/s);
  await ui.notification(/Converted old/).waitFor();
  await ui.spoken(/^old, Opens · Bazaar 2a/).waitFor();
  expect(read('old/.bzr/repository/format')).toBe(marker);
  expect(brz('log', 'old')).toContain('First');
});

test('turns on a Git extension', async () => {
  await ui.expand('git', 'Repository');
  await ui.checkbox('preciousObjects', false).click();
  expect(await ui.answer(/^(?!Cancel|Close)./)).toMatch(/these cannot open it: .*dulwich/);
  const value = () =>
    run('git', ['config', 'extensions.preciousObjects'], { cwd: join(folder, 'git') }).stdout;
  await expect.poll(value, PATIENTLY).toBe('true\n');
});

test('switches a Mercurial requirement through hg, after a plan', async () => {
  await ui.expand('mercurial');
  await ui.checkbox('sparserevlog', true).click();
  await ui.answer(/Cancel/);
  await ui.checkbox('sparserevlog', true).click();
  expect(await ui.answer(/^(?!Cancel|Close)./)).toContain('debugupgraderepo');
  await ui.spoken(/^sparserevlog, .*off/).waitFor();
  expect(read('mercurial/.hg/store/requires')).not.toContain('sparserevlog');
  must('hg', ['verify'], { cwd: join(folder, 'mercurial') });
});

test('follows changes made outside the editor', async () => {
  brz('init', '--format=1.9', 'fresh');
  await ui.spoken(/^fresh, Deprecated · Bazaar 1\.9/).waitFor();
  brz('upgrade', 'fresh');
  await ui.spoken(/^fresh, Opens · Bazaar 2a/).waitFor();

  append('mercurial/.hg/store/requires', 'time-travel\n');
  await ui.showProblems();
  await ui.problem('time-travel').waitFor();
  await ui.spoken(/^mercurial, .*error/).waitFor();

  for (const name of ['fresh', 'mercurial']) rmSync(join(folder, name), { recursive: true });
  await ui.row('fresh').waitFor({ state: 'detached' });
  await ui.problem('time-travel').waitFor({ state: 'detached' });
  expect(await ui.row('git').count()).toBe(1);
});

test('leads from a diagnostic code to its explanation', async () => {
  append('flags/.bzr/branch/format', 'required hovercraft\n');
  await ui.showProblems();
  await ui.problem('hovercraft').getByText('missing-feature').click();
  const preview = ui.webview;
  const top = () =>
    preview.getByRole('heading', { name: 'missing-feature', exact: true }).evaluate((heading) => {
      return heading.getBoundingClientRect().top;
    });
  await expect.poll(async () => Math.abs(await top()), PATIENTLY).toBeLessThan(100);
});

test('explains an error and compares two directories, on a page', async () => {
  await ui.command('View: Close All Editors');
  await ui.command('Repository Format: Explain Error…');
  await ui.type('Paste the error', 'dulwich.repo.UnsupportedExtension: preciousObjects');
  await ui.webview.getByRole('button', { name: /^Allow dulwich/ }).click();
  expect(await ui.answer(/^Allow/)).toContain('may prune');
  await ui.webview.getByText('git does not have that').waitFor();
  expect(read('git/.git/config')).not.toContain('precious');

  await ui.contextMenu('locked', 'Compare With…');
  await ui.pick('pack-0.92');
  await ui.webview.getByText('Revisions cannot move from locked').waitFor();
});

test('keeps a name that looks like markup as text', async () => {
  await ui.expand(HOSTILE, 'Repository');
  await ui.checkbox('tiplog', false).click();
  const refusal = ui.notification(/Colleague/);
  expect((await refusal.innerText()).replaceAll('\u2060', '')).toContain(HOSTILE);
  expect(await refusal.locator('.notification-list-item-message a').count()).toBe(0);

  await ui.command('Repository Format: Convert…');
  await ui.picker.getByText('newUntitledFile').waitFor();
  expect(await ui.page.locator('.codicon-bug').count()).toBe(0);
  await ui.page.keyboard.press('Escape');

  await ui.command('Repository Format: Show Compatibility Report');
  await ui.webview.getByRole('rowheader').getByText(HOSTILE, { exact: true }).waitFor();
  expect(await ui.webview.locator('main a, main b').count()).toBe(0);
});

test('shows a broken team file, and a scan that was cut short', async () => {
  writeFiles(folder, {
    '.repo-format.json': '{ "version": 1, "targets": ["nobody@1"] }',
    '.vscode/settings.json': '{ "repoFormat.scan.maxDepth": 1 }',
    'deep/down/below/': '',
  });
  await ui.spoken(/^\.repo-format\.json, .*nobody/).waitFor();
  await ui.sidebar.getByText(/depth limit/).waitFor();
  expect(await ui.row('git').count()).toBe(1);
});

test('says so when the system has no watchers left, and still follows the disk', async () => {
  const installed = readdirSync(join(profile, 'extensions')).find((name) => name.startsWith('repo-format'))!;
  const server = join(profile, 'extensions', installed, 'dist/server.js');
  const fault = `require('fs').watch = () => { throw Object.assign(new Error('full'), { code: 'ENOSPC' }); };`;
  writeFileSync(server, fault + readFileSync(server, 'utf8').replace(/^#!.*/, ''));
  await ui.command('Repository Format: Restart Server');
  await ui.notification('run out of file watchers').waitFor();
  await ui.showView();

  append('windows/.bzr/branch/format', 'optional unseen\n');

  await ui.spoken(/^windows, .*needs bzr 2\.5$/).waitFor();
  expect(await ui.notifications.count()).toBe(1);
});
