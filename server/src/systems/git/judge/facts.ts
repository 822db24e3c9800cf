import type { Client } from '../../../model/client';
import {
  listFeaturesFound,
  spellExtension,
  type FeatureName,
  type FoundFeature,
} from '../catalogue/features';
import type { Found } from '../catalogue/feature';
import type { Filter } from '../read/filters';
import { readFormat, type Format } from '../read/format';
import type { Index } from '../read/index-file';
import { lacksDeclaredReftable, type GitRepository } from '../read/repository';
import { REFTABLE_HEAD, type Hash } from '../read/stored-data';
import { hiddenLayout } from './layout';
import { findBrokenUserInclude } from './user-includes';

/** All that decides how a client fares in a repository. A path or an id in here would keep any two from being equal. */
export interface GitFacts {
  /** From the shared config alone, as Git reads it. */
  format: FormatFacts;
  /** For the clients that follow its includes. Absent when it has none. */
  withIncludes?: FormatFacts;
  declaredHash: Hash;
  /** What is there in the place of the reftable store that the config declares. */
  insteadOfReftable?: 'files' | 'no-table-list';
  /** A key of config.worktree without which a client loses track of the working tree. */
  hiddenLayoutKey?: string;
  filters: string[];
  /** A file that the user's own config includes for this repository, and at which the installed Git stops. */
  brokenUserInclude?: string;
}

export interface FormatFacts {
  version?: number;
  keys: KeyFacts[];
  features: FeatureFacts[];
}

export interface KeyFacts {
  name: string;
  /** One for each time that the key is set. The last counts. */
  values: (string | null)[];
  hasUpperCase: boolean;
}

/** A feature that is no extension. `key` is the extension that announces it. */
export interface FeatureFacts extends Pick<Found, 'form' | 'onlyIfKeyIs'> {
  name: FeatureName;
  key?: string;
}

/** The config as one kind of client reads it, and the features that follow from that. */
export interface Reading {
  format: Format;
  features: FoundFeature[];
}

/** Where the facts came from, which a finding needs and a verdict does not. */
export interface Sources {
  repository: GitRepository;
  plain: Reading;
  withIncludes?: Reading;
  filters: Filter[];
  brokenUserInclude: ReturnType<typeof findBrokenUserInclude>;
}

export function collectSources(
  repository: GitRepository,
  index: Index | undefined,
  filters: Filter[],
  installed: Client,
): Sources {
  const { shared } = repository;
  const read = (format: Format): Reading => ({
    format,
    features: listFeaturesFound(repository, index, format),
  });
  return {
    repository,
    plain: read(repository.format),
    withIncludes: shared.included.length ? read(readFormat(shared.settings, spellExtension)) : undefined,
    filters,
    brokenUserInclude: findBrokenUserInclude(repository, installed),
  };
}

export function toFacts({ repository, plain, withIncludes, filters, brokenUserInclude }: Sources): GitFacts {
  const instead = repository.head === REFTABLE_HEAD ? 'no-table-list' : 'files';
  return {
    format: toFormatFacts(plain),
    withIncludes: withIncludes && toFormatFacts(withIncludes),
    declaredHash: repository.declaredHash,
    insteadOfReftable: lacksDeclaredReftable(repository) ? instead : undefined,
    hiddenLayoutKey: hiddenLayout(repository)?.entry.name,
    filters: filters.map(({ name }) => name),
    brokenUserInclude: brokenUserInclude?.file,
  };
}

function toFormatFacts({ format, features }: Reading): FormatFacts {
  return {
    version: format.version,
    keys: [...format.keys.values()].map(({ name, all, config, entry }) => ({
      name,
      values: all.map((setting) => setting.entry.value),
      hasUpperCase: /[A-Z]/.test(config.text.slice(entry.start, entry.keyEnd)),
    })),
    features: features.map(({ feature, form, key, onlyIfKeyIs }) => ({
      name: feature.name,
      form,
      key: key?.name,
      onlyIfKeyIs,
    })),
  };
}
