// Everything that CI checks, after installing all that it needs.
import { spawnSync } from 'node:child_process';
import { ensureDependencies } from './lib/dependencies.mjs';
import { ROOT, npm, runScript } from './lib/project.mjs';
import { ensureSystemPackages } from './lib/system-packages.mjs';

const VITEST = 'node_modules/vitest/vitest.mjs';

/** @param {string[]} args */
function node(...args) {
  const { status } = spawnSync(process.execPath, args, { cwd: ROOT, stdio: 'inherit' });
  if (status !== 0) throw new Error(`Failed: node ${args.join(' ')}`);
}

await runScript(async () => {
  await ensureSystemPackages();
  ensureDependencies();
  for (const script of ['lint', 'typecheck', 'package']) npm(['run', script], ROOT);
  node('--import', 'tsx', 'scripts/generate.ts', '--check');
  node(VITEST, 'run', '--exclude', 'test/editor/**');
  // An editor and a browser need both cores to themselves.
  node(VITEST, 'run', 'test/editor', '--no-file-parallelism');
});
