import type { Fix } from '../../model/change';
import type { Client } from '../../model/client';
import type { Finding } from '../../model/finding';
import type { Limit } from '../../model/limit';
import type { Text } from '../../model/message';
import type { Meaning } from '../../model/reference';
import type { Verdict } from '../../model/verdict';
import type { System } from '../../systems/system';
import type { Repository } from '../workspace';

/** One thing that was found, or was not looked at, in an answer's directory. */
export type Note =
  /** A finding that the answer is about. */
  | { kind: 'finding'; finding: Finding }
  /** An error of the same directory that the text does not speak of. Its fixes are not offered. */
  | { kind: 'other-finding'; finding: Finding }
  | { kind: 'has-feature' }
  | { kind: 'lacks-feature'; hasOtherCauses: boolean }
  | { kind: 'fault-not-found' }
  | { kind: 'in-none'; count: number }
  | { kind: 'client-limit'; client: Client; limit: Limit }
  | { kind: 'possible-limit'; client: Client; limit: Limit }
  /** Objects are left out of the directory on purpose. `layout` says how: "a shallow clone". */
  | { kind: 'incomplete-history'; layout: string }
  | { kind: 'blocked-client'; verdict: Verdict<'known'> }
  | { kind: 'blocked-releases'; verdict: Verdict<'known'> }
  | { kind: 'assumed-release'; client: Client }
  /** An older release may print the same error, and needs more to be changed. */
  | { kind: 'older-release'; client: Client }
  /** The planner's own words: why there is no fix, or which release would do. */
  | { kind: 'planner'; text: Text }
  | { kind: 'history-not-read' }
  | { kind: 'not-probed'; reason: string }
  /** The text names a repository that is not among those that were checked. */
  | { kind: 'path-not-checked'; path: string }
  | { kind: 'more-directories'; count: number }
  | { kind: 'no-directory' };

export interface Offer {
  fix: Fix;
  finding?: Finding;
}

/** What an answer is about. All but the first are for an error in words that no system knows. */
export type Topic =
  /** `releaseAdvice` is for the whole directory, and so replaces the release that the meaning names. */
  | { kind: 'known'; meaning: Meaning; releaseAdvice?: string }
  | { kind: 'named-client'; client: Client }
  | { kind: 'damage' }
  | { kind: 'problems' }
  | { kind: 'blocked-clients' };

/** What an error means for one directory. */
export interface ErrorAnswer {
  system: System;
  topic: Topic;
  /** Absent when the answer is about no one directory. */
  repository?: Repository;
  /** Whether the directory has what the error speaks of. Absent when that cannot be told. */
  applies?: boolean;
  notes: Note[];
  offers: Offer[];
}

/** Why there is no answer. */
export type Unexplained =
  | { kind: 'other-subject'; subject: string }
  | { kind: 'other-program'; repositories: Repository[]; mayBeDamage: boolean }
  | { kind: 'no-cause-found'; repositories: Repository[]; uncheckedPath?: string };

/** The file that a finding is shown on, and those that its fixes act on. An old lock is only among the latter. */
export function listFilesOf({ file, fixes = [] }: Finding): string[] {
  return [
    file,
    ...fixes.flatMap((fix) => ('request' in fix && 'path' in fix.request ? fix.request.path : [])),
  ];
}

export function listOffers(findings: Finding[]): Offer[] {
  return findings.flatMap((finding) => (finding.fixes ?? []).map((fix) => ({ fix, finding })));
}

export function noteWhatWasNotRead({ probe }: Repository): Note[] {
  const notes: Note[] = [{ kind: 'history-not-read' }];
  if (probe && !probe.probed) notes.unshift({ kind: 'not-probed', reason: probe.reason });
  return notes;
}
