import { atLeast, upTo } from '../../model/version';
import { findNamed } from '../catalogue';
import { TOOLS } from '../tools';
import type { Mention } from './project';

const ON_DEBIAN = /^(node|python|ruby|golang|rust|php|buildpack-deps)$/;

/**
 * The Debian of a tag that names none, from docker-library/official-images. A tag that is no longer rebuilt keeps an
 * older one, so each row has the oldest series that moved, and the release from which every exact version has.
 */
const DEFAULTS: [image: string, debian: string, series: string, exact: string][] = [
  ['node', '13', '26', '26'],
  ['node', '12', '20.3', '20.3'],
  ['python', '13', '3.9', '3.13.6'],
  ['ruby', '13', '3.2', '3.4.5'],
  ['golang', '13', '1.24', '1.24.6'],
  ['rust', '13', '1.89', '1.89'],
  ['php', '13', '8.1', '8.4.11'],
];

function defaultDebian(name: string, tag: string): string | undefined {
  const [, version, patch] = /^(\d+(?:\.\d+(\.\d+)?)?)(?:-slim)?$/.exec(tag) ?? [];
  return DEFAULTS.find(
    ([image, , series, exact]) =>
      image === name && version && (patch ? atLeast(version, exact) : upTo(series, version)),
  )?.[1];
}

/** The operating system of an official image. Another registry's image may hold any client. */
export function identifyImage(
  image: string,
): Pick<Mention, 'tool' | 'version' | 'dependencyOnly'> | undefined {
  const [, name = '', tag = '', digest] =
    /^(?:docker\.io\/)?(?:library\/)?([a-z-]+):([\w.-]+)(@\S+)?$/.exec(image) ?? [];
  const words = tag.split('-');
  const base = findNamed(TOOLS, name);
  const isBase = base?.kind === 'os';
  if (!isBase && !ON_DEBIAN.test(name)) return undefined;
  // These hold no client unless one is installed.
  const dependencyOnly = /slim|alpine/.test(`${name}:${tag}`) || undefined;
  for (const tool of TOOLS) {
    const version = tool.releases.find(({ codename }) => codename && words.includes(codename))?.from;
    if (version) return { tool, version, dependencyOnly };
  }
  if (isBase)
    return /^\d+(\.\d+)*$/.test(words[0] ?? '')
      ? { tool: base, version: words[0], dependencyOnly }
      : undefined;
  const alpine = /alpine(\d+\.\d+)/.exec(tag)?.[1];
  if (alpine) return { tool: 'alpine', version: alpine, dependencyOnly };
  // A digest keeps the default of its day.
  const debian = !digest && defaultDebian(name, tag);
  return debian ? { tool: 'debian', version: debian, dependencyOnly } : undefined;
}
