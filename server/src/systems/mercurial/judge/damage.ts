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
  for (const name of ['00changelog.i', '00manifest.i']) {
    const read = start(name, 4);
    // A history of empty commits has no manifest.
    const lost = read?.size ? read.bytes.every((byte) => !byte) : hasParent && name === '00changelog.i';
    if (lost)
      findings.push(
        damaged(
          child(store, name),
          'has lost its content',
          'Restore it from a backup, or clone again and copy your files over.',
        ),
      );
  }
  if (!/^(\d+ [\da-f]{40}\r?\n)*[\d a-f]*$/.test(start('phaseroots', 4096)?.bytes.toString('latin1') ?? ''))
    findings.push(
      damaged(
        child(store, 'phaseroots'),
        'has a line that hg cannot read',
        'Move it aside; every commit then counts as public until you run "hg phase --force --draft".',
      ),
    );
  const size = start('fncache', 1)?.size;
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

export function damageIn(repository: Repository, files: Files): Finding[] {
  const { hg, base, requirements } = repository;
  const file = child(hg, 'dirstate');
  const read = files.readAt(file, 0, DIRSTATE_V2_HEADER.length + PARENTS + 1);
  const text = read.status === 'ok' ? read.bytes.toString('latin1') : '';
  const isV2 = text.startsWith(DIRSTATE_V2_HEADER);
  const whole = !text || isV2 || (text.length >= PARENTS && STATES.includes(text.charAt(PARENTS)));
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
