import { delimiter, join } from 'node:path';
import type { Runner, RunOptions, RunResult } from '../../../disk/run';
import { createFile, replaceFile } from '../../../disk/write';
import { Refusal } from '../../../model/change';
import { extractComplaint } from '../../shared/complaint';
import IS_OWN_FAULT from '../../shared/own_fault.py';
import PLUGIN_SOURCE from './plugin.py';
import PROBE_COMMAND from './probe.py';

/** `reply` in plugin.py starts its line with this. */
const REPLY_PREFIX = 'repo-format-reply ';

/** Breezy reads `BRZ_*`, Bazaar `BZR_*`. The user's aliases and log file stay out of it. */
export function runClient(runner: Runner, args: string[], options: RunOptions = {}): Promise<RunResult> {
  const env = { ...options.env };
  for (const prefix of ['BRZ', 'BZR']) {
    Object.assign(env, {
      [`${prefix}_LOG`]: join(runner.scratch, 'log'),
      [`${prefix}_PROGRESS_BAR`]: 'none',
      [`${prefix}_PDB`]: undefined,
    });
  }
  return runner.run(['--no-aliases', ...args], { ...options, env });
}

/** The environment in which the client loads our own plugin, which exists only in the scratch folder. */
export function pluginEnvironment({ scratch }: Runner): Record<string, string> {
  const plugin = join(scratch, 'repo_format.py');
  createFile(plugin, PLUGIN_SOURCE + IS_OWN_FAULT + PROBE_COMMAND);
  const withPlugin = (name: string): [string, string] => [
    name,
    [process.env[name], `repo_format@${plugin}`].filter(Boolean).join(delimiter),
  ];
  return Object.fromEntries(['BRZ_PLUGINS_AT', 'BZR_PLUGINS_AT'].map(withPlugin));
}

/** Runs a command of our own plugin. */
export async function askPlugin(
  runner: Runner,
  command: string,
  input: unknown,
  options: RunOptions = {},
): Promise<unknown> {
  replaceFile(join(runner.scratch, 'input.json'), JSON.stringify(input));
  const env = pluginEnvironment(runner);
  const result = await runClient(runner, [command], { ...options, env });
  const reply = result.stdout.split(/\r?\n/).find((line) => line.startsWith(REPLY_PREFIX));
  if (reply) return JSON.parse(reply.slice(REPLY_PREFIX.length));
  const hint = /import breezy/.test(result.stderr)
    ? '. It takes its library from the first python3 on PATH.'
    : '';
  throw new Refusal(extractComplaint(result) + hint);
}
