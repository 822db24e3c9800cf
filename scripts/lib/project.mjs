import { spawn, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CACHE = join(ROOT, '.cache');
export const VSIX = join(ROOT, 'repo-format.vsix');

// A process of its own, because this one waits for npm. It ends with its standard input.
const TICKER = `
  const say = () => console.log('  ' + process.argv[1] + '… ' + Math.round(process.uptime()) + ' s');
  say();
  setInterval(say, 5000);
  process.stdin.on('end', process.exit).resume();`;

/**
 * Runs npm in a folder. The arguments reach a shell on Windows, so they must be plain words.
 * @param {string[]} args
 * @param {string} cwd
 * @param {string} [step] Shown with the time so far, since npm itself says nothing while it works.
 */
export function npm(args, cwd, step) {
  // Progress goes to standard error, since scripts read the tarball's name from what `npm pack` prints.
  const output = step ? process.stderr : process.stdout;
  const ticker = step
    ? spawn(process.execPath, ['-e', TICKER, step], { stdio: ['pipe', output, 'inherit'] })
    : undefined;
  // Tests move HOME, and npm finds its registry settings and its cache there.
  const home = process.env.REAL_HOME ? { HOME: process.env.REAL_HOME } : {};
  const { status, error } = spawnSync('npm', [...args, '--no-audit', '--no-fund', '--loglevel=error'], {
    cwd,
    env: { ...process.env, ...home },
    stdio: ['ignore', output, 'inherit'],
    shell: process.platform === 'win32',
  });
  ticker?.kill();
  if (status !== 0) throw new Error(`npm ${args[0]} failed in ${cwd}${error ? `: ${error.message}` : '.'}`);
}

/**
 * Runs Node in the project's folder, and throws unless it succeeds.
 * @param {string[]} args
 * @param {Record<string, string>} env Added to the environment.
 */
export function node(args, env = {}) {
  const { status } = spawnSync(process.execPath, args, {
    cwd: ROOT,
    env: { ...process.env, ...env },
    stdio: 'inherit',
  });
  if (status !== 0) throw new Error(`Failed: node ${args.join(' ').slice(0, 200)}`);
}

/**
 * Runs a script's work, and reports a failure as one message instead of a stack.
 * @param {() => Promise<void>} work
 */
export async function runScript(work) {
  try {
    await work();
  } catch (error) {
    console.error(error instanceof Error ? error.message : error);
    process.exitCode = 1;
  }
}

/**
 * Runs another script of this project.
 * @param {'build' | 'package'} name
 */
export function runSibling(name) {
  const script = join(ROOT, 'scripts', `${name}.mjs`);
  const { status } = spawnSync(process.execPath, [script], { stdio: 'inherit' });
  if (status !== 0) throw new Error(`npm run ${name} failed.`);
}
