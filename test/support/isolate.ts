// Runs before each test file: real clients and our cache see a private home, and nothing of the user's.
import { existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { afterAll } from 'vitest';
import { tools } from '../../server/src/compat/tools/tools.json';

const sandbox = realpathSync(mkdtempSync(join(tmpdir(), 'repo-format-test-')));
const home = join(sandbox, 'home');
mkdirSync(home);

for (const name of Object.keys(process.env)) {
  if (/^(BRZ_|BZR_|GIT_|HG|XDG_|GITHUB_WORKSPACE$|NO_COLOR$|FORCE_COLOR$)/.test(name))
    delete process.env[name];
}
// Tools that happen to be installed would show in every result.
const programs = tools.flatMap(({ executables = [] }) => executables);
const withoutTools = process.env
  .PATH!.split(delimiter)
  .filter(
    (folder) =>
      folder === dirname(process.execPath) || !programs.some((name) => existsSync(join(folder, name))),
  );
Object.assign(process.env, {
  TEST_SANDBOX: sandbox,
  REAL_HOME: process.env.REAL_HOME ?? process.env.HOME,
  HOME: home,
  LC_ALL: 'C.UTF-8',
  // Debian's brz takes its library from the first python3 on PATH. TEST_CLIENTS is a folder with another git or hg.
  PATH: [process.env.TEST_CLIENTS, '/usr/bin', ...withoutTools].filter(Boolean).join(delimiter),
  BRZ_EMAIL: 'Test <test@example.com>',
  HGUSER: 'Test <test@example.com>',
  GIT_AUTHOR_NAME: 'Test',
  GIT_AUTHOR_EMAIL: 'test@example.com',
  GIT_COMMITTER_NAME: 'Test',
  GIT_COMMITTER_EMAIL: 'test@example.com',
});

afterAll(() => rmSync(sandbox, { recursive: true, force: true, maxRetries: 3 }));
