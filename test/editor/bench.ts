// Measures activation and the tree in a real VS Code, on 1,000 control directories. Exits 1 past a limit.
import assert from 'node:assert/strict';
import {
  copyFileSync,
  renameSync,
  mkdtempSync,
  readFileSync,
  readdirSync,
  realpathSync,
  rmSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { BAZAAR_MARKERS, bazaarTree, writeFiles } from '../../scripts/lib/empty-repositories.mjs';
import { ROOT, VSIX, runScript } from '../../scripts/lib/project.mjs';
import { startEditor } from './support/editor';
import type { Workbench } from './support/workbench';

const WINDOWS = 7;
const ACTIVATION_LIMIT_MS = 50;
const [TEAMS, PROJECTS] = [20, 50];

function writeWorkspace(folder: string) {
  const broken = { '.bzr/branch/format': `${BAZAAR_MARKERS['2a'].branch}\n` };
  for (let team = 0; team < TEAMS; team++) {
    for (let project = 0; project < PROJECTS; project++) {
      const files = { ...bazaarTree(), ...(team % 2 && !project && broken) };
      writeFiles(join(folder, `team-${team}/project-${project}`), files);
    }
  }
}

async function timed(work: () => Promise<unknown>) {
  const began = performance.now();
  await work();
  return performance.now() - began;
}

/** The editor's own figure: loading the bundle, and the `activate` call. */
async function activationTime(ui: Workbench) {
  await ui.command('Developer: Show Running Extensions');
  const row = ui.page.locator('.runtime-extensions-editor .monaco-list-row', {
    hasText: 'Repository Format',
  });
  return Number(/(\d+)ms/.exec(await row.locator('.activation-time').innerText())![1]);
}

async function useTree(ui: Workbench) {
  await ui.spoken(/^team-1, 50 control directories, 1 with problems/).waitFor();
  assert.equal(await ui.sidebar.getByRole('treeitem').count(), TEAMS);
  return {
    'Open a group of 50': await timed(() => ui.expand('team-0').then(() => ui.row('project-0').waitFor())),
    'Open a control directory': await timed(() =>
      ui.expand('project-0').then(() => ui.row('Branch').waitFor()),
    ),
    'Show only problems': await timed(async () => {
      await ui.command('Repository Format: Show Only Problems');
      await ui.row(`team-${TEAMS - 1}/project-0`).waitFor();
      assert.equal(await ui.sidebar.getByRole('treeitem').count(), TEAMS / 2);
    }),
    'Open the compatibility page': await timed(async () => {
      await ui.sidebar.getByRole('button', { name: 'Show Compatibility Report' }).click();
      await ui.webview.getByText(`100 of ${TEAMS * PROJECTS} shown`).waitFor();
    }),
    'Filter the page': await timed(async () => {
      await ui.webview.getByRole('searchbox').fill('cannot open');
      await ui.webview.getByText(`team-${TEAMS - 1}/project-0`).waitFor();
    }),
  };
}

/** Returns a function that reads what the instrumented extension has recorded, a figure for each window. */
function instrument(profile: string) {
  const extensions = join(profile, 'extensions');
  const dist = join(
    extensions,
    readdirSync(extensions).find((name) => name.startsWith('repo-format'))!,
    'dist',
  );
  renameSync(join(dist, 'extension.js'), join(dist, 'measured.js'));
  copyFileSync(join(ROOT, 'test/editor/support/thread-time.cjs'), join(dist, 'extension.js'));
  return (wanted: string): number[] =>
    readFileSync(join(dist, 'times.jsonl'), 'utf8')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line))
      .flatMap(([name, time]) => (name === wanted ? [time] : []));
}

const median = (times: number[]) => times.toSorted((a, b) => a - b)[times.length >> 1];

async function measure(scratch: string) {
  const [folder, profile] = [join(scratch, 'workspace'), join(scratch, 'profile')];
  writeWorkspace(folder);
  const editor = await startEditor({ profile, vsix: VSIX });
  const recorded = instrument(profile);
  const figures: Record<string, number[]> = {};
  try {
    for (let window = 0; window < WINDOWS; window++) {
      const ui = await editor.open(folder);
      await ui.showView();
      const times = { ...(await useTree(ui)), 'Activation, by the clock': await activationTime(ui) };
      for (const [name, time] of Object.entries(times)) (figures[name] ??= []).push(time);
      // Unlike closing the page, this lets the window end its extension host.
      await ui.page.goto('about:blank');
    }
  } finally {
    await editor.stop();
  }
  const [activation, client] = [recorded('activation'), recorded('client')];
  assert.deepEqual([activation.length, client.length], [WINDOWS, WINDOWS]);
  figures['Thread time: loading and activate'] = activation;
  figures['Thread time: the language client'] = client;
  figures['Thread time: both'] = activation.map((time, window) => time + client[window]);
  return figures;
}

void runScript(async () => {
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'repo-format-bench-')));
  process.env.XDG_CACHE_HOME = join(scratch, 'cache');
  const figures = await measure(scratch).finally(() => rmSync(scratch, { recursive: true, maxRetries: 3 }));
  console.log(`\n${TEAMS * PROJECTS} control directories; median and worst of ${WINDOWS} windows, in ms`);
  for (const [name, times] of Object.entries(figures)) {
    console.log(
      name.padEnd(36),
      ...[median(times), Math.max(...times)].map((time) => time.toFixed(0).padStart(6)),
    );
  }
  assert.ok(
    median(figures['Thread time: loading and activate']) < ACTIVATION_LIMIT_MS,
    `Activation must take under ${ACTIVATION_LIMIT_MS} ms.`,
  );
});
