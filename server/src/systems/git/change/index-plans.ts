import { join } from 'node:path';
import { nameIn, realPath } from '../../../disk/paths';
import { Disk, disk, lstat } from '../../../disk/read';
import { copyTree } from '../../../disk/write';
import { Refusal } from '../../../model/change';
import type { Client } from '../../../model/client';
import { escapeRegExp, fromByteString, quote } from '../../../model/text';
import { atLeast } from '../../../model/version';
import { freeName } from '../../shared/free-name';
import type { Plan } from '../../system';
import { TRAITS, type IndexTrait } from '../catalogue/traits';
import { requireGit, type GitSession } from '../client/run';
import { indexObstacle } from '../judge/components';
import { obstacleToRebuilding } from '../judge/damage';
import { findEntries, flaggedEntries, MAX_FLAGGED, readIndex, sketchIndex } from '../read/index-file';
import type { Repository } from '../read/repository';
import { HASH_SIZE } from '../read/stored-data';
import { guardStep, type GitChange } from './guard';
import { override, planOverride, wouldUndo, type Override } from './override';
import { replaceIndex, rewriteIndex } from './staged-index';

/** Windows takes 32,000 characters to a command. */
const IDS_PER_COMMAND = 400;

interface Recipe {
  since: string;
  /** Options of `git update-index`; for `on`, a sentence when only the user can do it. */
  on: string[] | string;
  off: string[];
  /** The setting that would have Git undo the change on its next write, and the one that implies it. */
  setting?: string;
  impliedBy?: string;
}

const RECIPES: Record<Exclude<IndexTrait, 'index-v3'>, Recipe> = {
  'index-v4': { since: '2.9', on: ['--index-version', '4'], off: ['--index-version', '2'] },
  'split-index': {
    since: '2.9',
    on: ['--split-index'],
    off: ['--no-split-index'],
    setting: 'core.splitIndex',
  },
  'sparse-index': {
    since: '2.34',
    on: 'Run "git sparse-checkout set --cone --sparse-index" with the folders that you want.',
    off: ['--force-write-index'],
    setting: 'index.sparse',
  },
  'untracked-cache': {
    since: '2.9',
    on: ['--untracked-cache'],
    off: ['--no-untracked-cache'],
    setting: 'core.untrackedCache',
    impliedBy: 'feature.manyFiles',
  },
  'skip-hash': {
    since: '2.17',
    on: 'Set index.skipHash to true; Git 2.40 and newer then leave the checksum out.',
    off: ['--force-write-index'],
    setting: 'index.skipHash',
    impliedBy: 'feature.manyFiles',
  },
};

function overrideFor(trait: IndexTrait, { setting, impliedBy }: Recipe, on: boolean): Override | undefined {
  if (trait === 'index-v4' && !on)
    return { setting: 'index.version', undoing: '4', value: '2', impliedBy: 'feature.manyFiles' };
  return setting ? { setting, undoing: String(!on), value: String(on), impliedBy } : undefined;
}

/** The index of one worktree, and the config files that may need an override. */
function indexFiles({ commonDir, gitDir }: Repository): RegExp {
  const folder = gitDir === commonDir ? '' : `${escapeRegExp(nameIn(commonDir, gitDir))}/`;
  return new RegExp(`^${folder}(index|sharedindex\\.\\w+|config\\.worktree)$`);
}

function refuseLockedIndex({ gitDir }: Repository): void {
  const lock = join(gitDir, 'index.lock');
  if (lstat(lock))
    throw new Refusal(`${lock} shows that another Git is at work. If none is running, delete that file.`);
}

/** Git may expand a sparse index whenever it reads one. It takes a folder whose tree is absent for an empty one. */
async function refuseAbsentTrees(git: GitSession, file: string, hashSize: number): Promise<void> {
  const ids = findEntries(file, hashSize, disk, ({ path }) => path.endsWith('/')).map(({ id }) => id);
  const options = ['--objects', '--filter=blob:none', '--missing=print', '--quiet'];
  while (ids.length) {
    if ((await git.query(['rev-list', ...options, ...ids.splice(0, IDS_PER_COMMAND)])) !== '')
      throw new Refusal(
        'This partial clone lacks trees that a full index needs. Fetch them first, with "git ls-files".',
      );
  }
}

export function planRebuildIndex(repository: Repository, installed: Client): Plan {
  const { gitDir, commonDir } = repository;
  const file = join(gitDir, 'index');
  const obstacle = obstacleToRebuilding(repository);
  if (obstacle) throw new Refusal(`${file} is not rebuilt. ${obstacle}`);
  requireGit(installed, '2.9');
  refuseLockedIndex(repository);
  const aside = freeName(commonDir, 'repo-format-aside.index');
  const run = (change: GitChange): Promise<void> =>
    replaceIndex(change, gitDir, async (staged, realFile) => {
      const { git, pending } = change;
      const born = await git.resolve('HEAD');
      await staged.run(['read-tree', born ? 'HEAD' : '--empty']);
      const damaged = join(pending.folder, 'damaged-index');
      await copyTree(realFile, damaged);
      await pending.install(damaged, realPath(aside));
    });
  return {
    title: 'Rebuild the index from HEAD',
    risks: [
      `What was staged must be staged again; no file in the working tree changes. The old index is kept as ${aside}.`,
    ],
    procedure: { touches: [file], ...guardStep(repository, { rewrites: indexFiles(repository), run }) },
  };
}

/** Reads the index on disk: after an earlier step of a plan, `files` holds only a sketch with no entries. */
function entriesNeedingVersionThree({ gitDir, hash, files }: Repository): ReturnType<typeof flaggedEntries> {
  const realFiles = new Disk(undefined, undefined, files.advisory);
  const { file, sharedFile } = readIndex(gitDir, HASH_SIZE[hash], realFiles);
  return (sharedFile ? [file, sharedFile] : [file])
    .flatMap((index) => flaggedEntries(index, HASH_SIZE[hash], realFiles))
    .slice(0, MAX_FLAGGED);
}

function versionThreeRefusal(repository: Repository, on: boolean): Refusal {
  if (on) return new Refusal(`Index version 3 cannot be chosen. ${TRAITS['index-v3'].description}`);
  const entries = entriesNeedingVersionThree(repository);
  const named = entries.map(({ path, flag }) => `${quote(fromByteString(path))} (${flag})`).join(', ');
  const way = repository.traits().some(([trait]) => trait === 'sparse-checkout')
    ? TRAITS['sparse-checkout'].way
    : 'Stage an intent-to-add file with "git add", and clear skip-worktree with "git update-index --no-skip-worktree".';
  return new Refusal(
    `Git keeps index version 3 while an entry has an extra flag${named && `: ${named}`}${entries.length === MAX_FLAGGED ? ', and more' : ''}. ${way}`,
  );
}

export function planIndex(repository: Repository, trait: IndexTrait, on: boolean, installed: Client): Plan {
  const { root, gitDir, layout, hash, declaredHash, files } = repository;
  const { label } = TRAITS[trait];
  if (layout === 'Bare repository') throw new Refusal(`${root} is a bare repository, which has no index.`);

  if (hash !== declaredHash)
    throw new Refusal('The config names the wrong hash, so Git would damage the index. Fix that first.');
  const hashSize = HASH_SIZE[hash];
  const index = readIndex(gitDir, hashSize, files);
  if (index.fault) throw new Refusal(index.fault.message);
  const settled = index.traits.includes(trait) === on;
  const nothing = { title: `${root} ${on ? 'already uses' : 'does not use'} ${label}` };
  if (trait === 'index-v3') {
    if (settled) return nothing;
    throw versionThreeRefusal(repository, on);
  }
  const recipe = RECIPES[trait];
  const setting = overrideFor(trait, recipe, on);
  if (settled) return (setting && !on && planOverride(repository, installed, setting)) || nothing;
  const options = on ? recipe.on : recipe.off;
  if (typeof options === 'string') throw new Refusal(options);
  const obstacle = indexObstacle(index, trait);
  if (obstacle) throw new Refusal(obstacle);
  requireGit(installed, recipe.since);

  // Git writes the checksum anew, unless it is set to leave that out.
  const skipHash = overrideFor('skip-hash', RECIPES['skip-hash'], false);
  const skipsHash =
    skipHash && atLeast(installed.version, '2.40') && wouldUndo(repository, installed, skipHash);
  const traits = index.traits.filter((other) => other !== trait && other !== 'skip-hash');
  if (on) traits.push(trait);
  if (skipsHash && trait !== 'skip-hash') traits.push('skip-hash');
  // Version 4 and a shared index both hide the entries that need version 3.
  const uncovers = !on && ['index-v4', 'split-index'].includes(trait);
  const hidesThem = traits.some((other) => ['index-v3', 'index-v4', 'split-index'].includes(other));
  if (uncovers && !hidesThem && entriesNeedingVersionThree(repository).length) traits.push('index-v3');
  refuseLockedIndex(repository);

  const run = async (change: GitChange): Promise<string | void> => {
    const { git, host } = change;
    await rewriteIndex(change, gitDir, async (staged) => {
      await refuseAbsentTrees(git, index.file, hashSize);
      const config = recipe.setting ? ['-c', `${recipe.setting}=${on}`] : [];
      await staged.run([...config, 'update-index', ...options]);
      const now = (): IndexTrait[] => readIndex(gitDir, hashSize, host.files, staged.file).traits;
      // Git joins a split index when it changes the version.
      if (traits.includes('split-index') && !now().includes('split-index'))
        await staged.run([...config, 'update-index', '--split-index']);
      if (now().includes(trait) !== on)
        throw new Refusal(`Git ran, but did not change whether ${root} uses ${label}.`);
    });
    if (setting) await override(git, host, root, setting);
    if (trait === 'index-v4' && !on && process.env.GIT_INDEX_VERSION === '4')
      return 'But GIT_INDEX_VERSION in your environment brings version 4 back with the next new index. Unset it.';
  };
  return {
    title: `${on ? 'Use' : 'Stop using'} ${label}`,
    procedure: {
      outcome: [{ file: index.file, content: sketchIndex(traits, hashSize) }],
      touches: [index.file],
      undo: typeof recipe.on === 'string' ? undefined : { kind: on ? 'disable' : 'enable', name: trait },
      ...guardStep(repository, { rewrites: indexFiles(repository), run }),
    },
  };
}
