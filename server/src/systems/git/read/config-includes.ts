import { homedir } from 'node:os';
import { basename, dirname, isAbsolute, join, resolve, sep } from 'node:path';
import { realPath } from '../../../disk/paths';
import type { Files, ReadFailure } from '../../../disk/read';
import type { Code } from '../../../model/codes';
import type { Finding, Place } from '../../../model/finding';
import { explained, type Text } from '../../../model/message';
import { fromByteString, quote } from '../../../model/text';
import { unreadable } from '../../shared/findings';
import { parseConfig, spanIn, type Config, type ConfigEntry } from './config';
import type { Location } from './location';
import { fatal, syntaxFindings } from './syntax-errors';
import { valueFindings } from './value-errors';
import { wildmatch } from './wildmatch';

/** Room for some 40,000 branches with an upstream each. */
export const CONFIG_LIMIT = 4 * 1024 * 1024;
const GIT_INCLUDE_DEPTH = 10;
const MAX_INCLUDES = 100;
const LONGEST_PATTERN = 256;
const MAX_REMOTES = 20;
export const CONDITIONAL_INCLUDE = /^includeif\.(.*)\.path$/s;

export interface Setting {
  config: Config;
  entry: ConfigEntry;
}

export function locateEntry({ config, entry }: Setting): Place {
  return { file: config.file, span: spanIn(config, entry) };
}

export interface LoadedConfig {
  config: Config;
  /** The files that it includes. */
  included: Config[];
  /** Its own entries and the included ones, in the order in which they apply. */
  settings: Setting[];
  findings: Finding[];
}

/** A missing file is an empty one, as it is for Git. */
export function readConfig(file: string, files: Files): Config | ReadFailure {
  const read = files.read(file, CONFIG_LIMIT);
  if (read.status === 'ok') return parseConfig(file, read.bytes);
  return read.status === 'missing' ? parseConfig(file, null) : read;
}

function matches(text: string, pattern: string, nocase = false): boolean {
  if (pattern.length > LONGEST_PATTERN || text.length > 4 * LONGEST_PATTERN) return false;
  const glob = pattern.endsWith('/') ? `${pattern}**` : pattern;
  return nocase ? wildmatch(glob.toLowerCase(), text.toLowerCase()) : wildmatch(glob, text);
}

/** `from` is the file that includes; `main` is the repository's own config. */
export function conditionHolds(condition: string, from: string, main: Config, location: Location): boolean {
  const [, kind, pattern = ''] =
    /^(gitdir(?:\/i)?|onbranch|hasconfig:remote\.\*\.url):(.*)$/s.exec(condition) ?? [];
  if (!kind) return false;
  if (kind === 'onbranch') {
    return (
      location.head.startsWith('refs/heads/') && matches(location.head.slice('refs/heads/'.length), pattern)
    );
  }
  if (!kind.startsWith('gitdir')) {
    const urls = main.entries.filter(({ name }) => name.startsWith('remote.') && name.endsWith('.url'));
    return urls.slice(0, MAX_REMOTES).some(({ value }) => matches(value ?? '', pattern));
  }
  const slashes = (path: string): string => path.replaceAll(sep, '/');
  const anchored = pattern
    .replace(/^~(?=\/)/, () => slashes(homedir()))
    .replace(/^\.(?=\/)/, () => slashes(dirname(realPath(from))));
  const glob = /^([a-z]:)?\//i.test(anchored) ? anchored : `**/${anchored}`;
  return matches(slashes(location.gitDir), glob, kind === 'gitdir/i');
}

/** Git leaves `..` and a final slash to the system, for which the path can lead elsewhere than it seems to, or nowhere. */
export function includedPath(from: string, written: string, files: Files): string {
  const expanded = written.replace(/^~(?=\/|$)/, homedir);
  if (!/\.\.|\/$/.test(expanded)) return resolve(dirname(from), expanded);
  const literal = isAbsolute(expanded) ? expanded : dirname(from) + sep + expanded;
  const plain = join(realPath(dirname(literal)), basename(literal));
  return files.kind(literal) === files.kind(plain) ? plain : literal;
}

/** Reads a config and what it includes. Git ignores included format keys, but stops at their faults. */
export function loadConfig(file: string, location: Location, files: Files, isMain: boolean): LoadedConfig {
  const read = readConfig(file, files);
  if ('status' in read) {
    return {
      config: parseConfig(file, null),
      included: [],
      settings: [],
      findings: [unreadable(file, read)],
    };
  }
  const loaded: LoadedConfig = { config: read, included: [], settings: [], findings: [] };
  let [followed, conditions, bytesRead, stopped] = [0, 0, 0, false];

  const stop = ({ config, entry }: Setting, code: Code, message: Text, access: 'none' | 'unknown'): void => {
    const limit = { access, reason: `cannot include ${quote(fromByteString(entry.value ?? ''))}` };
    loaded.findings.push({ ...fatal(config, entry, code, message, []), limit });
    stopped = true;
  };
  const pastLimit = (setting: Setting): void => {
    const message = explained(
      `The includes pass the limit of ${MAX_INCLUDES} files or 4 MiB, so the rest are not read`,
    );
    stop(setting, 'unreadable-file', message, 'unknown');
  };

  const include = (setting: Setting, depth: number): void => {
    const { config, entry } = setting;
    const written = fromByteString(entry.value ?? '');
    const target = includedPath(config.file, written, files);
    if (++followed > MAX_INCLUDES || bytesRead > CONFIG_LIMIT) return pastLimit(setting);
    const other = readConfig(target, files);
    if ('status' in other) {
      // Git reads /dev/null as an empty file, and people use that.
      if (target === '/dev/null') return;
      const message = explained(
        `The included file ${quote(written)} ${other.cause}`,
        'Correct the path or remove this line.',
      );
      return stop(setting, 'unreadable-file', message, other.status === 'directory' ? 'none' : 'unknown');
    }
    if (!other.bytes) return;
    if (depth === GIT_INCLUDE_DEPTH) {
      const message = explained(
        `Includes nest more than ${GIT_INCLUDE_DEPTH} deep or form a cycle, so Git stops`,
        'Remove one of them.',
      );
      return stop(setting, 'dangling-reference', message, 'none');
    }
    bytesRead += other.bytes.length;
    walk(other, depth + 1);
  };

  const walk = (config: Config, depth: number): void => {
    if (!depth || (config.file !== file && !loaded.included.some((other) => other.file === config.file))) {
      if (depth) loaded.included.push(config);
      const { commonDir } = location;
      const found = [
        ...syntaxFindings(config, commonDir),
        ...valueFindings(config, commonDir, isMain && !depth),
      ];
      const ours = config.file.startsWith(commonDir + sep);
      loaded.findings.push(...(ours ? found : found.map((finding) => ({ ...finding, fixes: [] }))));
    }
    for (const entry of config.entries) {
      loaded.settings.push({ config, entry });
      if (stopped || entry.value === null || !entry.name.startsWith('include')) continue;
      const condition = CONDITIONAL_INCLUDE.exec(entry.name)?.[1];
      if (condition !== undefined && ++conditions > MAX_INCLUDES) {
        pastLimit({ config, entry });
        continue;
      }
      const applies =
        condition === undefined
          ? entry.name === 'include.path'
          : conditionHolds(fromByteString(condition), config.file, read, location);
      if (applies) include({ config, entry }, depth);
    }
  };

  walk(read, 0);
  return loaded;
}
