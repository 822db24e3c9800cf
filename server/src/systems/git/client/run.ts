import { dirname, join } from 'node:path';
import type { Runner, RunResult } from '../../../disk/run';
import { Refusal } from '../../../model/change';
import { clientLabel, type Client } from '../../../model/client';
import { asPath, explained, msg } from '../../../model/message';
import { atLeast } from '../../../model/version';
import { extractComplaint } from '../../shared/complaint';

/** These only say how the user reaches a remote, and where their config is. Any other could point Git elsewhere. */
const HARMLESS = /^GIT_(SSH|SSL_|ASKPASS$|PROXY_|CONFIG_(GLOBAL|SYSTEM|NOSYSTEM)$)/;
/** Room for a list of some millions of files or refs. */
const OUTPUT_LIMIT = 400 << 20;

export function cleanEnvironment(): Record<string, string | undefined> {
  const names = Object.keys(process.env).filter((name) => /^GIT_/i.test(name) && !HARMLESS.test(name));
  const removed = Object.fromEntries(names.map((name) => [name, undefined]));
  return { ...removed, ...safeSettings(), LANGUAGE: undefined };
}

/** Containers and CI grant `safe.directory` through the environment. Of the settings there, only `safe.*` are passed on. */
function safeSettings(): Record<string, string> {
  const { env } = process;
  const isSafe = (key = ''): boolean => /^'?safe\./i.test(key);
  const passed: Record<string, string> = {};
  let count = 0;
  for (let index = 0; index < Number(env.GIT_CONFIG_COUNT); index++) {
    const [key, value] = [env[`GIT_CONFIG_KEY_${index}`], env[`GIT_CONFIG_VALUE_${index}`]];
    if (key === undefined || value === undefined) break;
    if (!isSafe(key)) continue;
    passed[`GIT_CONFIG_KEY_${count}`] = key;
    passed[`GIT_CONFIG_VALUE_${count}`] = value;
    passed.GIT_CONFIG_COUNT = `${++count}`;
  }
  // `git -c` hands its settings on in this variable, as words that are quoted for a shell.
  const parameters = env.GIT_CONFIG_PARAMETERS?.match(/(?:'[^']*'|\\.|=)+/g)?.filter(isSafe);
  if (parameters?.length) passed.GIT_CONFIG_PARAMETERS = parameters.join(' ');
  return passed;
}

export function canRun(client: Client, since: string): boolean {
  return client.kind === 'installed' && atLeast(client.version, since);
}

/** Refuses unless the installed Git is new enough. `way` says what the user can do instead. */
export function requireGit(client: Client, since: string, way = ''): void {
  if (canRun(client, since)) return;
  const found = client.kind === 'installed' ? `${clientLabel(client)} is installed` : 'none could be run';
  throw new Refusal(explained(`This needs Git ${since} or newer, and ${found}`, way));
}

export interface GitSession {
  /** Throws a Refusal, with Git's own words, unless it succeeds. */
  run(args: string[], options?: SessionOptions): Promise<string>;
  /** Nothing where Git fails. */
  query(args: string[], options?: SessionOptions): Promise<string | undefined>;
  /** The id that a ref holds, or nothing. */
  resolve(ref: string, options?: SessionOptions): Promise<string | undefined>;
}

interface SessionOptions {
  input?: string;
  online?: boolean;
  despiteCancel?: boolean;
  /** A staged index, or a staged git directory, to work on in the place of the real one. */
  indexFile?: string;
  gitDir?: string;
}

/** Settings that undo each program that the config names for Git to run while it writes an index or a ref. */
function disablingSettings(name: string): string[] {
  const [, section, subsection] = /^(filter|hook)\.(.*)\.[^.]+$/s.exec(name) ?? [];
  if (subsection === undefined) return [];
  if (/[=\ufffd]/.test(subsection)) {
    throw new Refusal(
      explained(
        `The config defines a ${section} whose name cannot be passed to Git to switch it off`,
        'Nothing was run.',
      ),
    );
  }
  const settings =
    section === 'filter' ? ['clean=', 'smudge=', 'process=', 'required=false'] : ['enabled=false'];
  return settings.map((setting) => `${section}.${subsection}.${setting}`);
}

/** Runs Git in `root` with hooks, the file monitor, filters and lazy fetches all switched off. */
export async function openSession(runner: Runner, root: string): Promise<GitSession> {
  const settings = new Set([`core.hooksPath=${join(runner.scratch, 'no-hooks')}`, 'core.fsmonitor=']);
  const attempt = (
    args: string[],
    { input, online, despiteCancel, indexFile, gitDir }: SessionOptions = {},
  ): Promise<RunResult> =>
    // -C, unlike --git-dir, keeps Git's check on who owns the repository.
    runner.run(['--no-pager', '-C', root, ...[...settings].flatMap((setting) => ['-c', setting]), ...args], {
      input,
      despiteCancel,
      outputLimit: OUTPUT_LIMIT,
      timeoutMs: args[0] === 'config' ? undefined : 0,
      env: {
        ...cleanEnvironment(),
        GIT_DIR: gitDir,
        GIT_INDEX_FILE: indexFile,
        GIT_CEILING_DIRECTORIES: dirname(root),
        GIT_ALLOW_PROTOCOL: online ? 'file:git:http:https:ssh' : 'none',
        GIT_NO_LAZY_FETCH: '1',
        GIT_TERMINAL_PROMPT: '0',
      },
    });
  const run: GitSession['run'] = async (args, options) => {
    const result = await attempt(args, options);
    if (result.code !== 0)
      throw new Refusal(explained(msg`Git failed in ${asPath(root)}: ${extractComplaint(result)}`));
    return result.stdout;
  };
  const names = await run(['config', '--list', '--name-only', '-z']);
  for (const setting of names.split('\0').flatMap(disablingSettings)) settings.add(setting);
  const query: GitSession['query'] = async (args, options) => {
    const { code, stdout } = await attempt(args, options);
    return code === 0 ? stdout : undefined;
  };
  return { run, query, resolve: (ref, options) => query(['rev-parse', '--verify', '--quiet', ref], options) };
}
