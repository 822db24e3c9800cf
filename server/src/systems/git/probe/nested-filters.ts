import { join } from 'node:path';
import { Disk } from '../../../disk/read';
import type { Client } from '../../../model/client';
import type { Finding } from '../../../model/finding';
import { fromByteString } from '../../../model/text';
import { findFilterProblem } from '../judge/filters';
import { readFilters } from '../read/filters';
import { findEntries } from '../read/index-file';
import type { GitRepository } from '../read/repository';
import { HASH_SIZE } from '../read/stored-data';

const MAX_ATTRIBUTE_FILES = 100;
const SKIPPING_LARGE_INDEXES = new Disk(undefined, undefined, true);

/** What goes wrong with filters that only a subfolder names. It takes reading the whole index, which a scan does not do. */
export function findNestedFilterProblems(repository: GitRepository, client: Client): Finding[] {
  const { root, gitDir, hash } = repository;
  const attributeFiles = findEntries(
    join(gitDir, 'index'),
    HASH_SIZE[hash],
    SKIPPING_LARGE_INDEXES,
    ({ path }) => path.endsWith('/.gitattributes'),
    MAX_ATTRIBUTE_FILES,
  ).map(({ path }) => join(root, fromByteString(path)));
  const atRoot = readFilters(repository, client).map(({ name }) => name);
  return readFilters(repository, client, attributeFiles)
    .filter(({ name }) => !atRoot.includes(name))
    .flatMap((filter) => findFilterProblem(filter, root, client) ?? []);
}
