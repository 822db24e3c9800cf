import { join } from 'node:path';
import { expect, test } from 'vitest';
import { brz, tree } from '../support/bazaar';
import { configOf, makeRepo, put, V1 } from '../support/git';
import { cli } from '../support/run';

test('the fixes in JSON are in the order that --choice counts', () => {
  const root = makeRepo();
  put(configOf(root), `${V1}[extensions]\npreciousObjects\n`);
  const [{ fixes }] = JSON.parse(cli(['status', '--json', '--client', 'libgit2@1.5', root]).stdout)
    .controlDirs[0].findings;
  expect(fixes.map(({ title }) => title.split(' ')[0])).toEqual(['Remove', 'Allow']);
  expect(
    cli(['fix', root, '--client', 'libgit2@1.5', '--code', 'target-locked-out', '--dry-run']).stdout,
  ).toMatch(/^Remove/);
});

test('a fix that would lock out the installed client needs --force', () => {
  const root = tree();
  put(
    join(root, '.repo-format.json'),
    '{ "require": [{ "feature": "x", "component": "branch", "necessity": "required" }] }',
  );
  expect(cli(['fix', '--code', 'required-feature-absent', root]).stderr).toContain('Pass --force');
  expect(brz('status', root).code).toBe(0);
});
