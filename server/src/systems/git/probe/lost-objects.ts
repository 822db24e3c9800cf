import { dirname } from 'node:path';
import { lstat } from '../../../disk/read';
import { NoAnswer, type Fix } from '../../../model/change';
import { asCommand, asPath, imperative, joinTexts, msg, type Text } from '../../../model/message';
import { fromByteString, plural, quote } from '../../../model/text';
import { setAsideFix } from '../../shared/leftovers';
import { openWorktrees } from '../catalogue/open';
import { findLost, findLostStaged, objectQueries, type QueryObjects } from '../client/objects';
import { findDamagedLoose, findOutOfReach, findStrayCopy, type OutOfReach } from '../read/object-store';
import { listEarlierValues } from '../read/ref-records';
import type { GitRepository } from '../read/repository';
import { listStagedObjects, planRebuilding } from '../read/staged-objects';
import type { RunGit } from './session';

const MAX_COMMANDS_SHOWN = 3;
const CHECK = 'Run "git fsck" to see what is left.';

/** What to do about a ref whose commit Git cannot read. */
export interface Cure {
  advice: Text;
  fixes: Fix[];
  /** The file or folder that keeps Git from objects which may well be whole. */
  obstacle?: OutOfReach;
}

interface BrokenRef {
  repository: GitRepository;
  query: QueryObjects;
  /** `HEAD` where that is detached. It is never a symbolic ref. */
  ref: string;
  value: string;
  damaged: Map<string, string>;
}

const adviseOnly = (advice: Text): Cure => ({ advice, fixes: [] });

/**
 * Looks for a cure that moves no ref, and only then for the newest whole commit to go back to. There is no fix unless it
 * keeps all that is whole. `isHead` says that HEAD leads to the ref here.
 */
export async function findCure(
  repository: GitRepository,
  git: RunGit,
  ref: string,
  isHead: boolean,
): Promise<Cure> {
  const obstacle = findOutOfReach(repository);
  if (obstacle) return { ...describeOutOfReach(obstacle), obstacle };
  const query = objectQueries(async (args, input) => {
    const { code, stdout, stderr } = await git(args, undefined, input);
    // What a pack lacks cannot be told from outside it.
    return code === 0 && !/\bpack(ed|file)?\b/.test(stderr) ? stdout : undefined;
  });
  try {
    const [value] = (await query(['rev-parse', '--verify', '--quiet', ref])) ?? [];
    if (!value) return adviseOnly(CHECK);
    return await chooseCure({ repository, query, ref, value, damaged: findDamagedLoose(repository) }, isHead);
  } catch (error) {
    // In a huge repository a check runs out of time, which must not hide the failure itself.
    if (error instanceof NoAnswer) return adviseOnly(CHECK);
    throw error;
  }
}

async function chooseCure(broken: BrokenRef, isHead: boolean): Promise<Cure> {
  const { repository, query, value, damaged } = broken;
  const isTipLost = (await findLost(query, [value], damaged))?.has(value);
  const rebuilding = isTipLost ? undefined : await findRebuilding(broken);
  if (rebuilding) return rebuilding;
  const remote = await findRemoteWithLostObjects(broken);
  if (remote) {
    const cure = describeFetching(broken, remote);
    // The remote may have dropped the branch since, and then nothing else ends the trouble.
    const lastResort = isTipLost && remote.writesRef ? (await findWayBack(broken, isHead)).fixes : [];
    return { ...cure, fixes: [...cure.fixes, ...lastResort] };
  }
  if (!isTipLost) return adviseOnly(`The commit itself is still there, so no ref should move. ${CHECK}`);
  if (repository.partial()) return adviseOnly(`This is a partial clone, so its remote may have it. ${CHECK}`);
  return findWayBack(broken, isHead);
}

function describeOutOfReach(obstacle: OutOfReach): Cure {
  if (obstacle.kind === 'variable')
    return adviseOnly(
      `It may be in the folder that ${obstacle.name} names, which was not looked at. ${CHECK}`,
    );
  const path = asPath(obstacle.path);
  if (obstacle.kind === 'unindexed') {
    const { index } = obstacle;
    const command = asCommand('git', 'index-pack', obstacle.path);
    const lead = msg`It may well be whole in ${path}, whose index is`;
    if (!lstat(index)) return adviseOnly(msg`${lead} missing. To make a new one, run: ${command}`);
    return {
      advice: msg`${lead} damaged. Set that aside, then run: ${command}`,
      fixes: [setAsideFix(index, dirname(dirname(dirname(index))))],
    };
  }
  const cure =
    obstacle.kind === 'unreadable'
      ? 'Have its owner give you permission to read it, as with chown or chmod.'
      : `Put it back from a backup or another clone. ${CHECK}`;
  return adviseOnly(msg`It may only be out of reach, because ${path} ${obstacle.cause}. ${cure}`);
}

/** Git neither writes nor fetches an object for which there is a file already. */
function afterSettingAside({ damaged }: BrokenRef, lead: string, commands: string[][]): Cure {
  const run = msg`run: ${joinTexts(
    commands.map((args) => asCommand('git', ...args)),
    ' && ',
  )}`;
  const [first] = damaged.values();
  if (!first) return adviseOnly(msg`${lead} In the top folder, ${run}`);
  const what = damaged.size > 1 ? `the ${damaged.size} damaged object files` : msg`the file ${asPath(first)}`;
  const title = imperative('Set', `${plural(damaged.size, 'damaged object file')} aside`);
  return {
    advice: msg`${lead} Set ${what} aside and then, in the top folder, ${run}`,
    fixes: [{ title, asksFirst: true, request: { kind: 'repair', name: 'set-objects-aside' } }],
  };
}

async function findRebuilding(broken: BrokenRef): Promise<Cure | undefined> {
  const { repository, query, value, damaged } = broken;
  const absent = await query(['rev-list', '-1', '--objects', '--missing=print', '--quiet', value, '--']);
  const staged = listStagedObjects(repository);
  const needed = staged.filter(({ id }) => damaged.has(id) || absent?.includes(`?${id}`));
  const { writeFiles, forgetTrees } = planRebuilding(repository, needed);
  const canWriteTrees = forgetTrees.length > 0 && !staged.some(({ isPartial }) => isPartial);
  const commands = [...writeFiles, ...(canWriteTrees ? [...forgetTrees, ['write-tree']] : [])];
  if (!commands.length) return undefined;
  const lead = 'The commit itself is whole, and Git can write what it lacks again from your index and files.';
  return afterSettingAside(broken, lead, commands.slice(0, MAX_COMMANDS_SHOWN));
}

interface Remote {
  name: string;
  /** What it had when it was last fetched from, as far as that cannot be read here. */
  tips: string[];
  /** The broken ref is one that a fetch from it writes. */
  writesRef: boolean;
}

async function findRemoteWithLostObjects({ repository, query, ref }: BrokenRef): Promise<Remote | undefined> {
  const areWhole = async (tips: string[]): Promise<boolean> =>
    Boolean(
      (await query(['rev-list', '--quiet', '--stdin'], tips)) &&
      (await query(['rev-list', '--no-walk', '--objects', '--verify-objects', '--quiet', '--stdin'], tips)),
    );
  for (const { entry } of repository.settings) {
    const name = /^remote\.(.+)\.fetch$/s.exec(entry.name)?.[1];
    const pattern = /:(refs\/.+)$/.exec(fromByteString(entry.value ?? ''))?.[1];
    if (!name || !pattern) continue;
    const [prefix = ''] = pattern.split('*');
    const tips = (await query(['for-each-ref', '--format=%(objectname)', prefix.replace(/\/$/, '')])) ?? [];
    // One walk over them all settles the usual case.
    if (await areWhole(tips)) continue;
    for (const tip of new Set(tips))
      if (!(await areWhole([tip])))
        return { name: fromByteString(name), tips: [tip], writesRef: ref.startsWith(prefix) };
  }
  return undefined;
}

function describeFetching(broken: BrokenRef, { name, tips }: Remote): Cure {
  // A fetch by id moves no ref. Without --refetch, Git would claim to have the history already.
  const command = ['fetch', '--refetch', '--no-tags', '--no-auto-gc', '--', name, ...tips];
  const lead = `The remote ${quote(name)} had what is lost, so no ref needs to move.`;
  return afterSettingAside(broken, lead, [command]);
}

/** Whether the commit can be read with all its files. */
async function isWholeCommit(query: QueryObjects, id: string): Promise<boolean> {
  return Boolean(await query(['rev-list', '-1', '--objects', '--verify-objects', '--quiet', id, '--']));
}

async function findWayBack(broken: BrokenRef, isHead: boolean): Promise<Cure> {
  const { repository, query, ref, value, damaged } = broken;
  const stray = damaged.has(value) ? undefined : findStrayCopy(repository, value);
  if (stray) return adviseOnly(msg`It may be in ${asPath(stray)}, which Git passes over. ${CHECK}`);

  const records = listEarlierValues(repository, ref, value);
  const lost = await findLost(query, records.flat(), damaged);
  if (!lost) return adviseOnly(CHECK);
  // Going back further than a commit that is still there would give up what is left of it.
  const candidates = records.flatMap((ids) => ids.find((id) => !lost.has(id)) ?? []);
  const [commit] = (await query(['rev-list', '-1', '--date-order', '--stdin'], candidates)) ?? [];
  if (candidates.length && !(commit && (await isWholeCommit(query, commit))))
    return adviseOnly(`What it named before is damaged too. ${CHECK}`);

  const request = { kind: 'repair', name: 'mend-ref', ref, lost: value, commit } as const;
  if (!commit) {
    const advice = 'No record names a whole commit for it. Fetch it from another clone that has it';
    if (isHead || (await isCheckedOut(broken))) return adviseOnly(`${advice}. ${CHECK}`);
    return {
      advice: `${advice}, or move it out.`,
      fixes: [{ title: imperative('Move', `${quote(ref)} out of refs`), asksFirst: true, request }],
    };
  }
  const short = commit.slice(0, 12);
  const advice = `The last whole commit that it is known to have named is ${short}.`;
  if (!(await canMendIndexes(broken)))
    return adviseOnly(`${advice} But the index names lost objects that cannot be replaced. ${CHECK}`);
  const title = isHead
    ? imperative('Go', `back to ${short}, the last whole commit`)
    : imperative('Point', `${quote(ref)} back at ${short}`);
  return {
    advice: `${advice} Unless another clone has the lost one, go back to it; your files and what is staged stay.`,
    fixes: [{ title, asksFirst: true, request }],
  };
}

async function isCheckedOut({ query, ref }: BrokenRef): Promise<boolean> {
  return (await query(['worktree', 'list', '--porcelain']))?.includes(`branch ${ref}`) ?? true;
}

async function canMendIndexes({ repository, query, damaged }: BrokenRef): Promise<boolean> {
  for (const worktree of openWorktrees(repository)) {
    if ((await findLostStaged(worktree, query, damaged))?.isStuck !== false) return false;
  }
  return true;
}
