import type { ComponentKind } from '../api';

// What an installed client says of itself, beyond its name and version.

export interface SelfReport {
  bazaar?: BazaarSelfReport;
  mercurial?: MercurialSelfReport;
  git?: GitSelfReport;
}

export interface GitSelfReport {
  rust: boolean;
  /** It was built with the file monitor's daemon. */
  fileMonitor?: boolean;
  /** The user's settings that turn a feature on or define a filter. A key with no value has null. */
  settings?: Record<string, string | null>;
  /** The file that each of them comes from. */
  settingFiles?: Record<string, string>;
  /** The folder of Git's own programs, which it puts on the PATH of a filter. */
  execPath?: string;
  /** The `includeIf` entries of the user's config files, which Git follows only in a repository. */
  conditionalIncludes?: { file: string; condition: string; path: string }[];
}

/** Features and markers are byte strings. */
export interface BazaarSelfReport {
  features: string[];
  markers: [ComponentKind, string][];
  formats: string[];
}

export interface MercurialSelfReport {
  /** The requirements that it knows under the user's configuration. */
  supported: string[];
  /** Those that it knows once its bundled extensions are enabled too. */
  withExtensions: string[];
  /** Those that it has only a slow implementation of. */
  slow: string[];
  /** The extensions that come with it. */
  bundled: string[];
  /** The user's settings that decide whether a repository opens. */
  settings: Record<string, string>;
  /** The ids whose configuration files it reads. Absent when it trusts everybody. */
  trusted?: { users: number[]; groups: number[] };
  /** It obeys HGRCSKIPREPO, so it can work on a repository without running what that configures. */
  skipsRepositoryConfig: boolean;
}
