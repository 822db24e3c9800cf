// The built command line, called in this process. Use `cli` where signals, a terminal or another user are the subject.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { compileFunction } from 'node:vm';
import { PROJECT } from './run';

const BUNDLE = join(PROJECT, 'dist/commands.js');
let evaluateBundle: ReturnType<typeof compileFunction> | undefined;
let isRunning = false;

/** The bundle is compiled once and evaluated for each call, so that no call sees another's caches. */
function loadMain() {
  const parameters = ['module', 'exports', 'require', '__filename', '__dirname'];
  evaluateBundle ??= compileFunction(readFileSync(BUNDLE, 'utf8'), parameters, { filename: BUNDLE });
  const module = { exports: {} };
  evaluateBundle(module, module.exports, createRequire(BUNDLE), BUNDLE, dirname(BUNDLE));
  return module.exports.main;
}

function setEnvironment(env: object) {
  for (const name of Object.keys(process.env)) delete process.env[name];
  for (const [name, value] of Object.entries(env)) if (value !== undefined) process.env[name] = value;
}

/** Node takes the folder and the environment from the process, so they are changed for the call and then put back. */
async function callMain(args: string[], cwd: string, env: object, streams: object): Promise<number> {
  if (isRunning) throw new Error('Calls in this process cannot overlap. Await each one, or use cliAsync.');
  isRunning = true;
  const saved = { cwd: process.cwd(), env: { ...process.env } };
  try {
    process.chdir(cwd);
    setEnvironment({ ...saved.env, ...env });
    return await loadMain()(args, streams);
  } finally {
    setEnvironment(saved.env);
    process.chdir(saved.cwd);
    isRunning = false;
  }
}

/** Takes and gives the same as `cli`. */
export async function repoFormat(args: string[], { cwd = process.env.HOME!, env = {}, input = '' } = {}) {
  const stdout = new PassThrough();
  const stderr = new PassThrough();
  const code = await callMain(args, cwd, env, { stdin: Readable.from([Buffer.from(input)]), stdout, stderr });
  return { code, stdout: await text(stdout.end()), stderr: await text(stderr.end()) };
}

/** The first control directory in `status --json`. */
export async function dirOf(root: string, ...args: string[]) {
  return JSON.parse((await repoFormat(['status', '--json', root, ...args])).stdout).controlDirs[0];
}
