import { join } from 'node:path';
import { nameIn, realPath } from '../../../disk/paths';
import { disk, lstat } from '../../../disk/read';
import { copyTree } from '../../../disk/write';
import { Refusal, risks } from '../../../model/change';
import type { Client } from '../../../model/client';
import { asPath, imperative, msg, type Text } from '../../../model/message';
import { escapeRegExp } from '../../../model/text';
import { freeName } from '../../shared/free-name';
import type { Plan } from '../../system';
import { chooseMethod, manualSteps, type Site, type UpdateIndex } from '../catalogue/feature';
import type { GitFeature } from '../catalogue/features';
import { skipsChecksum } from '../catalogue/index-features';
import { openWorktrees } from '../catalogue/open';
import { canRun, requireGit, type GitSession } from '../client/run';
import { obstacleToRebuilding } from '../judge/damage';
import { findObstacle } from '../judge/switches';
import { findEntries, readIndex, sketchIndex, type Index, type IndexFeatureName } from '../read/index-file';
import { entriesNeedingVersionThree, GitRepository } from '../read/repository';
import { HASH_SIZE } from '../read/stored-data';
import { guardStep, type GitChange } from './guard';
import { override, planOverride, warnOfSharedSetting } from './override';
import { REFS_AND_OBJECTS, RESCUE_SINCE, RESCUE_STEP, rescueFiles } from './rescue';
import { replaceIndex, rewriteIndex } from './staged-index';

/** Windows takes 32,000 characters to a command. */
const IDS_PER_COMMAND = 400;
const LOOSE_OBJECTS = /^objects(\/[\da-f]{2}(\/.*)?)?$/;
const SPARSE_HINT =
  ' It keeps the index full during a conflict, and when the patterns are not those of a cone.';

/** The index of one worktree, and the config files that may need an override. */
function indexFiles({ commonDir, gitDir }: GitRepository): RegExp {
  const folder = gitDir === commonDir ? '' : `${escapeRegExp(nameIn(commonDir, gitDir))}/`;
  return new RegExp(`^${folder}(index|sharedindex\\.\\w+|config\\.worktree)$`);
}

function refuseLockedIndex({ gitDir }: GitRepository): void {
  const lock = join(gitDir, 'index.lock');
  if (lstat(lock))
    throw new Refusal(
      msg`${asPath(lock)} shows that another Git is at work. If none is running, delete that file.`,
    );
}

/** index.skipHash reaches every worktree, and a split index needs its checksum. */
function refuseSplitWorktree(repository: GitRepository): void {
  for (const { root, gitDir, hash, files } of openWorktrees(repository)) {
    if (hasFeature(readIndex(gitDir, HASH_SIZE[hash], files), 'split-index'))
      throw new Refusal(
        msg`The worktree ${asPath(root)} has a split index, which needs its checksum. Turn off split-index there first.`,
      );
  }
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

export function planRebuildIndex(repository: GitRepository, installed: Client): Plan {
  const { gitDir, commonDir } = repository;
  const file = join(gitDir, 'index');
  const obstacle = obstacleToRebuilding(repository);
  if (obstacle) throw new Refusal(msg`${asPath(file)} is not rebuilt. ${obstacle}`);
  requireGit(installed, RESCUE_SINCE);
  refuseLockedIndex(repository);
  const aside = freeName(commonDir, 'repo-format-aside.index');
  const run = async (change: GitChange): Promise<Text | void> => {
    const { git, pending } = change;
    const born = await git.resolve('HEAD');
    if (born && (await git.query(['ls-tree', '-r', '-d', 'HEAD'])) === undefined)
      throw new Refusal(
        'The commit that HEAD names is damaged too, so no index can be made from it. Run "git fsck".',
      );
    const rescued = await rescueFiles(git, repository);
    await replaceIndex(change, gitDir, async (staged, realFile) => {
      await staged.run(['read-tree', born ? 'HEAD' : '--empty']);
      const damaged = join(pending.folder, 'damaged-index');
      await copyTree(realFile, damaged);
      await pending.install(damaged, realPath(aside));
    });
    return rescued;
  };
  const rewrites = new RegExp(`${indexFiles(repository).source}|${REFS_AND_OBJECTS.source}`);
  return {
    title: imperative('Rebuild', 'the index from HEAD'),
    steps: [RESCUE_STEP],
    warnings: risks(
      msg`What was staged must be staged again; no file in the working tree changes. The old index is kept as ${asPath(aside)}.`,
    ),
    procedure: { touches: [file], ...guardStep(repository, { rewrites, run }) },
  };
}

export function planIndex(
  repository: GitRepository,
  feature: GitFeature,
  on: boolean,
  installed: Client,
): Plan {
  const { root, gitDir, layout, hash, declaredHash, files } = repository;
  const { name, label } = feature;
  if (layout === 'Bare repository')
    throw new Refusal(msg`${asPath(root)} is a bare repository, which has no index.`);
  if (hash !== declaredHash)
    throw new Refusal('The config names the wrong hash, so Git would damage the index. Fix that first.');
  const index = readIndex(gitDir, HASH_SIZE[hash], files);
  if (index.fault) throw new Refusal(index.fault.message);

  const method = chooseMethod(feature, on, repository);
  const site = { repository, index, installed };
  if (hasFeature(index, name) === on) {
    const isObeyed = method.by === 'update-index' && (!on || canRun(installed, method.since));
    const setting = isObeyed ? method.override : undefined;
    const title = msg`${asPath(root)} ${on ? 'already uses' : 'does not use'} ${label}`;
    return (setting && planOverride(site, setting, on)) ?? { title };
  }
  if (method.by !== 'update-index')
    throw new Refusal(manualSteps(method) ?? `No way to switch ${label} is known.`);
  requireGit(installed, method.since);
  const obstacle = findObstacle(site, feature, on);
  if (obstacle) throw new Refusal(obstacle);
  if (on && name === 'skip-hash') refuseSplitWorktree(repository);
  refuseLockedIndex(repository);

  const predicted = predictFeatures(site, name as IndexFeatureName, on);
  const run = async (change: GitChange): Promise<Text | void> => {
    await updateIndex(change, repository, feature, on, method, predicted.includes('split-index'));
    if (method.override) await override(change.git, change.host, root, method.override);
    if (name === 'index-v4' && !on && process.env.GIT_INDEX_VERSION === '4')
      return 'But GIT_INDEX_VERSION in your environment brings version 4 back with the next new index. Unset it.';
  };
  // To make an index sparse, Git writes the trees of what is staged.
  const rewrites = predicted.includes('sparse-index')
    ? new RegExp(`${indexFiles(repository).source}|${LOOSE_OBJECTS.source}`)
    : indexFiles(repository);
  const canUndo = chooseMethod(feature, !on, repository).by === 'update-index';
  return {
    title: on ? imperative('Use', label) : imperative('Stop', `using ${label}`),
    warnings: on && method.override ? warnOfSharedSetting(site, method.override) : undefined,
    procedure: {
      outcome: [{ file: index.file, content: sketchIndex(predicted, HASH_SIZE[hash]) }],
      touches: [index.file],
      undo: canUndo ? (on ? { kind: 'disable', name } : { kind: 'enable', name }) : undefined,
      ...guardStep(repository, { rewrites, run }),
    },
  };
}

const hasFeature = ({ features }: Index, name: string): boolean => features.some((each) => each === name);

/** What the index will have once Git has rewritten it. */
function predictFeatures(site: Required<Site>, name: IndexFeatureName, on: boolean): IndexFeatureName[] {
  const { repository, index } = site;
  const features = index.features.filter((other) => other !== name && other !== 'skip-hash');
  const predicted: IndexFeatureName[] = on ? [...features, name] : features;
  // Git writes the checksum anew, unless it is set to leave that out.
  if (skipsChecksum(site) && name !== 'skip-hash') predicted.push('skip-hash');
  // Version 4 and a shared index both hide the entries that need version 3.
  const hidesThem = (each: IndexFeatureName): boolean =>
    ['index-v3', 'index-v4', 'split-index'].includes(each);
  if (!on && hidesThem(name) && !predicted.some(hidesThem) && entriesNeedingVersionThree(repository).length)
    predicted.push('index-v3');
  return predicted;
}

function updateIndex(
  change: GitChange,
  { root, gitDir, hash }: GitRepository,
  { name, label }: GitFeature,
  on: boolean,
  { options, override: setting }: UpdateIndex,
  staysSplit: boolean,
): Promise<void> {
  const hashSize = HASH_SIZE[hash];
  return rewriteIndex(change, gitDir, async (staged) => {
    await refuseAbsentTrees(change.git, join(gitDir, 'index'), hashSize);
    const config = setting ? ['-c', `${setting.setting}=${setting.value}`] : [];
    await staged.run([...config, 'update-index', ...options]);
    const readStaged = (): Index => readIndex(gitDir, hashSize, change.host.files, staged.file);
    // Git joins a split index when it changes the version.
    if (staysSplit && !hasFeature(readStaged(), 'split-index'))
      await staged.run([...config, 'update-index', '--split-index']);
    if (hasFeature(readStaged(), name) !== on)
      throw new Refusal(
        msg`Git ran, but did not change whether ${asPath(root)} uses ${label}.${name === 'sparse-index' && on ? SPARSE_HINT : ''}`,
      );
  });
}
