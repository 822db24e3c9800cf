import { lstatSync, readdirSync, statSync, type Stats } from 'node:fs';
import { bestEffort } from './errors';
import { child } from './paths';

const SMALL_FOLDER = 16 * 1024;
const QUIET = { throwIfNoEntry: false } as const;

/** Short, plain names, which no file system rejects or takes for a short form of another. */
const PLAIN_PATH = /^(?=.{1,100}$)([\w-]+(?:\.[\w-]+)*)(?:[\\/][\w-]+(?:\.[\w-]+)*)*$/;
/** Some file systems fold or ignore characters outside ASCII, so that a name with one can answer to a plain name. */
const UNUSUAL_CHARACTER = /[^ -~]|\\/;

/** A folder's size shows when listing it is cheap. Windows gives none. */
export function isSmallFolder(stats: Stats | undefined): boolean {
  return stats !== undefined && stats.size > 0 && stats.size <= SMALL_FOLDER;
}

/** Remembers lookups for the length of one inspection. It answers only what the disk would answer alike. */
export class Snapshot {
  private readonly stats = new Map<string, Stats | undefined>();
  private readonly presence = new Map<string, boolean>();
  /** Names are in lower case, since the file system may ignore case. */
  private readonly listings: { prefix: string; names: Set<string> }[] = [];

  /** Follows links. Nothing if the path is absent; throws if it cannot be reached. */
  stat(path: string): Stats | undefined {
    if (this.lacks(path)) return undefined;
    if (!this.stats.has(path)) this.stats.set(path, statSync(path, QUIET));
    return this.stats.get(path);
  }

  /** Whether anything can be found there, even a dangling link. */
  exists(path: string): boolean {
    if (this.lacks(path)) return false;
    let isThere = this.presence.get(path);
    if (isThere === undefined) {
      isThere = bestEffort(() => lstatSync(path, QUIET)) !== undefined;
      this.presence.set(path, isThere);
    }
    return isThere;
  }

  /** Lists a folder, so that `lacks` can answer for it. One that is large, or cannot be listed, is left to the disk. */
  list(folder: string): void {
    const prefix = child(folder, '');
    if (this.listings.some((listing) => listing.prefix === prefix)) return;
    // Going through "." fails in a folder that can be listed but not searched, where every lookup is an error.
    const names = bestEffort(() => isSmallFolder(this.stat(folder)) && readdirSync(`${prefix}.`));
    if (!names || names.some((name) => UNUSUAL_CHARACTER.test(name))) return;
    this.listings.push({ prefix, names: new Set(names.map((name) => name.toLowerCase())) });
  }

  /** True only if a listing proves that nothing is there. */
  lacks(path: string): boolean {
    for (const { prefix, names } of this.listings) {
      const name = path.startsWith(prefix) && PLAIN_PATH.exec(path.slice(prefix.length))?.[1];
      if (name && !names.has(name.toLowerCase())) return true;
    }
    return false;
  }
}
