import { existsSync, readdirSync } from 'node:fs';
import { relative, sep } from 'node:path';
import { child } from '../../disk/paths';

/** What a scan looks for and what it skips. Plain data, so that another thread can have it. */
export interface Rules {
  base: string;
  controlNames: string[];
  /** Names that a repository with no control name holds. */
  triggers: string[];
  backups: RegExp[];
  /** Matched against paths relative to `base`. */
  excludes: RegExp[];
  maxDepth: number;
}

export interface Pending {
  path: string;
  depth: number;
}

export interface Listing {
  controlNames: string[];
  trigger?: string;
  folders: Pending[];
}

/** Tools mark their caches with this. Some plant a broken `.git` there on purpose, to stop Git's search. */
const CACHE_TAG = 'CACHEDIR.TAG';

export function isCache(folder: string): boolean {
  return existsSync(child(folder, CACHE_TAG));
}

export function isSkipped(
  path: string,
  name: string,
  { base, controlNames, backups, excludes }: Rules,
): boolean {
  if (name === 'node_modules' || controlNames.includes(name) || backups.some((pattern) => pattern.test(name)))
    return true;
  if (!excludes.length) return false;
  const relativePath = relative(base, path).replaceAll(sep, '/');
  return excludes.some((pattern) => pattern.test(relativePath));
}

/** Reads one folder. A link is never among its `folders`. */
export function list({ path, depth }: Pending, rules: Rules): Listing {
  const listing: Listing = { controlNames: [], trigger: undefined, folders: [] };
  for (const entry of readdirSync(path, { withFileTypes: true })) {
    const { name } = entry;
    if (name === CACHE_TAG && depth > 0) return { controlNames: [], trigger: undefined, folders: [] };
    if (rules.controlNames.includes(name)) listing.controlNames.push(name);
    else if (rules.triggers.includes(name)) listing.trigger = name;
    if (!entry.isDirectory()) continue;
    const inner = child(path, name);
    if (!isSkipped(inner, name, rules)) listing.folders.push({ path: inner, depth: depth + 1 });
  }
  return listing;
}
