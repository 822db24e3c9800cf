import { dirname } from 'node:path';
import { isWithin, nameIn, realPath } from '../../../disk/paths';
import { stat, walk, type Stats } from '../../../disk/read';
import { canRestoreOwner, isReadOnly } from '../../../disk/write';
import { Refusal } from '../../../model/change';
import { asPath, msg } from '../../../model/message';

/** Where a change works. The patterns match names below a folder, written with `/`. */
export interface Scope {
  /** The control directories. */
  folders: string[];
  /** What the client may rewrite in this change. */
  rewrites: RegExp;
  /** Other files that the client may create as it works, such as caches. */
  creates?: RegExp;
  /** What the change has no business with. It is not entered. */
  skips?(name: string): boolean;
}

export interface ScopeEntry {
  path: string;
  stats: Stats;
  /** The way from `folder`, which is one of the scope's. */
  name: string;
  folder: string;
}

export function forEachEntry({ folders, skips }: Scope, visit: (entry: ScopeEntry) => void): void {
  for (const folder of folders) {
    walk(folder, (path, stats) => {
      const name = nameIn(folder, path);
      if (skips?.(name)) return false;
      visit({ path, stats, name, folder });
      return true;
    });
  }
}

/** Refuses a change that would reach outside its control directories, fail half-way, or leave files with another owner. */
export function checkScope(scope: Scope): void {
  const writtenFolders = new Set(scope.folders);
  for (const folder of scope.folders) checkOwner(folder, stat(folder));
  forEachEntry(scope, ({ path, stats, name, folder }) => {
    if (!scope.rewrites.test(name)) return;
    writtenFolders.add(dirname(path));
    if (stats.isDirectory()) writtenFolders.add(path);
    if (stats.isSymbolicLink()) checkLink(path, folder);
    else checkOwner(path, stats);
  });
  const readOnly = [...writtenFolders].find(isReadOnly);
  if (readOnly)
    throw new Refusal(
      `The folder ${readOnly} is read-only, and the change has to write there. Nothing was done.`,
    );
}

function checkOwner(path: string, stats: Stats | undefined): void {
  if (stats && !canRestoreOwner(stats))
    throw new Refusal(
      msg`${asPath(path)} belongs to another user, who could not be given the rewritten files. Make the change as that user.`,
    );
}

function checkLink(path: string, folder: string): void {
  if (!isWithin(realPath(path), realPath(folder)))
    throw new Refusal(
      msg`${asPath(path)} is a link to ${asPath(realPath(path))}, so the change would reach outside this control directory. Make it there, or replace the link with a copy.`,
    );
}
