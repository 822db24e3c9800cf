import { basename } from 'node:path';
import { child } from '../../../disk/paths';
import type { Files } from '../../../disk/read';
import { createFinding, type Finding } from '../../../model/finding';
import { asPath, explained, msg, type Text } from '../../../model/message';
import { readHolder } from '../client/lock';
import { isWholeDirstateV1, isWholeObsstore, isWholeRevlog, PARENTS, type Start } from '../read/records';
import { findOwner, type HgRepository } from '../read/repository';
import { DIRSTATE_V2_HEADER } from './mismatches';

// The small files that say where things are. No revision is read, and no list further than its ends.

/** In a version 2 dirstate, the length of its data file's id, which follows. */
const ID_LENGTH_AT = 124;
/** Enough for all of a revlog that has its data inline. */
const STORE_READ = 192 * 1024;
const DIRSTATE_READ = 32 * 1024;
const REVLOGS = ['00changelog.i', '00manifest.i'];

function damaged(file: string, what: string, advice: Text, access: 'none' | 'read-only' = 'none'): Finding {
  const reason = `${basename(file)} ${what}`;
  return createFinding('damaged-file', { file }, explained(reason, advice), { limit: { access, reason } });
}

function readStart(file: string, length: number, files: Files): Start | undefined {
  const read = files.readAt(file, 0, length);
  return read.status === 'ok' ? read : undefined;
}

/** Only the part of a long file that was read may end in the middle of a line. */
function hasSoundPhases({ bytes, size }: Start): boolean {
  const text = bytes.toString('latin1');
  const whole = size > bytes.length ? text.replace(/(?<=\n)[\d a-f]*\r?$/, '') : text;
  return /^(\d+ [\da-f]{40}(\r?\n|$))*$/.test(whole);
}

function storeDamage(store: string, hasParent: boolean, files: Files): Finding[] {
  const findings: Finding[] = [];
  const start = (name: string, length = STORE_READ): Start | undefined =>
    readStart(child(store, name), length, files);
  const [changelog, manifest] = REVLOGS.map((name) => start(name));
  const [markers, phases] = [start('obsstore'), start('phaseroots', 4096)];
  const size = start('fncache', 1)?.size;
  // In a transaction, files that end too soon are still being written, or are what `hg recover` mends.
  const inTransaction = files.existsWatchedIfPresent(child(store, 'journal'));
  // Empty commits make no manifest, and a strip in a share can leave a parent with no history.
  const needed = [hasParent && (manifest?.size || size), changelog?.size && size];
  for (const [index, read] of [changelog, manifest].entries()) {
    const lost = read?.size ? !read.bytes.subarray(0, 4).some(Boolean) : needed[index];
    if (!lost && (inTransaction || !read || isWholeRevlog(read))) continue;
    const advice = 'Restore it from a backup, or clone again and copy your files over.';
    findings.push(
      damaged(child(store, REVLOGS[index] ?? ''), lost ? 'has lost its content' : 'is cut short', advice),
    );
  }
  if (markers && !inTransaction && !isWholeObsstore(markers))
    findings.push(
      damaged(
        child(store, 'obsstore'),
        'is damaged',
        'Move it aside; commits that were amended or pruned then show again.',
      ),
    );
  if (phases && !hasSoundPhases(phases))
    findings.push(
      damaged(
        child(store, 'phaseroots'),
        'has a line that hg cannot read',
        'Move it aside; every commit then counts as public until you run "hg phase --force --draft -r" with the first one that you have not pushed. Mark secret ones as secret again before you push.',
      ),
    );
  const last = size ? files.readAt(child(store, 'fncache'), size - 1, 1) : undefined;
  if (last?.status === 'ok' && last.bytes.toString() !== '\n')
    findings.push(
      damaged(
        child(store, 'fncache'),
        'is cut short',
        'hg cannot add files. Run "hg debugrebuildfncache".',
        'read-only',
      ),
    );
  if (inTransaction && (readHolder(files, child(store, 'lock'))?.state ?? 'dead') === 'dead')
    findings.push(
      damaged(
        child(store, 'journal'),
        'is left from a transaction that was abandoned',
        'hg will not commit or pull. Run `hg recover`.',
        'read-only',
      ),
    );
  return findings;
}

/** hg keeps the state in an old and a new form, and reads both. It puts up with one that is cut short. */
function mergeDamage(hg: string, files: Files): Finding[] {
  const folder = child(hg, 'merge');
  if (files.kind(folder) !== 'directory') return [];
  const advice = msg`Move ${asPath(folder)} aside. No file is lost, but hg forgets the conflicts: look for their markers before you commit.`;
  return ['state', 'state2']
    .map((name) => child(folder, name))
    .filter((file) => readStart(file, 1, files)?.bytes[0] === 0)
    .map((file) => damaged(file, 'has lost its content', advice));
}

function isWholeVersionTwo(file: string, bytes: Buffer, files: Files): boolean {
  const id = bytes.toString('latin1', ID_LENGTH_AT + 1, ID_LENGTH_AT + 1 + (bytes[ID_LENGTH_AT] ?? 0));
  return /^\w+$/.test(id) && files.kind(`${file}.${id}`) !== 'missing';
}

export function damageIn(repository: HgRepository, files: Files): Finding[] {
  const { hg, base, requirements } = repository;
  const file = child(hg, 'dirstate');
  const read = files.readAt(file, 0, DIRSTATE_READ);
  const text = read.status === 'ok' ? read.bytes.toString('latin1', 0, PARENTS) : '';
  const isV2 = text.startsWith(DIRSTATE_V2_HEADER);
  const whole =
    read.status !== 'ok' ||
    !text ||
    (isV2 ? isWholeVersionTwo(file, read.bytes, files) : isWholeDirstateV1(read));
  const findings = whole
    ? []
    : [
        damaged(
          file,
          'is damaged',
          'Move it aside and run "hg debugrebuilddirstate -r" with the revision that was checked out. No file is lost.',
        ),
      ];
  findings.push(...mergeDamage(hg, files));
  // Other back ends keep the history in other ways.
  if (!base || !requirements.has('store') || !requirements.has('revlogv1') || requirements.has('git'))
    return findings;
  const hasParent = whole && /[^\0]/.test(text.substr(isV2 ? DIRSTATE_V2_HEADER.length : 0, 20));
  const owner = findOwner(repository, base);
  return [
    ...findings,
    ...storeDamage(child(base, 'store'), hasParent, files).map((finding) => ({
      ...finding,
      reportedByRoot: owner,
    })),
  ];
}
