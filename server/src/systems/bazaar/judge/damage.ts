import { child } from '../../../disk/paths';
import type { Files } from '../../../disk/read';
import type { Fix } from '../../../model/change';
import type { Finding } from '../../../model/finding';
import { blocking } from '../../shared/findings';
import { KIND_WORDS, TREE } from '../catalogue/markers';
import type { DirPart } from '../read/bzr-dir';

export const UPGRADE_SOURCE = 'repository.backup';
export const DIRSTATE_HEADER = '#bazaar dirstate flat format 3\n';
export const PACK_NAMES_HEADER = 'B+Tree Graph Index 2\n';
const OLD_PACK_NAMES_HEADER = 'Bazaar Graph Index 1\n';

/** The one file of a component that says where the rest is: its name, how it starts, and the way out. */
function keyFileOf({ marker }: DirPart): [name: string, headers: string[], advice: string] | undefined {
  if (!marker || marker.providedBy || marker.status === 'retired') return undefined;
  if (marker.kind === 'working-tree' && marker !== TREE.format3)
    return [
      'dirstate',
      [DIRSTATE_HEADER],
      'Run "brz repair-workingtree --force". No file is lost, but adds, moves and a pending merge are.',
    ];
  if (marker.kind !== 'repository' || marker.weave || marker.name.startsWith('Knit')) return undefined;
  return [
    'pack-names',
    [PACK_NAMES_HEADER, OLD_PACK_NAMES_HEADER],
    'Restore the repository from a backup, or branch again from another copy.',
  ];
}

/** `brz upgrade` copies a repository from this folder, and deletes it last. */
function interruptedUpgrade({ dir }: DirPart, files: Files): Finding[] {
  const backup = child(dir.bzr, UPGRADE_SOURCE);
  if (files.kind(backup) !== 'directory') return [];
  const whole = files.kind(child(backup, 'format')) === 'file';
  const message = `brz upgrade was interrupted, or is still running. The history is in ${backup}, and the repository beside it may be empty. ${whole ? 'Put that folder back.' : 'That folder is no longer whole: if "brz check" passes, move it away; otherwise put the newest backup.bzr.~N~ in the place of .bzr.'}`;
  const fix: Fix = {
    title: 'Put the old repository back…',
    request: { kind: 'repair', name: 'restore-upgrade' },
    root: dir.root,
  };
  return [
    blocking(
      { file: dir.control.file },
      'interrupted-upgrade',
      'an upgrade has not finished',
      message,
      whole ? [fix] : [],
    ),
  ];
}

export function damageIn(part: DirPart, files: Files): Finding[] {
  if (part.kind === 'control-dir') return interruptedUpgrade(part, files);
  const [name, headers = [], advice] = keyFileOf(part) ?? [];
  if (!name || !part.exact) return [];
  const file = child(part.folder, name);
  const read = files.readAt(file, 0, DIRSTATE_HEADER.length);
  // On Windows, a client that has the tree open keeps readers out.
  if (
    read.status === 'ok'
      ? headers.some((header) => read.bytes.toString('latin1').startsWith(header))
      : read.status !== 'missing'
  )
    return [];
  const reason = `${name} is ${read.status === 'ok' ? 'damaged' : 'missing'}`;
  return [
    blocking(
      { file },
      'damaged-file',
      reason,
      `The ${KIND_WORDS[part.kind]}'s ${reason}, which stops the client. ${advice}`,
    ),
  ];
}
