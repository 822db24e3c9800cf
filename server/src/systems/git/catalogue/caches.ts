/** A file that Git derives from the objects to be faster, and can do without. */
export interface Cache {
  label: string;
  /** The setting that makes Git pass over it. */
  setting: string;
  /** The Git command that writes and verifies it. */
  command: string;
  /** The arguments of that command that rebuild it. */
  write: string;
  /** From `objects`: the single file, then the list of a chain. Git reads the first that it can. */
  file: string;
  chain: string;
  /** Words that Git uses only of this cache. */
  words: RegExp;
}

export const CACHES: Cache[] = [
  {
    label: 'commit graph',
    setting: 'core.commitGraph',
    command: 'commit-graph',
    write: 'write --reachable',
    file: 'info/commit-graph',
    chain: 'info/commit-graphs/commit-graph-chain',
    words: /commit[- ]graph|invalid (parent|commit) position|improper chunk offset|chunk id/,
  },
  {
    label: 'multi-pack index',
    setting: 'core.multiPackIndex',
    command: 'multi-pack-index',
    write: 'write',
    file: 'pack/multi-pack-index',
    chain: 'pack/multi-pack-index.d/multi-pack-index-chain',
    words: /multi-pack[- ]index|\bMIDX\b|bad pack-int-id|improper chunk offset|chunk id/,
  },
];
