import { basename, isAbsolute, join, sep } from 'node:path';
import { child, realPath } from '../../../disk/paths';
import type { Files } from '../../../disk/read';
import type { EditFix, Fix, SystemRequest } from '../../../model/change';
import { createFinding, type Finding } from '../../../model/finding';
import { lockout } from '../../../model/limit';
import { explained, imperative, msg, type Text } from '../../../model/message';
import { byteSpan, fromByteString, quote } from '../../../model/text';
import { MARKER_LIMIT, MAX_FINDINGS, settingAside } from '../../shared/findings';
import { makeEdit } from '../read/config-edit';
import type { Index } from '../read/index-file';
import { restoreCommonDir } from '../read/locate';
import { mayBeHalfMade, pendingState } from '../read/pending-change';
import { claimsSorted, HOLDS_ID, isSoundRef, packedNames, readEnds, type Ends } from '../read/refs';
import { readReftableRootRefs } from '../read/reftable';
import { findSparseCheckout, GitRepository } from '../read/repository';
import { hashOfObjects, linkedGitDirs } from '../read/stored-data';
import {
  badLooseRefs,
  damagedHead,
  damagedTableList,
  keepHistory,
  looseRefsBesideReftable,
} from './ref-damage';

// The small files that say where things are. No object is read, and no list further than its two ends.

const ID = '(?:[\\da-fA-F]{40}|[\\da-fA-F]{64})';
const PACKED_HEADER = /^# pack-refs with:.*\r?\n/;
const PACKED_LINE = new RegExp(`^(${ID} [^\\0- ]+|\\^${ID})\\n`);
const SHALLOW_LINE = new RegExp(`^${ID}[^\\0]*$`);
/** A rebuilt index would call their conflicts solved. `git reset` ends those that have no `abort`. */
const OPERATIONS = [
  { sign: 'MERGE_HEAD', name: 'merge' },
  { sign: 'CHERRY_PICK_HEAD', name: 'cherry-pick' },
  { sign: 'REVERT_HEAD', name: 'revert' },
  { sign: 'rebase-merge', name: 'rebase', abort: 'Run "git rebase --abort". ' },
  {
    sign: 'rebase-apply',
    name: 'rebase or "git am"',
    abort: 'Run "git rebase --abort" or "git am --abort". ',
  },
];
const SAVE_STAGED = '"git fsck --lost-found" (which copies what was staged to the folder lost-found)';
const ALTERNATES_DEPTH = 5;
const MAX_WORKTREES_READ = 50;
/** A damaged list is read whole, for its fix, up to this size. */
const WHOLE_LIMIT = 16 << 20;

const sampleLines = (text: string): string[] => text.match(/[^\n]*\n|[^\n]+/g) ?? [];

function isSound({ start, end }: Ends, valid: RegExp): boolean {
  // Where a long file was cut, a line is not whole.
  const lines =
    end === undefined
      ? sampleLines(start)
      : [...sampleLines(start).slice(0, -1), ...sampleLines(end).slice(1)];
  return lines.every((line) => valid.test(line)) && !`${start}${end}`.includes('\0');
}

/** The finding for a list of lines, with the fix that keeps the valid ones. */
function damagedList(
  { commonDir, files }: GitRepository,
  file: string,
  valid: RegExp,
  advice: string,
  risk: string,
  followUp?: SystemRequest,
): Finding {
  const read = files.read(file, WHOLE_LIMIT);
  const whole = read.status === 'ok' ? read.bytes : null;
  const kept = `${whole?.toString('latin1')}`
    .split(/\r?\n/)
    .map((line) => `${line}\n`)
    .filter((line, index, all) => valid.test(line) && (line[0] !== '^' || valid.test(all[index - 1] ?? '')));
  const edit = { file, within: commonDir, expected: whole, content: Buffer.from(kept.join(''), 'latin1') };
  const reason = `${basename(file)} has a line that Git cannot read`;
  const fixes = kept.length
    ? [settingAside(imperative('Keep', 'only the valid lines'), edit, risk, followUp)]
    : [];
  return createFinding('damaged-file', { file }, explained(reason, advice), {
    limit: lockout(reason),
    fixes,
  });
}

/** Its fix drops the header, whose promises a damaged file no longer keeps. Git needs none. */
function damagedPackedRefs(repository: GitRepository): Finding[] {
  const packed = repository.refs?.packed;
  if (!packed?.start) return [];
  const names = claimsSorted(packed.start) ? packedNames(packed.start) : [];
  const inOrder = names.every((name, index) => name >= (names[index - 1] ?? ''));
  if (inOrder && isSound({ ...packed, start: packed.start.replace(PACKED_HEADER, '') }, PACKED_LINE))
    return [];
  const advice = 'Restore it from a backup, or use the fix, which also keeps what the damaged lines led to.';
  const risk = 'A ref on a damaged line loses its name, unless it has a reflog or is fetched again.';
  return [damagedList(repository, packed.file, PACKED_LINE, advice, risk, keepHistory({ scope: 'all' }))];
}

function damagedShallow(repository: GitRepository): Finding[] {
  const { shallow } = repository;
  if (!shallow.start || isSound(shallow, SHALLOW_LINE)) return [];
  const advice = 'Restore it from a backup, or clone again.';
  const risk = 'If a damaged line named a commit, Git looks for parents that are not here.';
  return [damagedList(repository, shallow.file, SHALLOW_LINE, advice, risk)];
}

/** A power cut during a merge. Git reads each line as the name of a commit. */
export function damagedMergeHead({ gitDir, files }: GitRepository): Finding[] {
  const { file, start } = readEnds(child(gitDir, 'MERGE_HEAD'), files);
  if (!start.includes('\0')) return [];
  const reason = 'MERGE_HEAD names no commit';
  const message = explained(
    `${reason}, so Git cannot commit`,
    'Write in it the id of the commit that is being merged, or forget the merge with "git merge --quit", which keeps your files and what is staged.',
  );
  return [createFinding('damaged-file', { file }, message, { limit: { access: 'read-only', reason } })];
}

/** Git writes these beside HEAD as it works, and cannot replace one that holds no id. */
export function damagedScratchRefs({ gitDir, refs, files }: GitRepository): Finding[] {
  return (refs ? ['ORIG_HEAD', 'AUTO_MERGE', 'REBASE_HEAD', 'CHERRY_PICK_HEAD', 'REVERT_HEAD'] : []).flatMap(
    (name): Finding[] => {
      const file = child(gitDir, name);
      const read = files.existsWatchedIfPresent(file) ? files.read(file, MARKER_LIMIT) : undefined;
      if (read?.status !== 'ok' || isSoundRef(read.bytes)) return [];
      const edit = { file, within: gitDir, expected: read.bytes, content: null };
      const message = explained(
        `${name} holds no commit id, so "git pull", "git merge" and "git rebase" can fail`,
        'Move it aside; Git writes it anew.',
      );
      const fixes = [
        settingAside(
          imperative('Move', `${name} aside`),
          edit,
          'A merge or rebase that was under way may have to be started again.',
        ),
      ];
      return [createFinding('damaged-file', { file }, message, { severity: 'warning', fixes })];
    },
  );
}

/** Git dies at one of these whenever it lists the worktrees, from any of them. */
function emptiedCommonDirs(repository: GitRepository): Finding[] {
  const { commonDir, gitDir, files } = repository;
  if (files.kind(child(commonDir, 'worktrees')) !== 'directory') return [];
  const isEmptied = (other: string, from: Files): boolean => {
    const read = from.readAt(child(other, 'commondir'), 0, 1);
    return read.status === 'ok' && !read.size;
  };
  return linkedGitDirs(repository, files)
    .slice(0, MAX_WORKTREES_READ)
    .filter((other) => other !== gitDir && isEmptied(other, files.unwatched()) && isEmptied(other, files))
    .map((other) =>
      createFinding(
        'damaged-file',
        { file: child(other, 'commondir') },
        explained(
          `The commondir file of the worktree ${quote(basename(other))} is empty, so "git branch", "git switch" and "git gc" fail here`,
          'It usually holds "../..".',
        ),
        { severity: 'warning', fixes: [restoreCommonDir(other, Buffer.alloc(0))] },
      ),
    );
}

/** The crash that empties an index often empties the newest commit too. */
function isTipBlank({ refs, head, commonDir, files }: GitRepository): boolean {
  const id = HOLDS_ID.exec(refs?.loose?.toString('latin1') ?? head)?.[0].trim();
  const read = id && files.readAt(join(commonDir, 'objects', id.slice(0, 2), id.slice(2)), 0, 1);
  return Boolean(read && read.status === 'ok' && !read.bytes[0]);
}

/** Why the index should not simply be rebuilt from HEAD, and what to do instead. */
export function obstacleToRebuilding(repository: GitRepository): string | undefined {
  const { gitDir, files, reftable } = repository;
  if (damagedHead(repository).length || damagedPackedRefs(repository).length || isTipBlank(repository))
    return 'It can be rebuilt once HEAD leads to a commit again.';
  // In a reftable store, CHERRY_PICK_HEAD and REVERT_HEAD are no files.
  const rootRefs = reftable ? readReftableRootRefs(gitDir, files) : undefined;
  const exists = (name: string): boolean =>
    rootRefs?.has(name) || files.kind(join(gitDir, name)) !== 'missing';
  const { name: stopped, abort = '' } = OPERATIONS.find(({ sign }) => exists(sign)) ?? {};
  if (stopped)
    return `Only it knew the conflicts of the ${stopped} that stopped here. Move it aside, and run ${SAVE_STAGED}, "git reset" and "git stash -u", which keeps your files in the stash. ${abort}Then start the ${stopped} again.`;
  return findSparseCheckout(repository)
    ? `This is a sparse checkout. Move it aside, then run ${SAVE_STAGED}, "git reset" and "git sparse-checkout reapply".`
    : undefined;
}

/** The index's fault, with its way out. */
export function damagedIndex(repository: GitRepository, { fault: found, rebuildable }: Index): Finding[] {
  if (!found) return [];
  const fault: Finding = { ...found, limit: found.limit && { ...found.limit, part: 'index' } };
  if (!rebuildable) return [fault];
  const obstacle = obstacleToRebuilding(repository);
  const advice =
    'The fix rebuilds it from HEAD. It changes no working file, and keeps the text that was staged.';
  const rebuild: Fix = {
    title: imperative('Rebuild', 'the index from HEAD'),
    asksFirst: true,
    request: { kind: 'repair', name: 'rebuild-index' },
  };
  return [
    { ...fault, message: msg`${fault.message} ${obstacle ?? advice}`, fixes: obstacle ? [] : [rebuild] },
  ];
}

/** A clone that borrowed all of its objects, and no longer says from where. */
function emptiedAlternates(repository: GitRepository): Finding[] {
  const { alternates, refs, files } = repository;
  if (alternates.size === undefined || /[^\s\0]/.test(alternates.start)) return [];
  if (!refs?.loose || hashOfObjects(repository, files)) return [];
  const reason = 'alternates is empty, and the repository has no objects of its own';
  const message = explained(reason, 'Write in it the path of the objects folder that it borrowed from.');
  return [createFinding('damaged-file', { file: alternates.file }, message, { limit: lockout(reason) })];
}

function lostAlternates(
  repository: GitRepository,
  objects = child(repository.commonDir, 'objects'),
  depth = 0,
): Finding[] {
  const { files } = repository;
  const { file, start } = depth
    ? readEnds(join(objects, 'info', 'alternates'), files)
    : repository.alternates;
  if (!start) return [];
  return start
    .split('\n')
    .slice(0, MAX_FINDINGS)
    .flatMap((line, index): Finding[] => {
      // A path in quotes has escapes, and is left to Git.
      if (!line.trim() || /^[#"]/.test(line)) return [];
      const written = fromByteString(line);
      const target = isAbsolute(written) ? written : objects + sep + written;
      const isGitDir = files.kind(child(target, 'objects')) === 'directory';
      if (files.kind(target) === 'directory' && !isGitDir)
        return depth < ALTERNATES_DEPTH && index < 2
          ? lostAlternates(repository, realPath(target), depth + 1)
          : [];
      const reason = `objects are borrowed from ${quote(written)}, which is ${isGitDir ? 'no objects folder' : 'not there'}`;
      const advice = isGitDir
        ? 'Add "/objects" to the path'
        : 'Put that folder back, or write where it is now';
      const message = explained(
        `The repository's ${reason}`,
        `${advice}. Remove the line only if "git fsck" then finds nothing missing.`,
      );
      // Objects of its own may be all that it needs.
      const access = hashOfObjects(repository, files) ? 'unknown' : 'none';
      return [
        createFinding('dangling-reference', { file, span: byteSpan(index, line) }, message, {
          limit: { access, reason },
        }),
      ];
    });
}

/** A config that is nothing but NUL bytes can be written anew from the data, though not with all that it had. */
export function rebuiltConfigFix(repository: GitRepository): EditFix | undefined {
  const { config, root, commonDir, hash, reftable, owner, files } = repository;
  if (!config.text.includes('\0') || /[^\0]/.test(config.text) || commonDir.includes(`${sep}modules${sep}`))
    return undefined;
  const keys = [
    ...(hash === 'sha256' ? ['objectFormat = sha256'] : []),
    ...(reftable ? ['refStorage = reftable'] : []),
  ];
  const bare = (owner ?? root) === commonDir && files.kind(join(commonDir, 'index')) === 'missing';
  const lines = [
    '[core]',
    `\trepositoryformatversion = ${keys.length ? 1 : 0}`,
    `\tbare = ${bare}`,
    ...(keys.length ? ['[extensions]'] : []),
    ...keys.map((key) => `\t${key}`),
  ];
  const risk = 'Remotes, upstream branches and all other settings are lost, and must be set again.';
  return settingAside(
    imperative('Write', 'a new config that matches the data'),
    makeEdit(config, commonDir, `${lines.join('\n')}\n`),
    risk,
  );
}

export function interruptedChange(commonDir: string, files: Files): Finding[] {
  const state = pendingState(commonDir, files);
  if (!state || state === 'running') return [];
  const repair = (title: Text, name: 'restore' | 'discard-copy'): Fix => ({
    title,
    asksFirst: true,
    request: { kind: 'repair', name },
  });
  const copied = mayBeHalfMade(commonDir, files);
  return [
    createFinding(
      'interrupted-change',
      { file: join(commonDir, 'config') },
      explained(
        `A change by Repository Format was cut off${state === 'dead' ? '' : ', or still runs elsewhere'}`,
        copied ? 'It may be half made. Restore the copy that was taken first.' : 'It left nothing half made.',
      ),
      {
        severity: copied ? 'error' : 'warning',
        limit: copied ? { access: 'unknown', reason: 'a change has not finished' } : undefined,
        fixes: [
          ...(copied ? [repair(imperative('Restore', 'the copy'), 'restore')] : []),
          repair(imperative('Keep', 'the repository as it is'), 'discard-copy'),
        ],
      },
    ),
  ];
}

/** In what all worktrees share. */
export function sharedDamage(repository: GitRepository): Finding[] {
  return [
    ...damagedPackedRefs(repository),
    ...damagedShallow(repository),
    ...damagedTableList(repository),
    ...badLooseRefs(repository),
    ...looseRefsBesideReftable(repository),
    ...emptiedCommonDirs(repository),
    ...emptiedAlternates(repository),
    ...lostAlternates(repository),
    ...interruptedChange(repository.commonDir, repository.files),
  ];
}
