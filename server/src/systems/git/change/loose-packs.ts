import { basename, dirname, join } from 'node:path';
import { disk, lstat, readFile, stat } from '../../../disk/read';
import { Refusal } from '../../../model/change';
import type { Client } from '../../../model/client';
import { asPath, imperative, msg } from '../../../model/message';
import { plural, printable } from '../../../model/text';
import type { Plan } from '../../system';
import { MULTI_PACK_CACHE } from '../catalogue/caches';
import { PACK_LOOSE_OBJECTS, RENAME_PACKS } from '../catalogue/migrations';
import { wouldUndo } from '../catalogue/settings';
import { requireGit } from '../client/run';
import { MULTI_PACK_INDEX, PackIndex } from '../read/packs';
import type { GitRepository } from '../read/repository';
import { HASH_SIZE } from '../read/stored-data';
import { lockMaintenance, removeCache, WIDELY_READ_FORMAT } from './cache-plans';
import { guardStep, type GitChange } from './guard';
import { override } from './override';
import { reopen } from './reopen';

// The packs are renamed and not repacked. So every object stays, reachable or not, and so does each pack's marker.

const REWRITES = /^(config|objects(\/pack(\/multi-pack-index.*)?|\/info(\/packs)?)?)$/;

const packFolder = ({ commonDir }: GitRepository): string => join(commonDir, 'objects', 'pack');

function listOwnLoosePacks(repository: GitRepository): string[] {
  return repository.packFormats().loosePacks.filter((pack) => dirname(pack) === packFolder(repository));
}

export function planRenamePacks(repository: GitRepository, installed: Client): Plan {
  requireGit(installed, RENAME_PACKS.since, RENAME_PACKS.steps);
  const packs = listOwnLoosePacks(repository);
  const steps = [
    'Give each the name pack-<checksum>. Its content and its markers stay, so no object is deleted.',
  ];
  if (repository.packs().some((name) => name.startsWith(MULTI_PACK_INDEX)))
    steps.push('Write the multi-pack index again, since it holds their names: git multi-pack-index write');
  if (wouldUndo({ repository, installed }, PACK_LOOSE_OBJECTS))
    steps.push(
      `Set ${PACK_LOOSE_OBJECTS.setting} to false here, so that maintenance makes no more of them. Run "git gc" now and then instead.`,
    );
  return {
    title: imperative('Rename', `${plural(packs.length, 'pack')} that some clients do not find`),
    steps,
    procedure: {
      outcome: packs.map((pack) => ({ file: `${pack}.pack`, content: null })),
      touches: [repository.config.file],
      ...guardStep(repository, { rewrites: REWRITES, run: (change) => renamePacks(change, repository.root) }),
    },
  };
}

async function renamePacks(change: GitChange, root: string): Promise<string | undefined> {
  const { git, host, pending } = change;
  await lockMaintenance(change);
  await override(git, host, root, PACK_LOOSE_OBJECTS);

  const repository = reopen(root, host.files);
  const hashSize = HASH_SIZE[repository.hash];
  const renames = new Map(listOwnLoosePacks(repository).map((pack) => [pack, chooseName(pack, hashSize)]));
  const removed = await removeCache(change, MULTI_PACK_CACHE);
  for (const [from, to] of renames) {
    if (host.signal.aborted) throw new Refusal('Cancelled.');
    host.progress(`Renaming ${printable(basename(from))}`);
    // A pack of that name holds the same objects, provided that it is whole.
    if (lstat(`${to}.pack`) || lstat(`${to}.idx`)) await git.run(['verify-pack', '--', `${to}.idx`]);
    const [someId] = new PackIndex(`${from}.idx`, hashSize, disk).sample();
    await pending.renamePack(from, to);
    if (someId) await git.run(['cat-file', '-e', someId]);
  }
  await updatePackList(change, renames);
  return removed.length ? writeMultiPackIndex(change, packFolder(repository), removed) : undefined;
}

/** The name that Git would give the pack. Its index records the same checksum, just before its own. */
function chooseName(pack: string, hashSize: number): string {
  const readChecksum = (file: string, fromEnd: number): string | undefined => {
    const read = disk.readAt(file, Math.max(0, (stat(file)?.size ?? 0) - fromEnd), hashSize);
    return read.status === 'ok' && read.bytes.length === hashSize ? read.bytes.toString('hex') : undefined;
  };
  const checksum = readChecksum(`${pack}.pack`, hashSize);
  if (!checksum || checksum !== readChecksum(`${pack}.idx`, 2 * hashSize))
    throw new Refusal(msg`${asPath(pack)}.pack cannot be read, or does not match its index. Run "git fsck".`);
  return join(dirname(pack), `pack-${checksum}`);
}

/** Git works without the index, so a failure here is only reported. */
async function writeMultiPackIndex(
  { git, pending }: GitChange,
  folder: string,
  removed: string[],
): Promise<string | undefined> {
  const hadBitmap = removed.some((file) => file.endsWith('.bitmap'));
  const command = ['multi-pack-index', 'write', ...(hadBitmap ? ['--bitmap'] : [])];
  const recordResult = await pending.expectWrite(join(folder, MULTI_PACK_INDEX));
  const output = await git.query([...WIDELY_READ_FORMAT, ...command]).finally(recordResult);
  return output === undefined
    ? `The multi-pack index, which is only a cache, could not be written again. Run "git ${command.join(' ')}".`
    : undefined;
}

/** A client that fetches over plain HTTP asks for the packs that this file names. */
async function updatePackList({ host, pending }: GitChange, renames: Map<string, string>): Promise<void> {
  const file = join(pending.commonDir, 'objects', 'info', 'packs');
  if (!lstat(file)) return;
  const expected = readFile(file);
  let text = expected.toString();
  for (const [from, to] of renames)
    text = text.replace(`P ${basename(from)}.pack\n`, `P ${basename(to)}.pack\n`);
  const content = Buffer.from(text);
  if (!content.equals(expected)) await host.write({ file, within: pending.commonDir, expected, content });
}
