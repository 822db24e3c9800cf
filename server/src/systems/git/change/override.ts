import { resolve } from 'node:path';
import { Refusal, type FileEdit } from '../../../model/change';
import { Client, selfReport } from '../../../model/client';
import { asPath, msg } from '../../../model/message';
import type { Plan, ProcedureHost } from '../../system';
import type { Override } from '../catalogue/feature';
import type { GitSession } from '../client/run';
import { makeEdit, setKey } from '../read/config-edit';
import { parseBoolean, parseInteger } from '../read/config-values';
import type { GitRepository } from '../read/repository';
import { reopen } from './reopen';

/** `valueOf` takes a name in lower case, and gives null for a key with no value. */
function undoes(
  { setting, undoing, impliedBy, impliedWhen }: Override,
  valueOf: (name: string) => string | null | undefined,
): boolean {
  const [set, implied] = [setting, impliedBy].map((name) => name && valueOf(name.toLowerCase()));
  if (set === undefined && impliedWhen) return implied?.toLowerCase() === impliedWhen;
  if (set === undefined) return implied !== undefined && parseBoolean(implied) === true;
  return `${/^\d/.test(undoing) ? parseInteger(set) : parseBoolean(set)}` === undoing;
}

function overriding(
  { own, config: shared, commonDir }: GitRepository,
  { setting, value }: Override,
): FileEdit {
  const isOwn = own?.settings.some(({ entry }) => entry.name === setting.toLowerCase());
  const config = own && isOwn ? own.config : shared;
  return makeEdit(config, commonDir, setKey(config.text, setting, value));
}

/** For where Git is not run: goes by the repository's settings, and by what the installed Git said of the user's. */
export function wouldUndo(repository: GitRepository, installed: Client, override: Override): boolean {
  const values = new Map(Object.entries(selfReport(installed).git?.settings ?? {}));
  for (const { entry } of repository.settings) values.set(entry.name, entry.value);
  return undoes(override, (name) => values.get(name));
}

export function planOverride(
  repository: GitRepository,
  installed: Client,
  override: Override,
): Plan | undefined {
  if (!wouldUndo(repository, installed, override)) return undefined;
  return {
    title: `Set ${override.setting} to ${override.value} here, so that the feature does not come back`,
    edits: [overriding(repository, override)],
  };
}

/** Keeps a setting, the user's own included, from undoing a change: overrides it here, or else names its file. */
export async function override(
  git: GitSession,
  host: ProcedureHost,
  root: string,
  change: Override,
): Promise<void> {
  const { setting } = change;
  const isUndone = async (): Promise<boolean> => {
    const listed = [...(await git.run(['config', '--list', '-z'])).matchAll(/([^\0\n]+)(?:\n([^\0]*))?\0/g)];
    const values = new Map(listed.map(([, name, value]) => [name, value ?? null]));
    return undoes(change, (name) => values.get(name));
  };
  if (!(await isUndone())) return;
  await host.write(overriding(reopen(root, host.files), change));
  if (!(await isUndone())) return;
  const [origin = ''] = (await git.run(['config', '--show-origin', '-z', setting])).split('\0');
  throw new Refusal(
    msg`${setting} in ${asPath(resolve(root, origin.replace(/^file:/, '')))} would undo the change. Change it there first.`,
  );
}
