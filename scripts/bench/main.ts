// Measures the command line and the server against their goals. Needs Linux, brz, git and 3 GB in the temporary folder.
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { makeWorkspace } from './fixture';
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
    PATH: ['/usr/bin', process.env.PATH].join(delimiter),
  });
  console.error(`Making the workspaces in ${base}…`);
  const [small, large] = [makeWorkspace(base, TREES), makeWorkspace(base, 10 * TREES)];
  const repositories = makeWorkspace(base, TREES, 'git');
  run(['sync']);
  for (const workspace of [small, repositories]) {
    const found = JSON.parse(run(COMMANDS.status(workspace)).stdout.toString()).controlDirs;
    if (found.length !== TREES || found[0].verdicts[0].origin !== 'installed')
      throw new Error(`status did not judge every tree in ${workspace} with the installed client.`);
  }

  const { status, find, prunedFind, bareNode, breezy, statusLarge, ...git } = race(
    {
      status: COMMANDS.status(small),
      find: COMMANDS.find(small, 'bazaar'),
      prunedFind: COMMANDS.prunedFind(small, 'bazaar'),
      bareNode: COMMANDS.bareNode(small),
      breezy: COMMANDS.breezy(small),
      statusLarge: COMMANDS.status(large),
      statusGit: COMMANDS.status(repositories),
      findGit: COMMANDS.find(repositories, 'git'),
      prunedFindGit: COMMANDS.prunedFind(repositories, 'git'),
    },
    ROUNDS,
  );
  const peak = peakMegabytes(COMMANDS.status(large), base);
  console.log(
    `${cpus().length} × ${cpus()[0]?.model}, Node ${process.version}\n\n| What | Measured | Goal |\n| --- | --- | --- |`,
  );
  row('`status --json`, 1,000 Bazaar trees', ms(status));
  row(
    `… against \`find\` plus \`cat\` (${ms(find)})`,
    times(status / find),
    'at most 2×',
    status <= 2 * find,
  );
  row(`… against a \`find\` that does not enter \`.bzr\` (${ms(prunedFind)})`, times(status / prunedFind));
  row(`… against a bare Node loop (${ms(bareNode)})`, times(status / bareNode));
  row(`… against Breezy in one process (${ms(breezy)})`, `${times(breezy / status)} faster`);
  row(
    `Ten times the workspace (${ms(statusLarge)})`,
    times(statusLarge / status),
    'at most 11×',
    statusLarge <= 11 * status,
  );
  row('… peak memory', `${peak.toFixed(0)} MB`, 'under 300 MB', peak < 300);
  row('`status --json`, 1,000 Git repositories', ms(git.statusGit));
  row(
    `… against \`find\` plus \`cat\` (${ms(git.findGit)})`,
    times(git.statusGit / git.findGit),
    'at most 2×',
    git.statusGit <= 2 * git.findGit,
  );
  row(
    `… against a \`find\` that does not enter \`.git\` (${ms(git.prunedFindGit)})`,
    times(git.statusGit / git.prunedFindGit),
  );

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
