import { join } from 'node:path';
import { descendant } from '../../../disk/paths';
import type { Fix, RepairRequest } from '../../../model/change';
import { createFinding, type Finding } from '../../../model/finding';
import { lockout } from '../../../model/limit';
import { explained, imperative } from '../../../model/message';
import { printable, quote } from '../../../model/text';
import { MARKER_LIMIT, MAX_FINDINGS, settingAside } from '../../shared/findings';
import { headFixes } from '../read/head-fixes';
import { HOLDS_ID, isRefName, isSoundRef, lastLoggedId, mayBePacked, readEnds } from '../read/refs';
import type { GitRepository } from '../read/repository';
import { REFTABLE_HEAD } from '../read/stored-data';

/** Valid in a ref's name, unlike the marks of other sync services. */
const SYNCTHING_COPY = '.sync-conflict-';
/** Windows puts these in any folder, so they never were refs. */
const FOLDER_SETTINGS = /\/(desktop\.ini|Thumbs\.db)$/;
const MAX_REFS_READ = 50;
const MAX_TABLES = 100;
const TABLE = /^0x([\da-f]{12})-0x([\da-f]{12})-[\da-f]+\.(ref|log)$/;

export const keepHistory = (
  what: Pick<RepairRequest<'keep-history'>, 'scope' | 'from'>,
): RepairRequest<'keep-history'> => ({ kind: 'repair', name: 'keep-history', ...what });

/** The fix for a file under `refs` that Git cannot use. It may still hold the only record of some commits. */
function moveOut({ commonDir: within }: GitRepository, name: string, bytes: Buffer): Fix {
  const edit = { file: join(within, name), within, expected: bytes, content: null };
  const from = HOLDS_ID.exec(bytes.toString('latin1'))?.[0].trim();
  const followUp =
    FOLDER_SETTINGS.test(name) && !from ? undefined : keepHistory(from ? { from } : { scope: 'all' });
  return settingAside(
    imperative('Move', `${quote(name)} out of refs`),
    edit,
    'No ref has that name afterwards.',
    followUp,
  );
}

/** Advice and fix for a ref that holds no id. Nothing if it has no reflog. */
function fromReflog(
  { commonDir, files }: GitRepository,
  name: string,
  expected: Buffer | null,
): [advice: string, fixes: Fix[]] | undefined {
  const id = lastLoggedId(join(commonDir, 'logs', name), files);
  if (!id) return undefined;
  const edit = { file: join(commonDir, name), within: commonDir, expected, content: Buffer.from(`${id}\n`) };
  const risk =
    'After a power cut, that commit may not have reached the disk either. Run "git fsck" afterwards.';
  const short = id.slice(0, 12);
  // A ref with no file was in packed-refs, which has then lost others too.
  const followUp = keepHistory({ scope: expected ? 'unlogged' : 'all' });
  return [
    `Its reflog ends at ${short}.`,
    [settingAside(imperative('Point', `it at ${short}, from the reflog`), edit, risk, followUp)],
  ];
}

/** HEAD, and the ref that it leads to. */
export function damagedHead(repository: GitRepository): Finding[] {
  const { refs, head, gitDir, commonDir, files } = repository;
  if (!refs || head === REFTABLE_HEAD || HOLDS_ID.test(refs.loose?.toString('latin1') ?? head)) return [];
  const { branch, loose, packed } = refs;
  if (!branch) {
    // A name that is not UTF-8 comes with such escapes, and cannot be followed.
    if (/\\x[\da-f]{2}/.test(head)) return [];
    const reason = `HEAD holds ${quote(head)}, which can be neither a branch nor a commit`;
    const message = explained(reason, 'Write "ref: refs/heads/<your branch>" in it.');
    const fixes = headFixes(gitDir, commonDir, files);
    return [
      createFinding('damaged-file', { file: join(gitDir, 'HEAD') }, message, {
        limit: lockout(reason),
        fixes,
      }),
    ];
  }
  if (!loose && mayBePacked(packed, branch)) return [];
  const recovery = fromReflog(repository, branch, loose ?? null);
  // A branch that has no commit yet has no reflog either.
  if (!loose && !recovery) return [];
  const reason = `${printable(branch)}, which HEAD names, ${loose ? 'holds no commit id' : 'is gone'}`;
  const [advice, fixes] = recovery ?? [
    'Find its last commit with "git fsck --lost-found" or in another clone, and write that id.',
    [],
  ];
  return [
    createFinding('damaged-file', { file: join(commonDir, branch) }, explained(reason, advice), {
      limit: lockout(reason),
      fixes,
    }),
  ];
}

/** The other files under `refs`. Git works on beside a bad one, until it fetches or packs. */
export function badLooseRefs(repository: GitRepository): Finding[] {
  const { commonDir, refs, files } = repository;
  const isMisnamed = (name: string): boolean => !isRefName(name) || name.includes(SYNCTHING_COPY);
  const isDamaged = (name: string): boolean => {
    const read = files.unwatched().read(descendant(commonDir, name), MARKER_LIMIT);
    return read.status === 'ok' && !isSoundRef(read.bytes);
  };
  // Git itself passes over hidden files and locks.
  const names = (refs ? repository.looseRefNames() : []).filter(
    (name) => name !== refs?.branch && !/\/\.|\.lock$/.test(name),
  );
  // Tags can be many, and are seldom written.
  const tagsLast = (a: string, b: string): number =>
    +a.startsWith('refs/tags/') - +b.startsWith('refs/tags/');
  const bad = names
    .sort(tagsLast)
    .filter((name, at) => isMisnamed(name) || (at < MAX_REFS_READ && isDamaged(name)));
  return bad.slice(0, MAX_FINDINGS).flatMap((name): Finding[] => {
    const file = join(commonDir, name);
    const read = files.read(file, MARKER_LIMIT);
    if (read.status !== 'ok') return [];
    const what = isMisnamed(name) ? 'looks like a copy that a sync service left' : 'holds no commit id';
    const recovery = isMisnamed(name) ? undefined : fromReflog(repository, name, read.bytes);
    const [advice, fixes] = recovery ?? [
      'The fix moves it out of refs, and keeps any commits that only it led to.',
      [moveOut(repository, name, read.bytes)],
    ];
    const message = explained(`${quote(name)} ${what}, and "git fetch" and "git gc" can fail on it`, advice);
    return [
      createFinding(recovery ? 'damaged-file' : 'stray-ref', { file }, message, {
        severity: 'warning',
        fixes,
      }),
    ];
  });
}

/** A Git that had started before a migration, or a tool that knows no reftable, writes refs where Git no longer looks. */
export function looseRefsBesideReftable(repository: GitRepository): Finding[] {
  const { reftable, commonDir, looseRefNames, files } = repository;
  const names = reftable ? looseRefNames().slice(0, MAX_REFS_READ) : [];
  return names.flatMap((name): Finding[] => {
    const file = join(commonDir, name);
    const read = files.read(file, MARKER_LIMIT);
    if (read.status !== 'ok' || !isRefName(name) || !isSoundRef(read.bytes)) return [];
    const message = explained(
      `${quote(name)} was written as a file, and Git does not see it in a reftable repository`,
      `It holds ${quote(read.bytes.toString().trim())}. Make the ref again with "git update-ref", then move the file out.`,
    );
    const fixes = [moveOut(repository, name, read.bytes)];
    return [createFinding('stray-ref', { file }, message, { fixes })];
  });
}

/** The list of a reftable store, of which a linked worktree has its own. A table's name says which updates it holds, and so where it belongs. */
export function damagedTableList(
  { reftable, commonDir, files }: GitRepository,
  gitDir = commonDir,
): Finding[] {
  if (!reftable) return [];
  const folder = join(gitDir, 'reftable');
  const { file, start, size } = readEnds(join(folder, 'tables.list'), files);
  const listed = start.split('\n').filter(Boolean).slice(0, MAX_TABLES);
  const isThere = (name: string): boolean => files.unwatched().kind(join(folder, name)) === 'file';
  if (listed.length && listed.every(isThere)) return [];
  const tables = files
    .list(folder)
    .flatMap((name) => (TABLE.test(name) ? name : []))
    .sort();
  if (!listed.length && !tables.length) return [];
  const bound = (name: string | undefined, which: 1 | 2): number =>
    parseInt(TABLE.exec(name ?? '')?.[which] ?? '0', 16);
  const whole =
    tables.length > 0 && tables.every((name, at) => bound(name, 1) === bound(tables[at - 1], 2) + 1);
  const content = Buffer.from(`${tables.join('\n')}\n`);
  const edit = {
    file,
    within: commonDir,
    expected: size === undefined ? null : Buffer.from(start, 'latin1'),
    content,
  };
  const reason = 'tables.list does not name the tables that hold the refs';
  const advice = whole
    ? 'The fix writes it anew from the tables.'
    : 'Restore the reftable folder from a backup.';
  const risk = 'Updates that were in a lost table stay lost.';
  const followUp = keepHistory({ scope: 'unlogged' });
  const fixes = whole
    ? [settingAside(imperative('List', 'the tables that are there'), edit, risk, followUp)]
    : [];
  return [
    createFinding('damaged-file', { file }, explained(reason, advice), { limit: lockout(reason), fixes }),
  ];
}
