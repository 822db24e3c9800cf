import { symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { append, markerFile, tree } from './bazaar';
import { configOf, git, makeRepo, put, V1 } from './git';
import { hg } from './mercurial';
import { CLI, run, tempDir } from './run';

export const withKeys = (...keys: string[]) => {
  const root = makeRepo();
  put(configOf(root), `${V1}[extensions]\n${keys.map((key) => `\t${key} = true\n`).join('')}`);
  return root;
};
export const split = (root = makeRepo()) => (git(root, 'update-index', '--split-index'), root);
export const flagged = (line: string, root = tree()) => (
  append(markerFile(root, 'repository'), `${line}\n`),
  root
);
export const requires = (root: string) => hg(root, ['debugrequires']).trim().split('\n');

const bin = tempDir();
symlinkSync(CLI, join(bin, 'repo-format'));
/** Runs a command line in a terminal, and types the answer to any question. */
export const inTerminal = (command: string, cwd: string, answer = 'y') =>
  run('script', ['-qec', command, '/dev/null'], {
    cwd,
    input: `${answer}\n`,
    env: { PATH: `${bin}:${process.env.PATH}:${dirname(process.execPath)}` },
  });
