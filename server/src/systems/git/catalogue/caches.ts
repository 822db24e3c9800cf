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
  /** The names of all its files, in the folders of those two. */
  fileNames: RegExp;
  /** Words that Git uses only of this cache. */
  words: RegExp;
}

export const COMMIT_GRAPH_CACHE: Cache = {
  label: 'commit graph',
  setting: 'core.commitGraph',
  command: 'commit-graph',
  write: 'write --reachable',
  file: 'info/commit-graph',
  chain: 'info/commit-graphs/commit-graph-chain',
  fileNames: /^(commit-graph(-chain)?|graph-[\da-f]+\.graph)$/,
  words: /commit[- ]graph|invalid (parent|commit) position|improper chunk offset|chunk id/,
};

export const MULTI_PACK_CACHE: Cache = {
  label: 'multi-pack index',
  setting: 'core.multiPackIndex',
  command: 'multi-pack-index',
  write: 'write',
  file: 'pack/multi-pack-index',
  chain: 'pack/multi-pack-index.d/multi-pack-index-chain',
  fileNames: /^multi-pack-index(-chain|-[\da-f]+\.\w+)?$/,
  words: /multi-pack[- ]index|\bMIDX\b|bad pack-int-id|improper chunk offset|chunk id/,
};

export const CACHES = [COMMIT_GRAPH_CACHE, MULTI_PACK_CACHE];
