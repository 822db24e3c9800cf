// Runs one of the test suites, after installing all that it needs.
import { spawnSync } from 'node:child_process';
import { ensureDependencies } from './lib/dependencies.mjs';
import { ROOT, npm, runScript, runSibling } from './lib/project.mjs';
import { CLIENTS, EVERYTHING, WINE, ensureSystemPackages } from './lib/system-packages.mjs';
import { withWindowsNode } from './lib/wine.mjs';

const VITEST = 'node_modules/vitest/vitest.mjs';
const QUICK = [
  'unit',
  'lsp/editing',
  'lsp/protocol',
  'oracle/git-config',
  'oracle/git-layouts',
  'oracle/git-index',
];

/** @param {string[]} args */
function node(...args) {
  const { status } = spawnSync(process.execPath, args, { cwd: ROOT, stdio: 'inherit' });
  if (status !== 0) throw new Error(`Failed: node ${args.join(' ')}`);
}

await runScript(async () => {
  const suite = process.argv[2];
  await ensureSystemPackages(suite === 'windows' ? WINE : suite === 'quick' ? CLIENTS : EVERYTHING);
  ensureDependencies();
  if (suite) runSibling('build');
  if (suite === 'windows') return withWindowsNode(() => node(VITEST, 'run', 'test/windows/'));
  if (suite === 'quick') return node(VITEST, 'run', ...QUICK.map((name) => `test/${name}`));
  for (const script of ['lint', 'typecheck', 'package']) npm(['run', script], ROOT);
  node('--import', 'tsx', 'scripts/generate.ts', '--check');
  node(VITEST, 'run', '--exclude', 'test/{editor,windows}/**');
  // An editor and a browser need both cores to themselves.
  node(VITEST, 'run', 'test/editor', '--no-file-parallelism');
});
