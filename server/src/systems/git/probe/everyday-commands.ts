import { join } from 'node:path';
import type { Runner, RunResult } from '../../../disk/run';
import type { Client } from '../../../model/client';
import { atLeast } from '../../../model/version';
import { readIndex } from '../read/index-file';
import type { GitRepository } from '../read/repository';
import { HASH_SIZE } from '../read/stored-data';
import type { RunGit } from './session';

// These stay as near to plain `git status` and `git log` as they can, since each option keeps some settings from being read.

const NO_AHEAD_BEHIND_SINCE = '2.17';
/** With this on, Git makes a full index sparse as it reads it, and writes the trees that it needs for that. */
const KEEP_INDEX_FULL = ['-c', 'index.sparse=false'];
/** No file matches the path, so Git reads HEAD and the index, but compares nothing and so runs no filter. */
const COMPARE_NOTHING = ['--ignore-submodules=all', '--', '.git/none'];
/** It shows no commit, so that no format can have it check a signature. */
const LOG = ['log', '--max-count=0', '--no-decorate', '--'];
const READ_TIP = ['rev-list', '-1', '--format=%s', 'HEAD', '--'];
const NO_COMMIT_YET =
  /^fatal: (bad revision 'HEAD'|your current branch .* does not have any commits yet)\s*$/m;
/** Only a `git log` that names no revision tells a HEAD that cannot be read from a branch with no commit. */
const BROKEN_HEAD = /^fatal: your current branch appears to be broken/m;

export interface Failures {
  /** A run that could not read the tip or the index. */
  failure?: RunResult;
  /** `git log` reads more settings than other commands do, so it can fail alone. */
  logFailure?: RunResult;
}

const hasFailed = (run: RunResult | undefined): boolean =>
  run !== undefined && run.code !== 0 && !NO_COMMIT_YET.test(run.stderr);

export async function runEverydayCommands(
  repository: GitRepository | undefined,
  git: RunGit,
  runner: Runner,
  client: Client,
): Promise<Failures> {
  const hasWorkingTree = repository !== undefined && repository.layout !== 'Bare repository';
  const [status, log, tip] = await Promise.all([
    hasWorkingTree ? runStatus(repository, git, runner, client) : undefined,
    git(LOG),
    git(READ_TIP),
  ]);
  return {
    // An index can be rebuilt only from a whole tip, so that comes first.
    failure: [BROKEN_HEAD.test(log.stderr) ? log : tip, status].find(hasFailed),
    logFailure: hasFailed(log) ? log : undefined,
  };
}

function runStatus(
  repository: GitRepository,
  git: RunGit,
  { scratch }: Runner,
  client: Client,
): Promise<RunResult> {
  const noHistoryWalk = atLeast(client.version, NO_AHEAD_BEHIND_SINCE) ? ['--no-ahead-behind'] : [];
  const env = canShowIndex(repository) ? undefined : { GIT_INDEX_FILE: join(scratch, 'no-index') };
  return git([...KEEP_INDEX_FULL, 'status', ...noHistoryWalk, ...COMPARE_NOTHING], env);
}

/** Git touches a shared index whenever it reads one, and writes trees when it expands a sparse index. */
function canShowIndex({ gitDir, hash, files }: GitRepository): boolean {
  const { sharedFile, features, fault, rebuildable } = readIndex(gitDir, HASH_SIZE[hash], files);
  // An index that is too large for us, or that changed as we read it, may be of either kind.
  const isUnread = fault?.code === 'bad-index' && !rebuildable;
  return !sharedFile && !features.includes('sparse-index') && !isUnread;
}
