import { spawn, spawnSync } from 'node:child_process';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const PROJECT = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = join(PROJECT, 'dist/cli.js');

/** Options for fast-check. `npm run fuzz` raises the count and changes the seed. */
export const property = (runs = 200) => ({
  seed: Number(process.env.FUZZ_SEED ?? 20260101),
  numRuns: runs * Number(process.env.FUZZ_RUNS ?? 1),
});

/** An empty folder that is removed after the test file. */
export const tempDir = () => mkdtempSync(join(process.env.TEST_SANDBOX!, 'd-'));

export function run(
  command: string,
  args: string[],
  options: { cwd?: string; env?: object; input?: string } = {},
) {
  const result = spawnSync(command, args, {
    cwd: options.cwd ?? process.env.HOME,
    env: { ...process.env, ...options.env },
    input: options.input,
    encoding: 'utf8',
    maxBuffer: 1 << 28,
    timeout: 170_000,
  });
  if (result.error) throw result.error;
  return { code: result.status, stdout: result.stdout, stderr: result.stderr };
}

/** Runs a command that has to succeed, and returns what it printed. */
export function must(...call: Parameters<typeof run>) {
  const { code, stdout, stderr } = run(...call);
  if (code !== 0) throw new Error(`${call[0]} ${call[1].join(' ')} exited ${code}\n${stdout}${stderr}`);
  return stdout;
}

/** The built command line. */
export const cli = (args: string[], options?: Parameters<typeof run>[2]) =>
  run(process.execPath, [CLI, ...args], options);

/** Starts the built command line without waiting for it. */
export function cliAsync(args: string[], env = {}) {
  const child = spawn(process.execPath, [CLI, ...args], {
    cwd: process.env.HOME,
    env: { ...process.env, ...env },
  });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) child[stream].on('data', (chunk) => (output[stream] += chunk));
  const done = new Promise<{ code: number | null } & typeof output>((resolve) =>
    child.on('close', (code) => resolve({ code, ...output })),
  );
  return { child, done };
}

/** An environment in which a shell script stands before a program on PATH. In it, `$REAL` is the program. */
export function wrapped(program: string, script: string) {
  const bin = tempDir();
  const real = must('sh', ['-c', `command -v ${program}`]).trim();
  writeFileSync(join(bin, program), `#!/bin/sh\nREAL=${real}\n${script}\n`, { mode: 0o755 });
  return { PATH: `${bin}:${process.env.PATH}`, XDG_CACHE_HOME: join(bin, 'cache') };
}
