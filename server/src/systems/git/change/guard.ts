import { createHash } from 'node:crypto';
import { basename, join } from 'node:path';
import { bestEffort, causeOf } from '../../../disk/errors';
import { realPath } from '../../../disk/paths';
import { thisProcess } from '../../../disk/process';
import { lstat, readFile, type Files } from '../../../disk/read';
import { createFile, makeInheritingFolder, remove, rename, replaceFile } from '../../../disk/write';
import { Refusal } from '../../../model/change';
import { fromByteString } from '../../../model/text';
import { guarded, type Fingerprint, type SafetyCopy } from '../../shared/guard';
import { FolderCopy, freeName, putBackNote } from '../../shared/guard/folder-copy';
import { checkScope } from '../../shared/guard/scope';
import type { Procedure } from '../../shared/sequence';
import type { Plan, ProcedureHost } from '../../system';
import { openSession, type GitSession } from '../client/run';
import { lastEntry } from '../read/config-values';
import { gitDirOf, pathFrom } from '../read/locate';
import { PENDING, pendingState } from '../read/pending-change';
import type { Repository } from '../read/repository';
import { linkedGitDirs, worktreeOf } from '../read/stored-data';
import { reopen } from './reopen';

/** What one kind of change may do. */
export interface Reach {
  /** Names in the git directory that it may rewrite. */
  rewrites: RegExp;
  /** The facts that it may change. */
  named?: RegExp;
  /** Files in working trees that it may rewrite. */
  outside?: string[];
  /** Refs beside HEAD whose files it may rewrite, and which must still resolve as they did. */
  rootRefs?: string[];
  /** The index cannot be read before the change. */
  withoutIndex?: boolean;
}

/** What any Git command may touch, and the fingerprint covers or nobody cares about. */
const OWNED =
  /^((worktrees\/[^/]+\/)?(index|sharedindex\.\w+|logs\/.*|FETCH_HEAD|config\.worktree)|config|packed-refs|(refs|reftable|objects)\/.*|gc\.(pid|log))$/;
/** Other repositories and stores, which can be huge, and locks, which come and go. */
const NOT_OURS = /^(modules|lfs|annex|repo-format[.-].*)$|^objects\/[\da-f]{2}$|\.lock$/;
const NOT_COPIED = new RegExp(`${NOT_OURS.source}|^objects$`);

const digest = (text: string | undefined): string =>
  createHash('sha256')
    .update(text ?? '\0')
    .digest('hex');

async function fingerprint(
  git: GitSession,
  { root }: Repository,
  host: ProcedureHost,
  reach: Reach,
  despiteCancel: boolean,
): Promise<Fingerprint> {
  const repository = reopen(root, host.files);
  const run = (...args: string[]): Promise<string> => git.run(args, { despiteCancel });
  const query = (...args: string[]): Promise<string | undefined> => git.query(args, { despiteCancel });
  const facts = new Map<string, string>();
  const append = (key: string, value: string): unknown => facts.set(key, `${facts.get(key) ?? ''}\n${value}`);

  const refs = await run('for-each-ref', '--format=%(refname) %(objectname) %(symref)');
  for (const [, name, value = ''] of refs.matchAll(/([^ \n]+) ([^\n]*)/g))
    facts.set(`the ref ${name}`, value);
  facts.set('the number of refs', `${facts.size}`);
  const head = await git.resolve('HEAD', { despiteCancel });
  facts.set('HEAD', `${head} ${await query('symbolic-ref', '--quiet', 'HEAD')}`);
  const reflogs = (await query('rev-list', '--walk-reflogs', '--all', ...(head ? ['HEAD'] : []))) ?? '';
  facts.set('the reflogs', digest(reflogs.split('\n').sort().join()));
  if (facts.has('the ref refs/stash'))
    facts.set('the stash', await run('rev-list', '--walk-reflogs', 'refs/stash'));
  for (const name of reach.rootRefs ?? [])
    facts.set(`the ref ${name}`, `${await git.resolve(name, { despiteCancel })}`);

  if (repository.layout !== 'Bare repository' && !reach.withoutIndex) {
    // A sparse index cannot be listed while trees are absent.
    const entries = await query('ls-files', '--stage', '-v', '-z');
    if (entries !== undefined) facts.set('the files and conflicts in the index', digest(entries));
    const staged = ['diff-index', '--cached', '--raw', '-z', '--ignore-submodules=dirty', 'HEAD', '--'];
    if (head) facts.set('what is staged', digest(await query(...staged)));
  }
  for (const gitDir of linkedGitDirs(repository, host.files)) {
    const worktree = worktreeOf(gitDir, host.files)?.root;
    if (worktree)
      facts.set(
        `the worktree ${basename(gitDir)}`,
        `${realPath(worktree)} ${gitDirOf(worktree, host.files)}`,
      );
  }
  for (const { entry } of repository.settings)
    append(`the setting ${fromByteString(entry.name)}`, `${entry.value}`);
  return { facts, activity: reflogs.length };
}

/** The copy lies in the git directory, so that it outlives a kill. Making its folder keeps a second change out. */
function safetyCopy(
  { commonDir }: Repository,
  host: ProcedureHost,
  { rewrites, outside = [] }: Reach,
): SafetyCopy {
  const place = join(commonDir, PENDING);
  const copy = new FolderCopy(commonDir, place, NOT_COPIED);
  const pointers = outside.map((file) => ({ file, bytes: readFile(file) }));
  let claimed = false;
  return {
    async take() {
      makeInheritingFolder(place);
      claimed = createFile(join(place, 'process'), JSON.stringify(thisProcess()));
      if (!claimed) throw new Refusal(`Another change of ${commonDir} has not finished.`);
      await copy.take(host.signal, rewrites);
    },
    async putBack(compare) {
      if (!claimed) return '';
      try {
        const harmed = lstat(copy.saved) && (await compare()).harmed.length > 0;
        const aside = harmed ? freeName(commonDir, 'repo-format-aside') : join(place, 'replaced');
        const moved =
          lstat(copy.saved) &&
          (await copy.putBack(aside, harmed ? undefined : new RegExp(`${rewrites.source}|^config$`)));
        for (const { file, bytes } of pointers) if (!readFile(file).equals(bytes)) replaceFile(file, bytes);
        remove(place);
        return putBackNote(Boolean(harmed && moved) && aside);
      } catch (error) {
        bestEffort(() => replaceFile(join(place, 'process'), '{}'));
        return `It could not be put back (${causeOf(error)}). The copy in ${place} is intact, and the status offers to restore it.`;
      }
    },
    release: () => remove(place),
  };
}

/** A copied worktree or submodule still leads to the git directory of the original. */
function refuseBorrowedGitDir({ root, gitfile, gitDir, layout, config, own, files }: Repository): void {
  if (!gitfile) return;
  const named = (own && lastEntry(own.config, 'core.worktree')) ?? lastEntry(config, 'core.worktree');
  const home =
    layout === 'Linked worktree'
      ? worktreeOf(gitDir, files)?.root
      : named?.value && pathFrom(gitDir, named.value);
  if (home && realPath(home) !== realPath(root) && gitDirOf(home, files) === realPath(gitDir))
    throw new Refusal(
      `${gitDir} belongs to ${realPath(home)} and does not point back to ${root}, so the change would reach that tree. This one seems to be a copy: clone it anew.`,
    );
}

type Work = (git: GitSession, host: ProcedureHost) => Promise<string | void>;

/** What each guarded run does, so that several can share one guard. */
export const GUARDED_WORK = new WeakMap<Procedure['run'], { reach: Reach; work: Work }>();

/** Refuses now what the guard would refuse, and returns what runs the work under it. */
export function guardedRun(repository: Repository, reach: Reach, work: Work): Procedure['run'] {
  const { root, commonDir } = repository;
  const { rewrites, named } = reach;
  const scope = {
    folders: [commonDir],
    rewrites,
    owns: OWNED,
    skips: rewrites.test('objects') ? NOT_OURS : NOT_COPIED,
  };
  if (lstat(join(commonDir, PENDING)))
    throw new Refusal(`Another change of ${root} has not finished. The status says more.`);
  refuseBorrowedGitDir(repository);
  if (!repository.files.advisory) checkScope(scope);
  const run: Procedure['run'] = async (host) => {
    const git = await openSession(host, root);
    const copy = safetyCopy(repository, host, reach);
    return guarded(
      { scope, named, copy, fingerprint: (again) => fingerprint(git, repository, host, reach, again) },
      () => work(git, host),
    );
  };
  GUARDED_WORK.set(run, { reach, work });
  return run;
}

/** The ways out of a change that was killed: back to its copy, or on as things are. */
export function planAfterKill(commonDir: string, files: Files, restore: boolean): Plan {
  const place = join(commonDir, PENDING);
  const copy = new FolderCopy(commonDir, place, NOT_COPIED);
  const state = pendingState(commonDir, files);
  if (!state) return { title: 'No change was interrupted here' };
  if (state === 'running') throw new Refusal('That change is still running.');
  if (!lstat(place)?.isDirectory() || (restore && !lstat(copy.saved)?.isDirectory()))
    throw new Refusal(`${place} holds no whole copy.`);
  const aside = freeName(commonDir, 'repo-format-aside');
  return {
    title: restore ? 'Restore the copy from before the change' : 'Keep the repository as it is',
    risks: [
      restore
        ? `Refs and staged changes go back to what they were. What that replaces is kept in ${aside}.`
        : `The change may be half made. The copy is kept in ${aside}.`,
    ],
    procedure: {
      standalone: true,
      async run() {
        if (!restore) return rename(place, aside);
        await copy.putBack(aside);
        remove(place);
      },
    },
  };
}
