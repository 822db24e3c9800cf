import { join } from 'node:path';
import { createHash } from '../../../disk/hash';
import { disk } from '../../../disk/read';
import { fromByteString } from '../../../model/text';
import { findEntries, INTENT_TO_ADD, readIndex, type IndexEntry } from './index-file';
import { LOOSE_OBJECT_LIMIT } from './object-store';
import type { GitRepository } from './repository';
import { HASH_SIZE, type Hash } from './stored-data';

const GITLINK = 0o160000;
const SKIP_WORKTREE = 0x4000;
const PATHS_PER_COMMAND = 20;

/** An object that the index names, or a tree that follows from its entries. */
export interface StagedObject {
  id: string;
  /** Its own entry or, for a tree that follows from several, one of those. */
  entry: IndexEntry;
  isDerived: boolean;
  /** It is one side of a conflict, or its entry is only part of a split index. */
  isPartial: boolean;
}

/** What can be done about those staged objects that Git cannot read. */
export interface Rebuilding {
  /** Arguments for Git that write files again, from working files that have the very same bytes. */
  writeFiles: string[][];
  /** Arguments that make the index forget the trees that it has cached. They set a mark to what it is already. */
  forgetTrees: string[][];
  /** The paths of ordinary entries whose text is nowhere else. */
  gone: string[];
  /** Some entry is lost that cannot simply be replaced. */
  isStuck: boolean;
}

function hashObject(hash: Hash, type: 'blob' | 'tree', content: Buffer): string {
  return createHash(hash).update(`${type} ${content.length}\0`).update(content).digest('hex');
}

export function listStagedObjects({ gitDir, hash, layout }: GitRepository): StagedObject[] {
  if (layout === 'Bare repository') return [];
  const { file, sharedFile } = readIndex(gitDir, HASH_SIZE[hash], disk);
  const isStaged = ({ extendedFlags }: IndexEntry): boolean => !(extendedFlags & INTENT_TO_ADD);
  const entries = (sharedFile ? [file, sharedFile] : [file]).flatMap((index) =>
    findEntries(index, HASH_SIZE[hash], disk, isStaged),
  );
  const own = entries.map((entry, at) => {
    const isInConflict = [entries[at - 1], entries[at + 1]].some((other) => other?.path === entry.path);
    return { id: entry.id, entry, isDerived: false, isPartial: isInConflict || Boolean(sharedFile) };
  });
  const trees: StagedObject[] = [];
  if (!sharedFile) deriveTree(own, '', hash, trees);
  return [...own.filter(({ entry }) => entry.mode !== GITLINK), ...trees];
}

/** The id of the tree of the entries under `folder`. Adds it to `trees`, after those below it. */
function deriveTree(objects: StagedObject[], folder: string, hash: Hash, trees: StagedObject[]): string {
  const byName = new Map<string, StagedObject[]>();
  for (const object of objects) {
    const name = /^[^/]*\/?/.exec(object.entry.path.slice(folder.length))?.[0] ?? '';
    if (!byName.has(name)) byName.set(name, []);
    byName.get(name)?.push(object);
  }
  const lines = [...byName].map(([name, group]) => {
    const entry = group.find((object) => object.entry.path === folder + name)?.entry;
    const id = entry?.id ?? deriveTree(group, folder + name, hash, trees);
    const start = `${entry?.mode.toString(8) ?? '40000'} ${name.replace(/\/$/, '')}\0`;
    return Buffer.concat([Buffer.from(start, 'latin1'), Buffer.from(id, 'hex')]);
  });
  const id = hashObject(hash, 'tree', Buffer.concat(lines));
  const file = objects.find(({ entry, isPartial }) => !isPartial && !entry.path.endsWith('/'));
  if (file) trees.push({ id, entry: file.entry, isDerived: true, isPartial: false });
  return id;
}

function inBatches(command: string[], objects: StagedObject[]): string[][] {
  const paths = [...new Set(objects.map(({ entry }) => fromByteString(entry.path)))];
  const commands: string[][] = [];
  while (paths.length) commands.push([...command, '--', ...paths.splice(0, PATHS_PER_COMMAND)]);
  return commands;
}

export function planRebuilding({ root, hash }: GitRepository, lost: StagedObject[]): Rebuilding {
  const isInWorkingFile = ({ id, entry }: StagedObject): boolean => {
    const read = disk.read(join(root, fromByteString(entry.path)), LOOSE_OBJECT_LIMIT);
    return read.status === 'ok' && hashObject(hash, 'blob', read.bytes) === id;
  };
  const trees = lost.filter(({ isDerived }) => isDerived);
  const files = lost.filter(({ isDerived }) => !isDerived);
  const rewritable = files.filter(isInWorkingFile);
  const rewritableIds = new Set(rewritable.map(({ id }) => id));
  const gone = files.filter(({ id }) => !rewritableIds.has(id));
  const isSkipped = ({ entry }: StagedObject): boolean => (entry.extendedFlags & SKIP_WORKTREE) !== 0;
  return {
    writeFiles: inBatches(['hash-object', '-w', '--no-filters'], rewritable),
    forgetTrees: [
      ...inBatches(['update-index', '--skip-worktree'], trees.filter(isSkipped)),
      ...inBatches(
        ['update-index', '--no-skip-worktree'],
        trees.filter((tree) => !isSkipped(tree)),
      ),
    ],
    gone: gone.map(({ entry }) => fromByteString(entry.path)),
    isStuck: gone.some((object) => object.isPartial || isSkipped(object)),
  };
}
