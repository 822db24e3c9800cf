// The built command line, as a script or a person would use it.
import { chmodSync, cpSync, lutimesSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { CLI, cli, must, run, tempDir } from './run';

export function status(path: string, { args = [], start = cli, ...options } = {}) {
  const { code, stdout } = start(['status', '--json', path, ...args], options);
  const { controlDirs: dirs, notices } = JSON.parse(stdout);
  const dir = dirs.find(({ root }) => root === path) ?? dirs[0];
  const problems = dir.findings.filter(({ severity }) => severity !== 'hint');
  const [verdict] = dir.verdicts;
  return {
    code,
    dirs,
    dir,
    notices,
    verdict,
    access: verdict.access,
    codes: problems.map((each) => each.code),
    finding: problems[0],
  };
}

/** Runs the first command that `status` prints for a problem, consenting to it. */
export function runPrintedFix(root: string, { env = {} } = {}) {
  const [command] = /repo-format (fix|allow|disable) .*/.exec(cli(['status', root], { env }).stdout)!;
  const bin = tempDir();
  symlinkSync(CLI, join(bin, 'repo-format'));
  return run('sh', ['-c', `${command} --force`], {
    env: { ...env, PATH: `${bin}:${process.env.PATH}:${dirname(process.execPath)}` },
  });
}

export function makeOld(path: string, minutes = 2 * 24 * 60) {
  const time = new Date(Date.now() - minutes * 60_000);
  lutimesSync(path, time, time);
}

export const NOBODY = '65534';

/** Gives these folders to an ordinary user. Returns how to run a program, and our command line, as that user. */
export function asOrdinaryUser(...folders: string[]) {
  const home = tempDir();
  cpSync(dirname(CLI), join(home, 'dist'), { recursive: true });
  chmodSync(process.env.TEST_SANDBOX!, 0o755);
  must('chown', ['-R', `${NOBODY}:${NOBODY}`, home, ...folders]);
  const become = [`--reuid=${NOBODY}`, `--regid=${NOBODY}`, '--clear-groups'];
  const exec = (...command: string[]) =>
    run('setpriv', [...become, ...command], { cwd: home, env: { HOME: home } });
  return { exec, start: (args: string[]) => exec(process.execPath, join(home, 'dist/cli.js'), ...args) };
}
