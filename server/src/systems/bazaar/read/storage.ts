import { child } from '../../../disk/paths';
import type { Files } from '../../../disk/read';
import type { Marker } from '../catalogue/markers';

/** How a repository keeps its history. Formats of one kind differ only inside the data. */
export type Storage = 'weave' | 'knit' | 'text index' | 'b-tree index';

const PACK_NAMES_HEADER = 'B+Tree Graph Index 2\n';
const OLD_PACK_NAMES_HEADER = 'Bazaar Graph Index 1\n';

export function expectedStorage(marker: Marker): Storage {
  if (marker.weave) return 'weave';
  if (marker.name.startsWith('Knit')) return 'knit';
  return /^Pack [15]/.test(marker.name) ? 'text index' : 'b-tree index';
}

/** What the files in a repository's folder show, whatever its marker says. */
export function storageIn(folder: string, files: Files): Storage | undefined {
  const has = (name: string): boolean => files.kind(child(folder, name)) === 'file';
  const read = files.readAt(child(folder, 'pack-names'), 0, PACK_NAMES_HEADER.length);
  const header = read.status === 'ok' ? read.bytes.toString('latin1') : '';
  if (header === PACK_NAMES_HEADER) return 'b-tree index';
  if (header === OLD_PACK_NAMES_HEADER) return 'text index';
  if (has('inventory.kndx') && has('revisions.kndx')) return 'knit';
  return has('inventory.weave') ? 'weave' : undefined;
}
