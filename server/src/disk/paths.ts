import { realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path';

type Separator = '/' | '\\';

const NATIVE: Separator = process.platform === 'win32' ? '\\' : '/';

/** `join` for a normalised folder and a plain name, without the cost of normalising again. */
export function child(folder: string, name: string, separator: Separator = NATIVE): string {
  return folder.endsWith(separator) ? folder + name : folder + separator + name;
}

/** As `child`, for a normalised path below the folder that is written with `/`. */
export function descendant(folder: string, path: string): string {
  return child(folder, NATIVE === '/' ? path : path.replaceAll('/', NATIVE));
}

/** Whether `path` is `folder` or lies under it. Both are absolute and normalised. */
export function isWithin(path: string, folder: string, separator: Separator = NATIVE): boolean {
  if (separator === '\\') [path, folder] = [path.toLowerCase(), folder.toLowerCase()];
  return path === folder || path.startsWith(child(folder, '', separator));
}

/** The way from a folder to a path, written with `/` on every system. */
export const nameIn = (folder: string, path: string): string => relative(folder, path).replaceAll(sep, '/');

/** Editors write `c:`, Windows writes `C:`; paths are keys here, so they need one spelling. */
export function normalizeDrive(path: string): string {
  return path.replace(/^[A-Z](?=:[\\/])/, (letter) => letter.toLowerCase());
}

/** The path itself, then each folder above it. */
export function* ancestors(path: string): Generator<string> {
  for (let current = path; ; current = dirname(current)) {
    yield current;
    if (dirname(current) === current) return;
  }
}

export function isUnderAny(path: string, folders: ReadonlySet<string>): boolean {
  for (const folder of ancestors(path)) if (folders.has(folder)) return true;
  return false;
}

/** Without links, and in the disk's own letter case, as far down as the path exists. */
export function realPath(path: string): string {
  try {
    return normalizeDrive(realpathSync.native(path));
  } catch {
    return dirname(path) === path ? path : child(realPath(dirname(path)), basename(path));
  }
}

export function cacheFolder(): string {
  const configured = process.env.XDG_CACHE_HOME ?? process.env.LOCALAPPDATA;
  return join(configured && isAbsolute(configured) ? configured : join(homedir(), '.cache'), 'repo-format');
}
