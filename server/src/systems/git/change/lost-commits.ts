import { join } from 'node:path';
import { lstat } from '../../../disk/read';
import { copyTree } from '../../../disk/write';
import { Refusal, risks, type FileEdit, type RepairRequest } from '../../../model/change';
import type { Client } from '../../../model/client';
import { asPath, imperative, msg, type Text } from '../../../model/message';
import { plural, quote } from '../../../model/text';
import { asideName, freeName } from '../../shared/free-name';
import type { Plan } from '../../system';
import { openWorktrees } from '../catalogue/open';
import { findLost, findLostStaged, queriesOf } from '../client/objects';
import { openSession, requireGit, type GitSession } from '../client/run';
import { findDamagedLoose, findOutOfReach, LOOSE_OBJECT_LIMIT } from '../read/object-store';
import { isCommittedOn, readLogOf } from '../read/ref-records';
import type { GitRepository } from '../read/repository';
import { guardStep, type GitChange } from './guard';
import { REFS_AND_OBJECTS, RESCUE_SINCE, RESCUE_STEP, rescueCommits } from './rescue';
import { replaceIndex } from './staged-index';

const WITH_INDEXES = new RegExp(`${REFS_AND_OBJECTS.source}|(^|/)(index|sharedindex\\.\\w+)$`);

const STILL_BROKEN = 'Another ref or a stash still leads to a lost commit; "git fsck" names it.';

export function planSetObjectsAside(repository: GitRepository): Plan {
  const { commonDir: within, files } = repository;
  const aside = freeName(within, 'repo-format-aside.objects');
  const damaged = [...findDamagedLoose(repository)];
  if (!damaged.length) return { title: 'No object file is damaged' };
  const edits = damaged.flatMap(([id, file]): FileEdit[] => {
    const read = files.read(file, LOOSE_OBJECT_LIMIT);
    if (read.status !== 'ok') throw new Refusal(msg`${asPath(file)} ${read.cause}.`);
    return [
      { file: join(aside, id), within, expected: null, content: read.bytes },
      { file, within, expected: read.bytes, content: null },
    ];
  });
  const what = plural(damaged.length, 'damaged object file');
  return {
    title: imperative('Set', `${what} aside`),
    steps: [msg`Move ${what} to ${asPath(aside)}, so that Git can write or fetch the objects again.`],
    edits,
  };
}

/** Points a ref whose commit is lost at an earlier commit or, given none, moves it out. */
export function planMendRef(
  repository: GitRepository,
  request: RepairRequest<'mend-ref'>,
  installed: Client,
): Plan {
  const { ref, lost, commit } = request;
  const { commonDir } = repository;
  requireGit(installed, RESCUE_SINCE);
  if (findOutOfReach(repository)) throw new Refusal('Some objects are out of reach, so no ref is moved.');
  const log = readLogOf(repository, ref);
  const needsRescue = !commit || !isCommittedOn(log, lost, commit);
  const { steps = [], edits = [] } = planSetObjectsAside(repository);
  const record = asideName(commonDir, join(commonDir, ref));
  const lines = [lost, ...log.map(({ oldId, newId, message }) => `${oldId} ${newId} ${message}`)];
  const content = Buffer.from(`${lines.join('\n')}\n`, 'latin1');

  const run = async (change: GitChange): Promise<Text | void> => {
    const { git } = change;
    const isStillLost = (await findLost(queriesOf(git), [lost]))?.has(lost);
    if (!isStillLost || (await git.resolve(ref))?.trim() !== lost)
      throw new Refusal(`${quote(ref)} has changed since it was read, so it was left alone.`);
    // Until the ref has moved, "git gc" fails and so deletes nothing.
    const rescued = needsRescue ? await rescueCommits(git, repository, { except: commit }) : undefined;
    for (const worktree of commit ? openWorktrees(repository) : [])
      await mendIndex(change, worktree, request);
    await moveRef(change, repository, request);
    const isWhole = await queriesOf(git)(['rev-list', '--quiet', '--all', '--reflog']);
    return [rescued, !isWhole && STILL_BROKEN].filter(Boolean).join(' ');
  };
  return {
    title: commit
      ? imperative('Point', `${quote(ref)} back at ${commit.slice(0, 12)}`)
      : imperative('Move', `${quote(ref)} out of refs`),
    steps: [
      ...steps,
      msg`Note its value and its reflog in ${asPath(record)}.`,
      ...(commit
        ? ['Keep all that is staged. Where its object is lost, take it from the working file or from HEAD.']
        : []),
      ...(needsRescue ? [RESCUE_STEP] : []),
    ],
    warnings: risks('The lost commit must then be made again, or fetched from another clone.'),
    edits: [...edits, { file: record, within: commonDir, expected: null, content }],
    procedure: guardStep(repository, { rewrites: WITH_INDEXES, run }),
  };
}

/** No commit can be made from an index that names a lost object. Every other entry stays as it is. */
async function mendIndex(
  change: GitChange,
  worktree: GitRepository,
  { lost, commit }: RepairRequest<'mend-ref'>,
): Promise<void> {
  const { root, gitDir } = worktree;
  if (!lstat(join(gitDir, 'index'))) return;
  const git = await openSession(change.host, root);
  await replaceIndex({ ...change, git }, gitDir, async (staged, realFile) => {
    const rebuilding = await findLostStaged(worktree, queriesOf(git));
    if (!rebuilding || rebuilding.isStuck)
      throw new Refusal(msg`${asPath(realFile)} names lost objects that cannot be replaced. Run "git fsck".`);
    const { writeFiles, forgetTrees, gone } = rebuilding;
    await copyTree(realFile, staged.file);
    for (const args of [...writeFiles, ...forgetTrees]) await staged.run(args);
    const head = (await git.resolve('HEAD'))?.trim() === lost ? commit : undefined;
    for (const path of gone) {
      // A reset would try to read the entry that it replaces.
      await staged.run(['update-index', '--force-remove', '--', path]);
      await staged.run(['--literal-pathspecs', 'reset', '-q', head ?? 'HEAD', '--', path]);
    }
  });
}

async function moveRef(
  { git, host }: GitChange,
  repository: GitRepository,
  { ref, lost, commit }: RepairRequest<'mend-ref'>,
): Promise<void> {
  if (!commit) {
    await git.run(['update-ref', '--no-deref', '-d', ref, lost]);
    return;
  }
  // The stash is a list in its reflog, to which an update would add.
  const isList = ref === 'refs/stash' && readLogOf(repository, ref).some(({ newId }) => newId === commit);
  if (!isList)
    await git.run(['update-ref', '-m', 'repo-format: go back to a whole commit', ref, commit, lost]);
  await dropLostEntries(git, repository, ref, isList ? ['--updateref'] : []);
  const targets = await git.run(['for-each-ref', '--format=%(symref) %(refname)']);
  for (const [target, symbolic = ''] of targets.split('\n').map((line) => line.split(' ')))
    if (target === ref) await dropLostEntries(git, repository, symbolic, []);
  for (const worktree of openWorktrees(repository))
    await dropLostEntries(await openSession(host, worktree.root), worktree, 'HEAD', []);
}

/** "git fsck" reports each reflog entry that names a lost commit. */
async function dropLostEntries(
  git: GitSession,
  repository: GitRepository,
  ref: string,
  options: string[],
): Promise<void> {
  const ids = readLogOf(repository, ref).map(({ newId }) => newId);
  const lost = await findLost(queriesOf(git), ids);
  const entries = ids.flatMap((id, at) => (lost?.has(id) ? `${ref}@{${ids.length - 1 - at}}` : []));
  if (entries.length) await git.run(['reflog', 'delete', '--rewrite', ...options, ...entries]);
}
