import { join } from 'node:path';
import { expect, test } from 'vitest';
import { makeRepo, put } from '../support/git';
import { status } from '../support/status';

function detect(files: Record<string, string>) {
  const root = makeRepo();
  for (const [name, text] of Object.entries(files)) put(join(root, name), text);
  const { dir, notices } = status(root, { args: ['--probe', 'all'] });
  return { notices, tools: dir.detected.map(({ tool, version, line }) => `${tool} ${version}:${line}`) };
}

const GO_GIT = 'github.com/go-git/go-git/v5';
const reference = (id: string, version = '') =>
  `<Project><ItemGroup><PackageReference Include="${id}" ${version}/></ItemGroup></Project>`;

test.each([
  [{ 'Cargo.toml': '[workspace]\n' }, ['cargo null:1']],
  [
    { 'requirements.txt': '# dulwich\ndulwich[https] == 0.21.2 ; python_version > "3"\ndulwich-extra==1\n' },
    ['dulwich 0.21.2:2'],
  ],
  [
    {
      'pyproject.toml':
        '[project]\ndependencies = [\n  "pygit2==1.15.0",\n]\n[dependency-groups]\ndev = ["GitPython>=3"]\n',
    },
    ['pygit2 1.15.0:3', 'gitpython null:6'],
  ],
  [
    { 'pyproject.toml': '[tool.poetry.group.dev.dependencies]\ndulwich = { version = "0.22.1" }\n' },
    ['dulwich 0.22.1:2'],
  ],
  [{ 'pyproject.toml': '[project]\ndescription = "Like dulwich"\n' }, []],
  [
    {
      'pnpm-lock.yaml':
        "lockfileVersion: '9.0'\npackages:\n  '@napi-rs/simple-git@0.1.19':\n    resolution: {}\n  isomorphic-git@1.27.1: {}\n",
    },
    ['@napi-rs/simple-git 0.1.19:3', 'isomorphic-git 1.27.1:5'],
  ],
  [
    { 'pnpm-lock.yaml': 'lockfileVersion: 5.4\npackages:\n  /nodegit/0.27.0_abc: {}\n' },
    ['nodegit 0.27.0:3'],
  ],
  [
    { 'go.mod': `module x\nrequire (\n\t${GO_GIT} v5.4.2\n)\nreplace ${GO_GIT} => ${GO_GIT} v5.17.0\n` },
    ['go-git 5.17.0:5'],
  ],
  [
    {
      'go.mod': `module x\nrequire ${GO_GIT} v5.4.2\nreplace (\n\t${GO_GIT} v5.1.0 => ${GO_GIT} v5.17.0\n)\nexclude (\n\t${GO_GIT} v5.2.0\n)\n`,
    },
    ['go-git 5.4.2:2'],
  ],
  [{ 'go.mod': `module x\nrequire ${GO_GIT} v5.4.2\nreplace ${GO_GIT} => ../fork\n` }, ['go-git null:3']],
  [{ 'build.gradle': "plugins {\n\tid\t'org.ajoberstar.grgit'\tversion\t'5.2.1'\n}\n" }, ['grgit 5.2.1:2']],
  [
    {
      'a.csproj': reference('gitversion.msbuild'),
      'Directory.Packages.props':
        '<Project><ItemGroup><PackageVersion Include="GitVersion.MsBuild" Version="6.0.0"/></ItemGroup></Project>',
    },
    ['gitversion 6.0.0:1'],
  ],
])('%j names %j', (files, tools) => {
  expect(detect(files)).toEqual({ tools, notices: [] });
});

test.each(
  [
    [
      'global.json',
      '',
      { 'a.csproj': reference('GitVersion.MsBuild', 'Version="6.0.0"') },
      'cannot be parsed',
    ],
    [
      'a.csproj',
      '<Project',
      { 'b.csproj': reference('GitVersion.MsBuild', 'Version="6.0.0"') },
      'cannot be parsed',
    ],
    [
      'poetry.lock',
      'dulwich [',
      { 'uv.lock': '[[package]]\nname = "dulwich"\nversion = "0.22.1"\n' },
      'cannot be parsed',
    ],
    ['Cargo.lock', ' '.repeat(5 << 20), { 'flake.nix': '' }, 'is larger than the limit of 4 MiB'],
  ].map(([name, text, others, cause]) => ({ name, text, others, cause })),
)('a $name that $cause gets a notice, and hides no other file', ({ name, text, others, cause }) => {
  const { tools, notices } = detect({ [name]: text, ...others });
  expect([tools.length, notices]).toEqual([1, [expect.stringContaining(`${name} ${cause}`)]]);
});

test('tens of thousands of matching lines give a bounded list', () => {
  const lines = Array.from({ length: 30_000 }, (_, index) => `dulwich==0.21.${index}\n`);
  expect(detect({ 'requirements.txt': lines.join('') }).tools).toHaveLength(20);
});
