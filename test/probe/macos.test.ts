import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { makeRepo } from '../support/git';
import { cli, tempDir } from '../support/run';

/** Runs `status` as on macOS, where `xcode-select` exits with this code. Each program that is started is logged. */
function statusOnMac(exitCode: number) {
  const bin = tempDir();
  writeFileSync(join(bin, 'xcode-select'), `#!/bin/sh\nexit ${exitCode}\n`, { mode: 0o755 });
  writeFileSync(
    join(bin, 'mac.cjs'),
    `Object.defineProperty(process, 'platform', { value: 'darwin' });
     const processes = require('node:child_process');
     const { spawn } = processes;
     processes.spawn = (program, ...rest) => {
       if (program === '/usr/bin/git') require('node:fs').writeFileSync(__dirname + '/git-started', '');
       return spawn(program, ...rest);
     };`,
  );
  const env = { PATH: `${bin}:/usr/bin`, NODE_OPTIONS: `--require ${bin}/mac.cjs` };
  return { text: cli(['status', makeRepo()], { env }).stdout, started: existsSync(join(bin, 'git-started')) };
}

test('/usr/bin/git is started only while the developer tools are installed, even if its answer is cached', () => {
  expect(statusOnMac(0)).toEqual({ text: expect.stringContaining('(installed)'), started: true });
  expect(statusOnMac(2)).toEqual({ text: expect.stringContaining('developer tools'), started: false });
});
