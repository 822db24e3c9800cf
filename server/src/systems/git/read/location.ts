/** Where a repository's files are. */
export interface Location {
  root: string;
  /** The `.git` file, when `.git` is one. */
  gitfile?: string;
  /** Holds HEAD, the index and config.worktree. */
  gitDir: string;
  /** Holds config, refs and objects. The same as `gitDir`, except in a linked worktree. */
  commonDir: string;
  /** The ref or object id in HEAD. */
  head: string;
}

/** An absolute path as the other kind of system writes it, which is neither absolute nor relative here. */
export function isForeignPath(path: string): boolean {
  return process.platform === 'win32'
    ? /^\/(mnt\/[a-z]|home|Users)\//.test(path)
    : /^([a-z]:[\\/]|\\\\)/i.test(path);
}
