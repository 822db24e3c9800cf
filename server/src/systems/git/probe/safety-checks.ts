import { dirname } from 'node:path';
import type { Runner, RunResult } from '../../../disk/run';
import type { ControlDir } from '../../../model/control-dir';
import { createFinding, type Finding } from '../../../model/finding';
import { lockout } from '../../../model/limit';
import { asCommand, asPath, explained, imperative, msg } from '../../../model/message';
import { cleanEnvironment } from '../client/run';
import { refusesOwner, safeDirectoryEntry } from './session';

// Git's own guards. Distributions backport them, so only Git's answer counts.

export function findUntrustedOwner(
  { root, components }: ControlDir,
  failure: RunResult,
): Finding | undefined {
  if (!refusesOwner(failure)) return undefined;
  const command = asCommand('git', 'config', '--global', '--add', 'safe.directory', safeDirectoryEntry(root));
  const finding = createFinding(
    'untrusted-owner',
    { file: components[0]?.file ?? root },
    explained(
      'Git refuses this repository, because it belongs to another user',
      msg`Tools that use libgit2 do too, and may say only "not found". If you trust its owner, run: ${command}`,
    ),
    {
      limit: lockout('refuses a repository of another user'),
      fixes: [
        {
          title: imperative('Trust', 'this repository'),
          asksFirst: true,
          request: { kind: 'repair', name: 'trust-owner' },
        },
      ],
    },
  );
  return { ...finding, limit: { ...finding.limit, sharedWith: ['libgit2'] } };
}

export async function findRefusedBare(
  { root, components }: ControlDir,
  failure: RunResult,
  runner: Runner,
): Promise<Finding | undefined> {
  if (!/^fatal: cannot use bare repository/m.test(failure.stderr)) return undefined;
  const env = { ...cleanEnvironment(), GIT_CEILING_DIRECTORIES: dirname(runner.scratch) };
  const { stdout } = await runner.run(['config', '--show-origin', '-z', '--get', 'safe.bareRepository'], {
    env,
  });
  const file = /^file:([^\0]+)/.exec(stdout)?.[1];
  const where = file ? msg`in ${asPath(file)}` : stdout ? 'in your environment' : 'by default';
  return createFinding(
    'bare-repository-refused',
    { file: components[0]?.file ?? root },
    explained(
      msg`Git will not open this bare repository by itself, because safe.bareRepository is "explicit" ${where}`,
      'Name it with --git-dir or GIT_DIR, or set that to "all".',
    ),
    { limit: lockout('opens a bare repository only when it is named with --git-dir') },
  );
}
