import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { LOCK, PYTHON, read, tree, wrappedBrz } from '../support/bazaar';
import { makeRepo } from '../support/git';
import { eventually } from '../support/lsp';
import { CLI, cli, cliAsync, must, PROJECT, run, tempDir } from '../support/run';

test.each(['SIGINT', 'SIGTERM', 'SIGHUP'])(
  '%s during a probe leaves no child and no scratch folder',
  async (signal) => {
    const [TMPDIR, pidFile] = [tempDir(), join(tempDir(), 'pid')];
    const { child } = cliAsync(['status', tree()], {
      TMPDIR,
      ...wrappedBrz(`sleep 600 & echo $! > ${pidFile}; wait`),
    });
    await eventually(() => existsSync(pidFile) && read(pidFile)).toMatch(/\n/);
    expect(readdirSync(TMPDIR)).toHaveLength(1);
    child.kill(signal);
    expect([await once(child, 'exit'), readdirSync(TMPDIR)]).toEqual([[null, signal], []]);
    await eventually(() => run('ps', ['-o', 'stat=', '-p', read(pidFile).trim()]).stdout).toMatch(
      /^(Z.*\n)?$/,
    );
  },
);

/** Runs the rest with this machine's name and process ids of its own. */
const CONTAINER = [
  ...(process.getuid!() ? ['--map-root-user'] : []),
  '--pid',
  '--fork',
  '--kill-child',
  '--mount-proc',
];
const codesOf = (json: string) => JSON.parse(json).controlDirs[0].findings.map(({ code }) => code);
const inContainer = (script: string, ...args: string[]) =>
  ['unshare', [...CONTAINER, 'sh', '-c', script, 'sh', ...args]] as const;
/** Gives the next process an id that is free outside. */
const FREE_ID = 'n=30000; while [ -e /proc/$n ]; do n=$((n+1)); done; echo $n';
const AS_ID = 'echo $(($1-1)) > /proc/sys/kernel/ns_last_pid; shift; "$@"; true';

test("Breezy's lock is not called dead across the wall of a container that shares the host's name", async () => {
  const root = tree();
  const hold = [
    PYTHON,
    '-c',
    `${LOCK}lock.attempt_lock(); print('held', flush=True); sys.stdin.read(); lock.unlock()`,
    join(root, '.bzr/branch/lock'),
  ];
  const status = [process.execPath, CLI, 'status', '--json', root];
  const whileHeld = async (command, look) => {
    const holder = spawn(...command);
    await once(holder.stdout, 'data');
    const codes = codesOf(must(...look));
    holder.stdin.end();
    await once(holder, 'exit');
    return codes;
  };
  const id = must('sh', ['-c', FREE_ID]).trim();
  expect(await whileHeld(inContainer(AS_ID, id, ...hold), [status[0], status.slice(1)])).toEqual([]);
  expect(await whileHeld([hold[0], hold.slice(1)], inContainer('"$@"', ...status))).toEqual([]);
});

test.each([
  ['Bazaar', tree, 'search'],
  ['Git', makeRepo, 'preciousObjects'],
])('%s: our own lock is known dead only in the container that took it', (_, make, name) => {
  const root = make();
  cli(['status', root]);
  const killed = `FAULT=KILL FAULT_CALL=fsyncSync "$1" --require "$2" "$3" enable ${name} "$4"`;
  const script = `echo 29999 > /proc/sys/kernel/ns_last_pid; ${killed} >/dev/null; "$1" "$3" status --json "$4"`;
  const inside = must(
    ...inContainer(script, process.execPath, join(PROJECT, 'test/support/inject-fault.cjs'), CLI, root),
  );
  expect([codesOf(inside), codesOf(cli(['status', '--json', root]).stdout)]).toEqual([['stale-lock'], []]);
});
