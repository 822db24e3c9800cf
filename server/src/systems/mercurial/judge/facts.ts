import type { Files } from '../../../disk/read';
import type { Settings } from '../read/config';
import { neededBy, type HgRepository } from '../read/repository';
import { hasOldDirstate } from './mismatches';

type SettingList = [key: string, value: string | null][];

/** All that decides how a client fares in a repository. A path or an id in here would keep any two from being equal. */
export interface HgFacts {
  requirements: string[];
  /** hg checks for a fast implementation only while it sets up versioned revlogs. */
  hasRevlogVersion: boolean;
  /** How a share disagrees with its source about share-safe. */
  mismatch: HgRepository['mismatch'];
  /** The dirstate is in version 1, while dirstate-v2 is listed. */
  hasOldDirstate: boolean;
  settings: SettingList;
  /** Those that the installed hg trusts. For any other client, every file counts. */
  trustedSettings: SettingList;
}

const toList = (settings: Settings): SettingList => [...settings].map(([key, value]) => [key, value ?? null]);

export const toSettings = (list: SettingList): Settings =>
  new Map(list.map(([key, value]) => [key, value ?? undefined]));

export function toFacts(
  repository: HgRepository,
  settings: Settings,
  trusted: Settings,
  files: Files,
): HgFacts {
  const { requirements, mismatch, own, source } = repository;
  return {
    requirements: [...neededBy(repository).keys()],
    hasRevlogVersion: requirements.has('revlogv1') || requirements.has('exp-revlogv2.2'),
    mismatch: own && source && mismatch,
    hasOldDirstate: hasOldDirstate(repository, files),
    settings: toList(settings),
    trustedSettings: toList(trusted),
  };
}
