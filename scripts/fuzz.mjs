// Runs the property tests for longer, with a new seed. FUZZ_SEED repeats a run; FUZZ_RUNS multiplies the cases.
import { spawnSync } from 'node:child_process';
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, runScript, runSibling } from './lib/project.mjs';

await runScript(async () => {
  const { FUZZ_SEED = String(Math.floor(Math.random() * 2 ** 30)), FUZZ_RUNS = '20' } = process.env;
  const files = readdirSync(join(ROOT, 'test'), { recursive: true, encoding: 'utf8' })
    .map((name) => join('test', name))
    .filter(
      (file) => file.endsWith('.test.ts') && readFileSync(join(ROOT, file), 'utf8').includes("'fast-check'"),
    );
  runSibling('build');
  const { status } = spawnSync(process.execPath, ['node_modules/vitest/vitest.mjs', 'run', ...files], {
    cwd: ROOT,
    env: { ...process.env, FUZZ_SEED, FUZZ_RUNS },
    stdio: 'inherit',
  });
  console.log(`To repeat: FUZZ_SEED=${FUZZ_SEED} FUZZ_RUNS=${FUZZ_RUNS} npm run fuzz`);
  process.exitCode = status ?? 1;
});
