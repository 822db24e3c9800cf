import { basename, dirname, join } from 'node:path';
import { findExecutable } from '../../disk/executable';
import { realPath } from '../../disk/paths';
import { disk } from '../../disk/read';
import { UsageError } from '../../model/change';
import type { BuiltOn, Program, ToolRelease } from '../../model/client';
import { asPath, msg } from '../../model/message';
import { getRelease } from '../../model/product';
import { escapeRegExp, printable } from '../../model/text';
import { atLeast, upTo } from '../../model/version';
import { findNamed } from '../catalogue';
import {
  LIBRARIES,
  listSystems,
  resolveLibrary,
  selectVersions,
  toolRelease,
  TOOLS,
  type Tool,
} from '../tools';
import { readProgramCached } from './cache';
import type { FoundLibrary } from './read-libraries';

export type InstalledProgram = ToolRelease & { program: Program };

/** Every library that can be found in a program is one of this system's. */
const SYSTEM = 'git';

/** The catalogue's tools that are on PATH. Each is read only when the next is asked for, so that a caller can pause. */
export function* findInstalledTools(system: string): Generator<InstalledProgram> {
  for (const tool of TOOLS) {
    const path = tool.executables && listSystems(tool).includes(system) && findExecutable(tool.executables);
    if (path) yield describeProgram(path, tool, false);
  }
}

/** A program that the user names by its absolute path. It need not be in the catalogue. */
export function resolveProgram(path: string): InstalledProgram {
  const kind = disk.kind(path);
  if (kind !== 'file')
    throw new UsageError(
      msg`${asPath(path)} is ${kind === 'missing' ? 'not there' : 'not a file'}, so it cannot be read as a program.`,
    );
  const name = nameProgram(path);
  return describeProgram(
    path,
    TOOLS.find(({ executables }) => executables?.includes(name)),
    true,
  );
}

const nameProgram = (path: string): string => printable(basename(path).replace(/\.(exe|com|cmd|bat)$/i, ''));

function describeProgram(path: string, tool: Tool | undefined, isNamedByPath: boolean): InstalledProgram {
  const real = realPath(path);
  const { libraries, isLauncher } = readProgramCached(real);
  const version = (tool && findPackageVersion(real, tool)) ?? '';
  const engines = libraries.map((library) =>
    library.version ? `${library.name}@${library.version}` : library.name,
  );
  const program = { path, engines, isNamedByPath };
  if (tool && !libraries.length && (isLauncher || tool.isLauncher))
    return { ...toolRelease(tool, SYSTEM, version), program };

  const builtOn: BuiltOn = libraries.length
    ? { kind: 'all', parts: libraries.map((library) => resolveFound(library, tool, version)) }
    : {
        kind: 'unknown',
        reason: isLauncher ? 'only starts another program' : 'names no library that is known here',
      };
  const { name = nameProgram(path), uses, caveats, ignoresFilters, skipsOwnerCheck } = tool ?? {};
  return {
    kind: 'tool',
    system: SYSTEM,
    name,
    version,
    builtOn,
    uses,
    caveats,
    ignoresFilters,
    skipsOwnerCheck,
    program,
  };
}

function resolveFound(
  { name, version, isShared, buildFeatures }: FoundLibrary,
  tool: Tool | undefined,
  toolVersion: string,
): BuiltOn {
  const wrapper = findNamed(TOOLS, name);
  if (wrapper) return toolRelease(wrapper, SYSTEM, version).builtOn;
  const product = findNamed(LIBRARIES, name);
  if (!product || !version || isShared)
    return {
      kind: 'all',
      parts: resolveLibrary({ name, oldest: version || undefined, newest: version, buildFeatures }, SYSTEM),
    };
  // A version does not tell which optional features were built in. Only gitoxide's are more than an experiment.
  if (!tool) return getRelease(product, version, name === 'gitoxide' ? undefined : []);

  const builds = selectVersions(tool, toolVersion, toolVersion)
    .flatMap(({ builtOn }) => builtOn)
    .filter((library) => library.name === name && atLeast(version, library.version ?? library.oldest ?? '0'))
    .filter(({ version: exact, newest = exact }) => !newest || upTo(version, newest))
    .map((library) => getRelease(product, version, library.buildFeatures ?? []));
  return { kind: 'one-of', parts: builds.length ? [...new Set(builds)] : [getRelease(product, version, [])] };
}

/** A program seldom says its own version in a way that can be read, but its package manager does, in a name. */
function findPackageVersion(path: string, { name, aliases = [] }: Tool): string | undefined {
  const names = [name, ...aliases].map(escapeRegExp).join('|');
  const version = '(\\d+(?:\\.\\d+)+)';
  const inPath = new RegExp(
    `/(?:Cellar/(?:${names})/|nix/store/\\w+-(?:${names})-|toolchains/)${version}[-_/]`,
  );
  const condaRecord = new RegExp(`^(?:${names})-${version}-[^-]+\\.json$`);
  const records = disk.list(join(dirname(dirname(path)), 'conda-meta'));
  return inPath.exec(path)?.[1] ?? records.map((record) => condaRecord.exec(record)?.[1]).find(Boolean);
}
