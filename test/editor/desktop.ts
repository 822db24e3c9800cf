// Runs the extension-host suite in desktop VS Code, which it downloads into .vscode-test.
import { runTests } from '@vscode/test-electron';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT, runScript } from '../../scripts/lib/project.mjs';
import { prepareSuite } from './host/prepare';

void runScript(async () => {
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'repo-format-')));
  try {
    const { suite, workspace } = await prepareSuite(scratch);
    await runTests({
      extensionDevelopmentPath: ROOT,
      extensionTestsPath: suite,
      extensionTestsEnv: { XDG_CACHE_HOME: join(scratch, 'cache') },
      launchArgs: [workspace, '--disable-extensions', `--user-data-dir=${join(scratch, 'profile')}`],
    });
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
});
