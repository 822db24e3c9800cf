import { join } from 'node:path';
import { expect, test } from 'vitest';
import { detectTools } from '../../server/src/compat/detect';
import { disk } from '../../server/src/disk/read';
import { git } from '../../server/src/systems/git';
import { put } from '../support/git';
import { tempDir } from '../support/run';

type Case = [files: Record<string, string>, tools: string[]];

const SAVINGS = [
  (text: string) => Buffer.from(text),
  (text: string) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`),
  (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
];

/** "tool version", with ? after one that is merely listed. The notices follow. */
function detected(files: Record<string, string>, save = SAVINGS[0]) {
  const root = join(tempDir(), 'root');
  for (const [name, text] of Object.entries(files)) put(join(root, name), save(text));
  const { tools, notices } = detectTools(git, root, disk);
  const named = tools.map(
    ({ client, dependencyOnly }) => `${client.name} ${client.version}`.trim() + (dependencyOnly ? '?' : ''),
  );
  return [...named, ...notices];
}

const GITVERSION = ['gitversion 5.12.0'];
const xml = (...body: string[]) => `<Project>\n${body.join('\n')}\n</Project>`;
const app = (...body: string[]) => ({ 'App.csproj': xml(...body) });
const items = (body: string) => `<ItemGroup>${body}</ItemGroup>`;
const properties = (body: string) => `<PropertyGroup>${body}</PropertyGroup>`;
const reference = (rest = 'Version="5.12.0"') =>
  items(`<PackageReference Include="GitVersion.MsBuild" ${rest}/>`);
const update = items('<PackageReference Update="gitversion.msbuild" Version="5.12.0"/>');
const central = (version: string) => ({
  'Directory.Packages.props': xml(
    items(`<PackageVersion Include="GITVERSION.MSBUILD" Version="${version}"/>`),
  ),
});
const when = (condition: string) =>
  app(properties('<A>x</A>'), reference(`Version="5.12.0" Condition="${condition}"`));
const solution = (...paths: string[]) => ({
  'All.sln': paths.map((path) => `Project("{FAE04EC0}") = "App", "${path}", "{1}"\nEndProject\n`).join(''),
});
const OFF = properties('<disablegitversiontask>True</disablegitversiontask>');

const DOTNET: Case[] = [
  [{ 'dotnet-tools.json': '{"tools": {"GitVersion.Tool": {"version": "5.12.0"}}}' }, GITVERSION],
  [
    { '.config/dotnet-tools.json': '{"tools": {"NBGV": {"version": "3.6.133"}}}' },
    ['nerdbank.gitversioning 3.6.133'],
  ],
  [{ 'packages.config': '<packages><package id="gitversiontask" version="5.12.0"/></packages>' }, GITVERSION],
  [
    app(
      items(
        '<packagereference Include=" A; GitVersion.MsBuild "><version> 5.12.0 </version></packagereference>',
      ),
    ),
    GITVERSION,
  ],
  [app(items('<PackageDownload Include="GitVersion.Tool" Version="[5.12.0]"/>'), OFF), GITVERSION],
  [app(reference('Version="[5.12.0, 6.0)"')), GITVERSION],
  [app(reference('Version="5.*"')), ['gitversion']],
  [app(`<!-- ${reference()} -->`), []],
  [app(reference('Version="5.12.0" ExcludeAssets="all"')), []],
  [app(reference('Version="5.12.0" IncludeAssets="runtime; build; native"')), GITVERSION],
  [app(reference(), OFF), []],
  [app(reference(), OFF, properties('<DisableGitVersionTask>false</DisableGitVersionTask>')), GITVERSION],
  [
    app(reference('Version="$(v)"'), properties(`<M>5</M><V Condition="'$(V)' == ''">$(M).12.0</V>`)),
    GITVERSION,
  ],
  [
    app(reference('Version="$(V)"'), properties('<V>$([System.IO.File]::ReadAllText(v))</V>')),
    ['gitversion'],
  ],
  [{ ...app(reference('Version="6.0.0"')), 'Directory.Build.targets': xml(update) }, GITVERSION],
  [app(update), []],
  [
    {
      ...app(items('<PackageReference Remove="GitVersion.MsBuild"/>')),
      'Directory.Build.props': xml(reference()),
    },
    [],
  ],
  [{ ...app(reference('')), ...central('5.12.0') }, GITVERSION],
  [{ ...app(reference('VersionOverride="5.12.0"')), ...central('6.0.0') }, GITVERSION],
  [central('5.12.0'), []],
  [{ 'Directory.Packages.props': xml(reference().replace('Package', 'GlobalPackage')) }, GITVERSION],
  [when("'$(a)' == 'X' And ('$(CI)' == 'true' or !Exists('no'))"), GITVERSION],
  [when("$(A) != 'x'"), []],
  [when("$(A.StartsWith('y'))"), []],
  [
    app(
      `<Choose><When Condition="false">${reference('Version="6.0.0"')}</When><Otherwise>${reference()}</Otherwise></Choose>`,
    ),
    GITVERSION,
  ],
  [
    {
      ...app('<Import Project="$(MSBuildThisFileDirectory)eng\\a.props"/>'),
      'eng/a.props': xml('<Import Project="a.props"/>', reference()),
    },
    GITVERSION,
  ],
  [{ ...app('<Import Project="../a.props"/>'), '../a.props': xml(reference()) }, []],
  [app('<Sdk Name="Microsoft.NET.Sdk"/>'), ['dotnet']],
  [app('<Import Project="Sdk.props" Sdk="Microsoft.NET.Sdk"/>'), ['dotnet']],
  [
    {
      ...solution('a\\A.csproj', 'b\\B.csproj'),
      'a/A.csproj': xml(reference(), OFF),
      'b/B.csproj': xml(reference()),
    },
    GITVERSION,
  ],
  [
    {
      'All.slnx': '<Solution><Folder Name="/src/"><Project Path="src/A/A.fsproj"/></Folder></Solution>',
      'src/A/A.fsproj': xml(),
      'src/Directory.Build.props': xml(
        `<Import Project="$([MSBuild]::GetPathOfFileAbove('Directory.Build.props', '$(MSBuildThisFileDirectory)../'))"/>`,
      ),
      'Directory.Build.props': xml(reference()),
    },
    GITVERSION,
  ],
];

const ID = 'org.ajoberstar.grgit';
const GRGIT = ['grgit 5.2.1'];
const groovy = (...lines: string[]) => ({ 'build.gradle': lines.join('\n') });
const kotlin = (...lines: string[]) => ({ 'build.gradle.kts': lines.join('\n') });
const classpath = (notation: string) => `buildscript {\n  dependencies {\n    classpath${notation}\n  }\n}`;
const APPLY = `apply plugin: '${ID}'`;
const CATALOG = {
  'gradle/libs.versions.toml': `[versions]
grgit = { strictly = "[5, 6[", prefer = "5.2.1" }
[plugins]
grgit = { id = "${ID}", version.ref = "grgit" }
[libraries]
grgit-gradle = { group = "${ID}", name = "grgit-gradle", version = { require = "5.2.1" } }
jgit = "org.eclipse.jgit:org.eclipse.jgit:6.10.0.202406032230-r"`,
};
const PINNED = {
  'settings.gradle': `pluginManagement {\n  plugins {\n    id '${ID}' version '5.2.1'\n  }\n}`,
};

const GRADLE: Case[] = [
  [groovy('  plugins {', `    id '${ID}' version '5.2.1'`, '  }'), GRGIT],
  [groovy(`/* } */ plugins\n{ id 'java'; id "${ID}" /* a */ version "5.2.1" } // it's here`), GRGIT],
  [kotlin('plugins {', '  id(', `    "${ID}"`, '  ) version("5.2.1")', '}'), GRGIT],
  [groovy(`plugins { id '${ID}' version "\${v}" }`), ['grgit']],
  [
    { ...groovy(`plugins { id '${ID}' version "\${v}" }`), 'gradle.properties': '#v=4.1.0\nv = 5.2.1\n' },
    GRGIT,
  ],
  [kotlin('plugins {', '  val v = "5.2.1"', `  id("${ID}") version v`, '}'), GRGIT],
  [groovy(`def a = """\nplugins { id '${ID}' }\n"""`, `println "\\" apply plugin: '${ID}'"`), []],
  [kotlin(`gradlePlugin {\nplugins {\nid("${ID}")\n}\n}`), []],
  [groovy(`plugins { id '${ID}' version '5.2.1' apply false }`), ['grgit 5.2.1?']],
  [groovy(`plugins { id '${ID}' version '5.2.1' apply false }`, `subprojects { ${APPLY} }`), GRGIT],
  [PINNED, []],
  [{ ...PINNED, ...groovy(`plugins { id '${ID}' }`) }, GRGIT],
  [
    {
      'settings.gradle.kts': 'include(":a",\n":b:c")',
      'b/c/build.gradle.kts': `plugins { id("${ID}") version "5.2.1" }`,
    },
    GRGIT,
  ],
  [groovy(classpath(` '${ID}:grgit-gradle:5.2.1'`)), ['grgit 5.2.1?']],
  [groovy("buildscript { ext.v = '5.2.1' }", classpath(` "${ID}:grgit-gradle:$v"`), APPLY), GRGIT],
  [groovy(classpath(` name: 'grgit-gradle',\n group: '${ID}', version: '5.2.1'`), APPLY), GRGIT],
  [
    groovy(classpath(` '${ID}:grgit-core:5.2.1'`), 'def git = org.ajoberstar.grgit.Grgit.open(dir: rootDir)'),
    GRGIT,
  ],
  [
    kotlin(
      classpath(`(group = "${ID}", name = "grgit-gradle", version = "5.2.1")`),
      `apply(plugin = "${ID}")`,
    ),
    GRGIT,
  ],
  [
    kotlin(
      classpath(`("${ID}:${ID}.gradle.plugin:5.2.1") { isTransitive = true }`),
      `pluginManager.apply("${ID}")`,
    ),
    GRGIT,
  ],
  [{ ...CATALOG, ...kotlin('plugins { alias(libs.plugins.grgit) }') }, GRGIT],
  [{ ...CATALOG, ...groovy('plugins { alias libs.plugins.grgit apply false }') }, ['grgit 5.2.1?']],
  [
    { ...CATALOG, ...kotlin(`plugins { id("${ID}").version(libs.versions.grgit.get()).apply(true) }`) },
    GRGIT,
  ],
  [
    {
      ...CATALOG,
      ...kotlin(classpath('(libs.grgit.gradle)'), 'apply(plugin = libs.plugins.grgit.get().pluginId)'),
    },
    GRGIT,
  ],
  [{ ...CATALOG, ...kotlin('dependencies { implementation(libs.jgit) }') }, ['jgit 6.10.0?']],
  [{ ...CATALOG, ...kotlin('plugins { java }') }, []],
];

test.each([...DOTNET, ...GRADLE])('%j gives %j, however the files are saved', (files, tools) => {
  for (const save of SAVINGS) expect(detected(files, save)).toEqual(tools);
});

test('properties that double each other, and scripts of one character, get an answer', () => {
  const doubling = properties(`<V>1</V>${'<V>$(V)$(V)</V>'.repeat(100)}`);
  expect(detected(app(doubling, reference('Version="$(V)"')))).toEqual(['gitversion']);
  for (const text of ['{', 'a{', '(', '\\"', '/*', ' ', 'a.'])
    expect(detected(groovy(text.repeat(400_000)))).toEqual([]);
});
