import { atLeast } from '../../../model/version';

/** What holds at first, then each release that changed it. */
export type Timeline<T> = readonly [T, ...(readonly [since: string, state: T])[]];

export function stateIn<T>([first, ...changes]: Timeline<T>, version: string): T {
  return changes.findLast(([since]) => atLeast(version, since))?.[1] ?? first;
}

/** How a client treats a config. What it does with each feature is in that feature's record. */
export interface ClientFacts {
  name: ClientName;
  title?: string;
  aliases?: string[];
  oldest?: string;
  /** Empty for a kind of tool, which has no releases. */
  newest: string;
  /** From this release on, it may have gained anything that it lacks here. */
  unknownFrom?: string;
  /** What it does with a format version above 1. */
  futureVersions: Timeline<'reads' | 'lacks' | 'unknown'>;
  /** Under which format versions it refuses a key that it does not know. */
  refusesUnknownKeys: Timeline<'never' | 'version-1' | 'always'>;
  /** What it does with a clean or smudge filter. One that never stages a file has no use for any. */
  filters: Timeline<'runs' | 'ignores' | { ignoresIn: string } | 'never-stages'>;
  /** The release from which it refuses `refStorage = files`. */
  refusesFilesBackend?: string;
  /** The only values that it takes for a true-or-false extension, if that is fewer than Git does. */
  booleanWords?: string[];
  /** It takes the version and the extensions from included files too. */
  followsIncludes?: boolean;
}

export type ClientName =
  | 'git'
  | 'libgit2'
  | 'jgit'
  | 'go-git'
  | 'gitoxide'
  | 'dulwich'
  | 'isomorphic-git'
  | 'gitpython'
  | 'sourcelink'
  | 'nerdbank.gitversioning'
  | 'head-readers';

// docs/git.md gives the source of each.
export const CLIENTS: readonly [ClientFacts, ...ClientFacts[]] = [
  {
    name: 'git',
    newest: '2.56.0',
    unknownFrom: '2.57',
    futureVersions: ['lacks'],
    refusesUnknownKeys: ['version-1'],
    filters: ['runs'],
  },
  {
    name: 'libgit2',
    newest: '1.9.7',
    unknownFrom: '1.9.8',
    futureVersions: ['lacks'],
    refusesUnknownKeys: ['version-1'],
    filters: ['ignores'],
    followsIncludes: true,
  },
  {
    name: 'jgit',
    title: 'JGit',
    aliases: ['org.eclipse.jgit'],
    newest: '7.7.1',
    unknownFrom: '7.8',
    futureVersions: ['lacks'],
    refusesUnknownKeys: ['never'],
    filters: ['ignores', ['4.2', 'runs']],
    refusesFilesBackend: '4.2',
  },
  {
    name: 'go-git',
    newest: '5.19.2',
    unknownFrom: '6.0.1',
    futureVersions: ['reads'],
    booleanWords: ['true', 'false'],
    refusesUnknownKeys: ['never', ['5.17', 'always']],
    filters: ['ignores'],
  },
  {
    name: 'gitoxide',
    aliases: ['gix'],
    newest: '0.87',
    unknownFrom: '0.88',
    futureVersions: ['reads', ['0.85', 'lacks']],
    refusesUnknownKeys: ['never'],
    filters: ['runs'],
  },
  {
    name: 'dulwich',
    newest: '1.2.17',
    unknownFrom: '1.2.18',
    futureVersions: ['reads', ['0.20.7', 'lacks']],
    refusesUnknownKeys: ['never', ['0.20.49', 'always']],
    filters: ['ignores', ['0.23.2', 'runs']],
    refusesFilesBackend: '0.23.2',
  },
  {
    name: 'isomorphic-git',
    newest: '1.45.7',
    unknownFrom: '1.46',
    futureVersions: ['reads'],
    refusesUnknownKeys: ['never'],
    filters: ['ignores'],
  },
  {
    name: 'gitpython',
    title: 'GitPython',
    oldest: '3.0',
    newest: '3.2.1',
    unknownFrom: '3.2.2',
    futureVersions: ['reads'],
    refusesUnknownKeys: ['never'],
    filters: [{ ignoresIn: 'index.add' }],
  },
  {
    // From 8 on it comes with the .NET SDK, and has that version here.
    name: 'sourcelink',
    title: 'SourceLink',
    oldest: '1.0',
    newest: '10.0.401',
    unknownFrom: '10.0.500',
    futureVersions: ['lacks'],
    refusesUnknownKeys: ['version-1'],
    filters: ['never-stages'],
  },
  {
    name: 'nerdbank.gitversioning',
    title: 'Nerdbank.GitVersioning',
    aliases: ['nbgv'],
    oldest: '3.4',
    newest: '3.10.94',
    unknownFrom: '3.11',
    futureVersions: ['reads'],
    refusesUnknownKeys: ['never'],
    filters: ['never-stages'],
  },
  {
    name: 'head-readers',
    title: 'tools that read HEAD themselves',
    newest: '',
    futureVersions: ['reads'],
    refusesUnknownKeys: ['never'],
    filters: ['never-stages'],
  },
];
