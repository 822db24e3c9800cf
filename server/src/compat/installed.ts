import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findExecutable } from '../disk/executable';
import { normalizeDrive } from '../disk/paths';
import { messageOf } from '../model/change';
import type { Client } from '../model/client';
import { printable } from '../model/text';
import type { ClientAnswer, System } from '../systems/system';
import { cachedAnswer, storeAnswer } from './answer-cache';

export interface Lookup {
  trusted: boolean;
  /** From user settings. */
  path?: string;
  /** Ask even if an answer is cached. */
  afresh?: boolean;
}

type Asked = ClientAnswer & Pick<Client, 'stoppedBy'>;

/** A client that stops at a config file of the user's is asked again without one, to learn which release it is. */
async function ask(system: System, executable: string): Promise<Asked> {
  const { withRunner } = await import('../disk/run');
  const { userConfig } = system.clients;
  try {
    const answer = await withRunner(executable, (runner) => system.clients.ask(runner));
    storeAnswer(system, executable, answer);
    return answer;
  } catch (error) {
    const [complaint, named] = userConfig.complaint.exec(messageOf(error)) ?? [];
    if (!complaint || !named) throw error;
    const answer = await withRunner(executable, ({ scratch, run }) =>
      system.clients.ask({
        scratch,
        executable,
        run: (args, options) =>
          run(args, { ...options, env: { ...options?.env, ...userConfig.without(scratch) } }),
      }),
    );
    const file = normalizeDrive(named.startsWith('file:') ? fileURLToPath(named) : resolve(named));
    return { ...answer, stoppedBy: { file, complaint } };
  }
}

/** The installed client of a system, or else the newest known release with the reason why it is assumed. */
export async function findLocalClient(system: System, { trusted, path, afresh }: Lookup): Promise<Client> {
  const { executables, releases } = system.clients;
  const assumed = (note: string, unasked: boolean): Client => ({
    system: system.id,
    ...releases[0],
    origin: 'assumed',
    note,
    unasked,
  });

  const executable = findExecutable(path ? [path] : executables);
  if (!executable && path) return assumed(`repoFormat.${system.id}.path names no program: ${path}`, true);
  if (!executable) return assumed(`${executables[0]} is not installed`, false);
  if (!trusted) return assumed(`${executable} is not run in Restricted Mode`, true);

  try {
    const cached = afresh ? undefined : cachedAnswer(system, executable);
    const { name, version, answer, stoppedBy }: Asked = cached ?? (await ask(system, executable));
    return { system: system.id, name, version, origin: 'installed', executable, answer, stoppedBy };
  } catch (error) {
    return assumed(`${executable} cannot start: ${printable(messageOf(error).slice(0, 300))}`, true);
  }
}
