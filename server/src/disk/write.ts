import * as fs from 'node:fs';
import { dirname, sep } from 'node:path';
import { Refusal } from '../model/change';
import { bestEffort, errorCode } from './errors';
import { lstat, stat } from './read';

export type Permissions = Pick<fs.Stats, 'mode' | 'uid' | 'gid'>;

const RENAME_PAUSES_MS = [10, 20, 40, 80, 150, 300, 600, 800];

/** Root may write anywhere, but a folder with no write bit was still made read-only on purpose. */
export function isReadOnly(folder: string): boolean {
  try {
    fs.accessSync(folder, fs.constants.W_OK);
    // On a folder, Windows uses that bit to mean something else.
    return process.platform !== 'win32' && (fs.statSync(folder).mode & 0o222) === 0;
  } catch (error) {
    return errorCode(error) !== 'ENOENT';
  }
}

function withOpen(path: string | Buffer, flags: string | number, work: (descriptor: number) => void): void {
  const descriptor = fs.openSync(path, flags);
  try {
    work(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Sets as much as this user may, and never through a link. */
export function setPermissions(file: string | Buffer | number, permissions: Permissions): void {
  const { O_RDONLY, O_NOFOLLOW, O_NONBLOCK } = fs.constants;
  if (typeof file !== 'number')
    return bestEffort(() =>
      withOpen(file, O_RDONLY | O_NOFOLLOW | O_NONBLOCK, (open) => setPermissions(open, permissions)),
    );
  // Someone who may not give a file away can still keep its group.
  bestEffort(() => fs.fchownSync(file, -1, permissions.gid));
  bestEffort(() => fs.fchownSync(file, permissions.uid, -1));
  bestEffort(() => fs.fchmodSync(file, permissions.mode & 0o7777));
}

/** Something new takes after its folder. */
export function inheritedPermissions(path: string, isFolder = false): Permissions {
  const { mode, uid, gid } = fs.statSync(dirname(path));
  return { mode: mode & (isFolder ? 0o7777 : 0o666), uid, gid };
}

/** Windows refuses while a virus scanner or an indexer has the file open, which is seldom for long. */
export function rename(from: string, to: string): void {
  for (const pause of [...RENAME_PAUSES_MS, 0]) {
    try {
      return fs.renameSync(from, to);
    } catch (error) {
      if (!pause || !['EPERM', 'EACCES', 'EBUSY'].includes(errorCode(error)) || lstat(to)?.isDirectory())
        throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
    }
  }
}

export function remove(path: string): void {
  fs.rmSync(path, { recursive: true, force: true, maxRetries: 3 });
}

export function makeFolder(path: string): void {
  fs.mkdirSync(path, { recursive: true });
}

/** For inside a repository: each new folder takes after the one that holds it. */
export function makeInheritingFolder(path: string): void {
  if (stat(path)) return;
  makeInheritingFolder(dirname(path));
  makeFolder(path);
  setPermissions(path, inheritedPermissions(path, true));
}

export function removeIfEmptyFolder(path: string): void {
  if (lstat(path)?.isDirectory()) bestEffort(() => fs.rmdirSync(path));
}

/** For a file that nobody can be reading yet. False if the name is taken. */
export function createFile(path: string, content: string | Buffer, permissions?: Permissions): boolean {
  let created = false;
  try {
    withOpen(path, 'wx', (descriptor) => {
      created = true;
      if (permissions) setPermissions(descriptor, permissions);
      fs.writeFileSync(descriptor, content);
      if (permissions) fs.fsyncSync(descriptor);
    });
    return true;
  } catch (error) {
    if (errorCode(error) === 'EEXIST') return false;
    if (created) bestEffort(() => remove(path));
    throw error;
  }
}

/** False if the name is taken, or links cannot be made here. On Windows it can lead only to a folder. */
export function createLink(path: string, target: string): boolean {
  return bestEffort(() => (fs.symlinkSync(target, path, 'junction'), true)) ?? false;
}

/** False if the name is taken, or the file system has no hard links. */
export function createHardLink(existing: string, path: string): boolean {
  return bestEffort(() => (fs.linkSync(existing, path), true)) ?? false;
}

/**
 * Writes beside the file, flushes and renames, so that it is wholly old or wholly new. It keeps its permissions
 * unless others are given. With `exclusive`, it fails if the file is there.
 */
export function replaceFile(
  file: string,
  content: string | Buffer,
  {
    permissions = stat(file) ?? inheritedPermissions(file),
    exclusive = false,
  }: { permissions?: Permissions; exclusive?: boolean } = {},
): void {
  // A final ~ stays final, since it keeps a file out of a client's status.
  const temporary = file.replace(/~?$/, `.${Math.random().toString(36).slice(2)}.tmp$&`);
  if (!createFile(temporary, content, permissions)) throw new Error(`${temporary} is in the way`);
  try {
    if (!exclusive) rename(temporary, file);
    else fs.linkSync(temporary, file);
  } catch (error) {
    // FAT and some network file systems have no hard links.
    if (!exclusive || errorCode(error) === 'EEXIST' || lstat(file)) throw error;
    rename(temporary, file);
  } finally {
    bestEffort(() => remove(temporary));
  }
  bestEffort(() => withOpen(dirname(file), 'r', fs.fsyncSync));
}

export interface CopyOptions {
  signal?: AbortSignal;
  skips?(path: string): boolean;
  /** All are flushed unless this says otherwise. */
  flushes?(path: string): boolean;
}

/** Keeps modes, times, owners and links: a restore must give back exactly this. Pipes and sockets hold nothing to keep. */
export async function copyTree(
  from: string | Buffer,
  to: string | Buffer,
  options: CopyOptions = {},
): Promise<void> {
  if (options.signal?.aborted) throw new Refusal('Cancelled.');
  const stats = await fs.promises.lstat(from);
  if (stats.isSymbolicLink()) return fs.promises.symlink(await fs.promises.readlink(from), to);
  if (stats.isDirectory()) {
    await fs.promises.mkdir(to, 0o700);
    // As bytes, since a name need not be UTF-8.
    for (const name of await fs.promises.readdir(from, 'buffer')) {
      const inside = (folder: string | Buffer): Buffer =>
        Buffer.concat([Buffer.from(folder), Buffer.from(sep), name]);
      if (!options.skips?.(String(inside(from)))) await copyTree(inside(from), inside(to), options);
    }
  } else if (stats.isFile()) {
    await fs.promises.copyFile(from, to, fs.constants.COPYFILE_FICLONE);
    if (options.flushes?.(String(from)) ?? true) {
      // Windows flushes only a file that is open for writing.
      await fs.promises.chmod(to, 0o600);
      const copy = await fs.promises.open(to, 'r+');
      await copy.sync().finally(() => copy.close());
    }
  } else return;
  await fs.promises.utimes(to, stats.atime, stats.mtime);
  setPermissions(to, stats);
}

/** Whether this user can give a rewritten file back to its owner. */
export function canRestoreOwner({ uid }: Permissions): boolean {
  return [undefined, 0, uid].includes(process.geteuid?.());
}
