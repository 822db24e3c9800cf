import { writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { BROKEN, HEALTHY, writeSample } from '../../scripts/lib/sample.mjs';
import { cli, must, run, tempDir } from '../support/run';

test('Repository Format finds errors in the broken samples only', () => {
  const sample = writeSample(tempDir());
  const { controlDirs } = JSON.parse(cli(['status', '--json', sample]).stdout);
  const rootsWith = (wanted) =>
    controlDirs
      .filter(({ findings }) => findings.some(({ severity }) => severity === 'error') === wanted)
      .map(({ root }) => relative(sample, root))
      .sort();
  expect(rootsWith(false)).toEqual(Object.keys(HEALTHY));
  expect(rootsWith(true)).toEqual(Object.keys(BROKEN));
});

test.each([
  ['git', 'git-tools', 'fsck'],
  ['hg', 'hg-library', 'verify'],
  ['brz', 'legacy', 'check'],
  ['brz', 'project/trunk', 'check'],
  ['brz', 'website', 'check'],
])('%s commits in %s', (client, name, check) => {
  const cwd = join(writeSample(tempDir()), name);
  writeFileSync(join(cwd, 'file'), 'text\n');
  must(client, ['add', 'file'], { cwd });
  must(client, ['commit', '-m', 'First'], { cwd });
  must(client, [check], { cwd });
  expect(must(client, ['log'], { cwd })).toContain('First');
});

test.each(Object.keys(BROKEN))('brz refuses %s', (name) => {
  const { code, stderr } = run('brz', ['status'], { cwd: join(writeSample(tempDir()), name) });
  expect(stderr).toMatch(/Missing feature|Unknown branch format/);
  expect(code).toBe(3);
});
