import { existsSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { append } from './bazaar';
import { configOf, put } from './git';
import { PROJECT, tempDir } from './run';

export const REAL_TOOLS = join(PROJECT, '.cache/tools/bin');

/** An environment with the real tools on PATH. Has the test show as skipped where they are not installed. */
export function withRealTools(context) {
  context.skip(!existsSync(join(REAL_TOOLS, '../installed.txt')), 'needs real tools from conda-forge');
  return { PATH: `${process.env.PATH}:${REAL_TOOLS}` };
}

/**
 * Whether each tool does its job in a clone that has the file `pulled` once it is up to date. Some fail in silence, so
 * their output has to show it.
 */
export const WORKS = {
  bat(root, tool) {
    put(join(root, 'a'), 'changed\n');
    return tool('--style=changes', '--decorations=always', 'a').stdout.startsWith('~');
  },
  delta(root, tool) {
    append(configOf(root), '[delta]\ntabs = 7\n');
    return /tabs +\S*= 7/.test(tool('--show-config').stdout);
  },
  jj: (_, tool) =>
    tool('git', 'init', '--git-repo=.').code === 0 && /^main:/m.test(tool('bookmark', 'list').stdout),
  chezmoi: (root, tool) =>
    tool('update', '--source', root, '--use-builtin-git=true', '--apply=false').code === 0 &&
    existsSync(join(root, 'pulled')),
  starship: (_, tool) => tool('module', 'git_branch').stdout.includes('main'),
  onefetch(root, tool) {
    // It stops where it finds no source code.
    put(join(root, 'code.py'), 'print(1)\n');
    return tool('--output', 'json').stdout.includes('"numberOfCommits"');
  },
};

export const GIT_2_49 = join(PROJECT, '.cache/git-2.49/bin/git');

/** An environment whose `git` is release 2.49.0. Has the test show as skipped where that is not installed. */
export function withGit249(context) {
  context.skip(!existsSync(GIT_2_49), 'needs real tools from conda-forge: Git 2.49');
  const bin = tempDir();
  symlinkSync(GIT_2_49, join(bin, 'git'));
  return { PATH: `${bin}:${process.env.PATH}` };
}

/** A file that holds what the reader looks for. It tests the reader's edge cases, and proves nothing of any real tool. */
export function fileWith(name: string, text: string | Buffer, folder = tempDir()) {
  const path = join(folder, name);
  writeFileSync(path, Buffer.concat([Buffer.from('\x7fELF\0'), Buffer.from(text), Buffer.alloc(1)]), {
    mode: 0o755,
  });
  return path;
}
