import { inflateSync } from 'node:zlib';
import { BRANCH, DIR, TREE, type Marker } from '../catalogue/markers';
import { expectedStorage } from '../read/storage';

/** A small file of a component that says where the rest is. Patterns apply to byte strings. */
export interface KeyFile {
  name: string;
  /** What a new one holds. Absent when the client does without the file. */
  blank?: string;
  start: RegExp;
  end?: RegExp;
  /** For a file whose first page says how long it is. */
  isWhole?(page: Buffer, size: number): boolean;
  /** Only some commands read it, and only in the branch that they work on. */
  incidental?: boolean;
  advice: string;
}

/** The size of a B-tree's page. */
export const PAGE = 4096;
const B_TREE_HEADER = /^B\+Tree .*\n.*\n.*\nlen=(\d+)\nrow_lengths=([\d,]*)\n/;
const NO_NUL = /^[^\0]*$/;
const RESTORE = 'Restore it from a backup, or branch again from another copy.';

/** All pages but the last are full, and the first is compressed after the header. */
function isWholeBTree(page: Buffer, size: number): boolean {
  const [header, entries, rows = ''] = B_TREE_HEADER.exec(page.toString('latin1')) ?? [];
  if (!header) return false;
  if (entries === '0') return true;
  const pages = rows.split(',').reduce((sum, row) => sum + Number(row), 0);
  try {
    // Chunks this small come from Node's pool, which is much cheaper than a buffer of their own.
    inflateSync(page.subarray(header.length), { chunkSize: 1024 });
    return size > (pages - 1) * PAGE;
  } catch {
    return false;
  }
}

const DIRSTATE: KeyFile = {
  name: 'dirstate',
  blank: '#bazaar dirstate flat format 3\n\0\n\0',
  start: /^#bazaar dirstate flat format 3\n/,
  end: /\0\n\0$/,
  advice:
    'If the tree was up to date, run "brz repair-workingtree --force -r -1"; if not, give the revision that was checked out, or your next commit undoes the later ones. No file is lost, but adds, moves and a pending merge are. If the branch has no commits yet, make it anew.',
};
const INVENTORY: KeyFile = {
  name: 'inventory',
  blank: '<inventory></inventory>\n',
  start: /^\s*<[?a-z]/,
  end: /(<\/inventory>|<inventory[^<>]*\/>)\s*$/,
  advice:
    'Restore it from a backup, or run "brz init" in a new folder, pull from here, and copy your files over.',
};
const CONFLICTS: KeyFile = {
  name: 'conflicts',
  start: /^BZR conflict list format 1\n[^\0]*$/,
  advice: 'Move it aside, and look for conflict markers yourself before you commit.',
};
const VIEWS: KeyFile = {
  name: 'views',
  start: /^(Bazaar views format 1\b|$)/,
  advice: 'Move it aside. Only the views are lost.',
};
const PENDING_MERGES: KeyFile = {
  name: 'pending-merges',
  start: NO_NUL,
  advice:
    'Keep a copy of it and empty it before any commit, which could damage the history. No file is lost, but a pending merge is.',
};
const REVISION_HISTORY: KeyFile = { name: 'revision-history', blank: '', start: NO_NUL, advice: RESTORE };
const TAGS: KeyFile = {
  name: 'tags',
  start: /^(d|$)/,
  end: /(^|e)$/,
  incidental: true,
  advice: 'Restore it from a backup, or keep a copy of it, empty it, and pull the tags from another branch.',
};
// A preview of a conversion sees the old index under the new marker, so either kind will do.
const PACK_NAMES: KeyFile = {
  name: 'pack-names',
  blank: 'B+Tree Graph Index 2\nnode_ref_lists=0\nkey_elements=1\nlen=0\nrow_lengths=\n',
  start: /^(B\+Tree Graph Index 2|Bazaar Graph Index 1)\n/,
  isWhole: (page, size) =>
    page.includes('B+Tree')
      ? isWholeBTree(page, size)
      : size > PAGE || page.subarray(-2).toString() === '\n\n',
  advice: 'Restore the repository from a backup, or branch again from another copy.',
};
const KNIT_INDEXES = ['inventory.kndx', 'revisions.kndx'].map((name): KeyFile => ({
  name,
  start: /^(# bzr knit index 8\n|$)/,
  advice: RESTORE,
}));
const WEAVE: KeyFile = {
  name: 'inventory.weave',
  blank: '# bzr weave file v5\nw\nW\n',
  start: /^# bzr weave file v5\n/,
  end: /\nW\n$/,
  advice: RESTORE,
};

export function listKeyFiles(marker: Marker): KeyFile[] {
  if (marker.providedBy || marker.status === 'retired') return [];
  switch (marker.kind) {
    case 'control-dir':
      // Without its inventory, an all-in-one directory is a branch with no tree.
      return marker.allInOne && marker !== DIR.format4
        ? [REVISION_HISTORY, WEAVE, { ...INVENTORY, blank: undefined }, PENDING_MERGES]
        : [];
    case 'repository':
      return marker.weave ? [WEAVE] : expectedStorage(marker) === 'knit' ? KNIT_INDEXES : [PACK_NAMES];
    case 'branch':
      return marker === BRANCH.format5 ? [REVISION_HISTORY] : marker.supports.includes('tags') ? [TAGS] : [];
    case 'working-tree':
      return marker === TREE.format3
        ? [INVENTORY, CONFLICTS, PENDING_MERGES]
        : [DIRSTATE, CONFLICTS, ...(marker.supports.includes('views') ? [VIEWS] : [])];
  }
}
