import { userConfigBarrier } from '../../../compat/judge';
import type { Barrier, Client } from '../../../model/client';
import { conditionHolds, includedPath, loadConfig } from '../read/config-includes';
import type { Repository } from '../read/repository';

/** A broken file that the user's own config includes for this repository. Asking the client cannot show it. */
export function brokenUserInclude(repository: Repository, client: Client): Barrier[] {
  const { config, files } = repository;
  const fault = client.answer?.git?.conditionalIncludes
    ?.filter(({ file, condition }) => conditionHolds(condition, file, config, repository))
    .flatMap(
      ({ file, path }) => loadConfig(includedPath(file, path, files), repository, files, false).findings,
    )
    .find(({ blocks }) => blocks?.access === 'none');
  if (!fault) return [];
  const { file, span, message } = fault;
  return [{ ...userConfigBarrier(client, file, `which it includes for this repository. ${message}`), span }];
}
