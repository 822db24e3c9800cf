import { join } from 'node:path';
import { expect, test } from 'vitest';
import { append, codes, markerFile, tree } from '../support/bazaar';
import { configOf, makeRepo, put, V1 } from '../support/git';
import { repository } from '../support/mercurial';
import { inspect, open } from '../support/workspace';

test('a team file that requires of a branch a name that Mercurial has too still means Bazaar', async () => {
  const root = tree();
  put(join(root, '.repo-format.json'), '{ "require": [{ "feature": "largefiles", "component": "branch" }] }');
  expect(codes(await inspect(root))).toEqual(['required-feature-absent']);
});

test.each(['preciousObjects', 'preciousobjects'])(
  'a team file that requires %s and names no system is enforced for Git',
  async (feature) => {
    const root = makeRepo();
    const bzr = tree('2a', join(root, 'bzr'));
    put(join(root, '.repo-format.json'), JSON.stringify({ require: [{ feature, component: 'repository' }] }));
    expect([codes(await inspect(root)), codes(await inspect(bzr))]).toEqual([
      ['required-feature-absent'],
      [],
    ]);
    put(configOf(root), `${V1}[extensions]\npreciousObjects\n`);
    expect(codes(await inspect(root))).toEqual([]);
  },
);

async function findingsWith(root: string, entry: object) {
  put(join(root, '.repo-format.json'), JSON.stringify({ require: [{ component: 'repository', ...entry }] }));
  const { dirs, findings } = (await open(root)).status();
  return [...findings, ...dirs.flatMap((dir) => dir.findings)];
}

test.each([
  [makeRepo, { feature: 'nonesuch', system: 'git' }, 'No Git feature is named "nonesuch"'],
  [makeRepo, { feature: 'reftabel' }, 'Did you mean "reftable"?'],
  [repository, { feature: 'reftable', system: 'mercurial' }, 'No Mercurial feature'],
  [tree, { feature: 'nonesuch' }, 'declare it'],
  [tree, { feature: 'serch', necessity: 'optional' }, 'Did you mean "search"?'],
])(
  'to require a feature that does not exist is an error in the team file (%#)',
  async (make, entry, words) => {
    const root = make();
    expect(await findingsWith(root, entry)).toMatchObject([
      {
        code: 'team-file-invalid',
        severity: 'error',
        file: join(root, '.repo-format.json'),
        message: expect.stringContaining(words),
      },
    ]);
  },
);

test('a flag that is carried needs no declaration, and is held to its necessity', async () => {
  const root = tree();
  append(markerFile(root, 'repository'), 'optional ours\n');
  expect(await findingsWith(root, { feature: 'ours' })).toEqual([]);
  expect(await findingsWith(root, { feature: 'ours', necessity: 'required' })).toMatchObject([
    { code: 'required-feature-absent' },
  ]);
});

test('a Git feature that a team may also declare is known without that', async () => {
  expect(await findingsWith(makeRepo(), { feature: 'untracked-cache' })).toMatchObject([
    { code: 'required-feature-absent' },
  ]);
});
