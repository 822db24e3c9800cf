import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { disk } from '../../server/src/disk/read';
import { git as gitSystem } from '../../server/src/systems/git';
import { mercurial } from '../../server/src/systems/mercurial';
import type { System } from '../../server/src/systems/system';
import { detectTools } from '../../server/src/compat/detect';
import { git, makeReftable, makeRepo, put } from '../support/git';
import { repository } from '../support/mercurial';
import { cli, property, tempDir } from '../support/run';

function holding(files: Record<string, string | Buffer>, root = tempDir()) {
  for (const [name, content] of Object.entries(files)) put(join(root, name), content);
  return root;
}

/** "tool version:line", with ? after one that is merely listed. */
const detected = (files, system: System = gitSystem) =>
  detectTools(system, holding(files), disk).tools.map(
    ({ client, source: { span }, dependencyOnly }) =>
      `${`${client.name} ${client.version}`.trim()}:${(span?.line ?? 0) + 1}${dependencyOnly ? '?' : ''}`,
  );

const SDK = '{\n  // pinned\n  "sdk": { "version": "8.0.204" }\n}';
const csproj = (body = '') => `<Project Sdk="Microsoft.NET.Sdk">\n${body}</Project>`;
const props = (body: string) => ({ 'Directory.Build.props': `<Project>${body}</Project>` });
const NO_GITVERSION = props(
  '<PropertyGroup><DisableGitVersionTask>true</DisableGitVersionTask></PropertyGroup><ItemGroup><PackageReference Include="GitVersion.MsBuild" Version="5.12.0"/></ItemGroup>',
);
const nerdbank = (condition: string) =>
  props(
    `<ItemGroup><PackageReference Include="Nerdbank.GitVersioning" Version="3.6.133" Condition="${condition}"/></ItemGroup>`,
  );
const MANIFEST = '{"tools": {"gitversion.tool": {"version": "5.12.0"}}}';
const plugin = (body: string) =>
  `<plugin>\n<artifactId>git-commit-id-maven-plugin</artifactId>${body}</plugin>`;
const pom = (body: string) => `<project><properties><v>9.0.1</v></properties>\n${body}</project>`;
const built = (body: string) => pom(`<build><plugins>${plugin(body)}</plugins></build>`);
const configured = (options: string) => ({ 'pom.xml': built(`<configuration>${options}</configuration>`) });
const spotless = (options: string) => ({
  'pom.xml': configured(`<ratchetFrom>main</ratchetFrom>${options}`)['pom.xml'].replace(
    'git-commit-id',
    'spotless',
  ),
});
const inPhases = (...phases: string[]) => ({
  'pom.xml': built(
    `<executions>${phases.map((phase) => `<execution><phase>${phase}</phase></execution>`).join('')}</executions>`,
  ),
});
const JGITVER =
  '<extensions><extension><artifactId>jgitver-maven-plugin</artifactId></extension></extensions>';
const gradle = (...lines: string[]) => ({ 'build.gradle.kts': `plugins {\n${lines.join('\n')}\n}` });
const GRGIT = 'id("org.ajoberstar.grgit")';
const CATALOG = `[versions]
grgit = "5.2.1"
[plugins]
axion = { id = "pl.allegro.tech.build.axion-release", version = "1.18.0" }
grgit-core = { id = "org.ajoberstar.grgit", version.ref = "grgit" }
spotless = "com.diffplug.spotless:6.25.0"`;
const container = (json: object) => ({ '.devcontainer/devcontainer.json': JSON.stringify(json) });
const dockerfile = (...lines: string[]) => ({
  ...container({ build: { dockerfile: 'Dockerfile' } }),
  '.devcontainer/Dockerfile': lines.join('\n'),
});
const slim = (...lines: string[]) => dockerfile('FROM python:3.11-slim-bullseye', ...lines);
const node = (json: object) => container({ image: 'node:22', ...json });

const CASES: [Record<string, string>, string[]][] = [
  [{ 'global.json': SDK, 'App.csproj': csproj() }, ['dotnet 8.0.204:3']],
  [{ 'App.csproj': csproj() }, ['dotnet:1']],
  [{ 'Old.csproj': '<Project ToolsVersion="4.0"/>' }, []],
  [{ 'global.json': '{"theme": "dark"}' }, []],
  [{ 'global.json': SDK.replace('8.0', '6.0') }, []],
  [
    {
      'global.json': SDK,
      'Directory.Build.props': csproj(
        '<PropertyGroup><EnableSourceControlManagerQueries>false</EnableSourceControlManagerQueries></PropertyGroup>',
      ),
    },
    [],
  ],
  [
    {
      'A.csproj': csproj(
        '<ItemGroup><PackageReference Include="GitVersion.MsBuild" Version="5.12.0"/></ItemGroup>',
      ),
      'GitVersion.yml': '',
    },
    ['dotnet:1', 'gitversion 5.12.0:2'],
  ],
  [{ '.config/dotnet-tools.json': MANIFEST }, ['gitversion 5.12.0:1']],
  [{ 'dotnet-tools.json': MANIFEST }, ['gitversion 5.12.0:1']],
  [NO_GITVERSION, []],
  [{ ...NO_GITVERSION, 'GitVersion.yml': '' }, []],
  [{ ...NO_GITVERSION, 'dotnet-tools.json': MANIFEST }, ['gitversion 5.12.0:1']],
  [nerdbank("!Exists('packages.config')"), ['nerdbank.gitversioning 3.6.133:1']],
  [{ ...nerdbank("!Exists('packages.config')"), 'packages.config': '' }, []],
  [nerdbank("'$(CI)' == 'true'"), []],
  [{ 'pom.xml': built('<version>${v}</version>') }, ['git-commit-id 9.0.1:3']],
  [{ 'pom.xml': built('<version>${elsewhere}</version>') }, ['git-commit-id:3']],
  [configured('<useNativeGit>true</useNativeGit>'), []],
  [configured('<dotGitDirectory>/srv/other/.git</dotGitDirectory>'), []],
  [configured('<dotGitDirectory>${project.basedir}/.git</dotGitDirectory>'), ['git-commit-id:3']],
  [spotless('<skip>true</skip>'), []],
  [spotless('<skip>false</skip>'), ['spotless-maven:3']],
  [inPhases('none'), []],
  [inPhases('none', 'initialize'), ['git-commit-id:3']],
  [{ 'pom.xml': built(''), '.mvn/maven.config': '-B\n-Dmaven.gitcommitid.nativegit=true\n' }, []],
  [{ 'pom.xml': built(''), '.mvn/maven.config': '-Dmaven.gitcommitid.skip=false' }, ['git-commit-id:3']],
  [{ '.mvn/extensions.xml': JGITVER }, ['jgitver:1']],
  [{ '.mvn/extensions.xml': JGITVER, '.mvn/maven.config': '-Djgitver.skip' }, []],
  [gradle(`${GRGIT} version grgitVersion apply false`), ['grgit:2?']],
  [gradle(GRGIT, '  .version("5.2.2")', '  .apply(false)'), ['grgit 5.2.2:2?']],
  [gradle(GRGIT, 'kotlin("jvm") version "2.0.0" apply false'), ['grgit:2']],
  [
    {
      ...gradle(
        'alias(libs.plugins.axion)',
        'alias(libs.plugins.grgit.core) apply false',
        'alias(libs.plugins.spotless)',
      ),
      'gradle/libs.versions.toml': CATALOG,
    },
    ['axion-release 1.18.0:2', 'grgit 5.2.1:3?', 'spotless-gradle 6.25.0:4?'],
  ],
  [{ ...gradle('alias(libs.plugins.axion)', GRGIT), 'gradle/libs.versions.toml': '[[' }, ['grgit:3']],
  [
    {
      'pom.xml': built(
        '<dependencies><dependency><artifactId>org.eclipse.jgit</artifactId><version>7.1.0.2024-r</version></dependency></dependencies>',
      ),
    },
    ['jgit 7.1:3'],
  ],
  [
    {
      'pom.xml': pom(
        `<!-- ${plugin('')} --><build><pluginManagement><plugins>${plugin('')}</plugins></pluginManagement></build>`,
      ),
    },
    [],
  ],
  [
    {
      'build.gradle':
        "plugins {\n  id 'org.ajoberstar.grgit' version '5.2.1'\n  // id 'pl.allegro.tech.build.axion-release'\n}",
    },
    ['grgit 5.2.1:2'],
  ],
  [
    { 'build.gradle.kts': 'plugins {\n  id("com.diffplug.spotless") version "6.25.0"\n}' },
    ['spotless-gradle 6.25.0:2?'],
  ],
  [
    {
      'build.gradle.kts':
        'plugins {\n  id("com.diffplug.spotless") version "6.25.0"\n}\nspotless { ratchetFrom("main") }',
    },
    ['spotless-gradle 6.25.0:2'],
  ],
  [
    { 'flake.nix': '{}', '.dvc/config': '', '.jj/repo/store/git_target': '../../../.git' },
    ['nix:1', 'dvc:1', 'jj:1'],
  ],
  [
    { '.dvc/config': '[core]\n    no_scm = True', '.jj/repo/store/git_target': 'git', 'sub/flake.nix': '{}' },
    [],
  ],
  [{ '.jj/repo/store/git_target': '/home/me/other/.git' }, []],
  [{ '.dvc/config': '', '.dvc/config.local': '[core]\n    no_scm = True' }, []],
  [{ '.dvc/config': '[core]\nno_scm = True', '.dvc/config.local': '[core]\nno_scm = False' }, ['dvc:1']],
  [container({ image: 'node:20-bullseye' }), ['debian 11:1']],
  [container({ image: 'python:3.12-slim' }), ['debian 13:1?']],
  [container({ image: 'ubuntu:22.04', features: { 'ghcr.io/devcontainers/features/git:1': {} } }), []],
  [container({ image: 'mcr.microsoft.com/devcontainers/base:bullseye' }), []],
  [container({ image: 'ubuntu:22.04' }), ['ubuntu 22.04:1']],
  [container({ image: 'alpine:3.19' }), ['alpine 3.19:1?']],
  [container({ image: 'node:20' }), ['debian 12:1']],
  [container({ image: 'node:18' }), []],
  [container({ image: 'python:3' }), ['debian 13:1']],
  [container({ image: 'python:3.7' }), []],
  [container({ image: 'python:3.11.4' }), []],
  [container({ image: 'python:3.14.1' }), ['debian 13:1']],
  [container({ image: 'python:3.11@sha256:0123' }), []],
  [node({ workspaceMount: 'source=myvol,target=/workspace,type=volume' }), []],
  [node({ workspaceMount: 'source=${localWorkspaceFolder},target=/w,type=bind' }), ['debian 12:1']],
  [node({ features: { 'ghcr.io/devcontainers/features/nix:1': { packages: 'git' } } }), []],
  [node({ features: { 'ghcr.io/devcontainers/features/github-cli:1': {} } }), ['debian 12:1']],
  [node({ postCreateCommand: 'add-apt-repository -y ppa:git-core/ppa && apt-get install -y git' }), []],
  [node({ onCreateCommand: { tools: ['bash', '.devcontainer/setup.sh'] } }), []],
  [node({ postCreateCommand: 'git config pull.rebase true && npm ci' }), ['debian 12:1']],
  [container({ image: 'alpine:3.19', onCreateCommand: ['apk', 'add', 'git'] }), ['alpine 3.19:1']],
  [dockerfile('# Base, for git', 'FROM ubuntu:22.04'), ['ubuntu 22.04:2']],
  [dockerfile('FROM debian:12', 'RUN tar xf git-2.50.0.tar.gz && make -C git-2.50.0 install'), []],
  [dockerfile('FROM debian:12', 'RUN git clone https://github.com/git/git.git src && make -C src'), []],
  [dockerfile('FROM debian:12', 'RUN git clone https://example.com/a.git'), ['debian 12:1']],
  [dockerfile('FROM ubuntu:22.04', 'COPY --from=bitnami/git:2.50 /opt/bitnami /opt'), []],
  [dockerfile('FROM ubuntu:22.04', 'RUN echo "deb https://ppa.example/git-core/ppa jammy" > a.list'), []],
  [slim('RUN echo "we do not need git here"'), ['debian 11:1?']],
  [slim('RUN apt-get install -y git dos2unix'), ['debian 11:1']],
  [slim('RUN apt update && A=b apt -y install \\', '  # tools', '  curl \\', '  git'), ['debian 11:1']],
  [slim('RUN apt-get install -t bullseye-backports git'), []],
  [slim('RUN apt-get install -y git', 'RUN pip install mercurial==6.7'), ['debian 11:1']],
  [{ '.github/workflows/ci.yml': 'jobs: { a: { container: "debian:10" } }' }, []],
  [
    { 'Cargo.lock': 'version = 3\n[[package]]\nname = "libgit2-sys"\nversion = "0.16.2+1.7.2"\n' },
    ['libgit2 1.7.2:3?'],
  ],
  [
    { 'go.mod': 'module x\nrequire (\n\tgithub.com/go-git/go-git/v5 v5.17.0 // indirect\n)' },
    ['go-git 5.17.0:3?'],
  ],
  [
    { 'package-lock.json': '{"packages": {\n"node_modules/isomorphic-git": {"version": "1.25.0"}}}' },
    ['isomorphic-git 1.25.0:2?'],
  ],
  [{ 'requirements.txt': 'gitpython-extras\nGitPython==3.1.30\n' }, ['gitpython 3.1.30:2?']],
  [{ 'global.json': SDK.slice(0, -1), 'pom.xml': built('').slice(0, -3), 'Cargo.lock': 'gix [[' }, []],
];

test.each(CASES)('%j gives %j, however the files are saved', (files, tools) => {
  const savings = [
    (text: string) => text,
    (text: string) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`),
    (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  ];
  for (const save of savings)
    expect(
      detected(Object.fromEntries(Object.entries(files).map(([name, text]) => [name, save(text)]))),
    ).toEqual(tools);
});

test.each([
  [slim('RUN apt-get install -y git', 'RUN pip install mercurial==6.7'), []],
  [slim('RUN apt-get install -y git'), ['debian 11:1?']],
  [slim('RUN apt-get install -y mercurial'), ['debian 11:1']],
  [node({ features: { 'ghcr.io/devcontainers/features/git:1': {} } }), ['debian 12:1']],
])('for Mercurial, %j gives %j', (files, tools) => {
  expect(detected(files, mercurial)).toEqual(tools);
});

test('a file that is cut short or too large never throws, and names no other tool', () => {
  fc.assert(
    fc.property(
      fc.constantFrom(...CASES.filter(([, tools]) => tools.length)),
      fc.nat(300),
      ([files, tools], length) => {
        const cut = detected(
          Object.fromEntries(Object.entries(files).map(([name, text]) => [name, text.slice(0, length)])),
        );
        const names = (list: string[]) => list.map((tool) => tool.split(/[ :]/)[0]);
        // Without its version, libgit2-sys names no libgit2.
        expect([...names(tools), 'gitversion', 'libgit2-sys']).toEqual(
          expect.arrayContaining(names(cut).filter((name) => name !== 'gitpython')),
        );
      },
    ),
    property(),
  );
  expect(detected({ 'global.json': SDK + ' '.repeat(2 << 20) })).toEqual([]);
});

const status = (root: string, ...args: string[]) => {
  const { code, stdout } = cli(['status', '--json', root, ...args]);
  const [{ detected: tools, findings }] = JSON.parse(stdout).controlDirs;
  return { code, tools, warnings: findings.filter(({ code }) => code === 'tool-locked-out') };
};

test('a tool that is locked out gets a warning that shows the feature and the line that names it', () => {
  const root = holding({ 'global.json': SDK }, makeReftable());
  const named = { file: join(root, 'global.json'), line: 3 };
  expect(status(root)).toMatchObject({
    tools: [{ tool: 'dotnet', version: '8.0.204', access: 'none', ...named }],
    warnings: [
      {
        severity: 'warning',
        file: join(root, '.git/config'),
        related: named,
        message: expect.stringMatching(/global\.json:3.*refStorage.*10\.0\.200/),
      },
    ],
  });
  expect(status(root, '--no-detect')).toMatchObject({ tools: [], warnings: [] });
  put(join(root, 'global.json'), SDK.replace('204"', '204", "rollForward": "latestMajor"'));
  expect(status(root)).toMatchObject({ tools: [{ access: 'unknown' }], warnings: [] });
});

test('an unknown version warns only if no release can open it, a lockfile never, and the exit code stays', () => {
  const root = holding({ 'flake.nix': '{}', 'requirements.txt': 'dulwich==0.21.2' }, makeRepo());
  git(root, 'config', 'core.repositoryformatversion', '1');
  git(root, 'config', 'extensions.worktreeConfig', 'true');
  expect(status(root)).toMatchObject({
    tools: [
      { version: null, access: 'unknown' },
      { access: 'none', weak: true },
    ],
    warnings: [],
  });
  git(root, 'update-index', '--split-index');
  expect(status(root)).toMatchObject({
    code: 0,
    warnings: [{ message: expect.stringContaining('flake.nix') }],
  });
});

test('the image of a dev container is judged for Mercurial too', () => {
  expect(status(holding(container({ image: 'node:20-bullseye' }), repository())).warnings).toMatchObject([
    { message: expect.stringContaining('share-safe') },
  ]);
});
