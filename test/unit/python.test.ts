import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';

const SOURCE = join(__dirname, '../../server/src');
const files = readdirSync(SOURCE, { recursive: true, encoding: 'utf8' }).filter((file) =>
  file.endsWith('.py'),
);

// Python 2 refuses a source file that is not ASCII, and Bazaar still runs on it.
const COMPILE = `import pathlib, sys; compile(pathlib.Path(sys.argv[1]).read_text('ascii'), sys.argv[1], 'exec')`;

test.each(files)('%s is ASCII, and compiles without a warning', (file) => {
  const result = spawnSync('python3', ['-W', 'error', '-c', COMPILE, join(SOURCE, file)], {
    encoding: 'utf8',
  });
  expect(result).toMatchObject({ status: 0, stderr: '' });
});
