import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const TREES_PER_GROUP = 25;
const FOLDERS_PER_TREE = 10;
const FILES_PER_FOLDER = 10;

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
export function makeWorkspace(base: string, trees: number, system: SystemId = 'bazaar'): string {
  const workspace = join(base, `${system}-${trees}`);
  const done = `${workspace}.done`;
  if (existsSync(done)) return workspace;
  const template = join(base, 'template');
  for (const path of [workspace, template]) rmSync(path, { recursive: true, force: true });
  for (let folder = 0; folder < FOLDERS_PER_TREE; folder++) {
    mkdirSync(join(template, `src-${folder}`), { recursive: true });
    for (let file = 0; file < FILES_PER_FOLDER; file++)
      writeFileSync(join(template, `src-${folder}`, `file-${file}.txt`), '');
  }
  MAKERS[system](template);
  for (let index = 0; index < trees; index++) cpSync(template, treeAt(workspace, index), { recursive: true });
  writeFileSync(done, '');
  return workspace;
}
