import { messageOf } from '../../model/change';
import type { Client } from '../../model/client';
import { printable } from '../../model/text';
import type { System } from '../../systems/system';
import { cachedAnswer, storeAnswer } from './answer-cache';
import { findExecutable } from '../../disk/executable';

export interface Lookup {
  trusted: boolean;
  /** From user settings. */
  path?: string;
  /** Ask even if an answer is cached. */
  afresh?: boolean;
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
    let said = afresh ? undefined : cachedAnswer(system, executable);
    if (!said) {
      const { withRunner } = await import('../../disk/run');
      said = await withRunner(executable, (runner) => system.clients.ask(runner));
      storeAnswer(system, executable, said);
    }
    return {
      system: system.id,
      name: said.name,
      version: said.version,
      origin: 'installed',
      executable,
      answer: said.answer,
    };
  } catch (error) {
    return assumed(`${executable} cannot start: ${printable(messageOf(error).slice(0, 300))}`, true);
  }
}
