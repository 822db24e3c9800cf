import { Client, selfReport } from '../../../model/client';
import type { Finding } from '../../../model/finding';
import { conditionHolds, includedPath, loadConfig } from '../read/config-includes';
import type { GitRepository } from '../read/repository';

/** A broken file that the user's own config includes for this repository. Asking the client cannot show it. */
export function findBrokenUserInclude(repository: GitRepository, client: Client): Finding | undefined {
  const { config, files } = repository;
  return selfReport(client)
    .git?.conditionalIncludes?.filter(({ file, condition }) =>
      conditionHolds(condition, file, config, repository),
    )
    .flatMap(
      ({ file, path }) => loadConfig(includedPath(file, path, files), repository, files, false).findings,
    )
    .find(({ limit }) => limit?.access === 'none');
}
