import { join } from 'node:path';
import { plainVersion, type Detector, type Mention, type Project } from './project';
import { readXml, select, textAt, type XmlElement } from './xml';

const PROJECT = /\.(cs|fs|vb)proj$/;
const SHARED = /^Directory\.(Build|Packages)\.(props|targets)$/;
const MAX_PROJECTS = 8;

/** Packages that read the repository during a build, and one that is only a library. */
const PACKAGES: [id: RegExp, tool: string, dependencyOnly?: boolean][] = [
  [/^GitVersion(\.MsBuild|Task)$/i, 'gitversion'],
  [/^Nerdbank\.GitVersioning$/i, 'nerdbank.gitversioning'],
  [/^Microsoft\.SourceLink\./i, 'sourcelink'],
  [/^LibGit2Sharp$/i, 'libgit2sharp', true],
];

/** The property, and its value, that keeps a tool from reading the repository. */
const SWITCHES: Record<string, [property: string, value: string]> = {
  sourcelink: ['EnableSourceControlManagerQueries', 'false'],
  gitversion: ['DisableGitVersionTask', 'true'],
};

/** The only condition that is worked out: Nerdbank.GitVersioning's installer writes it. */
const NO_PACKAGES_CONFIG = "!Exists('packages.config')";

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

function detect(project: Project): Mention[] {
  const { names } = project;
  const documents = [
    ...names.filter((name) => PROJECT.test(name)).slice(0, MAX_PROJECTS),
    ...names.filter((name) => SHARED.test(name)),
  ].flatMap((name) => {
    const file = project.read(name);
    return (file && project.parsing(name, () => ({ file, root: readXml(file) }))) ?? [];
  });
  const applies = ({ attributes: { Condition } }: XmlElement): boolean =>
    !Condition ||
    (Condition.trim() === NO_PACKAGES_CONFIG &&
      project.files.kind(join(project.root, 'packages.config')) === 'missing');
  const isOff = (tool: string): boolean => {
    const [property, value] = SWITCHES[tool] ?? [];
    return documents.some(
      ({ root }) => property && textAt(root, `PropertyGroup/${property}`)?.toLowerCase() === value,
    );
  };
  const items = documents.flatMap(({ file, root }) =>
    select(root, 'ItemGroup')
      .filter(applies)
      .flatMap((group) => select(group, '*'))
      .filter(applies)
      .map((item) => ({
        kind: item.name,
        id: item.attributes.Include?.toLowerCase() ?? '',
        version: plainVersion(item.attributes.Version ?? textAt(item, 'Version')),
        place: () => file.placeAt(item.start),
      })),
  );
  const centralVersions = new Map(
    items.filter(({ kind }) => kind === 'PackageVersion').map(({ id, version }) => [id, version]),
  );
  const switchedOff = Object.keys(SWITCHES).filter(isOff);
  const packages = items.flatMap(({ kind, id, version, place }): Mention[] => {
    const [, tool, dependencyOnly] = PACKAGES.find(([pattern]) => pattern.test(id)) ?? [];
    if (!tool || !kind.endsWith('PackageReference')) return [];
    return [
      {
        tool,
        dependencyOnly,
        off: switchedOff.includes(tool),
        version: version ?? centralVersions.get(id),
        ...place(),
      },
    ];
  });

  // A SourceLink package takes the place of the SDK's own.
  if (isOff('sourcelink') || packages.some(({ tool }) => tool === 'sourcelink')) return packages;
  const modern = documents.find(({ file, root }) => PROJECT.test(file.file) && root?.attributes.Sdk);
  const sdk =
    pinnedSdk(project) ?? (modern && { tool: 'dotnet', ...modern.file.placeAt(modern.root?.start ?? 0) });
  return sdk ? [sdk, ...packages] : packages;
}

function fromManifest(project: Project, name: string): Mention[] {
  const tool = project.read(name)?.json()('tools', 'gitversion.tool', 'version');
  return tool?.value ? [{ tool: 'gitversion', version: plainVersion(tool.value), ...tool.place }] : [];
}

/** Manifests come first, since no property of the build switches their tools off. */
export const DOTNET: Detector[] = [
  { trigger: /^\.config$/, detect: (project) => fromManifest(project, '.config/dotnet-tools.json') },
  { trigger: /^dotnet-tools\.json$/, detect: fromManifest },
  { trigger: new RegExp(`^global\\.json$|${PROJECT.source}|${SHARED.source}`), detect },
];
