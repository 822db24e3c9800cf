// What stops the installed client and the installed tools, in the packaged extension and with no setting made.
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { VSIX } from '../../scripts/lib/project.mjs';
import { tree } from '../support/bazaar';
import { empty } from '../support/damage';
import { git, makeRepo, put } from '../support/git';
import { repository } from '../support/mercurial';
import { needsRoot } from '../support/owner';
import { must, run, tempDir } from '../support/run';
import { makeOld, NOBODY } from '../support/status';
import { REAL_TOOLS, withRealTools } from '../support/tools';
import { startEditor } from './support/editor';
import type { Workbench } from './support/workbench';

const folder = tempDir();
const PATIENTLY = { timeout: 30_000 };
const YES = /^(?!Cancel|Close)./;

/** Moves a finished directory into the workspace, so that it is never seen half made. */
function bringIn(root: string, name: string) {
  must('mv', [root, join(folder, name)]);
  return join(folder, name);
}
const commits = (root: string) =>
  run('git', ['commit', '--allow-empty', '-m', 'More'], { cwd: root }).code === 0;

let editor: Awaited<ReturnType<typeof startEditor>>;
let ui: Workbench;

beforeAll(async () => {
  bringIn(makeRepo(), 'healthy');
  bringIn(tree(), 'bazaar');
  // The editor takes its PATH from a login shell.
  put(join(process.env.HOME!, '.profile'), `PATH="$PATH:${REAL_TOOLS}"\n`);
  editor = await startEditor({ profile: tempDir(), vsix: VSIX });
  ui = await editor.open(folder);
  await ui.showView();
});
afterEach(async ({ task }) => {
  await ui.screenshotIfFailed(task);
  await ui.tidy();
});
afterAll(() => editor?.stop());

test('offers no undo before there is a change', async () => {
  await ui.page.keyboard.press('F1');
  await ui.picker.locator('input[type=text]').fill('>Repository Format: ');
  await ui.picker.getByText('Add Target…').waitFor();
  await ui.picker.locator('input[type=text]').fill('>Repository Format: Undo');
  await ui.picker.getByText('Add Target…').waitFor({ state: 'detached' });
  expect(await ui.picker.getByText('Undo Last Change').count()).toBe(0);
});

test('names another user’s repository, and trusts it after asking', async (context) => {
  needsRoot(context);
  const made = makeRepo();
  must('chown', ['-R', NOBODY, made]);
  const root = bringIn(made, 'foreign');
  await ui.spoken(/^foreign, Cannot open: untrusted owner/).waitFor();
  await ui.inlineFix(/^foreign, /);
  expect(await ui.answer(/^Trust/)).toContain('run as you');
  await ui.spoken(/^foreign, Opens/).waitFor();
  expect(run('git', ['status'], { cwd: root }).code).toBe(0);
});

test('finds a commit that a crash left empty, and goes back to the last whole one', async () => {
  const made = makeRepo();
  git(made, 'commit', '--allow-empty', '-m', 'Lost');
  const object = join(made, '.git/objects', git(made, 'rev-parse', 'HEAD').trim().replace(/^../, '$&/'));
  must('chmod', ['u+w', object]);
  empty(object);
  const root = bringIn(made, 'crashed');
  await ui.spoken(/^crashed, Cannot open: damaged file/).waitFor();
  await ui.inlineFix(/^crashed, /);
  await ui.answer(YES);
  await ui.spoken(/^crashed, Opens/).waitFor();
  expect(commits(root)).toBe(true);
});

test('sets an old lock aside after asking', async () => {
  const made = makeRepo();
  put(join(made, '.git/index.lock'), '');
  makeOld(join(made, '.git/index.lock'));
  const root = bringIn(made, 'stuck');
  await ui.spoken(/^stuck, Read-only: leftover lock/).waitFor();
  await ui.inlineFix(/^stuck, /);
  expect(await ui.answer(YES)).toContain('Its age does not prove');
  await expect.poll(() => existsSync(join(root, '.git/index.lock')), PATIENTLY).toBe(false);
  await ui.spoken(/^stuck, Opens/).waitFor();
  expect(commits(root)).toBe(true);
});

test('shows a filter whose program is missing as a required feature', async () => {
  const made = makeRepo();
  put(join(made, '.gitattributes'), 'a filter=vault\n');
  git(made, 'config', 'filter.vault.clean', 'git-vault clean');
  git(made, 'config', 'filter.vault.required', 'true');
  bringIn(made, 'filtered');
  await ui.spoken(/^filtered, .*error/).waitFor();
  await ui.expand('filtered');
  expect(await ui.spoken(/^vault, required/).getAttribute('aria-label')).toContain('git-vault');
});

test('gives hg’s own words for what nothing more exact explains', async () => {
  const made = repository();
  put(join(made, '.hg/store/00changelog.i'), 'not a revlog, and long enough to be taken for one'.repeat(4));
  const root = bringIn(made, 'garbled');
  await ui.spoken(/^garbled, Cannot open/).waitFor();
  await ui.showProblems();
  expect(await ui.problem('client-refuses').innerText()).toContain('hg verify');
  rmSync(root, { recursive: true });
  await ui.command('View: Toggle Panel Visibility');
});

test('names the installed tools that cannot open it, and lets in a program that was browsed for', async (context) => {
  withRealTools(context);
  const made = makeRepo();
  git(made, 'update-index', '--split-index');
  const root = bringIn(made, 'split');
  await ui.spoken(/^split, 2 installed tools cannot open/).waitFor();
  await ui.expand('split', 'Clients');
  await ui.spoken(/^bat [\d.]+, cannot open · libgit2 has no split-index/).waitFor();

  must('cp', [join(REAL_TOOLS, 'bat'), join(folder, 'unheard-of')]);
  await ui.command('Repository Format: Allow Client…');
  await ui.pick('split');
  await ui.pick('Browse for a program…');
  await ui.pick(/^unheard-of$/);
  await ui.answer(/^Allow unheard-of/);
  await ui.spoken(/^split, Opens/).waitFor();
  expect(git(root, 'rev-parse', '--shared-index-path')).toBe('');
});

test('nothing on the page scrolls sideways at 700 pixels', async () => {
  const made = makeRepo();
  git(made, 'sparse-checkout', 'set', '--sparse-index', 'd');
  git(made, 'update-index', '--index-version=4');
  git(made, 'config', 'core.repositoryformatversion', '1');
  git(made, 'config', 'extensions.preciousObjects', 'true');
  put(join(made, 'flake.nix'), '');
  const name = `many-features-${'and_a_long_name'.repeat(5)}`;
  bringIn(made, name);
  await ui.row(name).waitFor();
  await ui.command('Repository Format: Show Compatibility Report');
  const pageWidth = () => ui.webview.locator('html').evaluate(({ clientWidth }) => clientWidth);
  await ui.pageRow(/many-features/).waitFor();
  const { width, height } = ui.page.viewportSize()!;
  await ui.page.setViewportSize({ width: width - (await pageWidth()) + 700, height });
  await expect.poll(pageWidth, PATIENTLY).toBeLessThanOrEqual(700);

  const tooWide = () =>
    ui.webview
      .locator('html, body, main, section, table, th, td')
      .evaluateAll((all) =>
        all
          .filter((each) => each.scrollWidth > each.clientWidth + 1)
          .map((each) => each.outerHTML.slice(0, 120)),
      );
  expect(await tooWide()).toEqual([]);
  await ui.webview.getByRole('button', { name }).click();
  await ui.pageRow(/^Nix/).waitFor();
  expect(await tooWide()).toEqual([]);
});
