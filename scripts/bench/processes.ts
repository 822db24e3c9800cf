import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { SystemId } from './fixture';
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

/** The least that any Node program must do: list every folder and read the four markers. */
const BARE_NODE = `
const fs = require('fs');
for (const folders = [process.argv[1]]; folders.length; ) {
  const folder = folders.pop();
  for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
    if (entry.name === '.bzr') for (const name of ['branch-format', 'repository/format', 'branch/format', 'checkout/format']) fs.readFileSync(folder + '/.bzr/' + name, 'utf8');
    else if (entry.isDirectory()) folders.push(folder + '/' + entry.name);
  }
}`;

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
  find(workspace: string, system: SystemId): Command {
    const [control, files] = READ[system];
    const names = [...new Set(files.map((file) => `-name ${basename(file)}`))].join(' -o ');
    return [
      'sh',
      '-c',
      `find "$0" \\( ${names} \\) -path '*/${control}/*' ! -path '*/logs/*' -exec cat {} +`,
      workspace,
    ];
  },
  prunedFind(workspace: string, system: SystemId): Command {
    const [control, files] = READ[system];
    const paths = files.map((file) => `%p/${file}\\0`).join('');
    return ['sh', '-c', `find "$0" -name ${control} -prune -printf '${paths}' | xargs -0 cat`, workspace];
  },
  bareNode: (workspace: string): Command => [process.execPath, '-e', BARE_NODE, workspace],
  breezy: (workspace: string): Command => [
    process.env.BREEZY_PYTHON ?? '/usr/bin/python3',
    '-c',
    BREEZY,
    workspace,
  ],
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
