import { join } from 'node:path';
import { expect, test } from 'vitest';
import { codes, tree } from '../support/bazaar';
import { configOf, makeRepo, put, V1 } from '../support/git';
import { inspect } from '../support/workspace';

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
