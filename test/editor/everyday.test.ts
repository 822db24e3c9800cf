// Open files, pickers and the page, in the packaged extension. Each test has directories of its own.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { VSIX } from '../../scripts/lib/project.mjs';
import { append, markerFile, read, tree } from '../support/bazaar';
import { git } from '../support/git';
import { eventually } from '../support/lsp';
import { addRequirement, edit, repository, soundRequirements } from '../support/mercurial';
import { cli, tempDir } from '../support/run';
import { startEditor } from './support/editor';
import type { Workbench } from './support/workbench';

const folder = tempDir();
const profile = tempDir();
const at = (path: string) => join(folder, path);
const targets = () =>
  JSON.parse(readFileSync(join(profile, 'data/User/settings.json'), 'utf8'))['repoFormat.targets'];
const editorLine = (text: string) => ui.page.locator('.editor-instance .view-line', { hasText: text });

let editor: Awaited<ReturnType<typeof startEditor>>;
let ui: Workbench;

beforeAll(async () => {
  for (const name of ['flags', 'policy', 'unsaved', 'page']) tree('2a', at(name));
  append(markerFile(at('unsaved'), 'branch'), 'required hovercraft');
  append(markerFile(at('page'), 'branch'), 'optinal one\noptonal two\n');
  for (const name of ['hg-typo', 'hg-unknown', 'hg-allow']) repository([], at(name));
  edit(at('hg-typo'), 'store/requires', (text) => text.replace('fncache', 'fncahce'));
  addRequirement(at('hg-unknown'), 'time-travel');
  git(folder, 'init', 'plain-git');
  const settings = { 'files.watcherExclude': { '**/.bzr/**': true, '**/.git/**': true } };
  editor = await startEditor({ profile, vsix: VSIX, settings });
  ui = await editor.open(folder);
  await ui.showView();
});
afterEach(async ({ task }) => {
  await ui.screenshotIfFailed(task);
  await ui.command('View: Close All Editors');
  await ui.tidy();
});
afterAll(() => editor?.stop());

test('shows a quick fix in a file that VS Code does not watch, so that a save keeps it', async () => {
  await ui.expand('hg-typo', 'Repository');
  await ui.row('fncahce').click();
  await editorLine('fncahce').waitFor();
  await ui.quickFix(/fncache/);
  await editorLine('fncache').waitFor();
  await ui.page.keyboard.press('Control+s');
  expect(soundRequirements(at('hg-typo'))[0]).toContain('fncache');
});

test('shows a tick, an undo and the command line’s change in any group, and leaves the focus alone', async () => {
  await ui.expand('flags', 'Repository');
  await ui.row('Repository').dblclick();
  await editorLine('repository format 2a').waitFor();
  await ui.command('View: New Editor Group to the Right');
  await ui.expand('Repository');
  await ui.row('search').click();
  await ui.page.keyboard.press('Space');
  await editorLine('optional search').waitFor();
  await ui.page.keyboard.press('ArrowDown');
  await ui.page.keyboard.press('Space');
  await editorLine('optional tiplog').waitFor();
  expect(await ui.page.locator('.editor-group-container.active.empty').count()).toBe(1);
  await ui.command('Repository Format: Undo Last Change');
  await editorLine('optional tiplog').waitFor({ state: 'detached' });
  expect(cli(['disable', 'search', at('flags')]).code).toBe(0);
  await editorLine('optional search').waitFor({ state: 'detached' });
});

test('says in the row that it is about unsaved text', async () => {
  await ui.expand('unsaved', 'Branch');
  await ui.row('hovercraft').click();
  await editorLine('hovercraft').click();
  await ui.page.keyboard.press('Home');
  await ui.page.keyboard.press('Shift+End');
  await ui.page.keyboard.press('Delete');
  await ui.spoken(/^unsaved, Unsaved text: Opens/).waitFor();
  expect(read(markerFile(at('unsaved'), 'branch'))).toContain('hovercraft');
  await ui.page.keyboard.press('Control+s');
  await ui.spoken(/^unsaved, Opens/).waitFor();
});

test('has a wrench only where there is a fix', async () => {
  const wrenches = async (name: string) => {
    await ui.row(name).hover();
    return ui.row(name).getByRole('button', { name: 'Fix' }).count();
  };
  expect([await wrenches('hg-unknown'), await wrenches('page')]).toEqual([0, 1]);
});

test('allows a client that is typed, from the directory’s menu', async () => {
  await ui.contextMenu('hg-allow', 'Allow Client…');
  await ui.type('Allow into hg-allow', 'hg@4.0');
  await ui.answer(/^Allow hg 4\.0/);
  await ui.notification(/hg 4\.0 now opens/).waitFor();
  expect(soundRequirements(at('hg-allow'))[0]).not.toContain('sparserevlog');
});

test('adds append-only to the branch from the Repository row, and explains each necessity', async () => {
  await ui.expand('policy');
  const addNamed = async (name: string) => {
    await ui.contextMenu('Repository', 'Add Feature…');
    await ui.pick('Another feature…');
    await ui.type('The name of the feature', name);
  };
  await addNamed('append-only');
  await ui.spoken(/^Append-only history, on/).waitFor();
  expect(read(at('policy/.bzr/branch/branch.conf'))).toContain('append_revisions_only = True');
  await addNamed('notes');
  await ui.picker.getByText('A client without the feature refuses to open').waitFor();
});

test('hides Undo once the server has restarted', async () => {
  await ui.expand('policy', 'Repository');
  await ui.checkbox('tiplog', false).click();
  const undo = ui.sidebar.getByRole('button', { name: 'Undo Last Change', includeHidden: true }).first();
  await ui.notification(/tiplog/).waitFor();
  expect(await undo.count()).toBe(1);
  await ui.command('Repository Format: Restart Server');
  await undo.waitFor({ state: 'detached' });
  await ui.checkbox('tiplog', true).click();
  await eventually(() => read(markerFile(at('policy'), 'repository'))).not.toContain('tiplog');
});

test('adds a target as it is typed, without asking for a directory', async () => {
  await ui.command('Repository Format: Add Target…');
  await ui.type('must be able to open', 'libgit2@1.6');
  await ui.pick('Personal');
  await eventually(targets).toEqual(['libgit2@1.6']);

  await ui.command('Repository Format: Add Target…');
  await ui.pick('cargo');
  await ui.type('Add Target: cargo', '1.75.1');
  await ui.pick('Team');
  await ui.notification(/Add the target cargo@1\.75\.1/).waitFor();
  expect(read(at('.repo-format.json'))).toContain('cargo@1.75.1');

  await ui.command('Repository Format: Add Target…');
  await ui.type('must be able to open', 'libgti2@1.5');
  await ui.notification('Did you mean libgit2?').waitFor();
  expect(targets()).toEqual(['libgit2@1.6']);
});

test('takes a double click on the page as one, and a click that is held across a redraw', async () => {
  const file = markerFile(at('page'), 'branch');
  await ui.contextMenu('page', 'Show Compatibility Report');
  const fixes = ui.webview.getByRole('button', { name: /^Change to "optional/ });
  await fixes.first().dblclick({ delay: 150 });
  await fixes.filter({ hasText: 'one' }).first().waitFor({ state: 'detached' });
  expect(read(file)).toContain('optional one\noptonal two');
  expect(await ui.notifications.locator('.codicon-warning').count()).toBe(0);

  await fixes.first().hover();
  await ui.page.mouse.down();
  const heard = ui.webview
    .locator('body')
    .evaluate(() => new Promise((resolve) => addEventListener('message', () => resolve(true))));
  append(markerFile(at('page'), 'working-tree'), 'required hovercraft\n');
  await heard;
  await ui.page.mouse.up();
  await eventually(() => read(file)).toContain('optional one\noptional two');
});

test('hands the focus back to the page after its Add Target', async () => {
  await ui.contextMenu('plain-git', 'Show Compatibility Report');
  await ui.webview
    .getByRole('button', { name: /^Add Target/ })
    .first()
    .press('Enter');
  await ui.picker.getByText('Personal').waitFor();
  await ui.page.keyboard.press('Escape');
  await eventually(() => ui.webview.locator('body').evaluate(() => document.hasFocus())).toBe(true);
});

test('keeps the page and its filter across tabs and a reload', async () => {
  await ui.command('Repository Format: Show Compatibility Report');
  const filter = ui.webview.getByRole('searchbox');
  const expectFiltered = async () => {
    await ui.pageRow(/plain-git/).waitFor();
    expect([await filter.inputValue(), await ui.pageRow(/hg-typo/).count()]).toEqual(['plain', 0]);
  };
  await filter.fill('plain');
  await ui.expand('flags');
  await ui.row('Control directory').click();
  await editorLine('meta directory').waitFor();
  await ui.page.getByRole('tab', { name: /^Compatibility/ }).click();
  await expectFiltered();
  await Promise.all([ui.page.waitForEvent('load'), ui.command('Developer: Reload Window')]);
  await expectFiltered();
});
