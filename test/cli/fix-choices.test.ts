import { join } from 'node:path';
import { expect, test } from 'vitest';
import { brz, tree } from '../support/bazaar';
import { configOf, makeRepo, put, V1 } from '../support/git';
import { repoFormat } from '../support/in-process';

test('the fixes in JSON are in the order that --choice counts', async () => {
  const root = makeRepo();
  put(configOf(root), `${V1}[extensions]\npreciousObjects\n`);
  const [{ fixes }] = JSON.parse(
    (await repoFormat(['status', '--json', '--client', 'libgit2@1.5', root])).stdout,
  ).controlDirs[0].findings;
  expect(fixes.map(({ title }) => title.split(' ')[0])).toEqual(['Remove', 'Allow']);
  expect(
    (await repoFormat(['fix', root, '--client', 'libgit2@1.5', '--code', 'target-locked-out', '--dry-run']))
      .stdout,
  ).toMatch(/^Remove/);
});

test('a fix that would lock out the installed client needs --force', async () => {
  const root = tree();
  put(
    join(root, '.repo-format.json'),
    '{ "require": [{ "feature": "x", "component": "branch", "necessity": "required" }] }',
  );
  expect((await repoFormat(['fix', '--code', 'required-feature-absent', root])).stderr).toContain(
    'Pass --force',
  );
  expect(brz('status', root).code).toBe(0);
});
