import { writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { Refusal } from '../../../model/change';
import { releaseOf, type Client } from '../../../model/client';
import type { ComponentKind } from '../../../model/control-dir';
import { atLeast } from '../../../model/version';
import type { ClientAnswer, Runner, RunOptions, RunResult } from '../../system';
import { REBASE } from '../catalogue/features';
import { PLUGIN_SOURCE, REPLY_PREFIX } from './plugin';

/** Features and markers are byte strings. */
export interface BazaarAnswer {
  features: string[];
  markers: [ComponentKind, string][];
  formats: string[];
}

export function answerOf(client: Client): BazaarAnswer | undefined {
  return client.answer as BazaarAnswer | undefined;
}

export function featuresOf(client: Client): string[] {
  const { name, version } = releaseOf(client);
  return answerOf(client)?.features ?? (name === 'brz' && atLeast(version, '3.3') ? [REBASE] : []);
}

/** What the client said went wrong, in one line. */
export function complaintOf({ code, stdout, stderr }: RunResult): string {
  const lines = `${stderr}\n${stdout}`.split(/\r?\n/).filter((line) => line.trim());
  return (
    lines.find((line) => /error/i.test(line)) ?? lines[0] ?? `it exited with ${code} and printed nothing`
  );
}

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

/** Runs a command of our own plugin, which exists only in the scratch folder. */
export async function askPlugin(
  runner: Runner,
  command: string,
  input: unknown,
  options: RunOptions = {},
): Promise<unknown> {
  const plugin = join(runner.scratch, 'repo_format.py');
  writeFileSync(plugin, PLUGIN_SOURCE);
  writeFileSync(join(runner.scratch, 'input.json'), JSON.stringify(input));
  const withPlugin = (name: string): [string, string] => [
    name,
    [process.env[name], `repo_format@${plugin}`].filter(Boolean).join(delimiter),
  ];
  const env = Object.fromEntries(['BRZ_PLUGINS_AT', 'BZR_PLUGINS_AT'].map(withPlugin));
  const result = await runClient(runner, [command], { ...options, env });
  const reply = result.stdout.split(/\r?\n/).find((line) => line.startsWith(REPLY_PREFIX));
  if (reply) return JSON.parse(reply.slice(REPLY_PREFIX.length));
  const complaint = complaintOf(result);
  const hint = /import breezy/.test(complaint) ? ' It takes its library from the first python3 on PATH.' : '';
  throw new Refusal(complaint + hint);
}

export async function ask(runner: Runner): Promise<ClientAnswer> {
  const reply = (await askPlugin(runner, 'repo-format-describe', null)) as Omit<ClientAnswer, 'answer'> &
    BazaarAnswer;
  const { name, version, dependsOn, features, markers, formats } = reply;
  if (!/^\d/.test(version) || ![dependsOn, features, markers, formats].every(Array.isArray))
    throw new Error('its answer makes no sense');
  return { name, version, dependsOn, answer: { features, markers, formats } };
}
