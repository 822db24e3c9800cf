import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const TREES_PER_GROUP = 25;
const FOLDERS_PER_TREE = 10;
const FILES_PER_FOLDER = 10;

export function treeAt(workspace: string, index: number): string {
  return join(workspace, `group-${Math.floor(index / TREES_PER_GROUP)}`, `tree-${index}`);
}

/** Copies of a tree that the real brz made, each among 100 working files. Kept for the next run. */
export function makeWorkspace(base: string, trees: number): string {
  const workspace = join(base, `${trees}`);
  const done = `${workspace}.done`;
  if (existsSync(done)) return workspace;
  const template = join(base, 'template');
  for (const path of [workspace, template]) rmSync(path, { recursive: true, force: true });
  execFileSync('brz', ['init', '--quiet', template]);
  execFileSync('brz', ['commit', '--quiet', '--unchanged', '--message', 'first', template]);
  for (let index = 0; index < trees; index++) {
    const root = treeAt(workspace, index);
    cpSync(template, root, { recursive: true });
    for (let folder = 0; folder < FOLDERS_PER_TREE; folder++) {
      mkdirSync(join(root, `src-${folder}`));
      for (let file = 0; file < FILES_PER_FOLDER; file++)
        writeFileSync(join(root, `src-${folder}`, `file-${file}.txt`), '');
    }
  }
  writeFileSync(done, '');
  return workspace;
}
