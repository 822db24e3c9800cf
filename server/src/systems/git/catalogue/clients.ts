import { atLeast } from '../../../model/version';
import { EXTENSIONS } from './features';
import type { Trait } from './traits';

/**
 * `misreads`: it opens the repository and shows wrong data. `by-build`: a standard build lacks it. `optional`: it
 * depends on the application. A `caveat` follows the client's name, and says which operations go wrong.
 */
export type Support =
  'reads' | 'lacks' | 'misreads' | 'by-build' | 'optional' | 'unknown' | { caveat: string };

/** What holds at first, then each release that changed it. */
export type ByRelease<T> = readonly [T, ...(readonly [since: string, state: T])[]];

export interface ClientFacts {
  name: string;
  title?: string;
  aliases?: string[];
  oldest?: string;
  /** Empty for a kind of tool, which has no releases. */
  newest: string;
  /** From this release on, it may have gained anything that it lacks here. */
  unknownFrom?: string;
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
  /** It has no trouble with those that are not listed. */
  traits: Partial<Record<Trait, ByRelease<Support>>>;
}

const from = (version: string, before: Support = 'lacks'): ByRelease<Support> => [before, [version, 'reads']];

const NO_LAZY_FETCH = { caveat: 'does not fetch the objects that a partial clone lacks' };
const SHOWS_DELETED = { caveat: 'shows the files outside a sparse checkout as deleted, and can stage that' };
const LOG_FAILS = { caveat: 'fails to show the log of a shallow clone' };
const NO_SHA256_INDEX = { caveat: 'reads the history of a SHA-256 repository, but fails on its index' };
/** Only these releases of go-git were checked. */
const GO_GIT_REFUSES: ByRelease<Support> = ['unknown', ['5.17', 'lacks'], ['5.20', 'unknown']];
/** For a reader that leaves the config to Git, or never opens it. */
const ANY_CONFIG = {
  futureVersions: ['reads'],
  refusesUnknownKeys: ['never'],
  keys: { worktreeConfig: '0', partialClone: '0' },
} as const;

// docs/git.md gives the source of each row.
export const CLIENTS: readonly [ClientFacts, ...ClientFacts[]] = [
  {
    name: 'git',
    newest: '2.56.0',
    unknownFrom: '2.57',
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
      'midx-v2': from('2.54'),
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
      sha256: ['lacks', ['1.6', 'by-build']],
      reftable: ['lacks'],
      'ref-location': ['lacks'],
      'promisor-remote': [NO_LAZY_FETCH],
      'linked-worktree': from('0.26', 'unknown'),
      'index-v4': from('0.25'),
      'split-index': ['lacks'],
      'sparse-index': ['lacks'],
      'skip-hash': from('1.8'),
      'sparse-checkout': [SHOWS_DELETED],
      shallow: from('1.7', LOG_FAILS),
      'negative-refspec': from('1.9', { caveat: 'cannot load a remote that has a negative refspec' }),
    },
  },
  {
    name: 'jgit',
    title: 'JGit',
    aliases: ['org.eclipse.jgit'],
    newest: '7.7.1',
    unknownFrom: '7.8',
    futureVersions: ['lacks'],
    refusesUnknownKeys: ['never'],
    keys: { refStorage: '5.7' },
    refusesFilesBackend: '4.2',
    traits: {
      'version-1': from('4.2'),
      sha256: ['misreads'],
      reftable: from('5.7'),
      'ref-location': ['lacks'],
      'promisor-remote': ['unknown'],
      'linked-worktree': from('7.0'),
      'index-v4': from('5.9'),
      'split-index': ['lacks'],
      'sparse-index': ['lacks'],
      'skip-hash': from('6.6'),
      'midx-v2': ['reads', ['7.0', 'unknown']],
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
      sha256: from('6', 'misreads'),
      reftable: ['misreads'],
      'ref-location': ['misreads'],
      'promisor-remote': ['unknown'],
      'linked-worktree': from('6', 'optional'),
      'split-index': ['lacks'],
      'sparse-index': ['lacks'],
      'skip-hash': from('6.0.0-alpha.5'),
      'sparse-checkout': from('5.5', SHOWS_DELETED),
      shallow: from('5.5', LOG_FAILS),
      'untracked-cache': from('5.13', {
        caveat: 'fails to give the status when the index has an untracked cache',
      }),
      'negative-refspec': GO_GIT_REFUSES,
      'non-branch-upstream': GO_GIT_REFUSES,
      'pack-index-v1': ['lacks'],
    },
  },
  {
    name: 'gitoxide',
    aliases: ['gix'],
    newest: '0.87',
    unknownFrom: '0.88',
    futureVersions: ['reads', ['0.85', 'lacks']],
    refusesUnknownKeys: ['never'],
    keys: { objectFormat: '0', worktreeConfig: '0' },
    versionOneOnly: { objectFormat: '0.85' },
    traits: {
      sha256: ['lacks', ['0.84', 'by-build']],
      reftable: ['misreads'],
      'ref-location': ['misreads'],
      'promisor-remote': [NO_LAZY_FETCH],
      'sparse-index': [{ caveat: 'fails to give the status of a sparse index' }],
      'midx-v2': ['unknown'],
      'skip-hash': from('0.53', 'unknown'),
    },
  },
  {
    name: 'dulwich',
    newest: '1.2.17',
    unknownFrom: '1.2.18',
    futureVersions: ['reads', ['0.20.7', 'lacks']],
    refusesUnknownKeys: ['never', ['0.20.49', 'always']],
    keys: { worktreeConfig: '0.21.3', refStorage: '0.23.2', objectFormat: '0.25', relativeWorktrees: '1.2' },
    anyCase: { worktreeConfig: '0.22.1' },
    refusesFilesBackend: '0.23.2',
    traits: {
      'version-1': ['reads', ['0.20.7', 'lacks'], ['0.20.49', 'reads']],
      sha256: ['misreads', ['0.25', NO_SHA256_INDEX], ['1.2.13', 'unknown'], ['1.2.17', 'reads']],
      reftable: from('0.23.2', 'misreads'),
      'ref-location': ['lacks'],
      'promisor-remote': ['unknown'],
      'index-v4': from('0.23'),
      'split-index': ['misreads', ['1.2.17', 'lacks']],
      // Its release notes claim it from 0.24.7, yet 1.2.17 fails on the one that Git writes.
      'sparse-index': ['misreads', ['0.24.7', 'unknown'], ['1.2.17', 'lacks']],
      'skip-hash': from('0.22.8'),
      'midx-v2': ['reads', ['0.25', 'lacks']],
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
      sha256: ['misreads'],
      reftable: ['misreads'],
      'ref-location': ['misreads'],
      'promisor-remote': ['unknown'],
      gitfile: from('1.36'),
      'linked-worktree': ['lacks'],
      'index-v3': from('1.45.7', 'unknown'),
      'index-v4': ['lacks'],
      'split-index': ['misreads'],
      'sparse-index': ['misreads'],
      'skip-hash': ['lacks'],
      'sparse-checkout': [SHOWS_DELETED],
      alternates: ['lacks'],
      'pack-index-v1': ['lacks'],
    },
  },
  {
    name: 'gitpython',
    title: 'GitPython',
    oldest: '3.0',
    newest: '3.2.1',
    unknownFrom: '3.2.2',
    ...ANY_CONFIG,
    traits: {
      sha256: ['lacks'],
      reftable: ['lacks'],
      'ref-location': ['lacks'],
      'index-v3': from('3.1.46'),
      'index-v4': ['lacks'],
      'split-index': ['misreads'],
      'sparse-index': ['lacks'],
    },
  },
  {
    // From 8 on it comes with the .NET SDK, and has that version here.
    name: 'sourcelink',
    title: 'SourceLink',
    oldest: '1.0',
    newest: '10.0.200',
    unknownFrom: '10.0.300',
    futureVersions: ['lacks'],
    refusesUnknownKeys: ['version-1'],
    keys: {
      noop: '8',
      preciousObjects: '8',
      partialClone: '0',
      worktreeConfig: '0',
      objectFormat: '10.0.200',
      refStorage: '10.0.200',
      relativeWorktrees: '10.0.200',
    },
    traits: {
      'version-1': from('8'),
      sha256: from('10.0.200'),
      reftable: from('10.0.200'),
      'ref-location': ['lacks'],
    },
  },
  {
    name: 'nerdbank.gitversioning',
    title: 'Nerdbank.GitVersioning',
    aliases: ['nbgv'],
    oldest: '3.4',
    newest: '3.8.118',
    unknownFrom: '3.9',
    ...ANY_CONFIG,
    traits: {
      sha256: ['lacks'],
      reftable: ['misreads'],
      'ref-location': ['misreads'],
      'promisor-remote': ['unknown'],
      'pack-index-v1': ['unknown'],
    },
  },
  {
    name: 'head-readers',
    title: 'tools that read HEAD themselves',
    newest: '',
    ...ANY_CONFIG,
    traits: { reftable: ['misreads'], 'ref-location': ['misreads'] },
  },
];

/** The oldest release, and each at which a fact changes. Where our knowledge ends, there may be no release yet. */
export function milestonesOf(facts: ClientFacts): string[] {
  const { oldest = '0', futureVersions, refusesUnknownKeys, keys, versionOneOnly, anyCase, traits } = facts;
  const histories = [futureVersions, refusesUnknownKeys, ...Object.values(traits)];
  return [
    oldest,
    ...histories.flatMap(([, ...changes]) =>
      changes.flatMap(([since, state]) =>
        state === 'unknown' && !atLeast(facts.newest, since) ? [] : since,
      ),
    ),
    ...[keys, versionOneOnly, anyCase].flatMap((dates = {}) => Object.values(dates)),
    facts.refusesFilesBackend ?? oldest,
  ].filter((version) => atLeast(version, oldest));
}
