import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const TREES_PER_GROUP = 25;
const FOLDERS_PER_TREE = 10;
const FILES_PER_FOLDER = 10;
const LOCKFILE_SIZE = 300_000;
export const LOCKFILE = 'package-lock.json';
export const PYTHON = process.env.BREEZY_PYTHON ?? '/usr/bin/python3';

export type SystemId = 'bazaar' | 'git';
/** `mixed` and `libraries` are Git workspaces with lockfiles. In `libraries`, every lockfile names a Git library. */
export type WorkspaceKind = SystemId | 'mixed' | 'libraries';

/** Gives each tree on standard input a parent and a commit. One process does all, since `brz` is slow to start. */
const COMMIT_IN_BAZAAR = `
import os, sys, breezy, breezy.bzr
from breezy import trace, workingtree
with breezy.initialize():
    trace.be_quiet()
    for root in sys.stdin.read().splitlines():
        tree = workingtree.WorkingTree.open(root)
        tree.branch.set_parent('https://example.com/' + os.path.basename(root))
        tree.commit('Start ' + os.path.basename(root))`;

export function treeAt(workspace: string, index: number): string {
  return join(workspace, `group-${Math.floor(index / TREES_PER_GROUP)}`, `tree-${index}`);
}

function git(root: string, ...args: string[]): void {
  const settings = ['user.name=Bench', 'user.email=bench@example.com', 'gc.auto=0', 'maintenance.auto=false'];
  execFileSync('git', [...settings.flatMap((setting) => ['-c', setting]), ...args], { cwd: root });
}

function stageInGit(root: string): void {
  git(root, 'init', '--quiet', '--initial-branch=main');
  git(root, 'add', '.');
}

function commitInGit(root: string, name: string): void {
  git(root, 'remote', 'add', 'origin', `https://example.com/${name}.git`);
  git(root, 'commit', '--quiet', '--message', `Start ${name}`);
}

function writeWorkingFiles(root: string): void {
  for (let folder = 0; folder < FOLDERS_PER_TREE; folder++) {
    mkdirSync(join(root, `src-${folder}`), { recursive: true });
    for (let file = 0; file < FILES_PER_FOLDER; file++)
      writeFileSync(join(root, `src-${folder}`, `file-${file}.txt`), '');
  }
}

/** Makes a folder, unless an earlier run finished it. */
function makeOnce(folder: string, make: () => void): string {
  const done = `${folder}.made`;
  if (existsSync(done)) return folder;
  console.error(`Making ${folder}…`);
  rmSync(folder, { recursive: true, force: true });
  make();
  writeFileSync(done, '');
  execFileSync('sync');
  return folder;
}

/** Trees of 100 working files. The real client gives each its own remote URL and commit, so that no cache is flattered. */
export function makeWorkspace(base: string, trees: number, kind: WorkspaceKind): string {
  const workspace = join(base, `${kind}-${trees}`);
  return makeOnce(workspace, () => {
    const template = `${workspace}.template`;
    rmSync(template, { recursive: true, force: true });
    writeWorkingFiles(template);
    if (kind === 'bazaar') execFileSync('brz', ['init', '--quiet', template]);
    else stageInGit(template);

    const roots = Array.from({ length: trees }, (_, index) => treeAt(workspace, index));
    for (const root of roots) cpSync(template, root, { recursive: true });
    rmSync(template, { recursive: true });
    if (kind === 'bazaar') {
      execFileSync(PYTHON, ['-c', COMMIT_IN_BAZAAR], { input: roots.join('\n') });
      return;
    }
    for (const [index, root] of roots.entries()) {
      commitInGit(root, `tree-${index}`);
      if (kind !== 'git') vary(root, index, kind === 'libraries' || index % 100 === 0);
    }
  });
}

/** One Git repository of 100,000 files in 10,000 folders. */
export function makeBigRepository(base: string): string {
  const root = join(base, 'big');
  return makeOnce(root, () => {
    for (let index = 0; index < 1000; index++) writeWorkingFiles(treeAt(root, index));
    stageInGit(root);
    commitInGit(root, 'big');
  });
}

/** Of ten repositories, three have a lockfile, one has an extension and one has index version 4. */
function vary(root: string, index: number, namesLibrary: boolean): void {
  if (index % 10 < 3) writeFileSync(join(root, LOCKFILE), makeLockfile(index, namesLibrary));
  if (index % 10 === 2) git(root, 'config', 'extensions.worktreeConfig', 'true');
  if (index % 10 === 5) git(root, 'update-index', '--index-version', '4');
}

/** As npm writes one. No two are alike, and one that names a Git library has to be parsed. */
function makeLockfile(index: number, namesLibrary: boolean): string {
  const packages: Record<string, object> = {};
  for (let number = 0, size = 0; size < LOCKFILE_SIZE; number++) {
    const name = namesLibrary && number === 500 ? 'isomorphic-git' : `package-${number}`;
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
