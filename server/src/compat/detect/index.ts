import { bestEffort } from '../../disk/errors';
import { disk, type Files } from '../../disk/read';
import type { Client, Detection } from '../../model/client';
import { atLeast } from '../../model/version';
import type { System } from '../../systems/system';
import { clientCatalogueFor, engineRelease, ENGINES, findNamed, systemsOf, toolRelease } from '../catalogue';
import { TOOLS } from '../tools';
import { CONTAINER } from './container';
import { DOTNET } from './dotnet';
import { GRADLE } from './gradle';
import { LOCKFILES } from './lockfiles';
import { MARKERS } from './markers';
import { MAVEN } from './maven';
import { Project, type Detector, type Mention } from './project';

const MAX_ROOT_ENTRIES = 2000;
const MAX_DETECTED = 20;

/** Earlier ones know more of a tool than later ones. */
const DETECTORS: Detector[] = [...DOTNET, ...MAVEN, ...GRADLE, CONTAINER, ...MARKERS, ...LOCKFILES];

const ANY_TRIGGER = new RegExp(DETECTORS.map(({ trigger }) => trigger.source).join('|'), 'i');

/** Whether an entry of this name, appearing in a root, can change what is detected there. */
export function isProjectFile(name: string): boolean {
  return ANY_TRIGGER.test(name);
}

function clientOf({ tool: name, version = '', last }: Mention, system: System): Client | undefined {
  const tool = findNamed(TOOLS, name);
  if (tool) {
    // An SDK from before SourceLink came with it does not open the repository at all.
    const idle = tool.name === 'dotnet' && version && !atLeast(version, tool.releases[0][0]);
    return !idle && systemsOf(tool).includes(system.id)
      ? toolRelease(tool, system.id, version, last)
      : undefined;
  }
  const engine = findNamed(ENGINES, name);
  if (engine?.system !== system.id) return undefined;
  const steps = clientCatalogueFor(system).lines.get(engine.name)?.steps ?? [];
  const known = atLeast(version, steps[0]?.version ?? '0') ? engineRelease(engine, version, []) : undefined;
  const builtOn = version
    ? (known ?? { unknown: 'is older than any known release' })
    : { oneOf: steps, label: engine.name };
  return version && known
    ? known
    : { system: system.id, name: engine.name, version, origin: 'target', builtOn };
}

/** Those among a root's entries that a detector looks at. */
export function projectFilesAmong(entries: readonly { name: string }[]): string[] {
  return entries
    .map(({ name }) => name)
    .filter(isProjectFile)
    .sort();
}

export function projectFilesIn(root: string): string[] {
  return projectFilesAmong(disk.sample(root, MAX_ROOT_ENTRIES));
}

/** The tools that the project's own files say will open this working copy. Nothing is run. */
export function detectTools(
  system: System,
  root: string,
  files: Files,
  names = projectFilesIn(root),
): Detection[] {
  if (!names.length) return [];
  const project = new Project(system.id, root, names, files);
  const mentions = DETECTORS.flatMap(({ trigger, detect }) => {
    const name = names.find((each) => trigger.test(each));
    return (name && bestEffort(() => detect(project, name))) || [];
  });
  const repeats = (mention: Mention, index: number): boolean =>
    mentions
      .slice(0, index)
      .some(
        ({ tool, version, weak }) =>
          tool === mention.tool && weak === mention.weak && (mention.version ?? version) === version,
      );
  return mentions
    .slice(0, 10 * MAX_DETECTED)
    .filter((each, index) => !each.off && !repeats(each, index))
    .flatMap((mention) => {
      const { file, span, weak } = mention;
      const client = clientOf(mention, system);
      return client ? { client, file, span, weak } : [];
    })
    .slice(0, MAX_DETECTED);
}
