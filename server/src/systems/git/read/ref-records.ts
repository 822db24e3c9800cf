import { toByteString } from '../../../model/text';
import { isNullId, readReflogs } from './reflogs';
import type { ReflogEntry } from './reftable';
import type { GitRepository } from './repository';
import { listGitDirs } from './stored-data';

const PACKED_REFS_LIMIT = 256 << 20;

/** The reflogs that one git directory holds. None if they cannot be read. */
export function readLogsIn({ reftable, files }: GitRepository, gitDir: string): Map<string, ReflogEntry[]> {
  return readReflogs(gitDir, reftable ? 'reftable' : 'files', files) ?? new Map();
}

/** A ref's reflog, oldest entry first. */
export function readLogOf(repository: GitRepository, ref: string): ReflogEntry[] {
  const isPerWorktree = /^(HEAD$|refs\/(bisect|rewritten|worktree)\/)/.test(ref);
  const gitDir = isPerWorktree ? repository.gitDir : repository.commonDir;
  return readLogsIn(repository, gitDir).get(toByteString(ref)) ?? [];
}

/** All of `packed-refs`, by each name as a byte string. */
export function readPackedRefs({ refs, files }: GitRepository): Map<string, string> {
  const read = refs && files.read(refs.packed.file, PACKED_REFS_LIMIT);
  const text = read?.status === 'ok' ? read.bytes.toString('latin1') : '';
  return new Map([...text.matchAll(/^([\da-f]+) (\S+)$/gm)].map(([, id = '', name = '']) => [name, id]));
}

/** What each record says that a ref held before `value`, the newest first. A record that says nothing is left out. */
export function listEarlierValues(repository: GitRepository, ref: string, value: string): string[][] {
  const ownLog = readLogOf(repository, ref)
    .flatMap(({ oldId, newId }) => [oldId, newId])
    .reverse();
  // A crash can cost a branch the end of its reflog, while HEAD's still shows what was committed on it.
  const committedOn = [value];
  for (const gitDir of ownLog.includes(value) ? [] : listGitDirs(repository, repository.files)) {
    const entries = readLogsIn(repository, gitDir).get('HEAD') ?? [];
    for (const { oldId, newId, message } of entries.toReversed())
      if (newId === committedOn.at(-1) && message.startsWith('commit')) committedOn.push(oldId);
  }
  const packed = readPackedRefs(repository).get(toByteString(ref));
  return [ownLog, committedOn, packed && !ownLog.includes(packed) ? [packed] : []]
    .map((ids) => [...new Set(ids)].filter((id) => id !== value && !isNullId(id)))
    .filter((ids) => ids.length);
}

/** Whether the reflog shows that `value` was made by plain commits on `base`, and so led to nothing else. */
export function isCommittedOn(log: ReflogEntry[], value: string, base: string): boolean {
  let id = value;
  for (const { oldId, newId, message } of log.toReversed())
    if (id !== base && newId === id && /^commit( \(amend\))?: /.test(message)) id = oldId;
  return id === base;
}
