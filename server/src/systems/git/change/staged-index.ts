import { join } from 'node:path';
import { digestBytes } from '../../../disk/hash';
import { realPath } from '../../../disk/paths';
import { disk, lstat } from '../../../disk/read';
import { copyTree, remove } from '../../../disk/write';
import { changedKeys, refuseHarm } from '../../shared/guard';
import type { GitSession } from '../client/run';
import type { GitChange } from './guard';

/** Git would otherwise delete old shared indexes, among them the one that the real index still needs. */
const KEEP_SHARED_INDEXES = ['-c', 'splitIndex.sharedIndexExpire=never'];

export interface StagedIndex {
  file: string;
  run(args: string[]): Promise<string>;
}

/**
 * Holds `index.lock`, so that nobody stages or commits meanwhile, and has `write` make a new index beside the real
 * one. It replaces the real one only if `write` succeeds.
 */
export async function replaceIndex(
  { git, pending }: GitChange,
  gitDir: string,
  write: (staged: StagedIndex, realFile: string) => Promise<void>,
): Promise<void> {
  const realFile = realPath(join(gitDir, 'index'));
  const file = join(pending.folder, 'index');
  await pending.lock(realFile);
  const listShared = (): string[] => disk.list(gitDir).filter((name) => name.startsWith('sharedindex.'));
  const sharedBefore = listShared();
  try {
    await write(
      { file, run: (args) => git.run([...KEEP_SHARED_INDEXES, ...args], { indexFile: file }) },
      realFile,
    );
  } catch (error) {
    for (const name of listShared()) if (!sharedBefore.includes(name)) remove(join(gitDir, name));
    throw error;
  }
  await pending.install(file, realFile);
}

/** Has `rewrite` change the form of a copy of the index, and refuses if that changes what it holds. */
export function rewriteIndex(
  change: GitChange,
  gitDir: string,
  rewrite: (staged: StagedIndex) => Promise<void>,
): Promise<void> {
  const { git } = change;
  return replaceIndex(change, gitDir, async (staged, realFile) => {
    if (lstat(realFile)) await copyTree(realFile, staged.file);
    // Someone may move HEAD meanwhile, which needs no lock on the index.
    const head = (await git.resolve('HEAD'))?.trim();
    const before = await readContent(git, staged.file, head);
    await rewrite(staged);
    refuseHarm(changedKeys(before, await readContent(git, staged.file, head)));
  });
}

async function readContent(git: GitSession, indexFile: string, head?: string): Promise<Map<string, string>> {
  const commands = new Map([['the files and conflicts in the index', ['ls-files', '--stage', '-v', '-z']]]);
  // Without -r, a sparse index gives one line for a folder where a full one gives a line for each file.
  const diff = ['diff-index', '--cached', '-r', '--raw', '-z', '--ignore-submodules=dirty'];
  if (head) commands.set('what is staged', [...diff, head, '--']);
  const content = new Map<string, string>();
  for (const [fact, command] of commands)
    content.set(fact, digestBytes((await git.query(command, { indexFile })) ?? '\0'));
  return content;
}
