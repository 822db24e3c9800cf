import { Client, selfReport } from '../../../model/client';
import { brokenUserConfig } from '../../../model/client-findings';
import type { LimitingFinding } from '../../../model/finding';
import { conditionHolds, includedPath, loadConfig } from '../read/config-includes';
import type { GitRepository } from '../read/repository';

/** A broken file that the user's own config includes for this repository. Asking the client cannot show it. */
export function brokenUserInclude(repository: GitRepository, client: Client): LimitingFinding[] {
  const { config, files } = repository;
  const fault = selfReport(client)
    .git?.conditionalIncludes?.filter(({ file, condition }) =>
      conditionHolds(condition, file, config, repository),
    )
    .flatMap(
      ({ file, path }) => loadConfig(includedPath(file, path, files), repository, files, false).findings,
    )
    .find(({ limit }) => limit?.access === 'none');
  if (!fault) return [];
  const { file, span, message } = fault;
  return [{ ...brokenUserConfig(client, file, `which it includes for this repository. ${message}`), span }];
}
