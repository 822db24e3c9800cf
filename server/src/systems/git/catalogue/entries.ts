import type { FormatEntry } from '../../../model/reference';
import { CLIENTS } from './clients';
import { EXTENSIONS } from './features';
import { firstRelease, providersOf } from './support';
import { TRAIT_NAMES, TRAITS } from './traits';

export function formats(): FormatEntry[] {
  const system = 'git';
  return [
    {
      system,
      kind: 'format version',
      name: 'version-0',
      marker: 'repositoryformatversion = 0',
      status: 'default',
      description: 'Every client opens it. Git ignores the extensions that it does not know.',
    },
    ...EXTENSIONS.map(({ name, since, status, replacement, description }) => ({
      system,
      kind: 'extension',
      name,
      aliases: [name.toLowerCase(), `extensions.${name.toLowerCase()}`].filter((alias) => alias !== name),
      marker: `extensions.${name}`,
      since,
      status,
      replacement,
      providedBy: providersOf(name),
      description,
    })),
    ...TRAIT_NAMES.map((name): FormatEntry => ({
      system,
      kind: TRAITS[name].kind,
      name,
      aliases: [...TRAITS[name].aliases],
      marker: name === 'version-1' ? 'repositoryformatversion = 1' : undefined,
      since: firstRelease(CLIENTS[0], name)?.replace(/^0$/, '') || undefined,
      status: 'stable',
      providedBy: providersOf(name),
      description: TRAITS[name].description,
    })),
  ];
}
