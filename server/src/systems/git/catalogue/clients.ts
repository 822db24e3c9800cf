import { EXTENSIONS } from './features';
import type { Trait } from './traits';

/** `misreads`: it opens the repository and shows wrong data. `optional`: it depends on the build or the application. */
export type Support = 'reads' | 'lacks' | 'misreads' | 'optional' | 'unknown';

/** What holds at first, then each release that changed it. */
export type ByRelease<T> = readonly [T, ...(readonly [since: string, state: T])[]];

export interface ClientFacts {
  name: string;
  newest: string;
  /** From this release on, it may have gained anything that it lacks here. */
  unknownFrom: string;
  /** What it does with a format version above 1. */
  futureVersions: ByRelease<Support>;
  /** Under which format versions it refuses a key that it does not know. */
  refusesUnknownKeys: ByRelease<'never' | 'version-1' | 'always'>;
  /** The release from which it accepts each extension's key. */
  keys: Record<string, string>;
  /** The release from which it refuses each of these keys under version 0. */
  versionOneOnly?: Record<string, string>;
  /** The release from which it accepts each of these keys in any letter case. */
  anyCase?: Record<string, string>;
  /** The release from which it refuses `refStorage = files`. */
  refusesFilesBackend?: string;
  /** It takes the version and the extensions from included files too. */
  followsIncludes?: boolean;
  traits: Record<Trait, ByRelease<Support>>;
}

const from = (version: string, before: Support = 'lacks'): ByRelease<Support> => [before, [version, 'reads']];

// docs/git.md gives the source of each row.
export const CLIENTS: readonly [ClientFacts, ...ClientFacts[]] = [
  {
    name: 'git',
    newest: '2.55.0',
    unknownFrom: '2.56',
    futureVersions: ['lacks'],
    refusesUnknownKeys: ['version-1'],
    keys: Object.fromEntries(EXTENSIONS.map(({ name, since }) => [name, since])),
    versionOneOnly: Object.fromEntries(
      EXTENSIONS.filter(({ versionOneOnly }) => versionOneOnly).map(({ name, since }) => [name, since]),
    ),
    traits: {
      'version-1': from('2.6.3'),
      sha256: from('2.29', 'misreads'),
      reftable: ['misreads', ['2.44', 'lacks'], ['2.45', 'reads']],
      'ref-location': from('2.54'),
      'promisor-remote': from('2.24'),
      gitfile: from('1.5.6'),
      'linked-worktree': from('2.5'),
      'index-v3': from('1.6.1'),
      'index-v4': from('1.7.11'),
      'split-index': from('2.1'),
      'sparse-index': from('2.32'),
      'skip-hash': from('2.13'),
    },
  },
  {
    name: 'libgit2',
    newest: '1.9.7',
    unknownFrom: '1.9.8',
    futureVersions: ['lacks'],
    refusesUnknownKeys: ['version-1'],
    keys: {
      noop: '1.1',
      objectFormat: '1.6',
      worktreeConfig: '1.8',
      preciousObjects: '1.9',
      relativeWorktrees: '1.9.4',
    },
    followsIncludes: true,
    traits: {
      'version-1': from('1.1'),
      sha256: ['lacks'],
      reftable: ['lacks'],
      'ref-location': ['lacks'],
      'promisor-remote': ['unknown'],
      gitfile: ['reads'],
      'linked-worktree': from('0.26', 'unknown'),
      'index-v3': ['reads'],
      'index-v4': from('0.25'),
      'split-index': ['lacks'],
      'sparse-index': ['lacks'],
      'skip-hash': from('1.8'),
    },
  },
  {
    name: 'jgit',
    newest: '7.7.1',
    unknownFrom: '7.8',
    futureVersions: ['lacks'],
    refusesUnknownKeys: ['never'],
    keys: { refStorage: '5.6' },
    refusesFilesBackend: '4.2',
    traits: {
      'version-1': from('4.2'),
      sha256: ['misreads'],
      reftable: from('5.6'),
      'ref-location': ['lacks'],
      'promisor-remote': ['unknown'],
      gitfile: ['reads'],
      'linked-worktree': from('7.0'),
      'index-v3': ['reads'],
      'index-v4': from('5.9'),
      'split-index': ['lacks'],
      'sparse-index': ['lacks'],
      'skip-hash': from('6.6'),
    },
  },
  {
    name: 'go-git',
    newest: '5.19.2',
    unknownFrom: '6.0.1',
    futureVersions: ['reads', ['5.17', 'unknown'], ['6', 'lacks']],
    refusesUnknownKeys: ['never', ['5.17', 'always']],
    keys: { noop: '5.17', 'noop-v1': '6', objectFormat: '6', worktreeConfig: '6' },
    versionOneOnly: { 'noop-v1': '6', objectFormat: '6' },
    traits: {
      'version-1': ['reads'],
      sha256: from('6', 'misreads'),
      reftable: ['misreads'],
      'ref-location': ['misreads'],
      'promisor-remote': ['unknown'],
      gitfile: ['reads'],
      'linked-worktree': from('6', 'optional'),
      'index-v3': ['reads'],
      'index-v4': ['reads'],
      'split-index': ['lacks'],
      'sparse-index': ['lacks'],
      'skip-hash': ['lacks', ['5.17', 'unknown']],
    },
  },
  {
    name: 'gitoxide',
    newest: '0.87',
    unknownFrom: '0.88',
    futureVersions: ['reads', ['0.85', 'lacks']],
    refusesUnknownKeys: ['never'],
    keys: { objectFormat: '0', worktreeConfig: '0' },
    versionOneOnly: { objectFormat: '0.85' },
    traits: {
      'version-1': ['reads'],
      sha256: ['lacks', ['0.84', 'optional']],
      reftable: ['misreads'],
      'ref-location': ['misreads'],
      'promisor-remote': ['unknown'],
      gitfile: ['reads'],
      'linked-worktree': ['reads'],
      'index-v3': ['reads'],
      'index-v4': ['reads'],
      'split-index': ['reads'],
      'sparse-index': ['reads'],
      'skip-hash': from('0.53', 'unknown'),
    },
  },
  {
    name: 'dulwich',
    newest: '1.2.17',
    unknownFrom: '1.2.18',
    futureVersions: ['lacks'],
    refusesUnknownKeys: ['never', ['0.20.49', 'always']],
    keys: { worktreeConfig: '0.21.3', refStorage: '0.23.2', objectFormat: '0.25', relativeWorktrees: '1.2' },
    anyCase: { worktreeConfig: '0.22.1' },
    refusesFilesBackend: '0.23.2',
    traits: {
      'version-1': ['reads'],
      sha256: from('0.25', 'misreads'),
      reftable: from('0.23.2', 'misreads'),
      'ref-location': ['lacks'],
      'promisor-remote': ['unknown'],
      gitfile: ['reads'],
      'linked-worktree': ['reads'],
      'index-v3': ['reads'],
      'index-v4': from('0.23'),
      'split-index': ['misreads', ['1.2.17', 'lacks']],
      // Its release notes claim it from 0.24.7, yet 1.2.17 fails on the one that Git writes.
      'sparse-index': ['misreads', ['0.24.7', 'unknown'], ['1.2.17', 'lacks']],
      'skip-hash': from('0.22.8'),
    },
  },
  {
    name: 'isomorphic-git',
    newest: '1.45.7',
    unknownFrom: '1.46',
    futureVersions: ['reads'],
    refusesUnknownKeys: ['never'],
    keys: {},
    traits: {
      'version-1': ['reads'],
      sha256: ['misreads'],
      reftable: ['misreads'],
      'ref-location': ['misreads'],
      'promisor-remote': ['unknown'],
      gitfile: from('1.45.7', 'unknown'),
      'linked-worktree': ['lacks'],
      'index-v3': from('1.45.7', 'unknown'),
      'index-v4': ['lacks'],
      'split-index': ['misreads'],
      'sparse-index': ['misreads'],
      'skip-hash': ['lacks'],
    },
  },
];
