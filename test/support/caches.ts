// Git's caches, written by the real Git and then spoilt.
import { chmodSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { git, makeRepo, put } from './git';

const CHAIN = '.git/objects/info/commit-graphs';

/** A packed repository with six commits. */
export function makeHistory() {
  const root = makeRepo();
  for (const message of ['2', '3', '4', '5', '6']) git(root, 'commit', '-q', '--allow-empty', '-m', message);
  git(root, 'repack', '-qad');
  return root;
}

/** Each writes a cache, and returns its file. */
export const WRITE_CACHE = {
  graph(root: string) {
    git(root, 'commit-graph', 'write', '--reachable');
    return join(root, '.git/objects/info/commit-graph');
  },
  chain(root: string) {
    git(root, 'commit-graph', 'write', '--reachable', '--split');
    return join(
      root,
      CHAIN,
      readdirSync(join(root, CHAIN)).find((name) => name.endsWith('.graph'))!,
    );
  },
  midx(root: string) {
    git(root, 'multi-pack-index', 'write');
    return join(root, '.git/objects/pack/multi-pack-index');
  },
};

export function spoil(file: string, change: (bytes: Buffer) => Buffer) {
  chmodSync(file, 0o644);
  put(file, change(readFileSync(file)));
}

/** Sets the overflow bit of every commit's generation, or only that of the commit at `position`. */
export const overflow = (position?: number) => (bytes: Buffer) => {
  const entry = bytes.indexOf('GDA2');
  const start = Number(bytes.readBigUInt64BE(entry + 4));
  const end = Number(bytes.readBigUInt64BE(entry + 16));
  if (position === undefined) return bytes.fill(0x80, start, end);
  return bytes.fill(0x80, start + 4 * position, start + 4 * position + 4);
};

/** Spoils the commit graph for one commit alone. */
export function spoilGraphAt(root: string, revision: string) {
  const ids = git(root, 'rev-list', '--all').trim().split('\n').sort();
  const position = ids.indexOf(git(root, 'rev-parse', revision).trim());
  spoil(WRITE_CACHE.graph(root), overflow(position));
}
