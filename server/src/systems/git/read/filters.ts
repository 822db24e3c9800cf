import { selfReport, type Client } from '../../../model/client';
import type { Place } from '../../../model/finding';
import { fromByteString } from '../../../model/text';
import { readFilterRules } from './attributes';
import { conditionHolds, includedPath, loadConfig } from './config-includes';
import { parseBoolean } from './config-values';
import type { GitRepository } from './repository';

const MAX_FILTERS = 20;

/** A filter that the attributes name, with what the config says of it on this machine. */
export interface Filter extends Place {
  name: string;
  isRequired: boolean;
  /** The shell command that runs as a file is staged. */
  clean?: string;
  /** The one that runs as a file is checked out. */
  smudge?: string;
}

/** By default, only the two attribute files that hold for the whole tree are read, since finding the others is slow. */
export function readFilters(repository: GitRepository, installed: Client, nestedFiles?: string[]): Filter[] {
  const named = new Map<string, Place>();
  for (const { filter, file, span } of readFilterRules(repository, nestedFiles))
    if (filter && !named.has(filter) && named.size < MAX_FILTERS) named.set(filter, { file, span });
  if (!named.size) return [];
  const settings = collectSettings(repository, installed);
  return [...named].map(([name, place]) => {
    const get = (key: string): string | null | undefined => settings.get(`filter.${name}.${key}`);
    // The long-running process takes the place of both commands, even if it is empty.
    const getCommand = (key: string): string | undefined => (get('process') ?? get(key)) || undefined;
    const required = get('required');
    return {
      ...place,
      name,
      clean: getCommand('clean'),
      smudge: getCommand('smudge'),
      isRequired: required !== undefined && parseBoolean(required) === true,
    };
  });
}

/** The user's settings, those that they include for this repository, and then its own. */
function collectSettings(repository: GitRepository, installed: Client): Map<string, string | null> {
  const { settings = {}, conditionalIncludes = [] } = selfReport(installed).git ?? {};
  const { config, files } = repository;
  const included = conditionalIncludes
    .filter(({ file, condition }) => conditionHolds(condition, file, config, repository))
    .flatMap(
      ({ file, path }) => loadConfig(includedPath(file, path, files), repository, files, false).settings,
    );
  const all = new Map(Object.entries(settings));
  for (const { entry } of [...included, ...repository.settings])
    all.set(fromByteString(entry.name), entry.value && fromByteString(entry.value));
  return all;
}
