import type { Format } from '../read/format';
import { extensionNecessity } from '../read/format';
import type { GitRepository } from '../read/repository';
import type { FeatureRecord } from './feature';
import { findExtension } from './features';

/** Under version 0 a client may pass over a key, so only a record that says so can do without version 1. */
export function needsVersionOne(feature: FeatureRecord | undefined): boolean {
  return feature?.recognisedBy.by === 'key' && !feature.recognisedBy.underVersionZero;
}

export function versionOneKeys({ keys }: Format): string[] {
  return [...keys.keys()].filter((name) => needsVersionOne(findExtension(name)));
}

/** What raising the version to 1 can cost, if anything. */
export function riskOfRaising(format: Format): string | undefined {
  const unknown = [...format.keys.keys()].filter((name) => !findExtension(name));
  if (!unknown.length || extensionNecessity(format) === 'required') return undefined;
  return `Under format version 1 Git refuses the extensions that it does not know: ${unknown.slice(0, 10).join(', ')}.`;
}

/** Why the version cannot be set to 0, if it cannot. */
export function obstacleToVersionZero({ format, promisors }: GitRepository): string | undefined {
  const [key] = versionOneKeys(format);
  if (key) return `extensions.${key} needs format version 1. Disable it first.`;
  if (format.version === 1 && promisors.size)
    return 'A partial clone needs format version 1. Disable partialClone first.';
  return undefined;
}
