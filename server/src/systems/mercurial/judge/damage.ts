import { basename } from 'node:path';
import { child } from '../../../disk/paths';
import type { Files } from '../../../disk/read';
import type { Finding } from '../../../model/finding';
import { blocking } from '../../shared/findings';
import { holderOf } from '../client/lock';
import { ownerOf, type Repository } from '../read/repository';
import { DIRSTATE_V2_HEADER } from './mismatches';

// The small files that say where things are. No revision is read, and no list further than its ends.

const PARENTS = 40;
/** A version 1 dirstate goes on with an entry's state. */
const STATES = 'narm';
const ENTRY_HEADER = 17;
/** In a version 2 dirstate, the length of its data file's id, which follows. */
const ID_LENGTH_AT = 124;
const DIRSTATE_READ = 32 * 1024;
const REVLOGS = ['00changelog.i', '00manifest.i'];

function damaged(file: string, what: string, advice: string, access: 'none' | 'read-only' = 'none'): Finding {
  const reason = `${basename(file)} ${what}`;
  return {
    ...blocking({ file }, 'damaged-file', reason, `${reason}. ${advice}`),
    blocks: { access, reason },
  };
}

function storeDamage(store: string, hasParent: boolean, files: Files): Finding[] {
  const findings: Finding[] = [];
  const start = (name: string, length: number): { bytes: Buffer; size: number } | undefined => {
    const read = files.readAt(child(store, name), 0, length);
    return read.status === 'ok' ? read : undefined;
  };
  const [changelog, manifest] = REVLOGS.map((name) => start(name, 4));
  const size = start('fncache', 1)?.size;
  // Empty commits make no manifest, and a strip in a share can leave a parent with no history.
  const needed = [hasParent && (manifest?.size || size), changelog?.size && size];
  for (const [index, read] of [changelog, manifest].entries()) {
    if (read?.size ? read.bytes.some((byte) => byte) : !needed[index]) continue;
    const advice = 'Restore it from a backup, or clone again and copy your files over.';
    findings.push(damaged(child(store, REVLOGS[index] ?? ''), 'has lost its content', advice));
  }
  if (!/^(\d+ [\da-f]{40}\r?\n)*[\d a-f]*$/.test(start('phaseroots', 4096)?.bytes.toString('latin1') ?? ''))
    findings.push(
      damaged(
        child(store, 'phaseroots'),
        'has a line that hg cannot read',
        'Move it aside; every commit then counts as public until you run "hg phase --force --draft".',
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
  if (
    files.existsUnwatched(child(store, 'journal')) &&
    (holderOf(files, child(store, 'lock'))?.state ?? 'dead') === 'dead'
  )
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

function isWholeVersionOne(bytes: Buffer, size: number): boolean {
  let at = PARENTS;
  for (; at + ENTRY_HEADER <= bytes.length; at += ENTRY_HEADER + bytes.readUInt32BE(at + ENTRY_HEADER - 4))
    if (!STATES.includes(String.fromCharCode(bytes[at] ?? 0))) return false;
  return at === size || (at < size && size > bytes.length);
}

function isWholeVersionTwo(file: string, bytes: Buffer, files: Files): boolean {
  const id = bytes.toString('latin1', ID_LENGTH_AT + 1, ID_LENGTH_AT + 1 + (bytes[ID_LENGTH_AT] ?? 0));
  return /^\w+$/.test(id) && files.kind(`${file}.${id}`) !== 'missing';
}

export function damageIn(repository: Repository, files: Files): Finding[] {
  const { hg, base, requirements } = repository;
  const file = child(hg, 'dirstate');
  const read = files.readAt(file, 0, DIRSTATE_READ);
  const text = read.status === 'ok' ? read.bytes.toString('latin1', 0, PARENTS) : '';
  const isV2 = text.startsWith(DIRSTATE_V2_HEADER);
  const whole =
    read.status !== 'ok' ||
    !text ||
    (isV2 ? isWholeVersionTwo(file, read.bytes, files) : isWholeVersionOne(read.bytes, read.size));
  const findings = whole
    ? []
    : [
        damaged(
          file,
          'is damaged',
          'Move it aside and run "hg debugrebuilddirstate -r" with the revision that was checked out. No file is lost.',
        ),
      ];
  // Other back ends keep the history in other ways.
  if (!base || !requirements.has('store') || !requirements.has('revlogv1') || requirements.has('git'))
    return findings;
  const hasParent = whole && /[^\0]/.test(text.substr(isV2 ? DIRSTATE_V2_HEADER.length : 0, 20));
  const owner = ownerOf(repository, base);
  return [
    ...findings,
    ...storeDamage(child(base, 'store'), hasParent, files).map((finding) => ({ ...finding, owner })),
  ];
}
