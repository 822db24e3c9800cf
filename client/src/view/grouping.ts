import { basename, isAbsolute, relative, sep } from 'node:path';
import { printable, type DirSummary } from '../../../server/src/protocol';
import type { DirNode, GroupNode } from './nodes';

/** More control directories than this are grouped by folder. */
const FLAT_LIMIT = 25;

export interface NamedDir {
  dir: DirSummary;
  /** The folder names that lead to it. */
  names: string[];
}

/** The names of the workspace folders, by path. */
export type FolderNames = ReadonlyMap<string, string>;

function splitNames({ root, folder }: DirSummary, folders: FolderNames): string[] {
  const folderName = folders.get(folder) ?? basename(folder);
  const path = relative(folder, root);
  const names = path.split(sep);
  if (!path) return [folderName];
  if (names[0] === '..' || isAbsolute(path)) return [basename(root) || root];
  return folders.size > 1 ? [folderName, ...names] : names;
}

// Made on first use: it costs several milliseconds.
let collator: Intl.Collator | undefined;

/** In order of name, but a lone workspace folder's own control directory first. */
export function nameDirs(dirs: DirSummary[], folders: FolderNames): NamedDir[] {
  const leads = ({ root, folder }: DirSummary): number =>
    Number(folders.size <= 1 && root.length <= folder.length);
  return dirs
    .map((dir) => ({ dir, names: splitNames(dir, folders).map(printable) }))
    .sort((a, b) => {
      collator ??= new Intl.Collator(undefined, { numeric: true });
      return leads(b.dir) - leads(a.dir) || collator.compare(a.names.join('/'), b.names.join('/'));
    });
}

/** `shown` names are on the rows above; all the directories share their first `shared` names. */
export function groupDirs(dirs: NamedDir[], shown = 0, shared = shown): (DirNode | GroupNode)[] {
  const leaf = ({ dir, names }: NamedDir): DirNode => ({
    kind: 'dir',
    id: `dir:${dir.id}`,
    children: [],
    dir,
    label: names.slice(Math.min(shown, names.length - 1)).join('/'),
  });
  if (dirs.length <= FLAT_LIMIT) return dirs.map(leaf);

  const buckets = new Map<string | undefined, NamedDir[]>();
  for (const named of dirs) {
    const bucket = buckets.get(named.names[shared]);
    if (bucket) bucket.push(named);
    else buckets.set(named.names[shared], [named]);
  }
  if (buckets.size === 1 && !buckets.has(undefined)) return groupDirs(dirs, shown, shared + 1);

  return [...buckets].flatMap(([name, members]): (DirNode | GroupNode)[] => {
    if (name === undefined || members.length === 1) return members.map(leaf);
    const names = members[0]?.names.slice(0, shared + 1) ?? [];
    return [
      {
        kind: 'group',
        id: `group:${names.join('/')}`,
        path: names.join('/'),
        label: names.slice(shown).join('/'),
        dirs: members.map(({ dir }) => dir),
        children: groupDirs(members, shared + 1),
      },
    ];
  });
}
