import { join } from 'node:path';
import { nameIn } from '../../../disk/paths';
import { disk, lstat } from '../../../disk/read';
import { rename } from '../../../disk/write';
import { Refusal } from '../../../model/change';
import type { Client } from '../../../model/client';
import { escapeRegExp, fromByteString, quote } from '../../../model/text';
import { atLeast } from '../../../model/version';
import { freeName } from '../../shared/guard/folder-copy';
import type { Plan } from '../../system';
import { TRAITS, type IndexTrait } from '../catalogue/traits';
import { requireGit, type GitSession } from '../client/run';
import { indexObstacle } from '../judge/components';
import { obstacleToRebuilding } from '../judge/damage';
import { findEntries, flaggedEntries, MAX_FLAGGED, readIndex, sketchIndex } from '../read/index-file';
import type { Repository } from '../read/repository';
import { HASH_SIZE } from '../read/stored-data';
import { guardedRun, type Reach } from './guard';
import { override, planOverride, wouldUndo, type Override } from './override';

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
function reachOf({ commonDir, gitDir }: Repository, named?: RegExp): Reach {
  const folder = gitDir === commonDir ? '' : `${escapeRegExp(nameIn(commonDir, gitDir))}/`;
  return { rewrites: new RegExp(`^${folder}(index|sharedindex\\.\\w+|config\\.worktree)$`), named };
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
  const aside = freeName(commonDir, 'repo-format-aside.index');
  return {
    title: 'Rebuild the index from HEAD',
    risks: [
      `What was staged must be staged again; no file in the working tree changes. The old index is kept as ${aside}.`,
    ],
    procedure: {
      touches: [file],
      run: guardedRun(repository, { ...reachOf(repository), withoutIndex: true }, async (git) => {
        refuseLockedIndex(repository);
        // In a reftable store these are no files.
        for (const name of ['CHERRY_PICK_HEAD', 'REVERT_HEAD'])
          if (await git.resolve(name))
            throw new Refusal(
              `${name} shows that Git stopped at a conflict, which a new index would call solved. Move ${file} aside, run "git reset", and start again.`,
            );
        const born = await git.resolve('HEAD');
        rename(file, aside);
        await git.run(['read-tree', born ? 'HEAD' : '--empty']);
      }),
    },
  };
}

function versionThreeRefusal({ hash, files, traits }: Repository, file: string, on: boolean): Refusal {
  if (on) return new Refusal(`Index version 3 cannot be chosen. ${TRAITS['index-v3'].description}`);
  const entries = flaggedEntries(file, HASH_SIZE[hash], files);
  const named = entries.map(({ path, flag }) => `${quote(fromByteString(path))} (${flag})`).join(', ');
  const way = traits().some(([trait]) => trait === 'sparse-checkout')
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
    throw versionThreeRefusal(repository, index.file, on);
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
  const kept = index.traits.filter((other) => other !== trait && (other !== 'skip-hash' || skipsHash));
  const traits = on ? [...kept, trait] : kept;
  // Version 4 and a shared index both hide the entries that need version 3.
  const uncovered = !on && (trait === 'index-v4' ? index.file : trait === 'split-index' && index.sharedFile);
  if (uncovered && flaggedEntries(uncovered, hashSize, files).length) traits.push('index-v3');
  const reach = reachOf(repository, setting && new RegExp(`^the setting ${setting.setting}$`, 'i'));
  refuseLockedIndex(repository);
  return {
    title: `${on ? 'Use' : 'Stop using'} ${label}`,
    procedure: {
      outcome: [{ file: index.file, content: sketchIndex(traits, hashSize) }],
      touches: [index.file],
      undo: typeof recipe.on === 'string' ? undefined : { kind: on ? 'disable' : 'enable', name: trait },
      run: guardedRun(repository, reach, async (git, host) => {
        await refuseAbsentTrees(git, index.file, hashSize);
        const config = recipe.setting ? ['-c', `${recipe.setting}=${on}`] : [];
        await git.run([...config, 'update-index', ...options]);
        const now = (): IndexTrait[] => readIndex(gitDir, hashSize, host.files).traits;
        // Git joins a split index when it changes the version.
        if (traits.includes('split-index') && !now().includes('split-index')) {
          await git.run([...config, 'update-index', '--split-index']);
        }
        if (now().includes(trait) !== on)
          throw new Refusal(`Git ran, but did not change whether ${root} uses ${label}.`);
        if (setting) await override(git, host, root, setting);
        if (trait === 'index-v4' && !on && process.env.GIT_INDEX_VERSION === '4')
          return 'But GIT_INDEX_VERSION in your environment brings version 4 back with the next new index. Unset it.';
      }),
    },
  };
}
