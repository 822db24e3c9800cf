import { cpSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { must, PROJECT, tempDir } from '../support/run';

function install() {
  const folder = tempDir();
  for (const name of ['cli.js', 'commands.js']) cpSync(join(PROJECT, 'dist', name), join(folder, name));
  return {
    bundle: join(folder, 'commands.js'),
    cacheFile: join(folder, 'repo-format/code.bin'),
    help: () =>
      must(process.execPath, [join(folder, 'cli.js'), '--help'], { env: { XDG_CACHE_HOME: folder } }),
  };
}

test('compiled code is stored once, and then used', () => {
  const { cacheFile, help } = install();
  const first = help();
  const { ino, mtimeMs } = statSync(cacheFile);
  expect(help()).toBe(first);
  expect(statSync(cacheFile)).toMatchObject({ ino, mtimeMs });
});

test('damaged code is replaced, and not run', () => {
  const { cacheFile, help } = install();
  const first = help();
  const damaged = readFileSync(cacheFile).fill(0xff, 1000);
  writeFileSync(cacheFile, damaged);
  expect(help()).toBe(first);
  expect(readFileSync(cacheFile).equals(damaged)).toBe(false);
});

test('the code of another bundle of the same length is not run', () => {
  const { bundle, help } = install();
  expect(help()).toContain('Usage:');
  writeFileSync(bundle, readFileSync(bundle, 'utf8').replaceAll('Usage:', 'USAGE:'));
  expect(help()).toContain('USAGE:');
});
