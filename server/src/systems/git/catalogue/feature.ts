import type { Warning } from '../../../model/change';
import type { Client, RepositoryPart } from '../../../model/client';
import type { Place } from '../../../model/finding';
import type { Text } from '../../../model/message';
import type { FormatEntry } from '../../../model/reference';
import type { Config } from '../read/config';
import type { ExtensionKey, Format } from '../read/format';
import type { Index } from '../read/index-file';
import type { GitRepository } from '../read/repository';
import type { ValueRule } from '../read/value-errors';
import type { Cache } from './caches';
import type { ClientName, Timeline } from './clients';

/** All that is known of one thing that a Git repository can have, and that some client may be unable to handle. */
export interface FeatureRecord {
  kind: 'extension' | 'format version' | 'storage' | 'layout' | 'index feature' | 'setting';
  /** Fits after "does not support". */
  label: string;
  description: string;
  status: FormatEntry['status'];
  /** Which releases of each client support it. */
  support: SupportTable;
  /** Other forms that it can take, each with a table that stands in for `support`. */
  forms?: Record<string, SupportTable>;
  recognisedBy: ByKey | ByIndex | ByData;
  turnOn: Method | ((repository: GitRepository) => Method);
  turnOff: Method | ((repository: GitRepository) => Method);

  /** Only a tool that uses this part meets it. Without it, the feature counts for every tool. */
  neededFor?: RepositoryPart;
  /** What makes Git give it to new repositories, the one that wins first. */
  userDefaults?: UserDefault[];
  aliases?: string[];
  replacement?: string;
  /** Gives it a row with a checkbox. */
  checkbox?: Checkbox;
}

export interface Checkbox {
  label?: string;
  /** Its benefit, in a few plain words. A speed-up needs a source, which docs/git.md names. */
  gives: string;
  /** Nobody would choose it, so the row is there only while it is on. */
  onlyWhileOn?: true;
  /** Where the user's own settings count too, and so `recognisedBy` does not tell. */
  isOn?(site: Site): boolean;
  /** Why it cannot be turned on, or off, here. Every scan asks, so this reads as little as it can. */
  findObstacle?(site: Site, on: boolean): string | undefined;
}

/** Where a feature is to be switched, and by which Git. A bare repository has no index. */
export interface Site {
  repository: GitRepository;
  index?: Index;
  installed: Client;
}

export type SupportTable = { git: Timeline<Support>; others: Support } & Partial<
  Record<ClientName, Timeline<Support>>
>;

/**
 * - `lacks`: it refuses the repository. For an extension, it does not know the key, and may ignore that.
 * - `misreads`: it opens the repository and shows wrong data.
 * - `by-build`: a standard build lacks it. `optional`: that depends on the application.
 * - `version-1-only` and `lower-case-only`: it knows the key, and refuses it in any other form.
 * - A `caveat` follows the client's name, and says which operations go wrong.
 */
export type Support =
  | 'reads'
  | 'lacks'
  | 'misreads'
  | 'by-build'
  | 'optional'
  | 'version-1-only'
  | 'lower-case-only'
  | 'unknown'
  | { caveat: string };

/** It is the key `extensions.<name>`. */
interface ByKey {
  by: 'key';
  value: ValueRule | 'any';
  /** Git obeys it under format version 0 too. Only its four oldest extensions have that. */
  underVersionZero?: true;
  /** For a key that describes the stored data: the value that the data has. */
  stored?: { label: string; read(repository: GitRepository): string };
  /** Whether it is in use although the key is absent. */
  isAlsoOn?(repository: GitRepository): boolean;
}

/** `read/index-file.ts` reports it by this name. */
interface ByIndex {
  by: 'index';
}

export interface ByData {
  by: 'data';
  /** `format` is the config as one kind of client reads it. */
  find(repository: GitRepository, format: Format): Found | undefined;
  /** All worktrees have it or lack it together. */
  isShared: boolean;
  /** The extension that announces it, with the value that does so. `isUsual` says that the key is mostly there for this. */
  declaredBy?: { extension: string; value?: string; isUsual: boolean };
}

export interface Found {
  place: Place;
  /** The key that announces it. */
  key?: ExtensionKey;
  /** Only a client that knows that key meets the feature, or only one that does not. */
  onlyIfKeyIs?: 'known' | 'unknown';
  /** One of its record's `forms`. */
  form?: string;
}

/** How a feature is turned on or off. */
export type Method =
  | EditKey
  | UpdateIndex
  | Migration
  | SwitchCache
  /** core.fsmonitor is set, or the daemon is stopped. */
  | { by: 'monitor' }
  | { by: 'version' }
  /** The extension that announces it is switched instead. */
  | { by: 'extension' }
  /** A plain setting gets another value, and no data changes. */
  | { by: 'setting'; key: string; value: string }
  /** The file where it was found is only a cache. */
  | { by: 'deleting'; what: string }
  /** It is refused, with the steps that the user can take. */
  | { by: 'hand'; steps: Text | (() => Text) }
  | { by: 'nothing'; because: string };

/** The key's line is added or deleted, and no data changes. */
export interface EditKey {
  by: 'key';
  /** What can be lost. `null` says that nothing can. */
  risk: Warning | null;
  /** It moves core.bare and core.worktree to or from the main worktree's own config. */
  movesLayoutKeys?: true | Config;
  override?: Override;
  /** Only Git can tell whether a setting would bring the key back, so this is run where it can be. */
  preferred?: Migration;
}

export interface UpdateIndex {
  by: 'update-index';
  options: string[];
  /** The first Git that can do it. */
  since: string;
  override?: Override;
}

/** Git writes a cache, or its files are removed. */
export interface SwitchCache {
  by: 'cache';
  cache: Cache;
  since: string;
  overrides: Override[];
}

/** Git moves the data, and then the key follows. `steps` is for a user whose Git is older than `since`. */
export interface Migration {
  by: 'migration';
  of: 'worktree-paths' | 'objects' | 'pack-names' | 'refs';
  title: Text;
  since: string;
  steps: string;
}

/** A setting of the user's or, in capitals, an environment variable. */
export interface UserDefault {
  name: string;
  /** The value that turns the feature on. */
  value: string;
  /** The first Git that obeys it. */
  since: string;
  /** Follows "each new". */
  reaches: 'clone' | 'repository' | 'worktree';
}

/** A setting with which Git would undo a change, and another that implies it. */
export interface Override {
  setting: string;
  /** What it must not be, and what to set instead. */
  undoing: string;
  value: string;
  impliedBy?: string;
  /** The value with which it does so, if that is not true. */
  impliedWhen?: string;
  /** Git undoes the change while the setting is absent, too. */
  byDefault?: true;
  /** It belongs in config.worktree, where Git reads one. */
  perWorktree?: true;
}

export const since = (version: string, before: Support = 'lacks'): Timeline<Support> => [
  before,
  [version, 'reads'],
];

export const byHand = (steps: Text | (() => Text)): Method => ({ by: 'hand', steps });

/** For a key that no data depends on. */
export const EDIT_KEY: EditKey = { by: 'key', risk: null };

export function chooseMethod(feature: FeatureRecord, on: boolean, repository: GitRepository): Method {
  const method = on ? feature.turnOn : feature.turnOff;
  return typeof method === 'function' ? method(repository) : method;
}

/** What the user can do instead, where a method is not ours to carry out, or needs a newer Git. */
export function manualSteps(method: Method): Text | undefined {
  if (method.by !== 'hand' && method.by !== 'migration') return undefined;
  return typeof method.steps === 'function' ? method.steps() : method.steps;
}
