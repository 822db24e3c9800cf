import { fromByteString } from '../../../model/text';
import { findExtension, type Extension } from '../catalogue/features';
import type { Setting } from './config-includes';
import { isTrue, parseInteger } from './config-values';
import { VERSION_KEY } from './value-errors';

const PREFIX = 'extensions.';

/** One `extensions.*` key, however often it is written. `entry` is the last, which counts. */
export interface ExtensionKey extends Setting {
  /** The documented spelling, or else Git's own. */
  name: string;
  known?: Extension;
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

export function readFormat(settings: readonly Setting[]): Format {
  const format: Format = { keys: new Map(), promisors: new Map() };
  for (const setting of settings) {
    const { name, value } = setting.entry;
    if (name === VERSION_KEY) {
      const version = parseInteger(value);
      format.version = version === -1 ? undefined : version;
      format.versionAt = setting;
    } else if (name.startsWith(PREFIX)) {
      const written = fromByteString(name.slice(PREFIX.length));
      const known = findExtension(written);
      const shown = known?.name ?? written;
      const all = format.keys.get(shown)?.all ?? [];
      all.push(setting);
      format.keys.set(shown, { ...setting, name: shown, known, all });
    } else if (name.startsWith('remote.')) {
      // For Git a filter alone makes the remote a promisor.
      const [, remote, key] = /^remote\.(.*)\.(promisor|partialclonefilter)$/s.exec(name) ?? [];
      if (remote === undefined) continue;
      const shown = fromByteString(remote);
      if (key === 'promisor' ? isTrue(setting.entry) : !format.promisors.has(shown))
        format.promisors.set(shown, setting);
    }
  }
  return format;
}

/** The key, if Git heeds it. */
export function inForce(format: Format, name: string): ExtensionKey | undefined {
  return format.version === undefined ? undefined : format.keys.get(name);
}

export function necessityOf({ version = 0 }: Format): 'optional' | 'required' {
  return version >= 1 ? 'required' : 'optional';
}

export function versionOneKeys({ keys }: Format): string[] {
  return [...keys.values()].filter(({ known }) => known?.versionOneOnly).map(({ name }) => name);
}

/** What raising the version to 1 can cost, if anything. */
export function riskOfRaising(format: Format): string | undefined {
  const unknown = [...format.keys.values()].filter(({ known }) => !known).map(({ name }) => name);
  if (!unknown.length || necessityOf(format) === 'required') return undefined;
  return `Under format version 1 Git refuses the extensions that it does not know: ${unknown.slice(0, 10).join(', ')}.`;
}
