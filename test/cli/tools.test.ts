import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { tree } from '../support/bazaar';
import { git, makeRepo, put, zeroChecksum } from '../support/git';
import { repository } from '../support/mercurial';
import { dirOf, repoFormat } from '../support/in-process';
import { split, withKeys } from '../support/advice';

describe('tools by their own names', () => {
  test.each([
    ['cargo@1.80', 'none'],
    ['Cargo 1.81', 'read-write'],
    ['libgit2 1.5', 'none'],
    ['pygit2@1.14', 'none'],
    ['pygit2@1.15', 'read-write'],
    ['gitversion@5.12', 'none'],
    ['dotnet@8', 'read-write'],
    ['dotnet@6', 'read-write'],
    ['.NET SDK 8', 'read-write'],
    ['GitHub Desktop', 'read-write'],
    ['github-desktop@3.5', 'unknown'],
    ['libgit2sharp', 'read-write'],
    ['libgit2sharp@0.32', 'unknown'],
    ['org.eclipse.jgit@7.7.0.202606012155-r', 'read-write'],
    ['git@2.x', 'none'],
    ['nix@2.18', 'read-write'],
    ['nix@2.24', 'unknown'],
    ['ubuntu@18.04', 'none'],
    ['ubuntu@jammy', 'read-write'],
    ['ubuntu@23.10', 'unknown'],
    ['eclipse@2024-09', 'unknown'],
    ['nodegit@0.28.0-alpha.30', 'none'],
    ['nodegit@0.28.0-alpha.31', 'read-write'],
    ['libgit2-sys@0.16.2+1.7.2', 'none'],
    ['@napi-rs/simple-git@0.1.16', 'none'],
    ['@napi-rs/simple-git', 'read-write'],
  ])('%s meets worktreeConfig with %s', async (spec, access) => {
    expect((await dirOf(withKeys('worktreeConfig'), '--target', spec)).verdicts[1]).toMatchObject({
      origin: 'target',
      access,
    });
  });

  test('previews of a release go by their stage and number', async () => {
    const root = makeRepo();
    zeroChecksum(root);
    const targets = ['alpha.4', 'alpha.5', 'beta.1'].flatMap((each) => ['--client', `go-git@6.0.0-${each}`]);
    expect((await dirOf(root, ...targets)).verdicts.slice(1).map(({ access }) => access)).toEqual([
      'none',
      'read-write',
      'read-write',
    ]);
  });

  test.each([
    [['cargo@1.x'], 'is not a version'],
    [['libgit2', '1.5'], 'as in NAME@1.5'],
  ])('%j is wrong usage, with a hint', async (words, hint) => {
    expect(await repoFormat(['allow', ...words], { cwd: makeRepo() })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(hint),
    });
  });

  test.each([
    ['cargo@1.98.1', 'none'],
    ['cargo@1.99', 'unknown'],
    ['jj', 'read-write'],
    ['dotnet@8', 'read-write'],
  ])('a release newer than the source is not called locked out (%s)', async (spec, access) => {
    expect((await dirOf(split(), '--client', spec)).verdicts[1].access).toBe(access);
  });

  test.each([
    [makeRepo, ['read-write', 'read-write']],
    [repository, ['none', 'read-write']],
    [tree, ['read-write', 'unknown']],
  ])(
    'an operating system has a client for each system, unless that is unverified (%#)',
    async (make, accesses) => {
      const { verdicts } = await dirOf(make(), '--client', 'debian@11', '--client', 'ubuntu@22.04');
      expect(verdicts.slice(1).map(({ access }) => access)).toEqual(accesses);
    },
  );

  test('a team file keeps its own meaning for a name that the catalogue has since gained', async () => {
    const root = withKeys('shallow');
    const team = {
      targets: ['cargo', 'GitPython 3.1.30'],
      features: [{ name: 'shallow', system: 'git' }],
      clients: [{ name: 'cargo', basedOn: 'git@2.40', provides: ['shallow'] }],
    };
    put(join(root, '.repo-format.json'), JSON.stringify(team));
    const { findings, controlDirs } = JSON.parse((await repoFormat(['status', '--json', root])).stdout);
    expect([findings, controlDirs[0].verdicts[1]]).toMatchObject([
      [],
      { client: 'cargo', access: 'read-write' },
    ]);
  });

  test('clients lists every name, each tool with a source and an engine', async () => {
    const { clients } = JSON.parse((await repoFormat(['clients', '--json'])).stdout);
    expect(
      clients.filter(({ kind, source, builtOn }) => kind !== 'client' && !(source && builtOn.length)),
    ).toEqual([]);
    expect(
      (
        await repoFormat([
          'status',
          makeRepo(),
          ...clients.flatMap(({ name, title = name }) => ['--client', name, '--client', title]),
        ])
      ).code,
    ).toBe(0);
    expect((await repoFormat(['clients', 'Cargo'])).stdout).toMatch(/From 1\.81 +libgit2 1\.8\.1/);
    expect((await repoFormat(['clients', 'GitHub Desktop'])).stdout).toMatch(/Known up to +3\.4\.8/);
    expect((await repoFormat(['clients', 'libgit2'])).stdout).toMatch(/Used by +cargo, /);
    expect((await repoFormat(['clients', 'head-readers'])).stdout).toContain('tools that read HEAD');
    expect(await repoFormat(['clients', 'carg'])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('Did you mean cargo?'),
    });
  });
});

test('a feature that stops three engines of a tool is one problem, with three reasons', async () => {
  const root = makeRepo();
  git(root, 'update-index', '--split-index');
  const [{ findings, verdicts }] = JSON.parse(
    (await repoFormat(['status', '--json', '--client', 'dvc', root])).stdout,
  ).controlDirs;
  expect([findings.length, verdicts[1].reasons.length]).toEqual([1, 3]);
});
