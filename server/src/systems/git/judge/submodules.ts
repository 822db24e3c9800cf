import { join } from 'node:path';
import { isWithin } from '../../../disk/paths';
import type { Files } from '../../../disk/read';
import { fromByteString } from '../../../model/text';
import { openRepository } from '../catalogue/open';
import { findEntries, readIndex } from '../read/index-file';
import { locate } from '../read/locate';
import { HASH_SIZE } from '../read/stored-data';

const GITLINK_MODE = 0o160000;

/** Git goes by the index, not by .gitmodules: `git status` opens every gitlink that is checked out. */
export function submoduleRoots(root: string, files: Files): string[] {
  const location = locate(root, files);
  if (!location || !('gitDir' in location)) return [];
  const hashSize = HASH_SIZE[openRepository(location, files).hash];
  const { file, sharedFile } = readIndex(location.gitDir, hashSize, files);
  const gitlinks = (sharedFile ? [file, sharedFile] : [file]).flatMap((index) =>
    findEntries(index, hashSize, files, ({ mode, path }) => mode === GITLINK_MODE && path !== ''),
  );
  const roots = new Set(gitlinks.map(({ path }) => files.realPath(join(root, fromByteString(path)))));
  return [...roots].filter(
    (inner) => inner !== root && isWithin(inner, root) && files.kind(join(inner, '.git')) !== 'missing',
  );
}
