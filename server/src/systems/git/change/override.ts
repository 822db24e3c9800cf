import { resolve } from 'node:path';
import { Refusal } from '../../../model/change';
import { printable } from '../../../model/text';
import type { ProcedureHost } from '../../system';
import type { GitSession } from '../client/run';
import { editOf, setKey } from './config-edit';
import { reopen } from './reopen';

/** A setting with which Git would undo a change, and another that implies it. */
export interface Override {
  setting: string;
  /** What it must not be, and what to set instead. */
  undoing: string;
  value: string;
  impliedBy?: string;
}

/** Keeps a setting, the user's own included, from undoing a change: overrides it here, or else names its file. */
export async function override(
  git: GitSession,
  host: ProcedureHost,
  root: string,
  { setting, undoing, value, impliedBy }: Override,
): Promise<void> {
  const read = async (name: string, type: string): Promise<string | undefined> =>
    (await git.query(['config', `--${type}`, name]))?.trim();
  const undoes = async (): Promise<boolean> => {
    const set = await read(setting, /^\d/.test(value) ? 'int' : 'bool');
    return set === undefined
      ? impliedBy !== undefined && (await read(impliedBy, 'bool')) === 'true'
      : set === undoing;
  };
  if (!(await undoes())) return;
  const { own, config: shared, commonDir } = reopen(root, host.files);
  const config = own?.settings.some(({ entry }) => entry.name === setting.toLowerCase())
    ? own.config
    : shared;
  await host.write(editOf(config, commonDir, setKey(config.text, setting, value)));
  if (!(await undoes())) return;
  const [origin = ''] = (await git.run(['config', '--show-origin', '-z', setting])).split('\0');
  throw new Refusal(
    `${setting} in ${printable(resolve(root, origin.replace(/^file:/, '')))} would undo the change. Change it there first.`,
  );
}
