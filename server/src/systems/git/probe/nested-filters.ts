import { Disk } from '../../../disk/read';
import type { Client } from '../../../model/client';
import type { Finding } from '../../../model/finding';
import { findFilterProblem } from '../judge/filters';
import { listNestedAttributeFiles } from '../read/attributes';
import { readFilters } from '../read/filters';
import type { GitRepository } from '../read/repository';

const SKIPPING_LARGE_INDEXES = new Disk(undefined, undefined, true);

/** What goes wrong with filters that only a subfolder names. It takes reading the whole index, which a scan does not do. */
export function findNestedFilterProblems(repository: GitRepository, client: Client): Finding[] {
  const nestedFiles = listNestedAttributeFiles({ ...repository, files: SKIPPING_LARGE_INDEXES });
  const atRoot = readFilters(repository, client).map(({ name }) => name);
  return readFilters(repository, client, nestedFiles)
    .filter(({ name }) => !atRoot.includes(name))
    .flatMap((filter) => findFilterProblem(filter, repository, client) ?? []);
}
