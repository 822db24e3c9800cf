import type { FormatEntry } from '../../../model/reference';
import { fromByteString } from '../../../model/text';
import { highest } from '../../../model/version';
import type { Catalogue } from '.';
import { KIND_WORDS, markerLine, type Marker } from './markers';
import { DEFAULT_FORMAT, type NamedFormat } from './named-formats';

const system = 'bazaar';

export function markerEntry(marker: Marker, catalogue: Catalogue): FormatEntry {
  const { kind, name, since, sinceUnverified, until, status, replacement, supports, providedBy, note } =
    marker;
  const notes = [
    note,
    sinceUnverified && 'Its first version is unverified.',
    until && `Dropped in bzr ${until}.`,
    !marker.text.endsWith('\n') && 'The file must not end in a newline, and cannot carry flags.',
  ];
  return {
    system,
    kind: `${KIND_WORDS[kind]} marker`,
    name,
    marker: fromByteString(markerLine(marker)),
    usedBy: catalogue.formats.filter(({ shape }) => shape[kind] === marker).map((format) => format.name),
    since,
    status,
    replacement,
    supports,
    providedBy,
    description: notes.filter(Boolean).join(' ') || undefined,
  };
}

function formatEntry({ name, aliases, shape, status, providedBy, description }: NamedFormat): FormatEntry {
  const markers = Object.values(shape);
  // Stacking takes a branch and a repository that both allow it.
  const stacks =
    shape.branch?.supports.includes('stacking') && shape.repository?.supports.includes('stacking');
  return {
    system,
    kind: 'named format',
    name,
    aliases,
    markers: Object.fromEntries(markers.map((marker) => [marker.kind, fromByteString(markerLine(marker))])),
    since: providedBy ? undefined : highest(markers.map(({ since = '0' }) => ({ version: since })))?.version,
    status,
    replacement: status === 'deprecated' ? DEFAULT_FORMAT.name : undefined,
    supports: [...new Set(markers.flatMap(({ supports }) => supports))].filter(
      (ability) => ability !== 'stacking' || stacks,
    ),
    providedBy,
    description,
  };
}

export function catalogueEntries(catalogue: Catalogue): FormatEntry[] {
  const features = catalogue.features.map(({ name, description, providedBy }): FormatEntry => ({
    system,
    kind: 'feature',
    name,
    status: 'stable',
    providedBy,
    description,
  }));
  return [
    ...catalogue.formats.map(formatEntry),
    ...catalogue.markers.map((marker) => markerEntry(marker, catalogue)),
    ...features,
  ];
}
