import { dirname, join } from 'node:path';
import { Evaluation, splitList, type Item } from './msbuild';
import { MAX_PROJECTS, plainVersion, type Detector, type Mention, type Project } from './project';
import type { ToolName } from './tool-names';
import { readXml, select } from './xml';

const PROJECT = /\.(cs|fs|vb|vcx)proj$/i;
const SOLUTION = /\.slnx?$/i;
const SHARED = /^Directory\.(Build|Packages)\.(props|targets)$/i;

/** The property, and its value, that keeps a package from reading the repository. */
type Switch = [property: string, value: string];

interface Package {
  id: RegExp;
  tool: ToolName;
  dependencyOnly?: boolean;
  /** It runs as a part of the build, rather than as a command. */
  isBuildTask?: boolean;
  offSwitch?: Switch;
}

const NO_SOURCELINK: Switch = ['EnableSourceControlManagerQueries', 'false'];

/** NuGet ignores the case of an id. */
const PACKAGES: Package[] = [
  {
    id: /^GitVersion(\.MsBuild|Task)$/i,
    tool: 'gitversion',
    isBuildTask: true,
    offSwitch: ['DisableGitVersionTask', 'true'],
  },
  { id: /^GitVersion\.(Tool|CommandLine)$/i, tool: 'gitversion' },
  { id: /^Nerdbank\.GitVersioning$/i, tool: 'nerdbank.gitversioning', isBuildTask: true },
  { id: /^nbgv$/i, tool: 'nerdbank.gitversioning' },
  { id: /^Microsoft\.SourceLink\./i, tool: 'sourcelink', isBuildTask: true, offSwitch: NO_SOURCELINK },
  { id: /^LibGit2Sharp$/i, tool: 'libgit2sharp', dependencyOnly: true },
];

const findPackage = (id: string): Package | undefined => PACKAGES.find((each) => each.id.test(id));

/** NuGet takes the lowest release in a range, so `[5.12.0]` and `[5.12.0,6.0)` both give 5.12.0. */
function nugetVersion(written: string | undefined): string | undefined {
  return plainVersion(written?.replace(/^\[([^,\]]*)[^]*/, '$1').replace(/\+[^]*/, ''));
}

/** How far the SDK may move on from the version in global.json. By default it stays in its band of a hundred. */
function lastSdk(version: string, rollForward: unknown): string | undefined {
  if (typeof rollForward !== 'string' || /^((latest)?patch|disable)$/i.test(rollForward)) return undefined;
  return /major/i.test(rollForward) ? '' : version.split('.')[0];
}

function pinnedSdk(project: Project): Mention | undefined {
  const at = project.names.includes('global.json')
    ? project.parsing('global.json', () => project.read('global.json')?.json())
    : undefined;
  const pin = at?.('sdk', 'version');
  const version = plainVersion(pin?.value);
  if (!at || !pin || !version) return undefined;
  return { tool: 'dotnet', version, last: lastSdk(version, at('sdk', 'rollForward').value), ...pin.place };
}

function projectsInSolution(project: Project, name: string): string[] {
  const file = project.read(name);
  if (!file) return [];
  if (!/x$/i.test(name))
    return [...file.text.matchAll(/^[ \t]*Project\("[^"\n]*"\)\s*=\s*"[^"\n]*"\s*,\s*"([^"\n]*)"/gm)].map(
      ([, path = '']) => path,
    );
  const solution = project.parsing(name, () => readXml(file));
  return [...select(solution, 'Project'), ...select(solution, 'Folder/Project')].map(
    ({ attributes }) => attributes.Path ?? '',
  );
}

function listProjects(project: Project): string[] {
  const { names } = project;
  const solutions = names.filter((name) => SOLUTION.test(name)).slice(0, MAX_PROJECTS);
  const paths = [...names, ...solutions.flatMap((name) => projectsInSolution(project, name))];
  const inside = paths
    .filter((path) => PROJECT.test(path))
    .flatMap((path) => project.nameOf('.', path) ?? []);
  return [...new Set(inside)].slice(0, MAX_PROJECTS);
}

function takesBuildAssets({ metadata }: Item): boolean {
  const namesBuild = (list?: string): boolean =>
    splitList(list).some((asset) => asset === 'all' || asset.startsWith('build'));
  const excluded = splitList(metadata.get('excludeassets'));
  return (
    namesBuild(metadata.get('includeassets') || 'all') &&
    !excluded.includes('all') &&
    !excluded.includes('build')
  );
}

function fromItems(evaluation: Evaluation): Mention[] {
  return evaluation.items.flatMap((item): Mention[] => {
    const { kind, id, metadata, place } = item;
    const found = /^(global)?packagereference$|^packagedownload$/.test(kind) && findPackage(id);
    if (!found) return [];
    const { tool, dependencyOnly, isBuildTask, offSwitch } = found;
    const central = evaluation.findItem('packageversion', id)?.metadata;
    const written = metadata.has('versionoverride')
      ? metadata.get('versionoverride')
      : (metadata.has('version') ? metadata : central)?.get('version');
    const off = (offSwitch && evaluation.mayBe(...offSwitch)) || (isBuildTask && !takesBuildAssets(item));
    return [{ tool, dependencyOnly, off, version: nugetVersion(written), ...place }];
  });
}

function fromPackagesConfig(project: Project, folder: string, evaluation: Evaluation): Mention[] {
  const name = join(folder, 'packages.config');
  const file = project.read(name);
  if (!file) return [];
  return select(
    project.parsing(name, () => readXml(file)),
    'package',
  ).flatMap(({ attributes, start }): Mention[] => {
    const found = findPackage(attributes.id ?? '');
    if (!found) return [];
    const { tool, dependencyOnly, offSwitch } = found;
    const off = offSwitch && evaluation.mayBe(...offSwitch);
    return [{ tool, dependencyOnly, off, version: nugetVersion(attributes.version), ...file.placeAt(start) }];
  });
}

function fromProject(project: Project, name: string | undefined, pinned: Mention | undefined): Mention[] {
  const evaluation = new Evaluation(project, name);
  const packages = [
    ...fromItems(evaluation),
    ...fromPackagesConfig(project, dirname(name ?? '.'), evaluation),
  ];
  // A SourceLink package takes the place of the SDK's own.
  if (evaluation.mayBe(...NO_SOURCELINK) || packages.some(({ tool }) => tool === 'sourcelink'))
    return packages;
  const sdk = pinned ?? (evaluation.sdk && { tool: 'dotnet', ...evaluation.sdk });
  return sdk ? [sdk, ...packages] : packages;
}

function detect(project: Project): Mention[] {
  const pinned = pinnedSdk(project);
  const names = listProjects(project);
  const mentions = (names.length ? names : [undefined]).flatMap((name) => fromProject(project, name, pinned));
  // One project that switches a tool off must not hide another that runs it.
  return [...mentions.filter(({ off }) => !off), ...mentions.filter(({ off }) => off)];
}

function fromManifest(project: Project, name: string): Mention[] {
  const at = project.parsing(name, () => project.read(name)?.json());
  if (!at) return [];
  return Object.keys(at('tools').value ?? {}).flatMap((id): Mention[] => {
    const tool = findPackage(id)?.tool;
    const version = tool && at('tools', id, 'version');
    if (!tool || !version || typeof version.value !== 'string') return [];
    return [{ tool, version: nugetVersion(version.value), ...version.place }];
  });
}

/** Manifests come first, since no property of the build switches their tools off. */
export const DOTNET: Detector[] = [
  { trigger: /^\.config$/, detect: (project) => fromManifest(project, '.config/dotnet-tools.json') },
  { trigger: /^dotnet-tools\.json$/, detect: fromManifest },
  {
    trigger: new RegExp(
      `^global\\.json$|^packages\\.config$|${PROJECT.source}|${SOLUTION.source}|${SHARED.source}`,
      'i',
    ),
    detect,
  },
];
