// An impatient person at the packaged extension. No click is repeated, and the only pauses are that person's pace.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { afterAll, afterEach, beforeAll, expect, onTestFinished, test } from 'vitest';
import { bazaarTree, writeFiles } from '../../scripts/lib/empty-repositories.mjs';
import { VSIX } from '../../scripts/lib/project.mjs';
import { append, markerFile, read, tree } from '../support/bazaar';
import { git } from '../support/git';
import { eventually } from '../support/lsp';
import { repository, soundRequirements } from '../support/mercurial';
import { must, tempDir } from '../support/run';
import { startEditor } from './support/editor';
import type { Workbench } from './support/workbench';

const folder = tempDir();
const FLAGS = ['git', 'search', 'tiplog'];
const GAPS_MS = [100, 130, 160, 190, 220, 250, 280, 300];
const YES = /^(?!Cancel|Close)./;

const flagsOf = (name: string) =>
  read(markerFile(join(folder, name), 'repository')).match(/(?<=^optional ).*/gm) ?? [];
const locateBoxes = (labels: string[]) => Promise.all(labels.map((label) => ui.locate(ui.checkbox(label))));

let editor: Awaited<ReturnType<typeof startEditor>>;
let ui: Workbench;

beforeAll(async () => {
  for (const name of ['bursts', 'commits', 'keys', 'twice', 'other']) tree('2a', join(folder, name));
  must('brz', ['commit', '--unchanged', '-m', 'First', join(folder, 'commits')]);
  repository([], join(folder, 'mercurial'));
  git(folder, 'init', 'plain-git');
  editor = await startEditor({ profile: tempDir(), vsix: VSIX });
  ui = await editor.open(folder);
  await ui.showView();
});
afterEach(async ({ task }) => {
  await ui.screenshotIfFailed(task);
  await ui.tidy();
});
afterAll(() => editor?.stop());

test('takes every click of a burst, in order', async () => {
  await ui.expand('bursts', 'Repository');
  const boxes = await locateBoxes(FLAGS);
  for (const [round, gap] of GAPS_MS.entries()) {
    for (const box of boxes) {
      await ui.press(box);
      await pause(gap);
    }
    await eventually(() => flagsOf('bursts')).toEqual(round % 2 ? [] : FLAGS);
  }
  for (const flag of FLAGS) await ui.checkbox(flag, false).waitFor();
});

test('takes every click on one box', async () => {
  await ui.expand('twice', 'Repository');
  const [box] = await locateBoxes(['search']);
  for (const gap of [100, 150, 200, 100, 150]) {
    await ui.press(box);
    await pause(gap);
  }
  await ui.spoken(/^search, optional, on/).waitFor();
  // Each of the five is a change of its own.
  for (const expected of [[], ['search'], [], ['search'], []]) {
    await ui.command('Repository Format: Undo Last Change');
    await eventually(() => flagsOf('twice')).toEqual(expected);
  }
});

test('takes Space, Down, Space as fast as it is typed', async () => {
  await ui.expand('keys', 'Repository');
  await ui.row('git').click();
  for (const [round, delay] of [0, 30, 90, 150].entries()) {
    const move = round % 2 ? 'ArrowUp' : 'ArrowDown';
    for (const key of ['Space', move, 'Space', move, 'Space']) await ui.page.keyboard.press(key, { delay });
    await eventually(() => flagsOf('keys')).toEqual(round % 2 ? [] : FLAGS);
  }
  for (const key of ['Space', 'Space', 'ArrowDown', 'Space']) await ui.page.keyboard.press(key);
  await eventually(() => flagsOf('keys')).toEqual(['search']);
  await ui.checkbox('search', true).waitFor();

  // The keyboard goes on from a box that the mouse has clicked.
  await ui.checkbox('search').click();
  for (const key of ['ArrowDown', 'Space']) await ui.page.keyboard.press(key);
  await eventually(() => flagsOf('keys')).toEqual(['tiplog']);
});

test('takes every click while brz commits in a loop', async () => {
  await ui.expand('commits', 'Repository');
  const boxes = await locateBoxes(FLAGS);
  const loop = spawn('sh', ['-c', 'while [ ! -e stop ]; do brz commit -q --unchanged -m More; done'], {
    cwd: join(folder, 'commits'),
    stdio: 'ignore',
  });
  const ended = once(loop, 'exit');
  onTestFinished(async () => {
    writeFileSync(join(folder, 'commits/stop'), '');
    await ended;
  });
  await ui.spoken(/^Tip, .*\b[2-9]\b/).waitFor();
  for (let click = 0; click < 18; click++) {
    const flag = FLAGS[click % 3];
    const wasOn = flagsOf('commits').includes(flag);
    await ui.press(boxes[click % 3]);
    await eventually(() => flagsOf('commits').includes(flag)).toBe(!wasOn);
    await pause(GAPS_MS[click % GAPS_MS.length] * 2);
  }
});

test.each([
  ['Bazaar', 'other', 'search', 'tiplog'],
  ['Git', 'plain-git', 'preciousObjects', 'worktreeConfig'],
  ['Mercurial', 'mercurial', 'sparserevlog', 'revlog-compression-zstd'],
])('a tick in %s redraws no other checkbox', async (system, name, ticked, other) => {
  await ui.expand(name, 'Repository');
  const untouched = (await ui.checkbox(other).elementHandle())!;
  const wasOn = await ui.checkbox(ticked).isChecked();
  for (const on of [!wasOn, wasOn]) {
    await ui.checkbox(ticked).click();
    const changed = ui.spoken(new RegExp(`^${ticked}, (.*, )?${on ? 'on' : 'off'}`));
    await ui.dialog.or(changed).waitFor();
    if (await ui.dialog.isVisible()) await ui.answer(YES);
    await changed.waitFor();
  }
  expect(await untouched.evaluate(({ isConnected }) => isConnected), system).toBe(true);
});

test('a box shows what was asked for, and goes back when the dialog is cancelled', async () => {
  const config = join(folder, 'other/.bzr/branch/branch.conf');
  writeFileSync(config, 'append_revisions_only = True\n');
  await ui.expand('other', 'Repository', 'Branch');
  await ui
    .spoken(/^Append.only.*, on/i)
    .getByRole('checkbox')
    .click();
  await ui.dialog.waitFor();
  append(markerFile(join(folder, 'bursts'), 'branch'), 'required hovercraft\n');
  append(markerFile(join(folder, 'other'), 'repository'), 'optional mine\n');
  await ui.sidebar.locator('[aria-label^="bursts, Cannot open"]').waitFor();
  await ui.row('mine').waitFor();
  const box = ui.spoken(/^Append.only/i).getByRole('checkbox');
  expect(await box.isChecked()).toBe(false);
  await ui.answer(/Cancel/);
  await eventually(() => box.isChecked()).toBe(true);
  expect(read(config)).toContain('True');
});

test('a second Mercurial requirement waits for the first', async () => {
  const root = join(folder, 'mercurial');
  await ui.expand('mercurial', 'Repository');
  await ui.checkbox('sparserevlog', true).click();
  await ui.answer(YES);
  await ui.checkbox('revlog-compression-zstd', true).click();
  await ui.answer(YES);
  await ui.spoken(/^revlog-compression-zstd, (.*, )?off/).waitFor();
  expect(read(join(root, '.hg/store/requires'))).not.toMatch(/sparserevlog|zstd/);
  soundRequirements(root);
});

test('takes a burst of wrenches, and then of boxes, among thirty directories', async () => {
  const many = tempDir();
  const roots = Array.from({ length: 30 }, (_, index) => join(many, index < 15 ? 'a' : 'b', `r${index}`));
  for (const root of roots) writeFiles(root, bazaarTree());
  const files = roots.slice(0, 3).map((root) => markerFile(root, 'branch'));
  const marker = read(files[0]);
  for (const file of files) append(file, '\n');
  const window = await editor.open(many);
  onTestFinished(() => window.page.close());
  await window.showView();
  await window.expand('a');

  await window.row('r0').hover();
  const { x } = await window.locate(window.row('r0').getByRole('button', { name: 'Fix' }));
  const rows = await Promise.all(['r0', 'r1', 'r2'].map((name) => window.locate(window.row(name))));
  for (const { y } of rows) {
    await window.press({ x, y });
    await pause(100);
  }
  await eventually(() => files.map(read)).toEqual([marker, marker, marker]);

  await window.expand('r3');
  for (const box of await Promise.all(FLAGS.map((flag) => window.locate(window.checkbox(flag))))) {
    await window.press(box);
    await pause(100);
  }
  await eventually(() => read(markerFile(roots[3], 'repository')).match(/(?<=^optional ).*/gm)).toEqual(
    FLAGS,
  );
  await window.spoken(/^r3, Opens.*needs bzr 2\.5/).waitFor();
});
