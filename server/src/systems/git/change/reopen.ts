import type { Files } from '../../../disk/read';
import { Refusal } from '../../../model/change';
import { isFault } from '../../../model/finding';
import { asPath, msg } from '../../../model/message';
import type { ProcedureHost } from '../../system';
import { openRepository } from '../catalogue/open';
import { makeEdit } from '../read/config-edit';
import { locate } from '../read/locate';
import type { GitRepository } from '../read/repository';

/** The repository as it is now. Refuses one whose config cannot be trusted to mean what it says. */
export function reopen(root: string, files: Files): GitRepository {
  const location = locate(root, files);
  if (!location) throw new Refusal(msg`${asPath(root)} is no longer a Git repository.`);
  if (!('gitDir' in location))
    throw new Refusal(msg`Fix ${asPath(location.file)} first. ${location.message}`);
  const repository = openRepository(location, files);
  const fault = repository.configIsValid ? undefined : repository.shared.findings.find(isFault);
  if (fault) throw new Refusal(msg`Fix ${asPath(fault.file)} first. ${fault.message}`);
  return repository;
}

/** Edits the shared config in the midst of a procedure, after Git may have rewritten it. */
export async function rewriteConfig(
  host: ProcedureHost,
  root: string,
  rewrite: (repository: GitRepository) => string,
): Promise<void> {
  const repository = reopen(root, host.files);
  const text = rewrite(repository);
  if (text !== repository.config.text)
    await host.write(makeEdit(repository.config, repository.commonDir, text));
}
