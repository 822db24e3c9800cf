import { createHash } from 'node:crypto';
import { dirname } from 'node:path';
import { bestEffort } from '../../../disk/errors';
import { isWithin, nameIn, realPath } from '../../../disk/paths';
import { disk, lstat, readFile, stat, walk, type Stats } from '../../../disk/read';
import {
  canRestoreOwner,
  copyTree,
  inheritedPermissions,
  makeFolder,
  setPermissions,
  type Permissions,
} from '../../../disk/write';
import { Refusal } from '../../../model/change';

/** A larger file goes by its size: no client edits a stranger's data, it only drops it. */
const HASH_LIMIT = 4 << 20;

/** Where a change works. The patterns match names below a folder, written with `/`. */
export interface Scope {
  /** The control directories. */
  folders: string[];
  /** What the client may rewrite in this change. */
  rewrites: RegExp;
  /** The format's other files, which any client changes as it works. All the rest must keep its bytes. */
  owns?: RegExp;
  /** Large things that the change has no business with, and that are not entered. */
  skips?: RegExp;
}

function eachEntry(
  { folders, skips }: Scope,
  visit: (path: string, stats: Stats, name: string, folder: string) => void,
): void {
  for (const folder of folders) {
    walk(folder, (path, stats) => {
      const name = nameIn(folder, path);
      if (skips?.test(name)) return false;
      visit(path, stats, name, folder);
      return true;
    });
  }
}

/** Refuses a change that would reach outside its control directories, or leave files with another owner. */
export function checkScope(scope: Scope): void {
  const checkOwner = (path: string, stats: Stats | undefined): void => {
    if (stats && !canRestoreOwner(stats))
      throw new Refusal(
        `${path} belongs to another user, who could not be given the rewritten files. Make the change as that user.`,
      );
  };
  for (const folder of scope.folders) checkOwner(folder, stat(folder));
  eachEntry(scope, (path, stats, name, folder) => {
    if (!scope.rewrites.test(name)) return;
    if (!stats.isSymbolicLink()) return checkOwner(path, stats);
    if (!isWithin(realPath(path), realPath(folder)))
      throw new Refusal(
        `${path} is a link to ${realPath(path)}, so the change would reach outside this control directory. Make it there, or replace the link with a copy.`,
      );
  });
}

function contentOf(path: string, stats: Stats | undefined): string | undefined {
  if (stats?.isSymbolicLink()) return disk.readLink(path);
  if (!stats?.isFile()) return undefined;
  const bytes = stats.size <= HASH_LIMIT && bestEffort(() => readFile(path));
  return bytes ? createHash('sha256').update(bytes).digest('hex') : `${stats.size}`;
}

type Noted = Permissions & { identity: string };
const identityOf = ({ ino, birthtimeMs }: Stats): string => `${ino}:${birthtimeMs}`;

/** The owners and modes in a scope, and the content of every file that the format does not own. */
export class Inventory {
  private readonly permissions = new Map<string, Noted>();
  private readonly foreign = new Map<string, string>();
  private readonly foreignFolders: string[] = [];

  constructor(private readonly scope: Scope) {
    eachEntry(scope, (path, stats, name) => {
      const { mode, uid, gid } = stats;
      this.permissions.set(path, { mode, uid, gid, identity: identityOf(stats) });
      const content = this.isOwned(name) ? undefined : contentOf(path, stats);
      if (content !== undefined) this.foreign.set(path, content);
      if (stats.isDirectory() && !this.isOwned(name)) this.foreignFolders.push(path);
    });
  }

  private isOwned(name: string): boolean {
    return this.scope.rewrites.test(name) || (this.scope.owns?.test(name) ?? false);
  }

  changedFiles(): string[] {
    return [...this.foreign].flatMap(([path, content]) =>
      contentOf(path, lstat(path)) === content ? [] : path,
    );
  }

  /** Copies back what went with a folder that the client replaced. `copyOf` says where each still is. */
  async carry(copyOf: (path: string) => string | undefined): Promise<void> {
    for (const path of [...this.foreignFolders, ...this.foreign.keys()]) {
      const copy = lstat(path) ? undefined : copyOf(path);
      if (!copy || !lstat(copy)) continue;
      makeFolder(dirname(path));
      await copyTree(copy, path);
    }
  }

  /**
   * A client gives what it writes the umask and the identity of whoever runs it. This puts back what was there, and
   * has what is new take after its folder. Returns the paths where that failed.
   */
  restorePermissions(): string[] {
    const moved = new Map([...this.permissions.values()].map((noted) => [noted.identity, noted]));
    const failed: string[] = [];
    eachEntry(this.scope, (path, stats, name) => {
      // A file with two names is not one that the client has just written.
      if (stats.isFile() ? stats.nlink > 1 : !stats.isDirectory()) return;
      const known = [this.permissions.get(path), moved.get(identityOf(stats))].find(
        (noted) => noted && noted.mode >> 12 === stats.mode >> 12,
      );
      if (!known && !this.isOwned(name)) return;
      const wanted = known ?? inheritedPermissions(path, stats.isDirectory());
      const mode = known || stats.mode & 0o222 ? wanted.mode : wanted.mode & ~0o222;
      if (!((mode ^ stats.mode) & 0o7777) && wanted.uid === stats.uid && wanted.gid === stats.gid) return;
      setPermissions(path, { ...wanted, mode });
      const now = lstat(path);
      if (
        known &&
        now &&
        process.platform !== 'win32' &&
        (now.uid !== known.uid || (now.mode ^ mode) & 0o777)
      )
        failed.push(path);
    });
    return failed;
  }
}
