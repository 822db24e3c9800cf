import type { FormatEntry } from '../../../model/reference';
import { CLIENTS } from './clients';
import { FEATURES, isExtension, type GitFeature } from './features';
import { firstRelease, listProviders } from './support';

const VERSION_ZERO: FormatEntry = {
  system: 'git',
  kind: 'format version',
  name: 'version-0',
  marker: 'repositoryformatversion = 0',
  status: 'default',
  description: 'Every client opens it. Git ignores the extensions that it does not know.',
};

export function formats(): FormatEntry[] {
  return [VERSION_ZERO, ...FEATURES.map(toEntry)];
}

function toEntry(feature: GitFeature): FormatEntry {
  const { name, kind, aliases = [], status, replacement, description } = feature;
  const since = firstRelease(CLIENTS[0], feature);
  const spellings = [name.toLowerCase(), `extensions.${name.toLowerCase()}`].filter(
    (alias) => alias !== name,
  );
  const versionMarker = name === 'version-1' ? 'repositoryformatversion = 1' : undefined;
  return {
    system: 'git',
    kind,
    name,
    aliases: isExtension(feature) ? spellings : aliases,
    marker: isExtension(feature) ? `extensions.${name}` : versionMarker,
    since: since === '0' ? undefined : since,
    status,
    replacement,
    providedBy: listProviders(feature),
    description,
  };
}
