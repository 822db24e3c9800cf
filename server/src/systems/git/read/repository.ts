import { basename, dirname, join, resolve, sep } from 'node:path';
import { child, descendant } from '../../../disk/paths';
import { Disk, Files } from '../../../disk/read';
import { fromByteString } from '../../../model/text';
import type { Config } from './config';
import { loadConfig, type LoadedConfig, type Setting } from './config-includes';
import { isTrue, lastEntry } from './config-values';
import { inForce, readFormat, readPromisors, type Format } from './format';
import { flaggedEntries, MAX_FLAGGED, readIndex } from './index-file';
import type { Location } from './location';
import { readPackFormats, type PackFolder, type PackFormats } from './packs';
import { readEnds, readRefs, sampleRefs, type Ends, type Refs } from './refs';
import { HASH_SIZE, hashOfHead, hashOfObjects, hasReftable, listStores, type Hash } from './stored-data';

/** Everything but the index that decides who can open a repository. */
export interface GitRepository extends Location {
  files: Files;
  config: Config;
  /** The shared config with its includes and their faults. */
  shared: LoadedConfig;
  /** This worktree's config.worktree, when Git reads it. */
  own?: LoadedConfig;
  /** The shared settings, then this worktree's own. */
  settings: Setting[];
  /** As Git reads it, from the shared config alone. */
  format: Format;
  /** Unlike the extensions, these count in included files and in config.worktree too. */
  promisors: Format['promisors'];
  /** Git can read the shared config, so what it says can be trusted and edited. */
  configIsValid: boolean;
  layout: 'Working tree' | 'Bare repository' | 'Linked worktree' | 'Submodule' | 'Separate git directory';
  /** The other control directory that the shared config belongs to. */
  owner?: string;
  /** The hash that the data uses; where there is no data, the one that the config declares. */
  hash: Hash;
  declaredHash: Hash;
  /** The refs really are in a reftable store. */
  reftable: boolean;
  /** Absent unless the refs are files in the git directory. */
  refs?: Refs;
  /** The names of the files under `refs`, up to a bound. */
  looseRefNames: () => string[];
  shallow: Ends;
  alternates: Ends;
  /** The names in objects/pack. */
  packs: () => string[];
  /** Its own objects/pack, then those that it borrows from. */
  packFolders: () => PackFolder[];
  packFormats: () => PackFormats;
  /** Some pack came from a promisor remote, so objects may be absent. */
  partial: () => boolean;
}

function once<T>(compute: () => T): () => T {
  let value: T | undefined;
  return () => (value ??= compute());
}

function describeLayout(
  { root, gitDir, commonDir, gitfile }: Location,
  bare: boolean,
): GitRepository['layout'] {
  if (gitDir !== commonDir) return 'Linked worktree';
  if (bare || root === gitDir) return 'Bare repository';
  if (!gitfile) return 'Working tree';
  return gitDir.includes(`${sep}modules${sep}`) ? 'Submodule' : 'Separate git directory';
}

function findOwner({ root, commonDir }: Location, config: Config): string | undefined {
  const worktree = lastEntry(config, 'core.worktree')?.value;
  const owner =
    basename(commonDir) === '.git'
      ? dirname(commonDir)
      : worktree && commonDir.split(sep).includes('.git')
        ? resolve(commonDir, fromByteString(worktree))
        : commonDir;
  return owner === root ? undefined : owner;
}

/** `spell` gives the documented spelling of an extension. */
export function readRepository(
  location: Location,
  files: Files,
  spell: (name: string) => string,
): GitRepository {
  const shared = loadConfig(child(location.commonDir, 'config'), location, files, true);
  const { config, settings, included } = shared;
  const format = readFormat(
    included.length ? settings.filter((setting) => setting.config === config) : settings,
    spell,
  );
  const own =
    isTrue(inForce(format, 'worktreeConfig')?.entry) && (format.version ?? 0) >= 0
      ? loadConfig(join(location.gitDir, 'config.worktree'), location, files, false)
      : undefined;
  const bare = isTrue((own && lastEntry(own.config, 'core.bare')) ?? lastEntry(config, 'core.bare'));

  const declaredHash = inForce(format, 'objectFormat')?.entry.value === 'sha256' ? 'sha256' : 'sha1';
  // One damaged ref must not pass for another hash, so the objects have the last word.
  const storage = format.keys.get('refStorage')?.entry.value;
  const reftable = hasReftable(location, storage === 'reftable', files);
  const refs = reftable ? undefined : readRefs(location, files);
  const headHash = hashOfHead(location, refs, files);
  const hash = headHash === declaredHash ? headHash : (hashOfObjects(location, files) ?? declaredHash);

  const applied = own ? [...settings, ...own.settings] : settings;
  const packs = once(() => files.list(descendant(location.commonDir, 'objects/pack')));
  // Spreading the location would make each of these a slow object of its own shape.
  const { root, gitDir, commonDir, gitfile, head } = location;
  const alternates = readEnds(descendant(commonDir, 'objects/info/alternates'), files);
  const packFolders = once((): PackFolder[] => {
    const lenders = alternates.start ? listStores({ commonDir, files }).slice(1) : [];
    const borrowed = lenders
      .map((store) => join(store, 'pack'))
      .map((path) => ({ path, names: files.list(path) }));
    return [{ path: descendant(commonDir, 'objects/pack'), names: packs() }, ...borrowed];
  });
  const repository: GitRepository = {
    root,
    gitDir,
    commonDir,
    gitfile,
    head,
    files,
    config,
    shared,
    own,
    settings: applied,
    format,
    promisors: included.length || own ? readPromisors(applied) : format.promisors,
    configIsValid: !shared.findings.some(({ limit, file }) => limit && file === config.file),
    layout: describeLayout(location, bare),
    owner: findOwner(location, config),
    hash,
    declaredHash,
    reftable,
    refs: storage && storage !== 'files' ? undefined : refs,
    looseRefNames: once(() => sampleRefs(commonDir, 'refs', files)),
    shallow: readEnds(child(location.commonDir, 'shallow'), files),
    alternates,
    packs,
    packFolders,
    packFormats: once(() => readPackFormats(packFolders(), files)),
    // A listing does not show that a plan removes them.
    partial: () =>
      packs().some(
        (name) =>
          name.endsWith('.promisor') && files.kind(join(commonDir, 'objects', 'pack', name)) !== 'missing',
      ),
  };
  return repository;
}

/** The config says that the refs are in this git directory's reftable store. */
export function declaresReftable({ format }: GitRepository): boolean {
  return inForce(format, 'refStorage')?.entry.value === 'reftable';
}

export function lacksDeclaredReftable({ format, reftable }: GitRepository): boolean {
  return format.keys.get('refStorage')?.entry.value === 'reftable' && !reftable;
}

/** A key, heeded yet or not, that is untrue of the data. Under version 1 Git would act on it and misread. */
export function contradictedKey(repository: GitRepository): string | undefined {
  if (lacksDeclaredReftable(repository)) return 'refStorage';
  const sha256 = repository.format.keys.get('objectFormat')?.entry.value === 'sha256';
  return sha256 && hashOfObjects(repository, repository.files) === 'sha1' ? 'objectFormat' : undefined;
}

/** The packs say "partial clone" and the config does not. Costs a listing of objects/pack. */
export function hasUnpromisedPacks({ promisors, format, partial }: GitRepository): boolean {
  return !promisors.size && !format.keys.has('partialClone') && partial();
}

/** The setting that makes this working tree a sparse checkout, if it is one. */
export function findSparseCheckout({ settings, layout }: GitRepository): Setting | undefined {
  const setting = settings.findLast(({ entry }) => entry.name === 'core.sparsecheckout');
  return layout !== 'Bare repository' && isTrue(setting?.entry) ? setting : undefined;
}

/** Reads the index on disk: after an earlier step of a plan, `files` holds only a sketch with no entries. */
export function entriesNeedingVersionThree({
  gitDir,
  hash,
  files,
}: GitRepository): ReturnType<typeof flaggedEntries> {
  const realFiles = new Disk(undefined, undefined, files.skipSlowChecks);
  const { file, sharedFile } = readIndex(gitDir, HASH_SIZE[hash], realFiles);
  return (sharedFile ? [file, sharedFile] : [file])
    .flatMap((index) => flaggedEntries(index, HASH_SIZE[hash], realFiles))
    .slice(0, MAX_FLAGGED);
}
