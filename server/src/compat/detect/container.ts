import { dirname, join } from 'node:path';
import { isWithin } from '../../disk/paths';
import type { Place } from '../../model/finding';
import { identifyImage } from './image';
import type { Detector, Mention, Project } from './project';
import { clientSource } from './setup';

/** The commands that run inside the container. */
const HOOKS = ['onCreate', 'updateContent', 'postCreate', 'postStart', 'postAttach'];
const MOUNTS_ROOT = /=\$\{localWorkspaceFolder\}(\/\.\.)*\/?(,|$)/;

type Base = { image: unknown; place: Place; script?: string };

function fromDockerfile(project: Project, name: string): Base | undefined {
  const file = isWithin(join(project.root, name), project.root) ? project.read(name) : undefined;
  const [stage, another] = file?.text.matchAll(/^FROM[ \t]+(?:--\S+[ \t]+)?(\S+)/gim) ?? [];
  // With several stages, the client may be copied from any of them.
  if (!file || !stage || another) return undefined;
  return { image: stage[1], place: file.placeAt(stage.index), script: file.text };
}

/** A hook is a line for the shell, the words of one command, or several of either by name. */
function listScripts(hook: unknown): string[] {
  if (typeof hook === 'string') return [hook];
  return Array.isArray(hook) ? [hook.join(' ')] : Object.values(hook ?? {}).flatMap(listScripts);
}

function detect(project: Project, trigger: string): Mention[] {
  const name = trigger.endsWith('.json') ? trigger : join(trigger, 'devcontainer.json');
  const at = project.read(name)?.json();
  if (!at) return [];
  // A volume holds a clone of its own.
  const mount = at('workspaceMount').value;
  if (typeof mount === 'string' && !MOUNTS_ROOT.test(mount)) return [];

  const { value: image, place } = at('image');
  const dockerfile = at('build', 'dockerfile').value ?? at('dockerFile').value;
  const base: Base | undefined =
    typeof dockerfile === 'string'
      ? fromDockerfile(project, join(dirname(name), dockerfile))
      : { image, place };
  const system = typeof base?.image === 'string' && identifyImage(base.image);
  if (!base || !system) return [];

  const source = clientSource(project.system, [
    base.script ?? '',
    JSON.stringify(at('features').value ?? {}),
    ...HOOKS.flatMap((hook) => listScripts(at(`${hook}Command`).value)),
  ]);
  return source === 'elsewhere'
    ? []
    : [{ ...system, dependencyOnly: source ? undefined : system.dependencyOnly, ...base.place }];
}

export const CONTAINER: Detector = { trigger: /^\.devcontainer(\.json)?$/, detect };
