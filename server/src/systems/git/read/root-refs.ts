import { join } from 'node:path';
import type { Files } from '../../../disk/read';
import { fromByteString } from '../../../model/text';
import { isRefName } from './refs';
import { readReftableRootRefs } from './reftable';

export type RefStorage = 'files' | 'reftable';

/** Folders and files of Git and its companions. Some hold a bare id, and none is a ref that a migration moves. */
const NOT_REFS =
  /^(refs|reftable|logs|objects|info|hooks|branches|remotes|worktrees|modules|common|lfs|annex|svn|rr-cache|lost-found|sequencer|rebase-(merge|apply)|shallow|index|config(\.worktree)?|commondir|gitdir|description|packed-refs|repo-format[.-][^/]*|(FETCH|MERGE)_HEAD|BISECT_START|NOTES_MERGE_WORKTREE|[A-Z_]*MSG)(\/|$)/;
const LOOSE_REF = /^([\da-f]{40}|[\da-f]{64}|ref: \S+)\n$/;
const LOOSE_REF_LIMIT = 1024;

/** Whether the files format has another use for this name. */
export const isReservedName = (name: string): boolean => NOT_REFS.test(name);

/**
 * The refs outside `refs/`, such as HEAD, ORIG_HEAD or a name that someone gave to `git update-ref`. Each value is an
 * id, or `ref: ` and a name. Nothing if the store cannot be read.
 */
export function readRootRefs(
  gitDir: string,
  storage: RefStorage,
  files: Files,
): Map<string, string> | undefined {
  if (storage === 'files') return new Map(looseRootRefs(gitDir, '', files.unwatched()));
  const refs = readReftableRootRefs(gitDir, files);
  return refs && new Map([...refs].map(([name, value]) => [fromByteString(name), fromByteString(value)]));
}

function* looseRootRefs(gitDir: string, prefix: string, files: Files): Generator<[string, string]> {
  for (const entry of files.sample(join(gitDir, prefix), Infinity)) {
    const name = prefix + entry.name;
    if (isReservedName(name) || !isRefName(name)) continue;
    if (entry.isDirectory()) {
      // Tools keep whole repositories in here, whose refs are not ours.
      const holdsRepository = ['objects', '.git'].some(
        (sign) => files.kind(join(gitDir, name, sign)) !== 'missing',
      );
      if (!holdsRepository) yield* looseRootRefs(gitDir, `${name}/`, files);
      continue;
    }
    const link = entry.isSymbolicLink() ? files.readLink(join(gitDir, name)) : undefined;
    const read = files.read(join(gitDir, name), LOOSE_REF_LIMIT);
    if (link?.startsWith('refs/')) yield [name, `ref: ${link}`];
    else if (read.status === 'ok' && LOOSE_REF.test(`${read.bytes}`)) yield [name, `${read.bytes}`.trimEnd()];
  }
}
