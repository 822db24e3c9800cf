import { basename, dirname, join } from 'node:path';
import { bestEffort } from '../../../disk/errors';
import { walk, type Files, type Stats } from '../../../disk/read';
import { inheritedPermissions, setPermissions, type Permissions } from '../../../disk/write';
import { BACKUP } from '../read/interruption';

/**
 * hg gives what an upgrade writes the umask and the identity of whoever runs it. This notes the permissions there,
 * and returns what puts them back. Something new takes after its folder, as it does in a commit.
 */
export function rememberPermissions(files: Files, hg: string, wholeStore: boolean): () => void {
  const store = join(hg, 'store');
  const before = files.list(hg);
  const enters = (path: string, name = basename(path)): boolean =>
    dirname(path) === hg
      ? /^(store|w?cache)$/.test(name) || (BACKUP.test(name) && !before.includes(name))
      : wholeStore && path.startsWith(store);
  const each = (visit: (path: string, stats: Stats) => void): void =>
    walk(hg, (path, stats) => {
      if (stats.isFile() || stats.isDirectory()) visit(path, stats);
      // A store that is a link is not rewritten, but its requires file is.
      else if (path === store) walk(store, (inner, innerStats) => (visit(inner, innerStats), false));
      return enters(path);
    });

  const known = new Map<string, Permissions>();
  each((path, { mode, uid, gid }) => known.set(path, { mode, uid, gid }));
  const restore = (path: string, stats: Stats): void => {
    if (BACKUP.test(basename(dirname(path))) && basename(path) === 'store') {
      // The old store was only moved, after hg had marked this one file.
      const marked = known.get(join(store, 'requires'));
      return marked && setPermissions(join(path, 'requires'), marked);
    }
    // A file with two names is not one that hg has just written.
    if (stats.isFile() && stats.nlink > 1) return;
    const wanted = known.get(path) ?? inheritedPermissions(path, stats.isDirectory());
    if ((wanted.mode ^ stats.mode) & 0o7777 || wanted.uid !== stats.uid || wanted.gid !== stats.gid)
      setPermissions(path, wanted);
  };
  return () => bestEffort(() => each(restore));
}
