import { join } from 'node:path';
import { child } from '../../../disk/paths';
import type { Files } from '../../../disk/read';
import type { Fix, Repair } from '../../../model/change';
import type { Finding } from '../../../model/finding';
import { blocking } from '../../shared/findings';
import { KIND_WORDS, TREE } from '../catalogue/markers';
import type { DirPart } from '../read/bzr-dir';
import { BACKUP_NAME } from '../read/journal';
import { OLD_PACK_NAMES_HEADER, PACK_NAMES_HEADER, storageIn, storageOf } from '../read/storage';

export const UPGRADE_SOURCE = 'repository.backup';
export const DIRSTATE_HEADER = '#bazaar dirstate flat format 3\n';
const FIRST_READ = 1024;

/** The one file of a component that says where the rest is. */
interface KeyFile {
  name: string;
  headers: string[];
  ending?: string;
  advice: string;
}

const REPAIR_TREE =
  'Run "brz repair-workingtree --force -r -1". No file is lost, but adds, moves and a pending merge are.';
const DIRSTATE: KeyFile = {
  name: 'dirstate',
  headers: [DIRSTATE_HEADER],
  ending: '\0\n\0',
  advice: REPAIR_TREE,
};
const PACK_NAMES: KeyFile = {
  name: 'pack-names',
  headers: [PACK_NAMES_HEADER, OLD_PACK_NAMES_HEADER],
  advice: 'Restore the repository from a backup, or branch again from another copy.',
};

function keyFileOf({ marker, exact }: DirPart): KeyFile | undefined {
  if (!marker || !exact || marker.providedBy || marker.status === 'retired') return undefined;
  if (marker.kind === 'working-tree') return marker === TREE.format3 ? undefined : DIRSTATE;
  return marker.kind === 'repository' && storageOf(marker).endsWith('index') ? PACK_NAMES : undefined;
}

function faultIn(file: string, { headers, ending }: KeyFile, files: Files): string | undefined {
  const read = files.readAt(file, 0, FIRST_READ);
  // On Windows, a client that has the tree open keeps readers out.
  if (read.status !== 'ok') return read.status === 'missing' ? 'missing' : undefined;
  if (!headers.some((header) => read.bytes.toString('latin1', 0, header.length) === header)) return 'damaged';
  const last =
    ending && read.size > FIRST_READ ? files.readAt(file, read.size - ending.length, ending.length) : read;
  return ending && last.status === 'ok' && !last.bytes.toString('latin1').endsWith(ending)
    ? 'cut short'
    : undefined;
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
  const finding = (message: string, title: string, repair: Repair | undefined): Finding[] => {
    const fixes: Fix[] = repair ? [{ title, request: { kind: 'repair', ...repair }, root }] : [];
    const text = `brz upgrade was interrupted, or is still running. ${message}`;
    return [
      blocking({ file: control.file }, 'interrupted-upgrade', 'an upgrade has not finished', text, fixes),
    ];
  };
  if (isMidConversion(part)) {
    const name = newestBackup(root, files);
    return finding(
      `Put ${name ?? 'its backup'} in the place of .bzr.`,
      'Restore the backup…',
      name ? { name: 'undo-conversion', backups: [{ path: '', name }] } : undefined,
    );
  }
  const source = child(bzr, UPGRADE_SOURCE);
  if (files.kind(source) !== 'directory') return [];
  return isUpgradeSourceWhole(root, bzr, files)
    ? finding(
        `The history is in ${source}, and the repository beside it may be empty. Put that folder back.`,
        'Put the old repository back…',
        { name: 'restore-upgrade' },
      )
    : finding(
        `It had begun to delete the old repository, ${source}, which it does last. Move that folder away and run "brz check". If that fails, put the newest backup.bzr.~N~ in the place of .bzr.`,
        'Move the rest of the old repository aside…',
        { name: 'discard-copy' },
      );
}

/** It is empty between commits, so archives and sync tools drop it. */
function lostUploadFolder({ folder, file }: DirPart, files: Files): Finding[] {
  if (files.kind(child(folder, 'upload')) !== 'missing') return [];
  const reason = "the repository's upload folder is missing";
  const message = `Commits fail, because ${reason}. Create the empty folders upload and obsolete_packs in ${folder}.`;
  return [
    { ...blocking({ file }, 'damaged-file', reason, message), blocks: { access: 'read-only', reason } },
  ];
}

/** `onlyRead`: the part is merely stacked on. */
export function damageIn(part: DirPart, files: Files, onlyRead: boolean): Finding[] {
  if (part.kind === 'control-dir') return interruptedUpgrade(part, files);
  const key = keyFileOf(part);
  if (!key) return [];
  const file = child(part.folder, key.name);
  const fault = faultIn(file, key, files);
  if (!fault) return key === PACK_NAMES && !onlyRead ? lostUploadFolder(part, files) : [];
  const reason = `${key.name} is ${fault}`;
  const message = `The ${KIND_WORDS[part.kind]}'s ${reason}, which stops the client. ${key.advice}`;
  return [blocking({ file }, 'damaged-file', reason, message)];
}
