import { join } from 'node:path';
import type { Config, ConfigEntry } from './config';
import { readConfig } from './config-includes';
import { pathFrom } from './locate';
import type { GitRepository } from './repository';
import { listGitDirs } from './stored-data';

/** They say where the main working tree is, or that there is none. */
export const LAYOUT_KEYS = ['core.bare', 'core.worktree'];
/** "git sparse-checkout disable" leaves these behind, set to false. */
export const SPARSE_KEYS = ['core.sparsecheckout', 'core.sparsecheckoutcone', 'index.sparse'];

/** Each config.worktree that sets something. One that cannot be read has no `config`. */
export function worktreeConfigsInUse(repository: GitRepository): { file: string; config?: Config }[] {
  const { files } = repository;
  return listGitDirs(repository, files).flatMap((gitDir) => {
    const file = join(gitDir, 'config.worktree');
    const config = readConfig(file, files);
    if ('status' in config || config.faults.length || config.utf16) return { file };
    return config.entries.length ? { file, config } : [];
  });
}

export function leadsToFolder(gitDir: string, { value }: ConfigEntry, { files }: GitRepository): boolean {
  return !!value && files.kind(pathFrom(gitDir, value)) === 'directory';
}
