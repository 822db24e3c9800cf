import { basename, dirname, join } from 'node:path';
import { disk, lstat } from '../../../disk/read';
import { Refusal, type FileEdit } from '../../../model/change';
import { asPath, imperative, msg } from '../../../model/message';
import type { Plan } from '../../system';
import type { Cache } from '../catalogue/caches';
import type { Override, Site, SwitchCache } from '../catalogue/feature';
import type { GitFeature } from '../catalogue/features';
import { wouldUndo } from '../catalogue/settings';
import { requireGit } from '../client/run';
import { findObstacle, isOn } from '../judge/switches';
import type { GitRepository } from '../read/repository';
import { guardStep, type GitChange } from './guard';
import { override, overriding } from './override';
import { reopen } from './reopen';

const REWRITES = /^(config|objects(\/info(\/commit-graph.*)?|\/pack(\/multi-pack-index.*)?)?)$/;

/** Version 2 of the multi-pack index would lock out older releases of Git. */
export const WIDELY_READ_FORMAT = ['-c', 'midx.version=1'];

/** The single file and the chain come first, so that no reader is led to a layer that has gone. */
function listCacheFiles(commonDir: string, { file, chain, fileNames }: Cache): string[] {
  return [file, chain]
    .map((name) => dirname(join(commonDir, 'objects', name)))
    .flatMap((folder) => disk.list(folder).map((name) => join(folder, name)))
    .filter((path) => fileNames.test(basename(path)))
    .sort((a, b) => basename(a).length - basename(b).length);
}

/** Returns the files that were removed. */
export async function removeCache({ pending }: GitChange, cache: Cache): Promise<string[]> {
  const files = listCacheFiles(pending.commonDir, cache);
  for (const file of files) await pending.remove(file);
  return files;
}

/** "git maintenance" does nothing while this lock is held. */
export function lockMaintenance({ pending }: GitChange): Promise<void> {
  return pending.lock(join(pending.commonDir, 'objects', 'maintenance'));
}

export function planCache(site: Site, feature: GitFeature, on: boolean, method: SwitchCache): Plan {
  const { repository, installed } = site;
  const { root, commonDir, files } = repository;
  const { name, label } = feature;
  const { cache, overrides } = method;
  const settings = overrides.filter((each) => wouldUndo(site, each));
  const stored = [cache.file, cache.chain]
    .map((each) => join(commonDir, 'objects', each))
    .filter((file) => files.kind(file) === 'file');
  const isStored = stored.length > 0;
  if (isOn(site, feature) === on && isStored === on && !settings.length)
    return { title: msg`${asPath(root)} ${on ? 'already uses' : 'does not use'} ${label}` };
  requireGit(installed, method.since);
  const obstacle = findObstacle(site, feature, on);
  if (obstacle) throw new Refusal(obstacle);

  // One that is in use may have a bitmap or filters, which a new one would lack.
  const keepsFiles = on && isStored && isOn(site, feature);
  const run = async (change: GitChange): Promise<void> => {
    await lockMaintenance(change);
    for (const each of overrides) await override(change.git, change.host, root, each);
    if (keepsFiles) return;
    await removeCache(change, cache);
    if (on) await writeCache(change, cache);
  };
  const settingWords = settings.map(({ setting, value }) => `${setting} to ${value}`).join(', ');
  const configs = predictConfigs(repository, settings);
  return {
    title: on ? imperative('Use', label) : imperative('Stop', `using ${label}`),
    warnings: settings.length
      ? [{ text: `So that it stays ${on ? 'on' : 'off'}, this sets ${settingWords}.`, consent: 'never' }]
      : [],
    procedure: {
      outcome: [...configs, ...(on ? [] : stored.map((file) => ({ file, content: null })))],
      touches: configs.map(({ file }) => file),
      undo: on ? { kind: 'disable', name } : { kind: 'enable', name },
      ...guardStep(repository, { rewrites: REWRITES, run }),
    },
  };
}

/** Each edit builds on those before it, so the last one of a file has them all. */
function predictConfigs(repository: GitRepository, settings: Override[]): FileEdit[] {
  const edits = new Map<string, FileEdit>();
  let current = repository;
  for (const setting of settings) {
    const edit = overriding(current, setting);
    edits.set(edit.file, edit);
    current = reopen(current.root, current.files.assuming(new Map([[edit.file, edit.content]])));
  }
  return [...edits.values()];
}

async function writeCache({ git, host, pending }: GitChange, cache: Cache): Promise<void> {
  const file = join(pending.commonDir, 'objects', cache.file);
  host.progress(`Writing the ${cache.label}`);
  const recordResult = await pending.expectWrite(file);
  await git.run([...WIDELY_READ_FORMAT, cache.command, ...cache.write.split(' ')]).finally(recordResult);
  if (!lstat(file))
    throw new Refusal(
      `Git wrote no ${cache.label}. It writes none without commits, or where grafts change the history.`,
    );
  await git.run([cache.command, 'verify']);
}
