import { join } from 'node:path';
import { child } from '../../../disk/paths';
import { selfReport, type Client } from '../../../model/client';
import type { Place } from '../../../model/finding';
import { byteSpan, fromByteString } from '../../../model/text';
import { conditionHolds, includedPath, loadConfig } from './config-includes';
import { parseBoolean } from './config-values';
import type { GitRepository } from './repository';

const ATTRIBUTES_LIMIT = 1024 * 1024;
const MAX_FILTERS = 20;

/** A filter that the attributes name, with what the config says of it on this machine. */
export interface Filter extends Place {
  name: string;
  isRequired: boolean;
  /** The shell commands that it runs. Empty when it is not defined. */
  commands: string[];
}

/** By default, only the two attribute files that hold for the whole tree are read, since finding the others is slow. */
export function readFilters(
  repository: GitRepository,
  installed: Client,
  attributeFiles?: string[],
): Filter[] {
  const { root, commonDir } = repository;
  const named = findNamedFilters(
    repository,
    attributeFiles ?? [child(root, '.gitattributes'), join(commonDir, 'info', 'attributes')],
  );
  if (!named.size) return [];
  const settings = collectSettings(repository, installed);
  return [...named].map(([name, place]) => {
    const get = (key: string): string | null | undefined => settings.get(`filter.${name}.${key}`);
    // Git uses the long-running process wherever there is one.
    const commands = (get('process') ? [get('process')] : [get('clean'), get('smudge')]).flatMap(
      (command) => command || [],
    );
    const required = get('required');
    return {
      ...place,
      name,
      commands,
      isRequired: required !== undefined && parseBoolean(required) === true,
    };
  });
}

function findNamedFilters({ layout, files }: GitRepository, attributeFiles: string[]): Map<string, Place> {
  const named = new Map<string, Place>();
  if (layout === 'Bare repository') return named;
  for (const file of attributeFiles) {
    const read = files.existsUnwatched(file) ? files.read(file, ATTRIBUTES_LIMIT) : undefined;
    if (read?.status !== 'ok' || !read.bytes.includes('filter=')) continue;
    for (const [index, line] of read.bytes.toString('latin1').split('\n').entries()) {
      const pattern = /^[ \t\r]*(?:"(?:[^"\\]|\\.)*"|[^# \t\r][^ \t\r]*)/.exec(line.slice(0, 2048))?.[0];
      const [match] = [...line.matchAll(/(?<=[ \t\r])filter=([^ \t\r\0]+)/g)].slice(-1);
      if (!pattern || !match?.[1] || match.index < pattern.length) continue;
      const name = fromByteString(match[1]);
      if (!named.has(name) && named.size < MAX_FILTERS)
        named.set(name, { file, span: byteSpan(index, line, match.index, match.index + match[0].length) });
    }
  }
  return named;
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
