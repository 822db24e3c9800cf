import { fromByteString } from '../../../model/text';
import type { Setting } from './config-includes';
import { isTrue, parseInteger } from './config-values';
import { VERSION_KEY } from './value-errors';

const PREFIX = 'extensions.';

/** One `extensions.*` key, however often it is written. `entry` is the last, which counts. */
export interface ExtensionKey extends Setting {
  /** The documented spelling, or else Git's own. */
  name: string;
  all: Setting[];
}

export interface Format {
  /** Absent when the key is missing or is -1: Git then discards every extension. */
  version?: number;
  versionAt?: Setting;
  keys: Map<string, ExtensionKey>;
  /** The remotes that supply absent objects, each with the line that says so. */
  promisors: Map<string, Setting>;
}

/** `spell` gives the documented spelling of a key's name, which Git takes in any letter case. */
export function readFormat(settings: readonly Setting[], spell: (name: string) => string): Format {
  const format: Format = { keys: new Map(), promisors: readPromisors(settings) };
  for (const setting of settings) {
    const { name, value } = setting.entry;
    if (name === VERSION_KEY) {
      const version = parseInteger(value);
      format.version = version === -1 ? undefined : version;
      format.versionAt = setting;
    } else if (name.startsWith(PREFIX)) {
      const spelled = spell(fromByteString(name.slice(PREFIX.length)));
      const all = format.keys.get(spelled)?.all ?? [];
      all.push(setting);
      format.keys.set(spelled, { ...setting, name: spelled, all });
    }
  }
  return format;
}

export function readPromisors(settings: readonly Setting[]): Format['promisors'] {
  const promisors = new Map<string, Setting>();
  for (const setting of settings) {
    const { name } = setting.entry;
    if (!name.startsWith('remote.')) continue;
    // For Git a filter alone makes the remote a promisor.
    const [, written, key] = /^remote\.(.*)\.(promisor|partialclonefilter)$/s.exec(name) ?? [];
    if (written === undefined) continue;
    const remote = fromByteString(written);
    if (key === 'promisor' ? isTrue(setting.entry) : !promisors.has(remote)) promisors.set(remote, setting);
  }
  return promisors;
}

/** The key, if Git heeds it. */
export function inForce(format: Format, name: string): ExtensionKey | undefined {
  return format.version === undefined ? undefined : format.keys.get(name);
}

export function extensionNecessity({ version = 0 }: Pick<Format, 'version'>): 'optional' | 'required' {
  return version >= 1 ? 'required' : 'optional';
}
