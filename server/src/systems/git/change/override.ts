import { resolve } from 'node:path';
import { Refusal, type FileEdit, type Warning } from '../../../model/change';
import { asPath, imperative, msg } from '../../../model/message';
import type { Plan, ProcedureHost } from '../../system';
import type { Override, Site } from '../catalogue/feature';
import { undoes, wouldUndo } from '../catalogue/settings';
import type { GitSession } from '../client/run';
import type { Config } from '../read/config';
import { makeEdit, setKey } from '../read/config-edit';
import type { GitRepository } from '../read/repository';
import { linkedGitDirs } from '../read/stored-data';
import { reopen } from './reopen';

/** The file in which a setting wins over the repository's other values of it. */
export function chooseConfig({ own, config }: GitRepository, { setting, perWorktree }: Override): Config {
  const isOwn = perWorktree ?? own?.settings.some(({ entry }) => entry.name === setting.toLowerCase());
  return own && isOwn ? own.config : config;
}

export function overriding(repository: GitRepository, override: Override): FileEdit {
  const config = chooseConfig(repository, override);
  return makeEdit(config, repository.commonDir, setKey(config.text, override.setting, override.value));
}

/** For a feature that is as it was asked to be, but would not stay so. */
export function planOverride(site: Site, override: Override, on: boolean): Plan | undefined {
  if (!wouldUndo(site, override)) return undefined;
  const aim = on ? 'stays' : 'does not come back';
  return {
    title: imperative('Set', `${override.setting} to ${override.value} here, so that the feature ${aim}`),
    edits: [overriding(site.repository, override)],
  };
}

/** Tells of the other worktrees that a setting in the shared config will reach. */
export function warnOfSharedSetting(site: Site, override: Override): Warning[] {
  const { repository } = site;
  const isShared = wouldUndo(site, override) && chooseConfig(repository, override) === repository.config;
  if (!isShared || !linkedGitDirs(repository, repository.files).length) return [];
  const text = `${override.setting} is set in the shared config, so the other worktrees follow.`;
  return [{ text, consent: 'if-present' }];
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
