import { dirname, join } from 'node:path';
import type { Runner, RunResult } from '../../../disk/run';
import { cleanEnvironment } from '../client/run';

export type RunGit = (args: string[], env?: Record<string, string>, input?: string) => Promise<RunResult>;

/** Git as the probe runs it: with no lock, hook, file monitor, trace or network. */
export function readOnlyGit(runner: Runner, root: string): RunGit {
  const settings = [`core.hooksPath=${join(runner.scratch, 'no-hooks')}`, 'core.fsmonitor='];
  // -C, unlike --git-dir, keeps Git's check on who owns the repository.
  const options = ['--no-pager', '-C', root, ...settings.flatMap((setting) => ['-c', setting])];
  const environment = {
    ...cleanEnvironment(),
    GIT_CEILING_DIRECTORIES: dirname(root),
    GIT_OPTIONAL_LOCKS: '0',
    GIT_NO_LAZY_FETCH: '1',
    GIT_ALLOW_PROTOCOL: 'none',
    GIT_TRACE2: '0',
    GIT_TRACE2_EVENT: '0',
    GIT_TRACE2_PERF: '0',
  };
  return (args, env, input) => runner.run([...options, ...args], { env: { ...environment, ...env }, input });
}

export const refusesOwner = ({ stderr }: RunResult): boolean =>
  /^fatal: (detected dubious ownership|unsafe repository)/m.test(stderr);

/** The value of `safe.directory` that names exactly this folder. */
export function safeDirectoryEntry(root: string, platform = process.platform): string {
  if (platform !== 'win32') return root;
  const path = root.replaceAll('\\', '/').replace(/^[a-z]:/, (drive) => drive.toUpperCase());
  return path.startsWith('//') ? `%(prefix)/${path}` : path;
}
