import type { Files } from '../../../disk/read';
import { messageOf } from '../../../model/change';
import { guarded, type Fingerprint, type SafetyCopy } from '../../shared/guard';
import { FolderCopy, freeName, putBackNote } from '../../shared/guard/folder-copy';
import { checkScope, Inventory } from '../../shared/guard/scope';
import type { ProcedureHost } from '../../system';
import { CATALOGUE } from '../catalogue/features';
import { withRepositoryLocks } from '../client/lock';
import { outputOf, runHg } from '../client/run';
import { readRepository, type Repository } from '../read/repository';
import { revertRewrite } from './restore';
import { wayBack } from './verify';

const WORKING_COPY = /^(requires|dirstate([.-].*)?|upgrade(backup)?\..*)$/;
const WITH_STORE = new RegExp(
  `${WORKING_COPY.source}|^store(/(requires|fncache|fileindex.*|00(changelog|manifest).*|(data|meta|dh)(/.*)?))?$`,
);
const OWNED = /^(store\/)?(w?lock.*|(undo|journal)(\..*)?)$|^(w?cache(\/.*)?|blackbox\.log.*)$/;
const NOT_OURS = /^(largefiles|store\/lfs)$/;
/** The history has hg's own backup, and is too large for a second. */
const NOT_COPIED = new RegExp(
  `${OWNED.source}|${NOT_OURS.source}|^(upgrade|repo-format-aside|strip-backup|store/(fncache|fileindex|00|(data|meta|dh)$))`,
);

/** One line for each head, and one for the working copy. Bookmarks, phases, shelves and merge state are plain files. */
const TEMPLATE =
  "{rev} {node} {phase} {p1node} {p2node}{ifeq(rev, 2147483647, ' {file_adds|json} {file_dels|json} {file_copies|json}')}\\n";

/** A share that is about to be matched to its source must be read all the same. */
const ANY_SOURCE = ['source-safe', 'source-not-safe'].map(
  (state) => [`share.safe-mismatch.${state}`, 'allow'] as const,
);

async function fingerprint(
  host: ProcedureHost,
  repository: Repository,
  again: boolean,
): Promise<Fingerprint> {
  const command = ['log', '--hidden', '-r', 'heads(all()) + wdir()', '-T', TEMPLATE];
  const lines = outputOf(await runHg(host, repository, command, ANY_SOURCE, again))
    .trim()
    .split('\n');
  const facts = new Map([
    ['the parents of the working copy, or the files added to it or removed', lines.pop() ?? ''],
    ['the heads of the history', lines.join()],
  ]);
  return { facts, activity: Math.max(-1, ...lines.map((line) => parseInt(line))) };
}

/** What a change did to the store, for the guard to take back. */
export interface Progress {
  /** The folder in which hg kept the old store. */
  oldStore?: string;
  /** A run of hg has succeeded. */
  finished?: boolean;
}

/** Refuses now what the guard would refuse, and returns what runs the work under it. */
export function guardedRun(
  repository: Repository,
  { advisory }: Files,
  reachesStore: boolean,
  work: (host: ProcedureHost, inventory: Inventory, progress: Progress) => Promise<string | void>,
): (host: ProcedureHost) => Promise<string | void> {
  const { root, hg, base = hg } = repository;
  const scope = {
    folders: [hg],
    rewrites: reachesStore ? WITH_STORE : WORKING_COPY,
    owns: new RegExp(`${OWNED.source}|${WITH_STORE.source}`),
    skips: NOT_OURS,
  };
  if (!advisory) checkScope(scope);
  return (host) => {
    // After a kill, what hg itself leaves is the way back, so this copy need not outlive us.
    const small = new FolderCopy(hg, host.scratch, NOT_COPIED);
    const progress: Progress = {};
    const copy: SafetyCopy = {
      take: () => small.take(host.signal, /$^/),
      // The work clears up after a failure of hg by itself, and says how things stand.
      async putBack() {
        if (!progress.finished) return '';
        try {
          const store =
            progress.oldStore &&
            (await revertRewrite(host.files, readRepository(root, host.files, CATALOGUE), progress.oldStore));
          const aside = freeName(hg, 'repo-format-aside');
          const moved = await withRepositoryLocks(hg, base, () => small.putBack(aside));
          return putBackNote([store, moved && aside].filter(Boolean).join(' and ') || false);
        } catch (error) {
          return `It could not be put back: ${messageOf(error)}${progress.oldStore ? ` ${wayBack(hg, progress.oldStore)}` : ''}`;
        }
      },
      release: () => undefined,
    };
    return guarded(
      { scope, copy, fingerprint: (again) => fingerprint(host, repository, again) },
      async (inventory) => {
        const outcome = await work(host, inventory, progress);
        progress.finished = true;
        return outcome;
      },
    );
  };
}
