import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const TREES_PER_GROUP = 25;
const FOLDERS_PER_TREE = 10;
const FILES_PER_FOLDER = 10;
const LOCKFILE_SIZE = 300_000;
export const LOCKFILE = 'package-lock.json';

export function treeAt(workspace: string, index: number): string {
  return join(workspace, `group-${Math.floor(index / TREES_PER_GROUP)}`, `tree-${index}`);
}

const MAKERS = {
  bazaar(template: string): void {
    execFileSync('brz', ['init', '--quiet', template]);
    execFileSync('brz', ['commit', '--quiet', '--unchanged', '--message', 'first', template]);
  },
  git(template: string): void {
    const author = ['-c', 'user.name=Bench', '-c', 'user.email=bench@example.com'];
    for (const args of [
      ['init', '--quiet', '--initial-branch=main'],
      ['add', '.'],
      [...author, 'commit', '--quiet', '--message', 'first'],
    ])
      execFileSync('git', args, { cwd: template });
  },
};
export type SystemId = keyof typeof MAKERS;

/** Copies of a tree that the real client made, each among 100 working files. Kept for the next run. */
export function makeWorkspace(base: string, trees: number, kind: SystemId | 'mixed' = 'bazaar'): string {
  const workspace = join(base, `${kind}-${trees}`);
  const done = `${workspace}.done`;
  if (existsSync(done)) return workspace;
  const template = join(base, 'template');
  for (const path of [workspace, template]) rmSync(path, { recursive: true, force: true });
  for (let folder = 0; folder < FOLDERS_PER_TREE; folder++) {
    mkdirSync(join(template, `src-${folder}`), { recursive: true });
    for (let file = 0; file < FILES_PER_FOLDER; file++)
      writeFileSync(join(template, `src-${folder}`, `file-${file}.txt`), '');
  }
  MAKERS[kind === 'mixed' ? 'git' : kind](template);
  for (let index = 0; index < trees; index++) {
    cpSync(template, treeAt(workspace, index), { recursive: true });
    if (kind === 'mixed') vary(treeAt(workspace, index), index);
  }
  writeFileSync(done, '');
  return workspace;
}

/** Of ten repositories, three have a lockfile, one has an extension and one has index version 4. */
function vary(root: string, index: number): void {
  const git = (...args: string[]): unknown => execFileSync('git', args, { cwd: root });
  if (index % 10 < 3) writeFileSync(join(root, LOCKFILE), makeLockfile(index));
  if (index % 10 === 2) git('config', 'extensions.worktreeConfig', 'true');
  if (index % 10 === 5) git('update-index', '--index-version', '4');
}

/** As npm writes one. No two are alike, and one in thirty names a Git library, so that it has to be parsed. */
function makeLockfile(index: number): string {
  const packages: Record<string, object> = {};
  for (let number = 0, size = 0; size < LOCKFILE_SIZE; number++) {
    const name = number === 500 && index % 100 === 0 ? 'isomorphic-git' : `package-${number}`;
    const entry = {
      version: `1.${number % 30}.${index}`,
      integrity: `sha512-${createHash('sha512').update(`${index} ${number}`).digest('base64')}`,
      license: 'MIT',
      funding: { type: 'github', url: `https://example.com/sponsors/${name}` },
    };
    packages[`node_modules/${name}`] = entry;
    size += JSON.stringify({ packages: { [`node_modules/${name}`]: entry } }, undefined, 2).length - 22;
  }
  return JSON.stringify({ lockfileVersion: 3, packages }, undefined, 2);
}
