import { dirname, join } from 'node:path';
import { isWithin } from '../../disk/paths';
import { findNamed } from '../clients/catalogue';
import { TOOLS } from '../clients/tools';
import type { Detector, Mention, Project } from './project';

/** Images that are built on Debian, and the release of those whose tag names none. These defaults move. */
const ON_DEBIAN = /^(node|python|ruby|golang|rust|php|buildpack-deps)$/;
const DEFAULTS: [image: RegExp, debian: string][] = [
  [/^node:(20|22|24)\b/, '12'],
  [/^node:26\b|^(python|ruby|golang|rust|php):/, '13'],
];
/** Signs that Git comes from somewhere else than the system's own packages. */
const OTHER_GIT = /git-core\/ppa|backports|git\/git\b|software\/scm\/git|conda|brew|nix/;

/** The operating system of an official image. Another registry's image may hold any Git. */
function systemOf(image: string): Pick<Mention, 'tool' | 'version' | 'weak'> | undefined {
  const [, name = '', tag = ''] =
    /^(?:docker\.io\/)?(?:library\/)?([a-z-]+):([\w.-]+)(?:@\S+)?$/.exec(image) ?? [];
  const words = tag.split('-');
  const base = findNamed(TOOLS, name);
  const isBase = base?.kind === 'system';
  if (!isBase && !ON_DEBIAN.test(name)) return undefined;
  // These hold no Git unless one is installed.
  const weak = /slim|alpine/.test(tag) || undefined;
  for (const { name: tool, releases } of TOOLS) {
    const version = releases.find(([, , codename]) => codename && words.includes(codename))?.[0];
    if (version) return { tool, version, weak };
  }
  if (isBase)
    return /^\d+(\.\d+)*$/.test(words[0] ?? '') ? { tool: base.name, version: words[0], weak } : undefined;
  const alpine = /alpine(\d+\.\d+)/.exec(tag)?.[1];
  if (alpine) return { tool: 'alpine', version: alpine, weak };
  const debian =
    /^[\d.]+(-slim)?$/.test(tag) && DEFAULTS.find(([pattern]) => pattern.test(`${name}:${tag}`))?.[1];
  return debian ? { tool: 'debian', version: debian, weak } : undefined;
}

function fromDockerfile(project: Project, name: string): Mention[] {
  const file = isWithin(join(project.root, name), project.root) ? project.read(name) : undefined;
  const [stage, another] = file?.text.matchAll(/^FROM[ \t]+(?:--\S+[ \t]+)?(\S+)/gim) ?? [];
  // With several stages, Git may be copied from any of them.
  const system = stage && !another && systemOf(stage[1] ?? '');
  if (!file || !stage || !system || OTHER_GIT.test(file.text)) return [];
  const installsGit = /^[^#\n]*\sgit(\s|$)/m.test(file.text);
  return [{ ...system, weak: installsGit ? undefined : system.weak, ...file.placeAt(stage.index) }];
}

function detect(project: Project, trigger: string): Mention[] {
  const name = trigger.endsWith('.json') ? trigger : join(trigger, 'devcontainer.json');
  const at = project.read(name)?.json();
  // A feature can install the newest Git.
  if (!at || Object.keys(at('features').value ?? {}).some((id) => /(^|\/)git([:@]|$)/.test(id))) return [];
  const { value: image, place } = at('image');
  const dockerfile = at('build', 'dockerfile').value ?? at('dockerFile').value;
  if (typeof dockerfile === 'string') return fromDockerfile(project, join(dirname(name), dockerfile));
  const system = typeof image === 'string' && systemOf(image);
  return system ? [{ ...system, ...place }] : [];
}

export const CONTAINER: Detector = { trigger: /^\.devcontainer(\.json)?$/, detect };
