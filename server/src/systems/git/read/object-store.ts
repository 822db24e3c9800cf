import { join, resolve } from 'node:path';
import type { Files } from '../../../disk/read';
import { MARKER_LIMIT } from '../../shared/findings';

/** The repository's own object store, then those that it borrows from, directly or through others. */
export function listStores({ commonDir, files }: { commonDir: string; files: Files }): string[] {
  const stores = new Set([join(commonDir, 'objects')]);
  for (const store of stores) {
    const read = files.read(join(store, 'info', 'alternates'), MARKER_LIMIT);
    const lines = read.status === 'ok' ? read.bytes.toString().split('\n') : [];
    for (const line of lines)
      if (line.trim() && line[0] !== '#') stores.add(files.realPath(resolve(store, line)));
  }
  return [...stores];
}
