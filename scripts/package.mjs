// Builds repo-format.vsix. What goes in is the `files` list of package.json.
import { statSync } from 'node:fs';
import { ensureDependencies } from './lib/dependencies.mjs';
import { ROOT, VSIX, runScript, runSibling } from './lib/project.mjs';

const SIZE_LIMIT = 500_000;

await runScript(async () => {
  ensureDependencies();
  runSibling('build');
  const { createVSIX } = await import('@vscode/vsce');
  await createVSIX({
    cwd: ROOT,
    packagePath: VSIX,
    dependencies: false,
    // The project has no public address, so links in the README stay relative.
    allowMissingRepository: true,
    rewriteRelativeLinks: false,
  });
  const { size } = statSync(VSIX);
  if (size >= SIZE_LIMIT) throw new Error(`${VSIX} is ${size} bytes; it must stay under ${SIZE_LIMIT}.`);
});
