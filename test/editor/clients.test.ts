// From a plain Git repository to a lock-out and back, in the packaged extension.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { VSIX } from '../../scripts/lib/project.mjs';
import { bytesOf, git, makeRepo, put } from '../support/git';
import { tempDir } from '../support/run';
import { startEditor } from './support/editor';
import type { Workbench } from './support/workbench';

const [root, profile] = [makeRepo({ name: 'myapp' }), tempDir()];
const [config, team] = [join(root, '.git/config'), join(root, '.repo-format.json')];
const PATIENTLY = { timeout: 30_000 };
const expectFile = (file: string) => expect.poll(() => existsSync(file) && bytesOf(file), PATIENTLY);
const settings = () =>
  JSON.parse(readFileSync(join(profile, 'data/User/settings.json'), 'utf8'))['repoFormat.targets'];

let editor: Awaited<ReturnType<typeof startEditor>>;
let ui: Workbench;

beforeAll(async () => {
  editor = await startEditor({ profile, vsix: VSIX });
  ui = await editor.open(root);
  await ui.showView();
});
afterEach(async ({ task }) => {
  await ui.screenshotIfFailed(task);
  await ui.page.keyboard.press('Escape');
  await ui.sidebar.click({ position: { x: 100, y: 900 } });
  await ui.command('Notifications: Clear All Notifications');
});
afterAll(() => editor?.stop());

test('adds a team target, sees it locked out, allows it on the page, and undoes that', async () => {
  put(team, '{\n  // Ours\n  "targets": [\n    "git@2.30" // CI\n  ]\n}\n');
  await ui.row('git 2.30').waitFor();
  await ui.inlineFix('Clients', 'Add Target');
  for (const choice of ['cargo', '1.74', 'Team']) await ui.pick(choice);
  await expectFile(team).toBe(
    '{\n  // Ours\n  "targets": [\n    "cargo@1.74",\n    "git@2.30" // CI\n  ]\n}\n',
  );

  const plain = bytesOf(config);
  git(root, 'config', 'core.repositoryformatversion', '1');
  git(root, 'config', 'extensions.preciousObjects', 'true');
  const locked = bytesOf(config);
  await ui.spoken(/^myapp, cargo 1\.74 cannot open/).waitFor();

  // A lone directory has the page to itself.
  await ui.command('Repository Format: Show Compatibility Report');
  await ui
    .pageRow(/libgit2/)
    .getByRole('cell', { name: 'From 1.9' })
    .waitFor();
  await ui.webview.getByRole('button', { name: 'Allow cargo 1.74', exact: true }).press('Enter');
  expect(await ui.answer(/^Allow cargo/)).toMatch(/Lets in .*libgit2.*Set the format version to 0/s);
  await expectFile(config).toBe(`${plain}[extensions]\n\tpreciousObjects = true\n`);
  await ui.webview
    .getByRole('button', { name: 'Allow cargo 1.74', exact: true })
    .waitFor({ state: 'detached' });
  await ui.webview.locator('button:focus').waitFor();

  await ui
    .notification(/Applied “Set the format version to 0.* in myapp/)
    .getByRole('button', { name: 'Undo' })
    .click();
  await expectFile(config).toBe(locked);
  await ui
    .pageRow(/cargo 1\.74 \(target\)/)
    .getByRole('cell', { name: 'No', exact: true })
    .waitFor();

  await ui.spoken(/^cargo 1\.74, cannot open/).waitFor();
  await ui.inlineFix('cargo 1.74', 'Remove Target');
  await expectFile(team).toBe('{\n  // Ours\n  "targets": [\n    "git@2.30" // CI\n  ]\n}\n');
  await ui.row('cargo 1.74').waitFor({ state: 'detached' });
  put(config, plain);
  await ui.checkbox('preciousObjects', false).waitFor();
});

test('asks before a switch shuts clients out, warns of a detected tool, and allows it from its row', async () => {
  await ui.checkbox('Split index', false).click();
  expect(await ui.answer(/^Use the split index/)).toMatch(
    /in myapp\?.*these cannot open it: .*libgit2, JGit/s,
  );
  await ui.spoken(/^myapp, 6 clients cannot open · Git/).waitFor();

  put(join(root, 'flake.nix'), '{}\n');
  await ui.spoken(/^myapp, nix cannot open/).waitFor();
  await ui
    .spoken(/^myapp, nix cannot open/)
    .locator('.monaco-tl-twistie')
    .click();
  await ui.row('nix cannot open').click();
  await ui.webview.getByRole('button', { name: 'Allow Nix', exact: true }).waitFor();
  await ui.inlineFix('Nix', 'Allow Client');
  await ui.answer(/^Allow nix/);
  await ui.checkbox('Split index', false).waitFor();
  await ui.spoken(/^Nix, reads and writes/).waitFor();
  expect(git(root, 'rev-parse', '--shared-index-path')).toBe('');
});

test('makes a detected tool a personal target, and removes it', async () => {
  await ui.contextMenu('Nix', 'Make This a Target…');
  await ui.pick('Personal');
  await expect.poll(settings, PATIENTLY).toEqual(['nix']);
  await ui.inlineFix('nix 2.35', 'Remove Target');
  await expect.poll(settings, PATIENTLY).toEqual([]);
  await ui.notification('Applied “Remove the target nix').waitFor();
  await ui.command('Repository Format: Undo Last Change');
  await expect.poll(settings, PATIENTLY).toEqual(['nix']);
  await ui.inlineFix('nix 2.35', 'Remove Target');
  await expect.poll(settings, PATIENTLY).toEqual([]);
});

test('corrects a mistyped target with a quick fix', async () => {
  put(team, '{ "targets": [\n"libgti2@1.5"] }');
  await ui.spoken(/^\.repo-format\.json, .*libgti2/).click();
  await ui.page.locator('[id="status.editor.selection"]', { hasText: 'Ln 2,' }).waitFor();
  await ui.quickFix(/Change to "libgit2@1\.5"/);
  await ui.row('libgit2 1.5').waitFor();
  await ui.page.keyboard.press('Control+s');
  await expectFile(team).toBe('{ "targets": [\n"libgit2@1.5"] }');
});

test('hides what only Bazaar can do, and has a terminal that works', async () => {
  await ui.page.keyboard.press('F1');
  await ui.picker.locator('input[type=text]').fill('>Repository Format: ');
  await ui.picker.getByText('Add Target…').waitFor();
  expect(await ui.picker.getByText(/Convert…|Compare With…/).count()).toBe(0);
  await ui.page.keyboard.press('Escape');

  await ui.command('Terminal: Create New Terminal');
  await ui.page.locator('.terminal.xterm.focus').waitFor();
  await ui.page.keyboard.type('echo works > from-terminal\n');
  await expectFile(join(root, 'from-terminal')).toBe('works\n');
});
