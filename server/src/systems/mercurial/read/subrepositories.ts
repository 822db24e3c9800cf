import { join } from 'node:path';
import { isWithin } from '../../../disk/paths';
import type { Files } from '../../../disk/read';

const LIST_LIMIT = 4 << 20;

/** The Mercurial subrepositories that `.hgsub` lists, or that the last commit recorded, and that are checked out. */
export function subrepositoryRoots(root: string, files: Files): string[] {
  const pathsIn = (name: string, line: RegExp): string[] => {
    const read = files.read(join(root, name), LIST_LIMIT);
    return read.status === 'ok'
      ? [...read.bytes.toString().matchAll(line)].map(([, path = '']) => path.trim())
      : [];
  };
  const paths = [...pathsIn('.hgsub', /^([^\s#;[%=][^=\n]*)=/gm), ...pathsIn('.hgsubstate', /^\w+ (.+)$/gm)];
  const roots = new Set(paths.map((path) => files.realPath(join(root, path))));
  return [...roots].filter(
    (inner) => inner !== root && isWithin(inner, root) && files.kind(join(inner, '.hg')) === 'directory',
  );
}
