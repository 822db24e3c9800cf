// Measures the command line and the server against their goals. Needs Linux, brz, git, pygit2 and 6 GB in the temporary folder.
// The arguments choose among PARTS, and BENCH_DIR keeps the workspaces between runs.
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import type { Status } from '../../server/src/api';
import { makeBigRepository, makeWorkspace, treeAt, type WorkspaceKind } from './fixture';
import { COMMANDS, peakMegabytes, race, run } from './processes';
import { measureServer } from './server';

const TREES = 1000;
const ROUNDS = 9;

const ms = (value: number): string => `${value.toFixed(value < 20 ? 1 : 0)} ms`;
const times = (value: number): string => `${value.toFixed(2)}×`;

/** Words a bound. Missing one fails the run. */
function describeBound(bound: string, isMet: boolean): string {
  if (!isMet) process.exitCode = 1;
  return isMet ? bound : `${bound} (missed)`;
}

function row(what: string, figure: string, goal = '', isMet = true): void {
  console.log(`| ${what} | ${figure} | | ${describeBound(goal, isMet)} |`);
}

/** A milestone is a nearer mark on the way to the goal. */
function ratioRow(
  what: string,
  ours: number,
  theirs: number,
  { milestone, goal }: { milestone?: number; goal: number },
): void {
  const bounds = [milestone, goal].map((most) =>
    most ? describeBound(`at most ${most.toFixed(1)}×`, ours <= most * theirs) : '',
  );
  console.log(`| … against ${what} (${ms(theirs)}) | ${times(ours / theirs)} | ${bounds.join(' | ')} |`);
}

/** A figure counts only if `status` did all its work. */
function checkWork(workspace: string, count: number, detections = 0): void {
  const { controlDirs } = JSON.parse(run(COMMANDS.status(workspace)).stdout.toString()) as Status;
  const [{ verdicts: [verdict] = [], installedTools = [] } = {}] = controlDirs;
  if (controlDirs.length !== count || verdict?.origin !== 'installed')
    throw new Error(`status did not judge every tree in ${workspace} with the installed client.`);
  if (controlDirs.flatMap(({ detected = [] }) => detected).length !== detections)
    throw new Error(`status did not detect ${detections} libraries in ${workspace}.`);
  if (count === 1 && !(verdict.probed && installedTools.length))
    throw new Error(
      `status did not probe ${workspace}, or found no tool. npm test installs some, given micromamba.`,
    );
}

function makeChecked(base: string, kind: WorkspaceKind, detections = 0): string {
  const workspace = makeWorkspace(base, TREES, kind);
  checkWork(workspace, TREES, detections);
  return workspace;
}

function measureBazaar(base: string): void {
  const workspace = makeChecked(base, 'bazaar');
  const time = race(
    {
      ours: COMMANDS.status(workspace),
      baseline: COMMANDS.baseline(workspace, 'bazaar'),
      breezy: COMMANDS.breezy(workspace),
    },
    ROUNDS,
  );
  row('`status --json`, 1,000 Bazaar trees', ms(time.ours));
  ratioRow('the baseline', time.ours, time.baseline, { milestone: 2.2, goal: 1.5 });
  row(`… against Breezy opening each (${ms(time.breezy)})`, times(time.ours / time.breezy));
}

function measureTenfold(base: string): void {
  const small = COMMANDS.status(makeChecked(base, 'bazaar'));
  const large = COMMANDS.status(makeWorkspace(base, 10 * TREES, 'bazaar'));
  const time = race({ small, large }, ROUNDS);
  row('10,000 Bazaar trees', ms(time.large));
  ratioRow('1,000', time.large, time.small, { goal: 11 });
  const peak = peakMegabytes(large, base);
  row('… peak memory', `${peak.toFixed(0)} MB`, 'under 300 MB', peak < 300);
}

function measureGit(base: string): void {
  const workspace = makeChecked(base, 'git');
  const time = race(
    {
      ours: COMMANDS.status(workspace),
      baseline: COMMANDS.baseline(workspace, 'git'),
      pygit2: COMMANDS.pygit2(workspace),
    },
    ROUNDS,
  );
  row('1,000 Git repositories', ms(time.ours));
  ratioRow('the baseline', time.ours, time.baseline, { milestone: 2.5, goal: 1.5 });
  ratioRow('pygit2 opening each and reading its index', time.ours, time.pygit2, { goal: 1 });
}

function measureWithLockfiles(title: string, workspace: string, milestone: number): void {
  const time = race(
    { ours: COMMANDS.status(workspace), baseline: COMMANDS.baseline(workspace, 'git', true) },
    ROUNDS,
  );
  row(title, ms(time.ours));
  ratioRow('the baseline', time.ours, time.baseline, { milestone, goal: 2 });
}

function measureBigRepository(base: string): void {
  const root = makeBigRepository(base);
  checkWork(root, 1);
  const time = race({ ours: COMMANDS.status(root), git: COMMANDS.gitStatus(root) }, ROUNDS);
  row('One Git repository of 100,000 files, with the probe', ms(time.ours));
  ratioRow('`git status`', time.ours, time.git, { goal: 1 });
}

function measureSmallRepository(base: string): void {
  const root = treeAt(makeWorkspace(base, 1, 'git'), 0);
  checkWork(root, 1);
  const time = race({ ours: COMMANDS.status(root), bareStart: COMMANDS.bareStart() }, ROUNDS);
  const extra = time.ours - time.bareStart;
  row(
    `One Git repository, with the probe and installed tools, over a bare start of Node (${ms(time.bareStart)})`,
    ms(extra),
    'at most 150 ms',
    extra <= 150,
  );
}

async function measureLanguageServer(base: string): Promise<void> {
  const small = makeWorkspace(base, TREES, 'bazaar');
  const server = await measureServer(small, true);
  row('Server start to first directory', ms(server.firstDirectoryMs));
  row('Server start to end of scan, while hovering', ms(server.scanMs));
  row('Hover during the scan, p95', ms(server.hoverDuringScanMs));
  row('Keystroke to diagnostics, p95', ms(server.keystrokeMs), 'under 10 ms', server.keystrokeMs < 10);
  row(
    'Change on disk to diagnostics, p95',
    ms(server.diskChangeMs),
    'under 200 ms',
    server.diskChangeMs < 200,
  );
  row(
    '… directories read again per change',
    `${server.directoriesReadPerChange}`,
    '1',
    server.directoriesReadPerChange === 1,
  );
  // The check that the editor still runs can tip the counter over by one tick.
  row(
    'CPU time in 10 idle seconds',
    `${server.idleCpuMs} ms`,
    'at most one 10 ms tick',
    server.idleCpuMs <= 10,
  );
  row('… in an editor with no file watcher', `${(await measureServer(small, false)).idleCpuMs} ms`);
  row('Watchers', `${server.watchers}`, 'at most 6,000', server.watchers <= 6000);
  row('Server peak memory', `${server.megabytes.toFixed(0)} MB`);
}

const PARTS: Record<string, (base: string) => void | Promise<void>> = {
  bazaar: measureBazaar,
  tenfold: measureTenfold,
  git: measureGit,
  mixed: (base) => measureWithLockfiles('The mixed workspace', makeChecked(base, 'mixed', 10), 3),
  libraries: (base) =>
    measureWithLockfiles(
      'The same, where every lockfile names a library',
      makeChecked(base, 'libraries', 300),
      4,
    ),
  big: measureBigRepository,
  small: measureSmallRepository,
  server: measureLanguageServer,
};

async function measure(parts: string[], base: string): Promise<void> {
  const home = join(base, 'home');
  mkdirSync(home, { recursive: true });
  Object.assign(process.env, {
    HOME: home,
    XDG_CONFIG_HOME: join(home, 'config'),
    XDG_CACHE_HOME: join(home, 'cache'),
    BRZ_HOME: home,
    BRZ_EMAIL: 'Bench <bench@example.com>',
    // Debian's brz takes its library from the first python3 on PATH.
    PATH: ['/usr/bin', resolve('.cache/tools/bin'), process.env.PATH].join(delimiter),
  });
  console.log(`${cpus().length} × ${cpus()[0]?.model}, Node ${process.version}\n`);
  console.log('| What | Measured | Milestone | Goal |\n| --- | --- | --- | --- |');
  for (const part of parts) await PARTS[part]?.(base);
}

const known = Object.keys(PARTS);
const chosen = process.argv.slice(2);
const unknown = chosen.find((part) => !known.includes(part));
if (unknown) {
  console.error(`The benchmark has no part called ${unknown}. Choose among ${known.join(', ')}.`);
  process.exit(2);
}
const kept = process.env.BENCH_DIR;
const base = kept ? resolve(kept) : mkdtempSync(join(tmpdir(), 'repo-format-bench-'));
void measure(chosen.length ? chosen : known, base).finally(() => {
  if (!kept) rmSync(base, { recursive: true, force: true });
});
