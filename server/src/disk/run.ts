import spawn from 'cross-spawn';
import type { ChildProcess } from 'node:child_process';
import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, delimiter, join } from 'node:path';
import { Crash, NoAnswer, Refusal } from '../model/change';
import { asPath, explained, msg } from '../model/message';
import { bestEffort, describeCause } from './errors';
import { searchPath } from './executable';
import { STOP_SIGNALS } from './process';
import { remove } from './write';

export interface RunOptions {
  /** Added to the environment; `undefined` removes a variable. */
  env?: Record<string, string | undefined>;
  /** What the client reads on its standard input. */
  input?: string;
  /** Ten seconds unless given; 0 for none. */
  timeoutMs?: number;
  /** In bytes; 8 MiB unless given. */
  outputLimit?: number;
  /** For cleaning up: it runs although the user has cancelled. */
  despiteCancel?: boolean;
  onStart?(pid: number): void;
  onLine?(line: string): void;
}

export interface RunResult {
  code: number;
  stdout: string;
  stderr: string;
}

/** Runs the installed client by absolute path, with no shell, from a folder that is deleted afterwards. */
export interface Runner {
  scratch: string;
  executable: string | undefined;
  /** Throws a Refusal when the client cannot start, runs out of time, is killed or is cancelled. */
  run(args: string[], options?: RunOptions): Promise<RunResult>;
}

const DEFAULT_TIMEOUT_MS = 10_000;
const CRASH_SIGNALS = ['SIGSEGV', 'SIGBUS', 'SIGABRT', 'SIGFPE'];
const GRACE_MS = 3000;
const OUTPUT_LIMIT = 8 << 20;
/** The clients that are running, by their scratch folder. */
const running = new Map<string, Set<ChildProcess>>();

/** Clients are often wrapper scripts, so the whole process group has to go. */
function kill({ pid }: ChildProcess, signal: NodeJS.Signals = 'SIGKILL'): void {
  if (pid === undefined) return;
  const taskkill = join(process.env.SystemRoot ?? 'C:\\Windows', 'System32', 'taskkill.exe');
  if (process.platform === 'win32') spawn.sync(taskkill, ['/pid', `${pid}`, '/t', '/f']);
  else bestEffort(() => process.kill(-pid, signal));
}

function cleanUp(scratch: string): void {
  running.get(scratch)?.forEach((client) => kill(client));
  running.delete(scratch);
  bestEffort(() => remove(scratch));
  if (running.size) return;
  for (const signal of STOP_SIGNALS) process.off(signal, die);
  process.off('exit', cleanUpAll);
}

/** A client is in a process group of its own, which Ctrl+C does not reach. */
function die(signal: NodeJS.Signals): void {
  // Whoever else listens stops the work in an orderly way.
  if (process.listenerCount(signal) > 1) return;
  cleanUpAll();
  process.kill(process.pid, signal);
}

function cleanUpAll(): void {
  [...running.keys()].forEach(cleanUp);
}

function run(
  executable: string,
  cwd: string,
  args: string[],
  options: RunOptions,
  signal?: AbortSignal,
): Promise<RunResult> {
  const name = basename(executable);
  const { timeoutMs = DEFAULT_TIMEOUT_MS, outputLimit = OUTPUT_LIMIT } = options;
  return new Promise((resolve, reject) => {
    if (signal?.aborted) throw new Refusal(explained('Cancelled'));
    const env = {
      ...process.env,
      PATH: searchPath().join(delimiter),
      PWD: cwd,
      LC_ALL: 'C.UTF-8',
      LANGUAGE: 'C',
      ...options.env,
    };
    const detached = process.platform !== 'win32';
    const client = spawn(executable, args, {
      cwd,
      env,
      detached,
      windowsHide: true,
      stdio: [options.input === undefined ? 'ignore' : 'pipe', 'pipe', 'pipe'],
    });
    // A client that stops reading early says why in its exit code.
    client.stdin?.on('error', () => undefined).end(options.input);
    const output = { stdout: '', stderr: '' };
    let failure: Refusal | undefined;
    let grace: NodeJS.Timeout | undefined;
    const stop = (why: string, Kind = Refusal): void => {
      if (failure) return;
      failure = new Kind(explained(why));
      // Asked first, so that it can release its locks.
      kill(client, 'SIGTERM');
      grace = setTimeout(kill, GRACE_MS, client);
      // A grandchild that left the group could hold the pipes open for ever.
      client.stdout?.destroy();
      client.stderr?.destroy();
    };
    const cancel = (): void => stop('Cancelled');
    const timer = timeoutMs
      ? setTimeout(stop, timeoutMs, `${name} gave no answer in ${timeoutMs / 1000} seconds`, NoAnswer)
      : undefined;
    signal?.addEventListener('abort', cancel);
    running.get(cwd)?.add(client);

    for (const stream of ['stdout', 'stderr'] as const) {
      let unfinished = '';
      client[stream]?.setEncoding('utf8').on('data', (chunk: string) => {
        output[stream] += chunk;
        if (output[stream].length > outputLimit)
          return stop(`${name} printed more than ${outputLimit >> 20} MiB`);
        if (!options.onLine) return;
        const lines = (unfinished + chunk).split(/[\r\n]/);
        unfinished = lines.pop() ?? '';
        for (const line of lines) if (line.trim() && !failure) options.onLine(line);
      });
    }
    client.on(
      'error',
      (error) =>
        (failure ??= new Refusal(
          explained(msg`${asPath(executable)} cannot be run: ${describeCause(error)}`),
        )),
    );
    client.on('close', (code, killedBy) => {
      clearTimeout(timer);
      clearTimeout(grace);
      if (failure) kill(client);
      signal?.removeEventListener('abort', cancel);
      running.get(cwd)?.delete(client);
      const Kind = CRASH_SIGNALS.includes(killedBy ?? '') ? Crash : Refusal;
      if (failure || code === null)
        reject(failure ?? new Kind(explained(`${name} was ended by ${killedBy}`)));
      else resolve({ code, ...output });
    });
    try {
      if (client.pid !== undefined) options.onStart?.(client.pid);
    } catch (error) {
      stop(`${name} was stopped: ${describeCause(error)}`);
    }
  });
}

export async function withRunner<T>(
  executable: string | undefined,
  work: (runner: Runner) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  if (!running.size) {
    for (const name of STOP_SIGNALS) process.on(name, die);
    process.on('exit', cleanUpAll);
  }
  const scratch = mkdtempSync(join(tmpdir(), 'repo-format-'));
  running.set(scratch, new Set());
  try {
    return await work({
      scratch,
      executable,
      run: (args, options = {}) =>
        executable
          ? run(executable, scratch, args, options, options.despiteCancel ? undefined : signal)
          : Promise.reject(new Refusal('No client is installed.')),
    });
  } finally {
    cleanUp(scratch);
  }
}
