import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { LOCKFILE, PYTHON, type SystemId } from './fixture';
import { median } from './statistics';

type Command = [program: string, ...args: string[]];

const BREEZY = `
import os, sys, breezy, breezy.bzr
from breezy import plugin, workingtree
with breezy.initialize():
    plugin.load_plugins()
    for root, folders, _ in os.walk(sys.argv[1]):
        if '.bzr' in folders:
            folders.remove('.bzr')
            workingtree.WorkingTree.open(root).branch.repository
            print(root)`;

const PYGIT2 = `
import os, sys, pygit2
for root, folders, _ in os.walk(sys.argv[1]):
    if '.git' in folders:
        folders.remove('.git')
        print(root, len(pygit2.Repository(root).index))`;

/** The control directory of each tree, and the files in it that `status` reads. */
const READ: Record<SystemId, [control: string, files: string[]]> = {
  bazaar: [
    '.bzr',
    [
      'branch-format',
      'repository/format',
      'repository/pack-names',
      'branch/format',
      'branch/branch.conf',
      'branch/last-revision',
      'branch/tags',
      'checkout/format',
      'checkout/dirstate',
      'checkout/conflicts',
      'checkout/views',
    ],
  ],
  git: ['.git', ['HEAD', 'config', 'index', 'refs/heads/main']],
};

export const COMMANDS = {
  status: (workspace: string): Command => [process.execPath, 'dist/cli.js', 'status', '--json', workspace],
  /** A `find` that does not enter control directories, plus `cat` of the files that `status` reads. */
  baseline(workspace: string, system: SystemId, withLockfiles = false): Command {
    const [control, files] = READ[system];
    const paths = files.map((file) => `%p/${file}\\0`).join('');
    const lockfiles = withLockfiles ? `-o -name ${LOCKFILE} -print0` : '';
    return [
      'sh',
      '-c',
      `find "$0" -name ${control} -prune -printf '${paths}' ${lockfiles} | xargs -0 cat >/dev/null`,
      workspace,
    ];
  },
  gitStatus: (root: string): Command => ['git', '-C', root, 'status'],
  bareStart: (): Command => [process.execPath, '-e', ''],
  breezy: (workspace: string): Command => [PYTHON, '-c', BREEZY, workspace],
  pygit2: (workspace: string): Command => [PYTHON, '-c', PYGIT2, workspace],
};

export function run([program, ...args]: Command, env = {}): { stdout: Buffer; milliseconds: number } {
  const start = performance.now();
  const { status, stdout, stderr } = spawnSync(program, args, {
    maxBuffer: 1 << 30,
    env: { ...process.env, ...env },
  });
  const milliseconds = performance.now() - start;
  if (status !== 0) throw new Error(`${program} failed: ${String(stderr)}`);
  return { stdout, milliseconds };
}

/** Median milliseconds of each, after a warm-up. They take turns, so that a slow spell falls on all alike. */
export function race<Name extends string>(
  commands: Record<Name, Command>,
  rounds: number,
): Record<Name, number> {
  const entries = Object.entries<Command>(commands);
  const times = Array.from({ length: rounds + 1 }, () =>
    entries.map(([, command]) => run(command).milliseconds),
  ).slice(1);
  return Object.fromEntries(
    entries.map(([name], index) => [name, median(times.map((round) => round[index] ?? NaN))]),
  ) as Record<Name, number>;
}

export function peakMegabytes(command: Command, scratch: string): number {
  const [hook, result] = [join(scratch, 'peak.cjs'), join(scratch, 'peak.txt')];
  writeFileSync(
    hook,
    `process.on('exit', () => require('fs').writeFileSync(${JSON.stringify(result)}, String(process.resourceUsage().maxRSS)));`,
  );
  run(command, { NODE_OPTIONS: `--require ${JSON.stringify(hook)}` });
  return (Number(readFileSync(result, 'utf8')) * 1024) / 1e6;
}
