import { disk, type Files } from '../../disk/read';
import type { BuiltOn, Client } from '../../model/client';
import { distinctTexts, type Text } from '../../model/message';
import { getRelease } from '../../model/product';
import type { Verdict } from '../../model/verdict';
import { atLeast } from '../../model/version';
import type { System } from '../../systems/system';
import { findNamed } from '../catalogue';
import { listSystems, toolRelease, TOOLS } from '../tools';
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

/** A tool that the project's own files name. */
export type Detection = Pick<Verdict<'detected'>, 'client' | 'source' | 'dependencyOnly'>;

function resolveMention({ tool: named, version = '', last }: Mention, system: System): Client | undefined {
  const name = typeof named === 'string' ? named : named.name;
  const tool = findNamed(TOOLS, name);
  if (tool) {
    // An SDK from before SourceLink came with it does not open the repository at all.
    const isIdle = tool.name === 'dotnet' && version && !atLeast(version, tool.releases[0]?.from ?? '0');
    return !isIdle && listSystems(tool).includes(system.id)
      ? toolRelease(tool, system.id, version, last)
      : undefined;
  }
  const library = findNamed(system.products, name);
  if (!library) return undefined;
  const releases = library.releases.map((release) => getRelease(library, release.version, []));
  if (version && atLeast(version, releases[0]?.version ?? '0')) return getRelease(library, version, []);
  const builtOn: BuiltOn = version
    ? { kind: 'unknown', reason: 'is older than any known release' }
    : { kind: 'one-of', parts: releases, label: library.name };
  return { kind: 'tool', system: system.id, name: library.name, version, builtOn };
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
): { tools: Detection[]; notices: Text[] } {
  if (!names.length) return { tools: [], notices: [] };
  const project = new Project(system.id, root, names, files);
  const mentions: Mention[] = [];
  for (const { trigger, detect } of DETECTORS) {
    const name = names.find((each) => trigger.test(each));
    const found = name === undefined ? undefined : project.parsing(name, () => detect(project, name));
    for (const mention of found ?? [])
      if (mentions.length < MAX_DETECTED && !isRepeat(mention, mentions)) mentions.push(mention);
  }
  const tools = mentions.flatMap((mention) => {
    const { file, span, dependencyOnly, off } = mention;
    const client = off ? undefined : resolveMention(mention, system);
    return client ? { client, source: { file, span }, dependencyOnly } : [];
  });
  return { tools, notices: distinctTexts(project.notices) };
}

function isRepeat({ tool, version, dependencyOnly }: Mention, earlier: Mention[]): boolean {
  return earlier.some(
    (other) =>
      other.tool === tool &&
      other.dependencyOnly === dependencyOnly &&
      (version ?? other.version) === other.version,
  );
}
