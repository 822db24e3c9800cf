import type { FormatEntry } from '../../../model/reference';

/** What is known of one name in a `requires` file. */
export interface RequirementInfo {
  name: string;
  status: FormatEntry['status'];
  meaning: string;
  /** The first release that reads it; absent when no source says. */
  since?: string;
  /** A release that no longer reads it. */
  goneIn?: string;
  /** Releases, from the first and before the second, of which no source says whether they read it. */
  unsure?: readonly [from: string, before?: string];
  replacement?: string;
  /** It stays in `.hg/requires` when share-safe moves the others to the store. */
  workingCopy?: true;
  /** The bundled extension that provides it. */
  extension?: string;
  /** The release from which the name alone loads that extension. */
  loadsItselfFrom?: string;
  needsZstd?: true;
  /** The setting that lets a build without Rust open it. */
  slowPath?: string;
  /** The setting that gives it to a new repository, with its value when that is not `yes`. */
  setting?: readonly [name: string, value?: string];
  /** A Rust build gives it to a new repository unasked. */
  defaultWithRust?: true;
  /** Which ways `hg debugupgraderepo` switches it. */
  upgrade?: 'add' | 'both';
  /** `hg debugupgraderepo` keeps it, though it cannot switch it. */
  survivesUpgrade?: true;
  /** The release from which it does so. */
  survivesUpgradeFrom?: string;
  /** The release from which `hg debugupgraderepo` can remove it too. */
  removableFrom?: string;
  /** Switching it rewrites every history file. */
  rewritesHistory?: true;
  needs?: string;
  /** Requirements that go when it comes, and come back when it goes. */
  displaces?: readonly string[];
  /** How to get it or be rid of it, where that is not a clone with `setting`. */
  way?: { add?: string; remove?: string };
}

export const SHARE_SAFE = 'share-safe';
export const UPGRADE_MARKER = 'upgradeinprogress';
export const NEWEST_RELEASE = '7.2';
/** From here hg reads a version 1 dirstate under dirstate-v2, and converts it at its next write. */
export const READS_EITHER_DIRSTATE = '6.4.4';

export const describesDirstate = (name: string): boolean => name.startsWith('dirstate-');

/** Follows every advice to clone. */
export const CLONE_LEAVES =
  'Keep the old one: a clone lacks its secret changesets, shelves, uncommitted work and settings, and may make its drafts public.';
