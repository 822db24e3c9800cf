import { join } from 'node:path';
import { child } from '../../../disk/paths';
import type { Files } from '../../../disk/read';
import type { ChangeRequest, Fix } from '../../../model/change';
import { createFinding, type Finding } from '../../../model/finding';
import { lockout } from '../../../model/limit';
import { asPath, explained, imperative, msg, type Text } from '../../../model/message';
import { KIND_WORDS, type Marker } from '../catalogue/markers';
import type { DirPart } from '../read/bzr-dir';
import { BACKUP_NAME } from '../read/journal';
import { expectedStorage, storageIn } from '../read/storage';
import { listKeyFiles, PAGE, type KeyFile } from './key-files';

export const UPGRADE_SOURCE = 'repository.backup';
const END = 64;

function faultIn(file: string, { blank, start, end, isWhole }: KeyFile, files: Files): string | undefined {
  const read = files.readAt(file, 0, PAGE);
  // On Windows, a client that has the tree open keeps readers out.
  if (read.status !== 'ok') return read.status === 'missing' && blank !== undefined ? 'missing' : undefined;
  if (!start.test(read.bytes.toString('latin1'))) return 'damaged';
  const last = end && read.size > PAGE ? files.readAt(file, read.size - END, END) : read;
  const ends = !end || last.status !== 'ok' || end.test(last.bytes.subarray(-END).toString('latin1'));
  return ends && isWhole?.(read.bytes, read.size) !== false ? undefined : 'cut short';
}

function keyFileFinding({ folder, kind }: DirPart, key: KeyFile, files: Files): Finding[] {
  const file = child(folder, key.name);
  const fault = faultIn(file, key, files);
  if (!fault) return [];
  const reason = `${key.name} is ${fault}`;
  const message = explained(
    `The ${KIND_WORDS[kind]}'s file ${reason}, so the client cannot use it`,
    key.advice,
  );
  return [
    createFinding('damaged-file', { file }, message, {
      limit: { access: key.incidental ? 'unknown' : 'none', reason },
    }),
  ];
}

/** `brz upgrade` starts with such a copy of `.bzr`. */
function newestBackup(root: string, files: Files): string | undefined {
  return files
    .list(root)
    .filter((name) => BACKUP_NAME.test(name))
    .sort((a, b) => a.length - b.length || a.localeCompare(b))
    .at(-1);
}

/** The client deletes the old repository once it is copied, starting with the files at its top. */
export function isUpgradeSourceWhole(root: string, bzr: string, files: Files): boolean {
  const source = child(bzr, UPGRADE_SOURCE);
  const names = files.list(source);
  if (!names.includes('format') || !storageIn(source, files)) return false;
  const backup = newestBackup(root, files);
  const copy = backup && join(root, backup, 'repository');
  return (
    !copy ||
    storageIn(copy, files) !== storageIn(source, files) ||
    files.list(copy).every((name) => names.includes(name))
  );
}

/** The client writes this in place of the marker while it converts an all-in-one directory. */
export const isMidConversion = ({ kind, lines }: DirPart): boolean =>
  kind === 'control-dir' && lines[0]?.text === 'Converting to format 6';

function interruptedUpgrade(part: DirPart, files: Files): Finding[] {
  const { root, bzr, control } = part.dir;
  const finding = (message: Text, title: Text, request: ChangeRequest | undefined): Finding[] => {
    const fixes: Fix[] = request ? [{ title, asksFirst: true, request, root }] : [];
    const text = explained('brz upgrade was interrupted, or is still running', message);
    return [
      createFinding('interrupted-upgrade', { file: control.file }, text, {
        limit: lockout('an upgrade has not finished'),
        fixes,
      }),
    ];
  };
  if (isMidConversion(part)) {
    const name = newestBackup(root, files);
    return finding(
      `Rename .bzr, and put ${name ?? 'its backup'} in its place.`,
      imperative('Restore', 'the backup'),
      name ? { kind: 'repair', name: 'undo-conversion', backups: [{ path: '', name }] } : undefined,
    );
  }
  const source = child(bzr, UPGRADE_SOURCE);
  if (files.kind(source) !== 'directory') return [];
  return isUpgradeSourceWhole(root, bzr, files)
    ? finding(
        msg`The history is in ${asPath(source)}, and the repository beside it may be empty. Put that folder back.`,
        imperative('Put', 'the old repository back'),
        { kind: 'repair', name: 'restore-upgrade' },
      )
    : finding(
        msg`It had begun to delete the old repository, ${asPath(source)}, which it does last. Move that folder away and run "brz check". If that fails, rename .bzr and put the newest backup.bzr.~N~ in its place.`,
        imperative('Move', 'the rest of the old repository aside'),
        { kind: 'repair', name: 'discard-copy' },
      );
}

/** It is empty between commits, so archives and sync tools drop it. */
function lostUploadFolder({ folder, file }: DirPart, files: Files): Finding[] {
  if (files.kind(child(folder, 'upload')) !== 'missing') return [];
  const reason = "the repository's upload folder is missing";
  const message = explained(
    `Commits fail, because ${reason}`,
    msg`Create the empty folders upload and obsolete_packs in ${asPath(folder)}.`,
  );
  return [createFinding('damaged-file', { file }, message, { limit: { access: 'read-only', reason } })];
}

const hasPacks = (marker: Marker): boolean =>
  marker.kind === 'repository' && expectedStorage(marker).endsWith('index');

/** `onlyRead`: the part belongs to a branch that is merely stacked on. */
export function damageIn(part: DirPart, files: Files, onlyRead: boolean): Finding[] {
  const { kind, marker, exact } = part;
  const interrupted = kind === 'control-dir' ? interruptedUpgrade(part, files) : [];
  if (interrupted.length || !marker || !exact) return interrupted;
  const keys = listKeyFiles(marker).filter(({ incidental }) => !(incidental && onlyRead));
  const faults = keys.flatMap((key) => keyFileFinding(part, key, files));
  return keys.length && !faults.length && !onlyRead && hasPacks(marker)
    ? lostUploadFolder(part, files)
    : faults;
}

/** Stand-ins for what the client will make beside a format file, whose absence a preview would take for damage. */
export function predictBlankFiles(marker: Marker, folder: string): { file: string; content: Buffer }[] {
  const blanks = [
    ...listKeyFiles(marker),
    ...(hasPacks(marker) ? [{ name: 'upload', blank: '' }] : []),
    ...(marker.supports.includes('append-only') ? [{ name: 'last-revision', blank: '0 null:\n' }] : []),
  ];
  return blanks.flatMap(({ name, blank }) =>
    blank === undefined ? [] : { file: child(folder, name), content: Buffer.from(blank) },
  );
}
