// Writes repositories with no history, byte for byte as their clients would, without needing the clients.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** @typedef {Record<string, string | Buffer>} Files Contents by path. A path that ends in `/` is a folder. */

/**
 * @param {string} root
 * @param {Files} files
 */
export function writeFiles(root, files) {
  for (const [name, content] of Object.entries(files)) {
    const path = join(root, name);
    mkdirSync(name.endsWith('/') ? path : dirname(path), { recursive: true });
    if (!name.endsWith('/')) writeFileSync(path, content);
  }
}

/** @param {string[]} paths */
const folders = (...paths) => Object.fromEntries(paths.map((path) => [`${path}/`, '']));

export const BAZAAR_MARKERS = {
  '2a': {
    repository: 'Bazaar repository format 2a (needs bzr 1.16 or later)\n',
    branch: 'Bazaar Branch Format 7 (needs bzr 1.6)\n',
    tree: 'Bazaar Working Tree Format 6 (bzr 1.14)\n',
  },
  'pack-0.92': {
    repository: 'Bazaar pack repository format 1 (needs bzr 0.92)\n',
    branch: 'Bazaar Branch Format 6 (bzr 0.15)\n',
    tree: 'Bazaar Working Tree Format 4 (bzr 0.15)\n',
  },
};

/** @typedef {keyof typeof BAZAAR_MARKERS} BazaarFormat */

const EMPTY_INDEX = {
  '2a': 'B+Tree Graph Index 2\nnode_ref_lists=0\nkey_elements=1\nlen=0\nrow_lengths=\n',
  'pack-0.92': 'Bazaar Graph Index 1\nnode_ref_lists=0\nkey_elements=1\nlen=0\n\n',
};

const EMPTY_DIRSTATE =
  '#bazaar dirstate flat format 3\ncrc32: 2823629280\nnum_entries: 1\n' +
  ['0', '\n', '0', '\n', '', '', 'TREE_ROOT', 'd', '', '0', 'n', 'x'.repeat(32), '\n', ''].join('\0');

const BAZAAR_CONTROL = {
  '.bzr/branch-format': 'Bazaar-NG meta directory, format 1\n',
  ...folders('.bzr/branch-lock'),
};

/**
 * @param {BazaarFormat} format
 * @returns {Files}
 */
export function bazaarRepository(format = '2a') {
  const names = ['lock', 'indices', 'packs', 'obsolete_packs', 'upload'];
  return {
    ...BAZAAR_CONTROL,
    ...folders(...names.map((name) => `.bzr/repository/${name}`)),
    '.bzr/repository/format': BAZAAR_MARKERS[format].repository,
    '.bzr/repository/pack-names': EMPTY_INDEX[format],
  };
}

/**
 * A branch and its working tree, for use inside a shared repository.
 * @param {BazaarFormat} format
 * @returns {Files}
 */
export function bazaarBranch(format = '2a') {
  return {
    ...BAZAAR_CONTROL,
    ...folders('.bzr/branch/lock', '.bzr/checkout/lock'),
    '.bzr/branch/format': BAZAAR_MARKERS[format].branch,
    '.bzr/branch/last-revision': '0 null:\n',
    '.bzr/branch/branch.conf': '',
    '.bzr/branch/tags': '',
    '.bzr/checkout/format': BAZAAR_MARKERS[format].tree,
    '.bzr/checkout/conflicts': 'BZR conflict list format 1\n',
    '.bzr/checkout/dirstate': EMPTY_DIRSTATE,
    ...(format === '2a' && { '.bzr/checkout/views': '' }),
  };
}

/**
 * @param {BazaarFormat} format
 * @returns {Files}
 */
export function bazaarTree(format = '2a') {
  return { ...bazaarRepository(format), ...bazaarBranch(format) };
}

/** @returns {Files} */
export function mercurialRepository() {
  return {
    '.hg/requires': 'share-safe\n',
    '.hg/store/requires': 'dotencode\nfncache\ngeneraldelta\nrevlogv1\nsparserevlog\nstore\n',
  };
}

/**
 * @param {string} config
 * @returns {Files}
 */
export function gitRepository(config = '[core]\n\trepositoryformatversion = 0\n\tbare = false\n') {
  return {
    ...folders('.git/objects/info', '.git/objects/pack', '.git/refs/heads', '.git/refs/tags'),
    '.git/HEAD': 'ref: refs/heads/main\n',
    '.git/config': config,
  };
}
