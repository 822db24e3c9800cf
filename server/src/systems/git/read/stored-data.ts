import { dirname, isAbsolute, join, resolve } from 'node:path';
import { descendant } from '../../../disk/paths';
import type { Files } from '../../../disk/read';
import { fromByteString } from '../../../model/text';
import { MARKER_LIMIT } from '../../shared/findings';
import { isForeignPath, type Location } from './location';
import type { Refs } from './refs';

// What the repository really holds, whatever its config says.

export type Hash = 'sha1' | 'sha256';
export const HASH_SIZE: Record<Hash, number> = { sha1: 20, sha256: 32 };

/** A reftable store keeps the real HEAD itself, and leaves this in the file. */
export const REFTABLE_HEAD = 'refs/heads/.invalid';

function hashOfId(id: string | undefined): Hash | undefined {
  return id?.length === 40 ? 'sha1' : id?.length === 64 ? 'sha256' : undefined;
}

function firstBytes(file: string, files: Files): string {
  const read = files.readAt(file, 0, 256);
  return read.status === 'ok' ? read.bytes.toString('latin1') : '';
}

/** `tables.list` is the evidence. It is only a leftover if nothing else speaks of reftable: not the config, HEAD or refs/heads. */
export function hasReftable({ head, commonDir }: Location, declared: boolean, files: Files): boolean {
  return (
    files.kind(descendant(commonDir, 'reftable/tables.list')) === 'file' &&
    (declared || head === REFTABLE_HEAD || files.kind(join(commonDir, 'refs', 'heads')) === 'file')
  );
}

/** The hash of the commit that HEAD leads to. `refs` is absent for a reftable store. */
export function hashOfHead(
  { head, commonDir }: Location,
  refs: Refs | undefined,
  files: Files,
): Hash | undefined {
  if (refs)
    return hashOfId(
      head.startsWith('refs/')
        ? /^[\da-f]+(?=\s)/m.exec(refs.loose?.toString('latin1') || refs.packed.start)?.[0]
        : head,
    );
  const table = /^\w[\w.-]*/.exec(firstBytes(join(commonDir, 'reftable', 'tables.list'), files))?.[0];
  const header = table ? firstBytes(join(commonDir, 'reftable', table), files) : '';
  return header.startsWith('REFT') ? (header.startsWith('s256', 24) ? 'sha256' : 'sha1') : undefined;
}

/** The hash that names the packs, or else the loose objects. Nothing when there are none. */
export function hashOfObjects({ commonDir }: Location, files: Files): Hash | undefined {
  const objects = join(commonDir, 'objects');
  for (const name of files.list(join(objects, 'pack'))) {
    const hash = hashOfId(/^\w+-([\da-f]+)\.pack$/.exec(name)?.[1]);
    if (hash) return hash;
  }
  for (const prefix of files.list(objects).filter((name) => /^[\da-f]{2}$/.test(name))) {
    const rest = files.list(join(objects, prefix)).find((name) => /^[\da-f]+$/.test(name));
    if (rest) return hashOfId(prefix + rest);
  }
  return undefined;
}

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

/** The files that mark packs as coming from a promisor remote. */
export function promisorMarkers({ commonDir }: Location, files: Files): string[] {
  const folder = join(commonDir, 'objects', 'pack');
  return files
    .list(folder)
    .filter((name) => name.endsWith('.promisor'))
    .map((name) => join(folder, name));
}

/** The git directory of each linked worktree. */
export function linkedGitDirs({ commonDir }: Pick<Location, 'commonDir'>, files: Files): string[] {
  const folder = join(commonDir, 'worktrees');
  return files.list(folder).map((name) => join(folder, name));
}

/** The main git directory, then that of each linked worktree. */
export function listGitDirs(location: Pick<Location, 'commonDir'>, files: Files): string[] {
  return [location.commonDir, ...linkedGitDirs(location, files)];
}

/** The linked worktree that a git directory points back to, and whether it does so by a relative path. */
export function findWorktree(
  gitDir: string,
  files: Files,
): { root: string; relative: boolean; foreign: boolean } | undefined {
  const read = files.read(join(gitDir, 'gitdir'), MARKER_LIMIT);
  const path = read.status === 'ok' ? fromByteString(read.bytes.toString('latin1')).trimEnd() : '';
  if (!path || path.includes('\0')) return undefined;
  const foreign = isForeignPath(path);
  return {
    root: dirname(foreign ? path : resolve(gitDir, path)),
    relative: !foreign && !isAbsolute(path),
    foreign,
  };
}

/** The roots of the linked worktrees that are recorded by a relative path. */
export function relativeWorktrees(location: Pick<Location, 'commonDir'> & { files: Files }): string[] {
  const worktrees = linkedGitDirs(location, location.files).map((gitDir) =>
    findWorktree(gitDir, location.files),
  );
  return worktrees.flatMap((worktree) => (worktree?.relative ? worktree.root : []));
}
