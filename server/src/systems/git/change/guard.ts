import { join } from 'node:path';
import { describeFailure } from '../../../disk/errors';
import { realPath } from '../../../disk/paths';
import { lstat } from '../../../disk/read';
import { errorText, Refusal } from '../../../model/change';
import { asPath, msg, type Text } from '../../../model/message';
import { runGuarded, type Guard } from '../../shared/guard';
import { checkScope, type Scope } from '../../shared/guard/scope';
import type { Procedure } from '../../shared/sequence';
import type { ProcedureHost } from '../../system';
import { openSession, type GitSession } from '../client/run';
import { lastEntry } from '../read/config-values';
import { findGitDir, pathFrom } from '../read/locate';
import { PENDING } from '../read/pending-change';
import type { GitRepository } from '../read/repository';
import { findWorktree } from '../read/stored-data';
import { PendingChange } from './pending-change';

/** What a step of a change works with. The host's writes are recorded in `pending`. */
export interface GitChange {
  git: GitSession;
  host: ProcedureHost;
  pending: PendingChange;
}

/** One step that needs Git. It checks its own result before it puts that in place. */
export interface GitStep {
  /** Names in the git directory that it may rewrite. */
  rewrites: RegExp;
  /** May return sentences that follow "Done." */
  run(change: GitChange): Promise<Text | void>;
}

/** A procedure whose step can share one guard with others. */
export type GitProcedure = Procedure & { step: GitStep };

const FETCHED_PACK = /^objects\/pack\//;
const WORKTREE_FOLDER = /^worktrees(\/[^/]+)?$/;

/** Refuses now what the guard would refuse, and returns what runs the step under it. */
export function guardStep(repository: GitRepository, step: GitStep): Pick<GitProcedure, 'run' | 'step'> {
  const { root, commonDir } = repository;
  const { rewrites } = step;
  const scope: Scope = {
    folders: [commonDir],
    rewrites,
    creates: FETCHED_PACK,
    skips: (name) =>
      name.endsWith('.lock') || ![rewrites, FETCHED_PACK, WORKTREE_FOLDER].some((kept) => kept.test(name)),
  };
  if (lstat(join(commonDir, PENDING)))
    throw new Refusal(msg`Another change of ${asPath(root)} has not finished. The status says more.`);
  refuseBorrowedGitDir(repository);
  if (!repository.files.skipSlowChecks) checkScope(scope);
  const run: Procedure['run'] = async (host) => {
    const git = await openSession(host, root);
    const pending = new PendingChange(commonDir);
    const change = { git, pending, host: { ...host, write: pending.write.bind(pending) } };
    return runGuarded(createGuard(scope, change), () => step.run(change));
  };
  return { run, step };
}

function createGuard(scope: Scope, { git, pending }: GitChange): Guard {
  const open = (): Promise<string> => git.run(['rev-parse', '--git-dir'], { despiteCancel: true });
  let claimed = false;
  return {
    scope,
    async prepare() {
      await open();
      claimed = pending.claim();
      if (!claimed) throw new Refusal(msg`Another change of ${asPath(pending.commonDir)} has not finished.`);
    },
    findHarm: () =>
      open().then(
        () => [],
        (error: unknown) => [msg`whether Git can open it (${errorText(error)})`],
      ),
    async rollBack() {
      if (!claimed) return 'Nothing was done.';
      try {
        return await pending.rollBack();
      } catch (error) {
        pending.abandon();
        return msg`It could not be put back (${describeFailure(error)}). The copy in ${asPath(pending.folder)} is intact, and the status offers to restore it.`;
      }
    },
    finish: () => pending.end(),
  };
}

/** A copied worktree or submodule still leads to the git directory of the original. */
function refuseBorrowedGitDir({ root, gitfile, gitDir, layout, config, own, files }: GitRepository): void {
  if (!gitfile) return;
  const named = (own && lastEntry(own.config, 'core.worktree')) ?? lastEntry(config, 'core.worktree');
  const home =
    layout === 'Linked worktree'
      ? findWorktree(gitDir, files)?.root
      : named?.value && pathFrom(gitDir, named.value);
  if (home && realPath(home) !== realPath(root) && findGitDir(home, files) === realPath(gitDir))
    throw new Refusal(
      msg`${asPath(gitDir)} belongs to ${asPath(realPath(home))} and does not point back to ${asPath(root)}, so the change would reach that tree. This one seems to be a copy: clone it anew.`,
    );
}
