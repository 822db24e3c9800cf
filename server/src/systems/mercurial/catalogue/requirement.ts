import type { FormatEntry } from '../../../model/reference';

/** All that is known of one name in a `requires` file. */
export interface RequirementRecord<Name extends string = string> {
  status: FormatEntry['status'];
  meaning: string;
  /** Its benefit, in a few plain words, as `hg help config.format` has it. Each one that is offered needs this. */
  gives?: string;
  turnOn: Method;
  turnOff: Method;
  /** The first release that reads it; absent when no source says. */
  since?: string;
  /** A release that no longer reads it. */
  goneIn?: string;
  /** Releases, from the first and before the second, of which no source says whether they read it. */
  unsure?: readonly [from: string, before?: string];
  replacement?: Name;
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
  /** `hg debugupgraderepo` keeps it, though it cannot switch it. */
  survivesUpgrade?: true;
  /** The release from which it does so. */
  survivesUpgradeFrom?: string;
  needs?: Name;
  /** Requirements that go when it comes, and come back when it goes. */
  displaces?: readonly Name[];
}

export type RequirementInfo = RequirementRecord & { name: string };

/** How a requirement is added or removed. Only an upgrade is ours to run; the others are refused, with the steps. */
type Method =
  /** `hg debugupgraderepo` does it, from release `since` if not always. */
  | { by: 'upgrade'; rewritesHistory: boolean; since?: string }
  /** It takes a new clone, with the record's `setting`. */
  | { by: 'clone' }
  | { by: 'hand'; steps: string };

export const UPGRADE = { by: 'upgrade', rewritesHistory: false } as const;
export const REWRITE = { by: 'upgrade', rewritesHistory: true } as const;
export const CLONE = { by: 'clone' } as const;
export const byHand = (steps: string): Method => ({ by: 'hand', steps });

export const upgradesBothWays = ({ turnOff }: RequirementRecord): boolean =>
  turnOff.by === 'upgrade' && !turnOff.since;

/** Whether switching it rewrites every history file. */
export const rewritesHistory = (record: RequirementRecord | undefined): boolean =>
  record?.turnOn.by === 'upgrade' && record.turnOn.rewritesHistory;

/** For names that 6.3 reads, or refuses, and whose earlier history has no source. */
export const BEFORE_6_3 = ['0', '6.3'] as const;

export const SHARE_SAFE = 'share-safe';
export const UPGRADE_MARKER = 'upgradeinprogress';
export const NEWEST_RELEASE = '7.2';
/** From here hg reads a version 1 dirstate under dirstate-v2, and converts it at its next write. */
export const READS_EITHER_DIRSTATE = '6.4.4';

export const describesDirstate = (name: string): boolean => name.startsWith('dirstate-');

/** Follows every advice to clone. */
export const CLONE_LEAVES =
  'Keep the old one: a clone lacks its secret changesets, shelves, uncommitted work and settings, and may make its drafts public.';
