import { Refusal } from '../../../model/change';
import type { Client } from '../../../model/client';
import type { Plan, ProcedureHost } from '../../system';
import { TRAITS, type IndexTrait } from '../catalogue/traits';
import { indexObstacle } from '../judge/components';
import { editOf, setKey } from './config-edit';
import { readIndex, sketchIndex } from '../read/index-file';
import type { Repository } from '../read/repository';
import { HASH_SIZE } from '../read/stored-data';
import { reopen } from './reopen';
import { openSession, requireGit, type GitSession } from '../client/run';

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
  'skip-hash': {
    since: '2.17',
    on: 'Set index.skipHash to true; Git 2.40 and newer then leave the checksum out.',
    off: ['--force-write-index'],
    setting: 'index.skipHash',
    impliedBy: 'feature.manyFiles',
  },
};

/** Makes the setting agree with the index, in the file where it has the last word. */
async function alignSetting(
  host: ProcedureHost,
  git: GitSession,
  root: string,
  recipe: Recipe,
  on: boolean,
): Promise<void> {
  const { setting, impliedBy } = recipe;
  if (!setting) return;
  const value = (await git.flag(setting)) ?? (impliedBy ? await git.flag(impliedBy) : undefined);
  if (value === undefined || value === on) return;
  const { own, config: shared, commonDir } = reopen(root, host.files);
  const config = own?.settings.some(({ entry }) => entry.name === setting.toLowerCase())
    ? own.config
    : shared;
  await host.write(editOf(config, commonDir, setKey(config.text, setting, String(on))));
}

export function planIndex(repository: Repository, trait: IndexTrait, on: boolean, installed: Client): Plan {
  const { root, gitDir, layout, hash, declaredHash, files } = repository;
  const { label } = TRAITS[trait];
  if (layout === 'Bare repository') throw new Refusal(`${root} is a bare repository, which has no index.`);
  if (trait === 'index-v3')
    throw new Refusal(`Index version 3 cannot be chosen. ${TRAITS[trait].description}`);
  if (hash !== declaredHash)
    throw new Refusal('The config names the wrong hash, so Git would damage the index. Mend that first.');
  const hashSize = HASH_SIZE[hash];
  const index = readIndex(gitDir, hashSize, files);
  if (index.fault) throw new Refusal(index.fault.message);
  if (index.traits.includes(trait) === on)
    return { title: `${root} ${on ? 'already uses' : 'does not use'} ${label}` };
  const recipe = RECIPES[trait];
  const options = on ? recipe.on : recipe.off;
  if (typeof options === 'string') throw new Refusal(options);
  const obstacle = indexObstacle(index, trait);
  if (obstacle) throw new Refusal(obstacle);
  requireGit(installed, recipe.since);

  const traits = on ? [...index.traits, trait] : index.traits.filter((other) => other !== trait);
  return {
    title: `${on ? 'Use' : 'Stop using'} ${label}`,
    procedure: {
      outcome: [{ file: index.file, content: sketchIndex(traits, hashSize) }],
      touches: [index.file],
      undo: typeof recipe.on === 'string' ? undefined : { kind: on ? 'disable' : 'enable', name: trait },
      async run(host) {
        const git = await openSession(host, root);
        const override = recipe.setting ? ['-c', `${recipe.setting}=${on}`] : [];
        await git.run([...override, 'update-index', ...options]);
        const now = (): IndexTrait[] => readIndex(gitDir, hashSize, host.files).traits;
        // Git joins a split index when it changes the version.
        if (traits.includes('split-index') && !now().includes('split-index')) {
          await git.run([...override, 'update-index', '--split-index']);
        }
        if (now().includes(trait) !== on)
          throw new Refusal(`Git ran, but did not change whether ${root} uses ${label}.`);
        await alignSetting(host, git, root, recipe, on);
      },
    },
  };
}
