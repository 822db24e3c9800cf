// Runs one of the test suites, after installing all that it needs.
import { ensureDependencies } from './lib/dependencies.mjs';
import { installRealTools } from './lib/newer-clients.mjs';
import { ROOT, node, npm, runScript, runSibling } from './lib/project.mjs';
import { CLIENTS, EVERYTHING, WINE, ensureSystemPackages } from './lib/system-packages.mjs';
import { reportOutcomes, rerunWithNewerClients, runTests } from './lib/test-runs.mjs';
import { withWindowsNode } from './lib/wine.mjs';

const QUICK = [
  'unit',
  'lsp/editing',
  'lsp/protocol',
  'oracle/git-config',
  'oracle/git-layouts',
  'oracle/git-index',
];

await runScript(async () => {
  const suite = process.argv[2];
  await ensureSystemPackages(suite === 'windows' ? WINE : suite === 'quick' ? CLIENTS : EVERYTHING);
  ensureDependencies();
  if (suite) runSibling('build');
  if (suite === 'windows') return withWindowsNode(() => reportOutcomes(runTests(['test/windows/'])));
  if (suite === 'quick') return reportOutcomes(runTests(QUICK.map((name) => `test/${name}`)));
  for (const script of ['lint', 'typecheck', 'package']) npm(['run', script], ROOT);
  node(['--import', 'tsx', 'scripts/generate.ts', '--check']);
  installRealTools();
  const withoutEditor = rerunWithNewerClients(runTests(['--exclude', 'test/{editor,windows}/**']));
  // An editor and a browser need both cores to themselves.
  const inEditor = runTests(['test/editor', '--no-file-parallelism']);
  reportOutcomes([...withoutEditor, ...inEditor]);
});
