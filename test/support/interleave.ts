// Runs somebody else's commands in the middle of one of our changes.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { cli, tempDir, wrapped } from './run';

/**
 * Runs the command line with `script` put before the client's run number `step`, counted from 1. Only runs whose
 * arguments match the shell pattern `counted` count. With `fails`, a later run that matches that pattern does its
 * work and then reports a failure. In the script, the client's name stands for the real one.
 */
export function interleave({ program, args, counted, step, script, fails = '' }) {
  const state = tempDir();
  const env = wrapped(
    program,
    `case "$*" in ${counted}) ;; *) exec $REAL "$@";; esac
    echo >> ${state}/runs
    if [ $(wc -l < ${state}/runs) -eq ${step} ]; then
      env -i HOME="$HOME" PATH="$(dirname $REAL):/usr/bin:/bin" LC_ALL=C.UTF-8 ${IDENTITY} sh -c '${script}' > ${state}/said 2>&1
    fi
    case "$*" in ${fails || 'no-run-matches'}) $REAL "$@"; echo "fatal: out of luck" >&2; exit 3;; esac
    exec $REAL "$@"`,
  );
  const result = cli(args, { env });
  const reached = existsSync(join(state, 'said'));
  return { ...result, reached, said: reached ? readFileSync(join(state, 'said'), 'utf8') : '' };
}

const IDENTITY = Object.entries(process.env)
  .filter(([name]) => /^(GIT_(AUTHOR|COMMITTER)_|HGUSER|BRZ_EMAIL)/.test(name))
  .map(([name, value]) => `${name}="${value}"`)
  .join(' ');
