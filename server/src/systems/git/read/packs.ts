import { dirname, join } from 'node:path';
import type { Files } from '../../../disk/read';

const PACK_INDEXES_READ = 4;
const PACK_INDEX_SIGNATURE = '\xfftOc';
const FANOUT_SIZE = 256 * 4;
const MAX_LAYERS = 100;
const SAMPLED_OBJECTS = 16;
const MAX_PACKS_SEARCHED = 16;

export const MULTI_PACK_INDEX = 'multi-pack-index';
export const MULTI_PACK_LAYERS = 'multi-pack-index.d';

/** One `objects/pack`, with the names in it. */
export interface PackFolder {
  path: string;
  names: string[];
}

/** The files that are in a format, or have a name, which not every client reads. */
export interface PackFormats {
  multiPackIndexV2?: string;
  /** The list of layers of an incremental multi-pack index, one of which has version 2. */
  chainWithV2?: string;
  indexV1?: string;
  /** Each pack that is not named `pack-*`, as a path with no extension. */
  loosePacks: string[];
}

function readBytes(file: string, position: number, length: number, files: Files): Buffer {
  const read = files.readAt(file, position, length);
  return read.status === 'ok' ? read.bytes : Buffer.alloc(0);
}

const startsWith = (file: string, signature: string, files: Files): boolean =>
  readBytes(file, 0, signature.length, files).toString('latin1') === signature;

/** The names, with no extension, of the packs that are complete. Git's temporary ones start with a dot. */
function listPacks({ names }: PackFolder): string[] {
  const present = new Set(names);
  const stems = names.flatMap((name) => /^([^.].*)\.pack$/s.exec(name)?.[1] ?? []);
  return stems.filter((stem) => present.has(`${stem}.idx`));
}

const hasUsualName = (stem: string): boolean => /^pack-([\da-f]{40}|[\da-f]{64})$/.test(stem);

function findChainWithV2({ path, names }: PackFolder, files: Files): string | undefined {
  // Git reads the chain only where there is no single file.
  if (!names.includes(MULTI_PACK_LAYERS) || files.kind(join(path, MULTI_PACK_INDEX)) === 'file')
    return undefined;
  const folder = join(path, MULTI_PACK_LAYERS);
  const chain = join(folder, 'multi-pack-index-chain');
  const layers =
    readBytes(chain, 0, MAX_LAYERS * 65, files)
      .toString('latin1')
      .match(/^[\da-f]+$/gm) ?? [];
  const hasV2 = layers.some((id) =>
    startsWith(join(folder, `multi-pack-index-${id}.midx`), 'MIDX\x02', files),
  );
  return hasV2 ? chain : undefined;
}

/** Of several folders, the first that has a format is the one that is named. */
export function readPackFormats(folders: PackFolder[], files: Files): PackFormats {
  const formats: PackFormats = { loosePacks: [] };
  for (const folder of folders) {
    const { path, names } = folder;
    if (!names.length) continue;
    const stems = listPacks(folder);
    const single = join(path, MULTI_PACK_INDEX);
    if (names.includes(MULTI_PACK_INDEX) && startsWith(single, 'MIDX\x02', files))
      formats.multiPackIndexV2 ??= single;
    formats.chainWithV2 ??= findChainWithV2(folder, files);
    formats.indexV1 ??= stems
      .slice(0, PACK_INDEXES_READ)
      .map((stem) => join(path, `${stem}.idx`))
      .find((file) => {
        const read = files.readAt(file, 0, PACK_INDEX_SIGNATURE.length);
        return read.status === 'ok' && read.bytes.toString('latin1') !== PACK_INDEX_SIGNATURE;
      });
    const loose = stems.filter((stem) => !hasUsualName(stem)).map((stem) => join(path, stem));
    // A listing does not show that a plan removes them.
    formats.loosePacks.push(...loose.filter((pack) => files.kind(`${pack}.pack`) === 'file'));
  }
  return formats;
}

/** The sorted object ids of a pack, read one at a time from its index. One that cannot be read holds none. */
export class PackIndex {
  private readonly count: number;
  private readonly firstIdAt: number;
  private readonly stride: number;

  constructor(
    private readonly file: string,
    private readonly hashSize: number,
    private readonly files: Files,
  ) {
    // Version 1 has no header, and puts an offset before each id.
    const hasHeader = startsWith(file, PACK_INDEX_SIGNATURE, files);
    const fanoutEnd = (hasHeader ? 8 : 0) + FANOUT_SIZE;
    const total = readBytes(file, fanoutEnd - 4, 4, files);
    this.count = total.length === 4 ? total.readUInt32BE(0) : 0;
    this.firstIdAt = hasHeader ? fanoutEnd : fanoutEnd + 4;
    this.stride = hasHeader ? hashSize : hashSize + 4;
  }

  /** A few ids, spread over the whole pack. */
  sample(): string[] {
    const length = Math.min(this.count, SAMPLED_OBJECTS);
    return Array.from({ length }, (_, step) => this.readId(Math.floor((step * this.count) / length)));
  }

  has(id: string): boolean {
    let low = 0;
    let high = this.count;
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      const found = this.readId(middle);
      if (found === id) return true;
      if (found < id) low = middle + 1;
      else high = middle;
    }
    return false;
  }

  private readId(position: number): string {
    return readBytes(this.file, this.firstIdAt + position * this.stride, this.hashSize, this.files).toString(
      'hex',
    );
  }
}

/**
 * Whether the objects of these packs are also loose, or in a pack with the usual name, going by a sample. Maintenance
 * deletes the loose copies only on its next run.
 */
export function hasOtherCopies(
  packs: string[],
  folders: PackFolder[],
  hashSize: number,
  files: Files,
): boolean {
  if (packs.length > MAX_PACKS_SEARCHED) return false;
  const usual = folders
    .flatMap((folder) =>
      listPacks(folder)
        .filter(hasUsualName)
        .map((stem) => join(folder.path, `${stem}.idx`)),
    )
    .slice(0, MAX_PACKS_SEARCHED)
    .map((file) => new PackIndex(file, hashSize, files.unwatched()));
  return packs.every((pack) => {
    const store = dirname(dirname(pack));
    const isLoose = (id: string): boolean =>
      files.existsWatchedIfPresent(join(store, id.slice(0, 2), id.slice(2)));
    const ids = new PackIndex(`${pack}.idx`, hashSize, files.unwatched()).sample();
    return ids.every((id) => isLoose(id) || usual.some((index) => index.has(id)));
  });
}
