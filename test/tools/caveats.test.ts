import { join } from 'node:path';
import { expect, test } from 'vitest';
import {
  cloneOf,
  configOf,
  git,
  makeReftable,
  makeRepo,
  makeSha256,
  needsGit,
  put,
  V1,
} from '../support/git';
import { cli, must, tempDir } from '../support/run';
import { status } from '../support/status';

const sparse = (...options: string[]) => {
  const root = makeRepo();
  git(root, 'sparse-checkout', 'set', ...options, 'd');
  return root;
};
function judged(root: string, client: string) {
  const { dir } = status(root, { args: ['--client', client] });
  return {
    ...dir.verdicts[1],
    codes: dir.findings.map(({ code }) => code).filter((code) => code.startsWith('target-')),
  };
}

test('a tool that would commit deletions says so, and gitoxide alone does not', () => {
  const root = sparse();
  for (const client of ['jj@0.40', 'dulwich@1.2.17'])
    expect(judged(root, client).caveats).toEqual([expect.stringContaining('their deletion')]);
  expect(judged(root, 'gitoxide').caveats).toBeUndefined();
});

test('allow names the caveat that remains, in its plan and its result, and a script needs no flag', () => {
  const { code, stdout } = cli(['allow', 'dulwich', sparse('--sparse-index')]);
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(/will open it, but .*deletion[^]*now opens it, but .*deletion/),
  ]);
});

test('a release that is newer than the catalogue keeps what was last known', () => {
  expect(judged(sparse(), 'pygit2@1.20.1').caveats).toEqual([
    expect.stringMatching(/deletion, as of 1\.19\.3/),
  ]);
  for (const [client, last] of [
    ['pygit2@1.20.1', '1.19.3'],
    ['nbgv@3.99', '3.10.94'],
    ['libgit2@3', '1.9.7'],
  ])
    expect(judged(makeReftable(), client)).toMatchObject({
      access: 'unknown',
      reasons: [expect.stringContaining(`failed in ${last}, the newest known`)],
      codes: ['target-unverified'],
    });
  expect(judged(makeRepo(), 'pygit2@1.20.1')).toMatchObject({ access: 'read-write', codes: [] });
});

test.each([
  ['DVC', '.dvc/config', ''],
  [
    'Nerdbank.GitVersioning 3.9',
    'a.csproj',
    '<Project><ItemGroup><PackageReference Include="Nerdbank.GitVersioning" Version="3.9.50"/></ItemGroup></Project>',
  ],
  [
    'a Nerdbank.GitVersioning of the future',
    'a.csproj',
    '<Project><ItemGroup><PackageReference Include="Nerdbank.GitVersioning" Version="9.0.0"/></ItemGroup></Project>',
  ],
])('%s gets one warning for reftable', (_, name, text) => {
  const root = makeReftable();
  put(join(root, name), text);
  expect(status(root).codes.filter((code) => code === 'tool-locked-out')).toHaveLength(1);
});

test('a tool is named only under the library that stops it', () => {
  const { tools } = status(makeSha256()).dir.knownClients.find(({ client }) => client === 'gitoxide');
  expect(tools).toContain('starship from 1.10 to before 1.26');
});

test.each([
  ['vscode@1.72', 'read-write'],
  ['vscode@1.91', 'none'],
  ['vscode@1.93', 'read-write'],
  ['dotnet@10.0.401', 'read-write'],
])('%s has %s with reftable', (client, access) => {
  expect(judged(makeReftable(), client).access).toBe(access);
});

test.each([
  ['true', 'read-write'],
  ['yes', 'none'],
])('go-git 6 with worktreeConfig = %s is %s', (value, access) => {
  const root = makeRepo();
  put(configOf(root), `${V1}[extensions]\nworktreeConfig = ${value}\n`);
  expect(judged(root, 'go-git@6').access).toBe(access);
});

test.for([
  ['feature.manyFiles', 'true', '2.24'],
  ['index.version', '4', '2.24'],
  ['init.defaultRefFormat', 'reftable', '2.47'],
  ['feature.experimental', 'true', '2.51'],
])('%s = %s is named with its file, and the printed command ends it', ([name, value, since], context) => {
  needsGit(context, since);
  const env = { HOME: tempDir() };
  must('git', ['config', '--global', name, value], { env });
  const clone = () => {
    const root = join(tempDir(), 'clone');
    must('git', ['clone', '-q', makeRepo(), root], { env });
    return status(root, { env });
  };
  const { code, codes, finding } = clone();
  expect([code, codes]).toEqual([0, ['user-default']]);
  expect(finding.message).toContain(`${name} = ${value}, in ${env.HOME}/.gitconfig, gives each new clone`);
  // A repository that does not have the feature is silent.
  expect(status(cloneOf(makeRepo()), { env }).codes).toEqual([]);
  must('sh', ['-c', /run: (.*)/.exec(finding.message)![1]], { env });
  expect(clone().dir.knownClients.filter(({ access }) => access === 'none')).toEqual([]);
});

test.each([
  ['starship@1.23', 'none', ['target-locked-out']],
  ['starship@1.24', 'read-write', ['target-limited']],
  ['onefetch@2.26', 'none', ['target-locked-out']],
  ['gitu', 'none', ['target-locked-out']],
  ['chezmoi@2.70', 'none', ['target-locked-out']],
])('%s has %s with reftable, and %j', (client, access, codes) => {
  const verdict = judged(makeReftable(), client);
  expect([verdict.access, [...new Set(verdict.codes)]]).toEqual([access, codes]);
});
