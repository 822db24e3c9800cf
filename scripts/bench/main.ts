// Measures the command line and the server against their goals. Needs Linux, brz, git, pygit2 and 3 GB in the temporary folder.
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import type { Status } from '../../server/src/api';
import { makeWorkspace, treeAt } from './fixture';
import { COMMANDS, peakMegabytes, race, run } from './processes';
import { measureServer } from './server';

const TREES = 1000;
const ROUNDS = 9;

function row(what: string, figure: string, goal = '', met?: boolean): void {
  console.log(`| ${what} | ${figure} | ${goal}${met === false ? ' (missed)' : ''} |`);
  if (met === false) process.exitCode = 1;
}

const ms = (value: number): string => `${value.toFixed(value < 20 ? 1 : 0)} ms`;
const times = (value: number): string => `${value.toFixed(2)}×`;

async function measure(base: string): Promise<void> {
  Object.assign(process.env, {
    XDG_CACHE_HOME: join(base, 'cache'),
    BRZ_HOME: base,
    BRZ_EMAIL: 'Bench <bench@example.com>',
    // Debian's brz takes its library from the first python3 on PATH.
    PATH: ['/usr/bin', resolve('.cache/tools/bin'), process.env.PATH].join(delimiter),
  });
  measureCommandLine(base);
  await measureLanguageServer(makeWorkspace(base, TREES));
}

function ratioRow(what: string, ours: number, theirs: number, goal: number): void {
  row(
    `… against ${what} (${ms(theirs)})`,
    times(ours / theirs),
    `at most ${goal.toFixed(1)}×`,
    ours <= goal * theirs,
  );
}

/** A figure counts only if `status` did all its work. */
function checkWork(workspace: string, count: number): void {
  const { controlDirs } = JSON.parse(run(COMMANDS.status(workspace)).stdout.toString()) as Status;
  const [{ verdicts: [verdict] = [], installedTools = [] } = {}] = controlDirs;
  if (controlDirs.length !== count || verdict?.origin !== 'installed')
    throw new Error(`status did not judge every tree in ${workspace} with the installed client.`);
  if (count === 1 && !(verdict.probed && installedTools.length))
    throw new Error(
      `status did not probe ${workspace}, or found no tool. npm test installs some, given micromamba.`,
    );
}

function measureCommandLine(base: string): void {
  console.error(`Making the workspaces in ${base}…`);
  const [bazaar, large] = [makeWorkspace(base, TREES), makeWorkspace(base, 10 * TREES)];
  const [git, mixed] = [makeWorkspace(base, TREES, 'git'), makeWorkspace(base, TREES, 'mixed')];
  const one = treeAt(git, 0);
  run(['sync']);
  for (const workspace of [bazaar, git, mixed]) checkWork(workspace, TREES);
  checkWork(one, 1);

  const time = race(
    {
      bazaar: COMMANDS.status(bazaar),
      bazaarBaseline: COMMANDS.baseline(bazaar, 'bazaar'),
      breezy: COMMANDS.breezy(bazaar),
      large: COMMANDS.status(large),
      git: COMMANDS.status(git),
      gitBaseline: COMMANDS.baseline(git, 'git'),
      pygit2: COMMANDS.pygit2(git),
      mixed: COMMANDS.status(mixed),
      mixedBaseline: COMMANDS.baseline(mixed, 'git', true),
      one: COMMANDS.status(one),
      bareStart: COMMANDS.bareStart(),
    },
    ROUNDS,
  );
  const peak = peakMegabytes(COMMANDS.status(large), base);
  console.log(
    `${cpus().length} × ${cpus()[0]?.model}, Node ${process.version}\n\n| What | Measured | Goal |\n| --- | --- | --- |`,
  );
  row('`status --json`, 1,000 Bazaar trees', ms(time.bazaar));
  ratioRow('the baseline', time.bazaar, time.bazaarBaseline, 1.5);
  row(`… against Breezy opening each (${ms(time.breezy)})`, times(time.bazaar / time.breezy));
  row(
    `Ten times the workspace (${ms(time.large)})`,
    times(time.large / time.bazaar),
    'at most 11×',
    time.large <= 11 * time.bazaar,
  );
  row('… peak memory', `${peak.toFixed(0)} MB`, 'under 300 MB', peak < 300);
  row('1,000 Git repositories', ms(time.git));
  ratioRow('the baseline', time.git, time.gitBaseline, 1.5);
  ratioRow('pygit2 opening each and reading its index', time.git, time.pygit2, 1);
  row('The mixed workspace', ms(time.mixed));
  ratioRow('the baseline', time.mixed, time.mixedBaseline, 2);
  const extra = time.one - time.bareStart;
  row(
    `One Git repository, with the probe and installed tools, over a bare start of Node (${ms(time.bareStart)})`,
    ms(extra),
    'at most 150 ms',
    extra <= 150,
  );
}

async function measureLanguageServer(small: string): Promise<void> {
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

// BENCH_DIR keeps the workspaces between runs.
const kept = process.env.BENCH_DIR;
if (kept) mkdirSync(kept, { recursive: true });
const base = kept ?? mkdtempSync(join(tmpdir(), 'repo-format-bench-'));
void measure(base).finally(() => kept ?? rmSync(base, { recursive: true, force: true }));
