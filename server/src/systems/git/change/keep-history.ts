import { join } from 'node:path';
import { nameIn } from '../../../disk/paths';
import type { FileEdit, RepairRequest } from '../../../model/change';
import type { Client } from '../../../model/client';
import { imperative, msg, type Text } from '../../../model/message';
import { fromByteString } from '../../../model/text';
import { listNames } from '../../shared/guard';
import type { Plan } from '../../system';
import { requireGit } from '../client/run';
import { readLogsIn, readPackedRefs } from '../read/ref-records';
import { isNullId } from '../read/reflogs';
import { isRefName } from '../read/refs';
import type { GitRepository } from '../read/repository';
import { guardStep, type GitChange } from './guard';
import { REFS_AND_OBJECTS, RESCUE_SINCE, RESCUE_STEP, rescueCommits } from './rescue';

/** What follows an edit of a file that holds refs, so that nothing which it led to is lost. */
export function planKeepHistory(
  repository: GitRepository,
  { scope, from }: RepairRequest<'keep-history'>,
  installed: Client,
): Plan {
  requireGit(installed, RESCUE_SINCE);
  const edits = scope === 'all' ? restoreLoggedRefs(repository) : [];
  const names = edits.map(({ file }) => nameIn(repository.commonDir, file));
  const run = ({ git }: GitChange): Promise<Text | void> =>
    rescueCommits(git, repository, { from, exceptLogged: scope === 'unlogged' });
  return {
    title: imperative('Keep', 'the history within reach'),
    steps: [...(names.length ? [msg`Bring back from their reflogs: ${listNames(names)}.`] : []), RESCUE_STEP],
    edits,
    procedure: guardStep(repository, { rewrites: REFS_AND_OBJECTS, run }),
  };
}

/** Git deletes a reflog with its ref, so one that stands alone shows a ref that `packed-refs` has lost. */
function restoreLoggedRefs(repository: GitRepository): FileEdit[] {
  const { refs, commonDir: within, files } = repository;
  const packed = readPackedRefs(repository);
  return [...(refs ? readLogsIn(repository, within) : [])].flatMap(([bytes, entries]) => {
    const name = fromByteString(bytes);
    const file = join(within, name);
    const id = entries.at(-1)?.newId ?? '0';
    // A remote's HEAD is a symbolic ref, which is never packed.
    const isLost = name.startsWith('refs/') && !name.endsWith('/HEAD') && !packed.has(bytes) && !isNullId(id);
    if (!isLost || !isRefName(name) || files.kind(file) !== 'missing') return [];
    return { file, within, expected: null, content: Buffer.from(`${id}\n`) };
  });
}
