import { basename, join } from 'node:path';
import { writeEdit } from '../../../disk/edit';
import { errorCode } from '../../../disk/errors';
import { acquire } from '../../../disk/lock';
import { realPath } from '../../../disk/paths';
import { disk, lstat } from '../../../disk/read';
import { Refusal, reversed } from '../../../model/change';
import { asPath, msg, type Text } from '../../../model/message';
import { freeName } from '../../shared/free-name';
import { changedKeys } from '../../shared/guard';
import { lockAt } from '../client/lock';
import { makeEdit, removeKey, setKey } from '../read/config-edit';
import type { GitRepository } from '../read/repository';
import type { RefStorage } from '../read/root-refs';
import { linkedGitDirs } from '../read/stored-data';
import { VERSION_KEY } from '../read/value-errors';
import type { GitChange } from './guard';
import { NEW_REFS, OLD_REFS, type Exchange, type RefSwap } from './journal';
import { withKey } from './migration';
import { digestStore, rootRefsIn, TABLES_LOCK } from './ref-store';
import { exchangeAll, finishSwap, reverseExchanges } from './ref-swap';
import { reopen } from './reopen';
import { makeRefHolder, stageRefs, type RefMigration } from './staged-refs';

const RACED =
  'Another Git wrote to the refs meanwhile. Its work stands, and the refs were not migrated. Try again.';

/** The config that puts a ref store in force. As in Git, the last extension takes format version 1 with it. */
export function configWithStorage(repository: GitRepository, storage: RefStorage): string {
  const { config, format } = repository;
  if (storage === 'reftable') return withKey(repository, 'refstorage', storage);
  const text = removeKey(config.text, 'extensions.refstorage');
  return format.keys.size > 1 || format.promisors.size ? text : setKey(text, VERSION_KEY, '0');
}

/**
 * One lock keeps every writer out of a reftable store. Loose refs have no such lock: HEAD's keeps commits out, and any
 * other write is noticed, and ends the migration.
 */
export async function migrateRefs(change: GitChange, root: string, migration: RefMigration): Promise<Text> {
  const { host, pending } = change;
  const { commonDir } = pending;
  const { from, to } = migration;
  for (const name of from === 'files' ? ['HEAD', 'packed-refs'] : ['reftable/tables.list', 'HEAD'])
    await pending.lock(join(commonDir, name));
  host.progress('Migrating a copy of the refs');
  const snapshot = await stageRefs(change, reopen(root, host.files), migration);

  await pending.lock(realPath(join(commonDir, 'config')));
  const repository = reopen(root, host.files);
  if (to === 'reftable') {
    // The new store arrives locked, so that the swap can be taken back until it has been checked.
    pending.record({ kind: 'lock', name: TABLES_LOCK });
    await acquire(lockAt(join(commonDir, NEW_REFS, TABLES_LOCK)));
  }
  makeRefHolder(repository, join(commonDir, OLD_REFS), from, 1);
  const swap = planSwap(commonDir, to);
  const hasRaced = (now: Map<string, string>): boolean =>
    now.size !== snapshot.size ||
    changedKeys(snapshot, now).length > 0 ||
    linkedGitDirs(repository, disk).length > 0;
  if (hasRaced(digestStore(commonDir, from))) throw new Refusal(RACED);

  pending.record(swap);
  exchangeAll(commonDir, swap.beforeConfig);
  const edit = makeEdit(repository.config, repository.commonDir, configWithStorage(repository, to));
  await writeEdit(edit, []);
  if (to === 'reftable') {
    try {
      exchangeAll(commonDir, swap.afterConfig);
      if (hasRaced(digestOldFiles(commonDir))) throw new Refusal(RACED);
    } catch (error) {
      reverseExchanges(commonDir, swap.afterConfig);
      await writeEdit(reversed(edit), []);
      // A folder of refs that is in the way has just been made by another Git.
      throw ['EISDIR', 'ENOTEMPTY', 'EEXIST'].includes(errorCode(error)) ? new Refusal(RACED) : error;
    }
  }
  finishSwap(commonDir, swap);
  return msg`The old refs are kept in ${asPath(join(commonDir, swap.backup))}.`;
}

/** The loose refs as they were moved out, and any that are in the git directory beside reftable's two placeholders. */
function digestOldFiles(commonDir: string): Map<string, string> {
  const remaining = digestStore(commonDir, 'files');
  for (const placeholder of ['HEAD', 'refs/heads']) remaining.delete(placeholder);
  return new Map([...digestStore(join(commonDir, OLD_REFS), 'files'), ...remaining]);
}

function planSwap(commonDir: string, to: RefStorage): RefSwap {
  const staged = join(commonDir, NEW_REFS);
  const exchange = (name: string): Exchange => ({
    name,
    hasOld: lstat(join(commonDir, name)) !== undefined,
    hasNew: lstat(join(staged, name)) !== undefined,
  });
  // The folder `refs` itself stays, since Git takes no directory without one for a repository.
  const underRefs = [commonDir, staged].flatMap((gitDir) => disk.list(join(gitDir, 'refs')));
  // A file that Git left in the staged copy is none of its own root refs, and may be some tool's. It stays in place.
  const rootRefs =
    to === 'files'
      ? [...rootRefsIn(staged, to).keys()]
      : [...rootRefsIn(commonDir, 'files').keys()].filter((name) => !lstat(join(staged, name)));
  const names = new Set([
    ...underRefs.map((name) => `refs/${name}`),
    'logs',
    'packed-refs',
    ...rootRefs,
    'HEAD',
  ]);
  const looseFiles = [...names].map(exchange);
  const tables = [exchange('reftable')];
  const [beforeConfig, afterConfig] = to === 'files' ? [looseFiles, tables] : [tables, looseFiles];
  return {
    kind: 'refs',
    to,
    beforeConfig,
    afterConfig,
    backup: basename(freeName(commonDir, 'repo-format-backup.refs')),
  };
}
