import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findExecutable } from '../disk/executable';
import { normalizeDrive, realPath } from '../disk/paths';
import type { Runner } from '../disk/run';
import { errorMessage } from '../model/change';
import type { AssumedClient, InstalledClient, LocalClient } from '../model/client';
import { printable } from '../model/text';
import { BrokenUserConfig } from '../systems/shared/complaint';
import type { ClientAnswer, System } from '../systems/system';
import { cachedAnswer, storeAnswer } from './answer-cache';

export interface Lookup {
  trusted: boolean;
  /** From user settings. */
  path?: string;
  /** Ask even if an answer is cached. */
  afresh?: boolean;
}

/** The exit code of `xcode-select`. */
const NO_DEVELOPER_TOOLS = 2;

type Answer = ClientAnswer & Pick<InstalledClient, 'brokenConfig'>;

/** The installed client of a system, or else the newest known release with the reason why it is assumed. */
export async function findLocalClient(
  system: System,
  { trusted, path, afresh }: Lookup,
): Promise<LocalClient> {
  const { id, installed, products } = system;
  const assume = (note: string, mayBeInstalled: boolean): AssumedClient => {
    const { name, version } = products[0].newest;
    return { kind: 'assumed', system: id, name, version, note, mayBeInstalled };
  };
  if (!installed) return assume('it is not looked for', true);

  const executable = findExecutable(path ? [path] : installed.executables);
  if (!executable && path) return assume(`repoFormat.${id}.path names no program: ${path}`, true);
  if (!executable) return assume(`${installed.executables[0]} is not installed`, false);
  if (!trusted) return assume(`${executable} is not run in Restricted Mode`, true);

  try {
    if (await isMacPlaceholder(executable))
      return assume(`${executable} needs Apple's developer tools, which are not installed`, false);
    const cached = afresh ? undefined : cachedAnswer(system, executable);
    const { name, version, selfReport, brokenConfig }: Answer =
      cached ?? (await ask(system, installed, executable));
    return { kind: 'installed', system: id, name, version, executable, selfReport, brokenConfig };
  } catch (error) {
    return assume(`${executable} cannot start: ${printable(errorMessage(error).slice(0, 300))}`, true);
  }
}

/** Without the developer tools, macOS's /usr/bin/git only opens a prompt to install them. */
async function isMacPlaceholder(executable: string): Promise<boolean> {
  if (process.platform !== 'darwin' || realPath(executable) !== '/usr/bin/git') return false;
  const xcodeSelect = findExecutable(['xcode-select', '/usr/bin/xcode-select']);
  if (!xcodeSelect) return false;
  const { withRunner } = await import('../disk/run');
  const { code } = await withRunner(xcodeSelect, (runner) => runner.run(['--print-path']));
  return code === NO_DEVELOPER_TOOLS;
}

/** A client that stops at a config file of the user's is asked again without one, to learn which release it is. */
async function ask(
  system: System,
  installed: NonNullable<System['installed']>,
  executable: string,
): Promise<Answer> {
  const { withRunner } = await import('../disk/run');
  try {
    const answer = await withRunner(executable, installed.ask);
    storeAnswer(system, executable, answer);
    return answer;
  } catch (error) {
    if (!(error instanceof BrokenUserConfig)) throw error;
    const answer = await withRunner(executable, (runner) => {
      const bare = installed.withoutUserConfig(runner.scratch);
      const run: Runner['run'] = (args, options) =>
        runner.run(args, { ...options, env: { ...options?.env, ...bare } });
      return installed.ask({ ...runner, run });
    });
    const file = normalizeDrive(
      error.file.startsWith('file:') ? fileURLToPath(error.file) : resolve(error.file),
    );
    return { ...answer, brokenConfig: { file, complaint: error.message } };
  }
}
