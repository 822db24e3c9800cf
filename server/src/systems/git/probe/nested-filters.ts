import { join } from 'node:path';
import type { Client } from '../../../model/client';
import type { Finding } from '../../../model/finding';
import { findFilterProblem } from '../judge/filters';
import { readFilters } from '../read/filters';
import { readIndex } from '../read/index-file';
import type { GitRepository } from '../read/repository';
import { HASH_SIZE } from '../read/stored-data';
import type { RunGit } from './session';

const MAX_ATTRIBUTE_FILES = 100;

/** What goes wrong with filters that only a subfolder's `.gitattributes` names, as is usual in a large tree. */
export async function findNestedFilterProblems(
  repository: GitRepository,
  git: RunGit,
  client: Client,
): Promise<Finding[]> {
  const { root, gitDir, hash, layout, files } = repository;
  // Git touches a shared index whenever it reads one.
  if (layout === 'Bare repository' || readIndex(gitDir, HASH_SIZE[hash], files).sharedFile) return [];
  const { stdout } = await git(['ls-files', '-z', '--', '*/.gitattributes']);
  const attributeFiles = stdout
    .split('\0', MAX_ATTRIBUTE_FILES)
    .flatMap((name) => (name ? join(root, name) : []));
  const atRoot = readFilters(repository, client).map(({ name }) => name);
  return readFilters(repository, client, attributeFiles)
    .filter(({ name }) => !atRoot.includes(name))
    .flatMap((filter) => findFilterProblem(filter, root, client) ?? []);
}
