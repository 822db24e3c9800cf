import { join } from 'node:path';
import { atLeast } from '../../../model/version';
import { locateEntry, type Setting } from '../read/config-includes';
import { isTrue } from '../read/config-values';
import { extensionNecessity, inForce, type ExtensionKey, type Format } from '../read/format';
import { hasOtherCopies } from '../read/packs';
import { findSparseCheckout, type GitRepository } from '../read/repository';
import { HASH_SIZE, linkedGitDirs } from '../read/stored-data';
import type { Timeline } from './clients';
import { byHand, since, type FeatureRecord, type Found, type Site, type Support } from './feature';
import { KEEPS_REFLOGS_SINCE, RENAME_PACKS } from './migrations';

const NO_LAZY_FETCH = { caveat: 'does not fetch the objects that a partial clone lacks' };
const SHOWS_DELETED = {
  caveat: 'shows the files outside a sparse checkout as deleted, and can commit their deletion',
};
const LOG_FAILS = { caveat: 'fails to show the log of a shallow clone' };
const NO_SHA256_INDEX = { caveat: 'reads the history of a SHA-256 repository, but fails on its index' };
const STILL_COPIED = {
  caveat: 'does not read loose-*.pack, and will miss its objects once maintenance deletes their other copies',
};
/** Only these releases of go-git were checked. */
const GO_GIT_REFUSES: Timeline<Support> = ['unknown', ['5.17', 'lacks'], ['5.20', 'unknown']];

const ONLY_GIT = byHand('Only Git turns it on.');
export const END_SPARSE_CHECKOUT = 'Run "git sparse-checkout disable", which checks out every file.';

/** What shows in the stored data, the layout or the settings. */
export const DATA_FEATURES = {
  'version-1': {
    kind: 'format version',
    label: 'format version 1',
    aliases: ['repositoryFormatVersion', 'core.repositoryformatversion'],
    description:
      'Under version 1 a client must refuse an extension that it does not know. Under version 0 it ignores it.',
    status: 'stable',
    support: {
      git: since('2.6.3'),
      libgit2: since('1.1'),
      jgit: since('4.2'),
      dulwich: ['reads', ['0.20.7', 'lacks'], ['0.20.49', 'reads']],
      sourcelink: since('8'),
      others: 'reads',
    },
    recognisedBy: {
      by: 'data',
      isShared: true,
      find: (_, { version, versionAt }) => (version === 1 ? foundAt(versionAt) : undefined),
    },
    turnOn: { by: 'version' },
    turnOff: { by: 'version' },
  },
  sha256: {
    kind: 'storage',
    label: 'SHA-256 objects',
    aliases: ['objectFormat=sha256'],
    description: 'Objects are named by SHA-256. They cannot be exchanged with a SHA-1 repository.',
    status: 'stable',
    support: {
      git: since('2.29', 'misreads'),
      libgit2: ['lacks', ['1.6', 'by-build']],
      jgit: ['misreads'],
      'go-git': since('6', 'misreads'),
      gitoxide: ['lacks', ['0.84', 'by-build']],
      dulwich: ['misreads', ['0.25', NO_SHA256_INDEX], ['1.2.13', 'unknown'], ['1.2.17', 'reads']],
      'isomorphic-git': ['misreads'],
      gitpython: ['lacks'],
      sourcelink: since('10.0.200'),
      'nerdbank.gitversioning': ['lacks'],
      others: 'reads',
    },
    recognisedBy: {
      by: 'data',
      isShared: true,
      declaredBy: { extension: 'objectFormat', value: 'sha256', isUsual: true },
      find({ hash }, format) {
        const key = inForce(format, 'objectFormat');
        return key?.entry.value === 'sha256' && hash === 'sha256' ? foundIn(key) : undefined;
      },
    },
    turnOn: { by: 'extension' },
    turnOff: { by: 'extension' },
    userDefaults: [
      { name: 'GIT_DEFAULT_HASH', value: 'sha256', since: '2.29', reaches: 'repository' },
      { name: 'init.defaultObjectFormat', value: 'sha256', since: '2.47', reaches: 'repository' },
    ],
  },
  reftable: {
    kind: 'storage',
    label: 'reftable refs',
    aliases: ['refStorage=reftable'],
    description: 'Branches, tags and reflogs are kept in binary tables instead of one file each.',
    status: 'stable',
    support: {
      git: ['misreads', ['2.44', 'lacks'], ['2.45', 'reads']],
      libgit2: ['lacks'],
      jgit: since('5.7'),
      'go-git': ['misreads'],
      gitoxide: ['misreads'],
      dulwich: since('0.23.2', 'misreads'),
      'isomorphic-git': ['misreads'],
      gitpython: ['lacks'],
      sourcelink: since('10.0.200'),
      'nerdbank.gitversioning': ['misreads'],
      'head-readers': ['misreads'],
      others: 'reads',
    },
    recognisedBy: {
      by: 'data',
      isShared: true,
      declaredBy: { extension: 'refStorage', value: 'reftable', isUsual: true },
      find({ reftable }, format) {
        const key = inForce(format, 'refStorage');
        if (!key?.entry.value?.startsWith('reftable')) return undefined;
        return reftable ? foundIn(key) : foundIfHeeded(key, format);
      },
    },
    turnOn: { by: 'extension' },
    turnOff: { by: 'extension' },
    checkbox: {
      label: 'Reftable',
      gives: 'Atomic ref updates, fast with many refs',
      findObstacle: findObstacleToMigrating,
    },
    userDefaults: [
      { name: 'GIT_DEFAULT_REF_FORMAT', value: 'reftable', since: '2.45', reaches: 'clone' },
      { name: 'init.defaultRefFormat', value: 'reftable', since: '2.47', reaches: 'clone' },
      { name: 'feature.experimental', value: 'true', since: '2.51', reaches: 'clone' },
    ],
  },
  'ref-location': {
    kind: 'storage',
    label: 'refs kept at another path',
    description: 'refStorage has the form <format>://<path>; a relative path counts from the git directory.',
    status: 'stable',
    support: {
      git: since('2.54'),
      libgit2: ['lacks'],
      jgit: ['lacks'],
      'go-git': ['misreads'],
      gitoxide: ['misreads'],
      dulwich: ['lacks'],
      'isomorphic-git': ['misreads'],
      gitpython: ['lacks'],
      sourcelink: ['lacks'],
      'nerdbank.gitversioning': ['misreads'],
      'head-readers': ['misreads'],
      others: 'reads',
    },
    recognisedBy: {
      by: 'data',
      isShared: true,
      declaredBy: { extension: 'refStorage', isUsual: false },
      find(_, format) {
        const key = inForce(format, 'refStorage');
        return key?.entry.value?.includes('://') ? foundIfHeeded(key, format) : undefined;
      },
    },
    turnOn: { by: 'extension' },
    turnOff: { by: 'extension' },
  },
  'promisor-remote': {
    kind: 'storage',
    label: 'partial clones',
    aliases: ['promisor'],
    description:
      'A filtered clone lacks objects, and fetches them on demand from a remote marked as a promisor.',
    status: 'stable',
    support: {
      git: since('2.24'),
      libgit2: [NO_LAZY_FETCH],
      jgit: ['unknown'],
      'go-git': ['unknown'],
      gitoxide: [NO_LAZY_FETCH],
      dulwich: ['unknown'],
      'isomorphic-git': ['unknown'],
      'nerdbank.gitversioning': ['unknown'],
      others: 'reads',
    },
    recognisedBy: {
      by: 'data',
      isShared: true,
      declaredBy: { extension: 'partialClone', isUsual: true },
      find({ promisors, partial }, format) {
        const key = inForce(format, 'partialClone');
        // A client that knows the key can fetch what is absent.
        if (key) return partial() ? { ...foundIn(key), onlyIfKeyIs: 'unknown' } : undefined;
        const [promisor] = promisors.values();
        return promisor && partial() ? foundAt(promisor) : undefined;
      },
    },
    turnOn: { by: 'extension' },
    turnOff: { by: 'extension' },
    neededFor: 'history',
  },
  gitfile: {
    kind: 'layout',
    label: '.git files',
    description: '.git is a file that names the git directory, as in a submodule or a linked worktree.',
    status: 'stable',
    support: { git: since('1.5.6'), 'isomorphic-git': since('1.36'), others: 'reads' },
    recognisedBy: {
      by: 'data',
      isShared: false,
      find: ({ gitfile }) => foundFile(gitfile),
    },
    turnOn: ONLY_GIT,
    turnOff: byHand('Use that client in a clone of its own.'),
  },
  'linked-worktree': {
    kind: 'layout',
    label: 'linked worktrees',
    aliases: ['commondir'],
    description:
      'A further working tree with its own HEAD and index. It shares the config, refs and objects.',
    status: 'stable',
    support: {
      git: since('2.5'),
      libgit2: since('0.26', 'unknown'),
      jgit: since('7.0'),
      'go-git': since('6', 'optional'),
      'isomorphic-git': ['lacks'],
      others: 'reads',
    },
    recognisedBy: {
      by: 'data',
      isShared: false,
      find: ({ layout, gitfile, gitDir }) => foundFile(layout === 'Linked worktree' && (gitfile ?? gitDir)),
    },
    turnOn: ONLY_GIT,
    turnOff: byHand('Use that client in the main working tree, or in a clone of its own.'),
  },
  'sparse-checkout': {
    kind: 'layout',
    label: 'sparse checkouts',
    aliases: ['core.sparseCheckout'],
    description: 'The working tree holds only some of the tracked files.',
    status: 'stable',
    support: {
      git: ['reads'],
      libgit2: [SHOWS_DELETED],
      'go-git': since('5.5', SHOWS_DELETED),
      dulwich: [SHOWS_DELETED],
      'isomorphic-git': [SHOWS_DELETED],
      others: 'reads',
    },
    recognisedBy: {
      by: 'data',
      isShared: false,
      find: (repository) => foundAt(findSparseCheckout(repository)),
    },
    turnOn: ONLY_GIT,
    turnOff: byHand(END_SPARSE_CHECKOUT),
    neededFor: 'index',
  },
  'negative-refspec': {
    kind: 'setting',
    label: 'negative refspecs',
    description: 'A fetch line that starts with ^ leaves some refs out.',
    status: 'stable',
    support: {
      git: ['reads'],
      libgit2: since('1.9', { caveat: 'cannot load a remote that has a negative refspec' }),
      'go-git': GO_GIT_REFUSES,
      others: 'reads',
    },
    recognisedBy: {
      by: 'data',
      isShared: true,
      find: (repository) => findSetting(repository, /^\^/, /^remote\..*\.fetch$/s),
    },
    turnOn: ONLY_GIT,
    turnOff: byHand('Remove that line from the config; the next fetch then takes those refs too.'),
  },
  zdiff3: {
    kind: 'setting',
    label: 'the conflict style zdiff3',
    description: 'merge.conflictStyle names a style at which older releases stop, in checkout and merge.',
    status: 'stable',
    support: {
      git: since('2.35'),
      libgit2: since('1.4', { caveat: 'cannot check out with the conflict style zdiff3' }),
      others: 'reads',
    },
    recognisedBy: {
      by: 'data',
      isShared: true,
      find: (repository) => findSetting(repository, /^zdiff3$/, /^merge\.conflictstyle$/),
    },
    turnOn: byHand('Run "git config merge.conflictStyle zdiff3".'),
    turnOff: { by: 'setting', key: 'merge.conflictStyle', value: 'diff3' },
    neededFor: 'staging',
  },
  'non-branch-upstream': {
    kind: 'setting',
    label: 'an upstream that is not a branch',
    description: 'A branch follows a ref outside refs/heads, such as a pull request.',
    status: 'stable',
    support: { git: ['reads'], 'go-git': GO_GIT_REFUSES, others: 'reads' },
    recognisedBy: {
      by: 'data',
      isShared: true,
      find: (repository) => findSetting(repository, /^refs\/(?!heads\/)/, /^branch\..*\.merge$/s),
    },
    turnOn: ONLY_GIT,
    turnOff: byHand('Run "git branch --unset-upstream" for that branch.'),
  },
  shallow: {
    kind: 'storage',
    label: 'shallow clones',
    aliases: ['shallow-clone'],
    description: 'The history is cut off at the commits that the file "shallow" lists.',
    status: 'stable',
    support: {
      git: ['reads'],
      libgit2: since('1.7', LOG_FAILS),
      'go-git': since('5.5', LOG_FAILS),
      others: 'reads',
    },
    recognisedBy: {
      by: 'data',
      isShared: true,
      find: ({ shallow }) => foundFile(shallow.start !== '' && shallow.file),
    },
    turnOn: ONLY_GIT,
    turnOff: byHand('Run "git fetch --unshallow", which downloads the rest.'),
    neededFor: 'history',
  },
  alternates: {
    kind: 'storage',
    label: 'borrowed objects',
    description: 'objects/info/alternates names other repositories in which objects are looked up.',
    status: 'stable',
    support: { git: ['reads'], 'isomorphic-git': ['lacks'], others: 'reads' },
    recognisedBy: {
      by: 'data',
      isShared: true,
      find: ({ alternates }) => foundFile(/^[^#\s]/m.test(alternates.start) && alternates.file),
    },
    turnOn: ONLY_GIT,
    turnOff: byHand(
      'Run "git repack -a -d" to copy the objects in, then move objects/info/alternates aside and check with "git fsck".',
    ),
    neededFor: 'history',
  },
  'midx-v2': {
    kind: 'storage',
    label: 'multi-pack-index version 2',
    aliases: ['multi-pack-index-v2', 'midx.version'],
    description:
      'One index covers several packs, in the format of Git 2.54, as a single file or as a layer of an incremental one. It is only a cache.',
    status: 'stable',
    support: {
      git: since('2.54'),
      jgit: ['reads', ['7.0', 'unknown']],
      gitoxide: ['unknown'],
      dulwich: ['reads', ['0.25', 'lacks']],
      others: 'reads',
    },
    forms: {
      // Only Git reads an incremental index, and only from 2.47.
      layer: { git: ['reads', ['2.47', 'lacks'], ['2.54', 'reads']], others: 'reads' },
      switchedOff: {
        git: ['reads'],
        gitoxide: ['unknown'],
        dulwich: ['reads', ['0.25', 'unknown']],
        others: 'reads',
      },
    },
    recognisedBy: {
      by: 'data',
      isShared: true,
      find: findMultiPackIndexV2,
    },
    turnOn: ONLY_GIT,
    turnOff: { by: 'deleting', what: 'the multi-pack-index' },
    neededFor: 'history',
  },
  'pack-index-v1': {
    kind: 'storage',
    label: 'pack index version 1',
    aliases: ['pack.indexVersion'],
    description: 'A pack has an index in the oldest format.',
    status: 'stable',
    support: {
      git: ['reads'],
      'go-git': ['lacks'],
      'isomorphic-git': ['lacks'],
      'nerdbank.gitversioning': ['unknown'],
      others: 'reads',
    },
    recognisedBy: {
      by: 'data',
      isShared: true,
      find: ({ packFormats }) => foundFile(packFormats().indexV1),
    },
    turnOn: ONLY_GIT,
    turnOff: byHand('Unset pack.indexVersion, and run "git -c pack.indexVersion=2 repack -a -d".'),
    neededFor: 'history',
  },
  'loose-packs': {
    kind: 'storage',
    label: 'packs named loose-*.pack',
    aliases: ['loose-objects'],
    description:
      'The maintenance task loose-objects names its packs loose-*.pack, and some clients look only for pack-*.pack. A pack with any other name counts too.',
    status: 'stable',
    support: {
      git: ['reads'],
      jgit: since('5.11'),
      'go-git': ['lacks'],
      dulwich: since('1.2.7'),
      'nerdbank.gitversioning': ['unknown'],
      others: 'reads',
    },
    forms: {
      copied: {
        git: ['reads'],
        jgit: since('5.11', STILL_COPIED),
        'go-git': [STILL_COPIED],
        dulwich: since('1.2.7', STILL_COPIED),
        others: 'reads',
      },
    },
    recognisedBy: { by: 'data', isShared: true, find: findLoosePacks },
    turnOn: byHand('Run "git maintenance run --task=loose-objects".'),
    turnOff: RENAME_PACKS,
    checkbox: { label: 'Loose-object packs', gives: 'Fewer loose objects', onlyWhileOn: true },
    neededFor: 'history',
  },
} satisfies Record<string, FeatureRecord>;

function findObstacleToMigrating({ repository, installed }: Site): string | undefined {
  const { commonDir, files, reftable, format } = repository;
  if (format.keys.get('refStorage')?.entry.value?.includes('://'))
    return 'The refs are kept at another path.';
  if (linkedGitDirs(repository, files).length)
    return 'Git cannot migrate refs while there are linked worktrees.';
  if (atLeast(installed.version, KEEPS_REFLOGS_SINCE)) return undefined;
  // The reflogs of a reftable store lie inside its tables, and only the plan reads those.
  const hasReflogs = !reftable && files.kind(join(commonDir, 'logs')) === 'directory';
  return hasReflogs ? `Needs Git ${KEEPS_REFLOGS_SINCE}, as an older one spoils reflogs.` : undefined;
}

function findMultiPackIndexV2({ packFormats, settings }: GitRepository): Found | undefined {
  const { multiPackIndexV2, chainWithV2 } = packFormats();
  const file = multiPackIndexV2 ?? chainWithV2;
  if (!file) return undefined;
  const setting = settings.findLast(({ entry }) => entry.name === 'core.multipackindex');
  if (setting && !isTrue(setting.entry)) return { place: { file }, form: 'switchedOff' };
  return { place: { file }, form: multiPackIndexV2 ? undefined : 'layer' };
}

function findLoosePacks({ packFormats, packFolders, hash, files }: GitRepository): Found | undefined {
  const { loosePacks } = packFormats();
  if (!loosePacks.length) return undefined;
  const isCopied = hasOtherCopies(loosePacks, packFolders(), HASH_SIZE[hash], files);
  return { place: { file: `${loosePacks[0]}.idx` }, form: isCopied ? 'copied' : undefined };
}

function foundAt(setting: Setting | undefined): Found | undefined {
  return setting && { place: locateEntry(setting) };
}

function foundIn(key: ExtensionKey): Found {
  return { place: locateEntry(key), key };
}

function foundFile(file: string | false | undefined): Found | undefined {
  return file ? { place: { file } } : undefined;
}

function findSetting({ settings }: GitRepository, value: RegExp, name: RegExp): Found | undefined {
  return foundAt(settings.find(({ entry }) => value.test(entry.value ?? '') && name.test(entry.name)));
}

/** Under format version 0, a client passes over the keys that it does not know. */
function foundIfHeeded(key: ExtensionKey, format: Format): Found {
  return { ...foundIn(key), onlyIfKeyIs: extensionNecessity(format) === 'required' ? undefined : 'known' };
}
