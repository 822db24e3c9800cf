import * as fs from 'node:fs';
import { basename, join } from 'node:path';
import type { Files } from '../../system';
import { BACKUP } from '../read/interruption';

// hg gives what an upgrade writes the umask and the identity of whoever runs it.

type Permissions = Pick<fs.Stats, 'mode' | 'uid' | 'gid'>;

function ifAllowed<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    // Only root gives files away, and another hg may have removed this one.
    return undefined;
  }
}

/** Sets as much as this user may, and never through a link. */
export function setPermissions(path: string, { mode, uid, gid }: Permissions): void {
  const { O_RDONLY, O_NOFOLLOW, O_NONBLOCK } = fs.constants;
  const descriptor = ifAllowed(() => fs.openSync(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK));
  if (descriptor === undefined) return;
  ifAllowed(() => fs.fchownSync(descriptor, -1, gid));
  ifAllowed(() => fs.fchownSync(descriptor, uid, -1));
  ifAllowed(() => fs.fchmodSync(descriptor, mode & 0o7777));
  fs.closeSync(descriptor);
}

/**
 * Notes the permissions wherever an upgrade writes, and returns what puts them back. Something new takes after
 * its folder, as it does in a commit.
 */
export function rememberPermissions(files: Files, hg: string, wholeStore: boolean): () => void {
  const store = join(hg, 'store');
  const before = files.list(hg);
  const enters = (folder: string, name: string): boolean =>
    folder === hg
      ? /^(store|w?cache)$/.test(name) || (BACKUP.test(name) && !before.includes(name))
      : wholeStore && folder.startsWith(store);

  function walk(folder: string, visit: (path: string, stats: fs.Stats, folder: string) => void): void {
    for (const name of files.list(folder)) {
      const path = join(folder, name);
      const stats = ifAllowed(() => fs.lstatSync(path));
      if (stats?.isFile() || stats?.isDirectory()) visit(path, stats, folder);
      if ((stats?.isDirectory() || path === store) && enters(folder, name)) walk(path, visit);
    }
  }

  const known = new Map<string, Permissions>();
  const note = (path: string, { mode, uid, gid }: Permissions): void =>
    void known.set(path, { mode, uid, gid });
  walk(hg, note);
  return () =>
    walk(hg, (path, stats, folder) => {
      if (BACKUP.test(basename(folder)) && basename(path) === 'store') {
        // The old store was only moved, after hg had marked this one file.
        const marked = known.get(join(store, 'requires'));
        if (marked) setPermissions(join(path, 'requires'), marked);
        return;
      }
      // A file with two names is not one that hg has just written.
      if (stats.isFile() && stats.nlink > 1) return;
      const wanted = known.get(path) ?? inherited(folder, stats);
      if (wanted && (wanted.mode !== stats.mode || wanted.uid !== stats.uid || wanted.gid !== stats.gid))
        setPermissions(path, wanted);
    });
}

function inherited(folder: string, entry: fs.Stats): Permissions | undefined {
  const parent = ifAllowed(() => fs.statSync(folder));
  if (!parent || entry.isDirectory()) return parent;
  return { mode: fs.constants.S_IFREG | (parent.mode & 0o666), uid: parent.uid, gid: parent.gid };
}
