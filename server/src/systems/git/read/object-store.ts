import { basename, join } from 'node:path';
import { inflateSync } from 'node:zlib';
import { bestEffort, describeCause, errorCode } from '../../../disk/errors';
import { lstat, readFolder, type Files } from '../../../disk/read';
import type { GitRepository } from './repository';
import { HASH_SIZE, listStores } from './stored-data';

// Why Git cannot read an object. This goes through whole folders, so it is only for after Git has failed.

export const LOOSE_OBJECT_LIMIT = 64 << 20;
const FAN_OUT = /^[\da-f]{2}$/;
const LOOSE_NAME = /^([\da-f]{38}|[\da-f]{62})$/;
const IN_STORE = /^([\da-f]{2}|pack|info|maintenance\.lock)$/;
const IN_PACK_FOLDER = /^(multi-pack-index.*|\w+-[\da-f]+\.\w+)$/;
/** Git would look for objects there, and we run it without them. */
const STORE_VARIABLES = ['GIT_OBJECT_DIRECTORY', 'GIT_ALTERNATE_OBJECT_DIRECTORIES'];

/** A reason why objects may be whole although Git cannot get at them. */
export type OutOfReach =
  /** `cause` follows the path: "cannot be read: permission denied". */
  | { kind: 'unreadable' | 'absent'; path: string; cause: string }
  /** `path` is a pack that its index, if it has one, does not describe. */
  | { kind: 'unindexed'; path: string; index: string }
  | { kind: 'variable'; name: string };

const listMatching = (folder: string, pattern: RegExp, files: Files): string[] =>
  files
    .list(folder)
    .filter((name) => pattern.test(name))
    .map((name) => join(folder, name));

export function findOutOfReach(repository: GitRepository): OutOfReach | undefined {
  const name = STORE_VARIABLES.find((variable) => process.env[variable]);
  if (name) return { kind: 'variable', name };
  const files = repository.files.unwatched();
  for (const store of listStores(repository)) {
    const alternates = join(store, 'info', 'alternates');
    const folders = [store, ...listMatching(store, /^([\da-f]{2}|pack)$/, files)];
    const paths = folders
      .slice(1)
      .flatMap((folder) => listMatching(folder, /^[\da-f]+$|\.(pack|idx)$/, files));
    for (const folder of folders) {
      const fault = findFolderFault(folder);
      if (fault) return fault;
    }
    for (const path of lstat(alternates) ? [alternates, ...paths] : paths) {
      const read = files.readAt(path, 0, 1);
      if (read.status !== 'ok')
        return { kind: read.status === 'unreadable' ? 'unreadable' : 'absent', path, cause: read.cause };
      if (path === alternates && !read.bytes[0])
        return { kind: 'absent', path, cause: 'has lost its content' };
    }
    const fault = findPackFault(join(store, 'pack'), HASH_SIZE[repository.hash], files);
    if (fault) return fault;
  }
  return undefined;
}

function findFolderFault(path: string): OutOfReach | undefined {
  try {
    readFolder(path);
    return undefined;
  } catch (error) {
    return ['ENOENT', 'ENOTDIR'].includes(errorCode(error))
      ? { kind: 'absent', path, cause: 'is missing' }
      : { kind: 'unreadable', path, cause: `cannot be read: ${describeCause(error)}` };
  }
}

/** A pack ends in its checksum, which its index repeats just before its own. */
function findPackFault(folder: string, hashSize: number, files: Files): OutOfReach | undefined {
  const readFromEnd = (file: string, offset: number): string | undefined => {
    const size = lstat(file) && files.readAt(file, 0, 0);
    const read =
      size?.status === 'ok' && size.size > offset && files.readAt(file, size.size - offset, hashSize);
    return read && read.status === 'ok' ? read.bytes.toString('hex') : undefined;
  };
  for (const file of listMatching(folder, /^\w+-[\da-f]+\.(pack|idx)$/, files)) {
    const path = file.replace(/idx$/, 'pack');
    const index = path.replace(/pack$/, 'idx');
    const checksum = readFromEnd(path, hashSize);
    if (checksum && checksum === readFromEnd(index, 2 * hashSize)) continue;
    if (checksum && basename(path).includes(checksum)) return { kind: 'unindexed', path, index };
    return { kind: 'absent', path, cause: lstat(path) ? 'is damaged' : 'is missing' };
  }
  return undefined;
}

/** Something in a store that Git passes over and that may hold this object, such as a sync service's copy. */
export function findStrayCopy(repository: GitRepository, id: string): string | undefined {
  const files = repository.files.unwatched();
  const stores = listStores(repository);
  const [own] = stores;
  for (const store of stores) {
    const findOther = (folder: string, isExpected: (name: string) => boolean): string | undefined => {
      const name = files.list(folder).find((each) => !isExpected(each));
      return name && join(folder, name);
    };
    // In a store that is only borrowed, even the object's own file is somebody else's to mend.
    const isLoose = (name: string): boolean =>
      LOOSE_NAME.test(name) && (store === own || name !== id.slice(2));
    const stray =
      findOther(store, (name) => IN_STORE.test(name)) ??
      findOther(join(store, 'pack'), (name) => IN_PACK_FOLDER.test(name)) ??
      findOther(join(store, id.slice(0, 2)), isLoose);
    if (stray) return stray;
  }
  return undefined;
}

/** The file of each loose object that does not inflate, by the object's id. Git takes such an object for present. */
export function findDamagedLoose({ commonDir, files: watched }: GitRepository): Map<string, string> {
  const files = watched.unwatched();
  const damaged = new Map<string, string>();
  for (const folder of listMatching(join(commonDir, 'objects'), FAN_OUT, files)) {
    for (const file of listMatching(folder, LOOSE_NAME, files)) {
      const read = files.read(file, LOOSE_OBJECT_LIMIT);
      if (read.status === 'ok' && !bestEffort(() => inflateSync(read.bytes))?.length)
        damaged.set(basename(folder) + basename(file), file);
    }
  }
  return damaged;
}
