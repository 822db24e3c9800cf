import { join, sep } from 'node:path';
import { Refusal, risks, type FileEdit } from '../../../model/change';
import { asPath, imperative, joinTexts, msg, type Text } from '../../../model/message';
import { printable } from '../../../model/text';
import type { Plan } from '../../system';
import { UNPROMISED } from '../catalogue/extensions';
import type { EditKey } from '../catalogue/feature';
import { findExtension, findValueRule } from '../catalogue/features';
import { needsVersionOne, obstacleToVersionZero, riskOfRaising } from '../catalogue/format-version';
import type { Config } from '../read/config';
import { makeEdit, removeKey, setKey } from '../read/config-edit';
import { readConfig } from '../read/config-includes';
import { isTrue, lastEntry } from '../read/config-values';
import { extensionNecessity, type ExtensionKey } from '../read/format';
import { contradictedKey, hasUnpromisedPacks, type GitRepository } from '../read/repository';
import { VERSION_KEY } from '../read/value-errors';
import { LAYOUT_KEYS, worktreeConfigsInUse } from '../read/worktree-config';

// Changes that only edit config files, and so work with no Git or one that refuses the repository.

function listed(...items: (Text | false | undefined)[]): Text[] | undefined {
  const present = items.flatMap((item) => item || []);
  return present.length ? present : undefined;
}

/** What setting the version can cost; throws where Git would then refuse or misread the repository. */
function riskOfVersion(repository: GitRepository, version: 0 | 1, except?: string): Text | undefined {
  const { format } = repository;
  if (version === format.version) return undefined;
  if ((format.version ?? 0) > 1)
    throw new Refusal(`Nothing is known of format version ${format.version}, so it is left alone.`);
  const others = [...format.keys.keys()]
    .filter((name) => name !== except)
    .map(printable)
    .join(', ');
  const waking = others && format.version === undefined ? `Git will start to heed ${others}.` : undefined;
  const untrue = version === 1 && contradictedKey(repository);
  if (untrue)
    throw new Refusal(
      `extensions.${untrue} does not match the data, and under version 1 Git would act on it. Disable it first.`,
    );
  if (version === 1) return riskOfRaising(format) ?? waking;
  const obstacle = obstacleToVersionZero(repository);
  if (obstacle) throw new Refusal(obstacle);
  if (format.version !== 1) return waking;
  const names = [...format.keys.keys()].map(printable).join(' or ');
  const dangers = listed(
    hasUnpromisedPacks(repository) && msg`${UNPROMISED} If it still is one, it needs format version 1.`,
    !!names && `Under format version 0, a client that does not know ${names} ignores that and writes anyway.`,
  );
  return dangers && joinTexts(dangers, ' ');
}

export function planVersion(repository: GitRepository, version: 0 | 1): Plan {
  const { format, config, commonDir } = repository;
  if (format.version === version) return { title: `The format version is already ${version}` };
  return {
    title: imperative('Set', `the format version to ${version}`),
    warnings: risks(riskOfVersion(repository, version)),
    edits: [makeEdit(config, commonDir, setKey(config.text, VERSION_KEY, String(version)))],
  };
}

/** With worktreeConfig on, these would apply to every worktree unless they move to the main one's own file. */
function moveMainSettings({ config, commonDir, files }: GitRepository, text: string): FileEdit[] {
  const bare = lastEntry(config, 'core.bare');
  const moving = [isTrue(bare) ? bare : undefined, lastEntry(config, 'core.worktree')].filter(
    (entry) => !!entry,
  );
  if (!moving.length) return [makeEdit(config, commonDir, text)];
  const file = join(commonDir, 'config.worktree');
  const target = readConfig(file, files);
  if ('status' in target || target.faults.length || target.utf16)
    throw new Refusal(msg`Fix ${asPath(file)} first: Git cannot read it.`);
  // In this order, a crash between the two leaves only a file that Git does not read yet.
  return [
    makeEdit(
      target,
      commonDir,
      moving.reduce((own, { name, value }) => setKey(own, name, value ?? 'true'), target.text),
    ),
    makeEdit(
      config,
      commonDir,
      moving.reduce((shared, { name }) => removeKey(shared, name), text),
    ),
  ];
}

export function planMoveLayoutKeys(repository: GitRepository): Plan {
  return {
    title: imperative('Move', 'core.bare and core.worktree to the main config.worktree'),
    warnings: risks(
      'A client that ignores config.worktree then has to guess where the main working tree is.',
    ),
    edits: moveMainSettings(repository, repository.config.text),
  };
}

/** The reverse. One write drops the key and restores the settings, so they are never out of force. */
function restoreMainSettings({ config, commonDir }: GitRepository, text: string, own: Config): FileEdit[] {
  const moving = LAYOUT_KEYS.flatMap((name) => lastEntry(own, name) ?? []);
  const restored = moving.reduce((shared, { name, value }) => setKey(shared, name, value ?? 'true'), text);
  const rest = LAYOUT_KEYS.reduce(removeKey, own.text);
  const emptied = makeEdit(own, commonDir, rest);
  return [makeEdit(config, commonDir, restored), rest.trim() ? emptied : { ...emptied, content: null }];
}

/** Git rewrites a submodule's core.worktree only in the shared config. */
function riskToSubmodule({ commonDir, config }: GitRepository): string | undefined {
  return commonDir.includes(`${sep}modules${sep}`) && lastEntry(config, 'core.worktree')
    ? 'This is a submodule, and "git mv" does not update core.worktree in config.worktree. After a move, "git status" fails here and in the superproject until that path is corrected.'
    : undefined;
}

/** Sets a key that needs no change to the data. One version covers all keys, so `necessity` sets it for all. */
export function planAddKey(
  repository: GitRepository,
  name: string,
  method: EditKey,
  necessity: string | undefined,
): Plan {
  const { format, config, commonDir } = repository;
  const known = findExtension(name);
  const key = format.keys.get(known?.name ?? name.toLowerCase());
  const on =
    key !== undefined && format.version !== undefined && (isTrue(key.entry) || !findValueRule(known));
  if (necessity === 'optional' && needsVersionOne(known)) {
    throw new Refusal(`${name} cannot be optional: Git accepts it only under format version 1.`);
  }
  const keepsOne = (format.version ?? 0) >= 1 && !(on && necessity === 'optional');
  const version = keepsOne || necessity === 'required' || needsVersionOne(known) ? 1 : 0;
  if (on)
    return version === format.version
      ? { title: `${name} is already ${extensionNecessity(format)}` }
      : planVersion(repository, version);

  const risk = riskOfVersion(repository, version, key?.name);
  const versioned =
    version === format.version ? config.text : setKey(config.text, VERSION_KEY, String(version));
  const text = setKey(versioned, `extensions.${name}`, 'true');
  const perWorktree = method.movesLayoutKeys !== undefined;
  const [dormant] = perWorktree ? worktreeConfigsInUse(repository) : [];
  const edits = perWorktree ? moveMainSettings(repository, text) : [makeEdit(config, commonDir, text)];
  return {
    title: imperative('Set', `extensions.${name}${version ? ', required under format version 1' : ''}`),
    steps: listed(
      edits.length > 1 && 'Move core.bare and core.worktree, where set, to the main config.worktree',
    ),
    warnings: [
      ...(method.risk ? [method.risk] : []),
      ...risks(
        risk,
        perWorktree && riskToSubmodule(repository),
        dormant && msg`The settings left in ${asPath(dormant.file)} will start to apply.`,
      ),
    ],
    edits,
  };
}

export function planRemoveKey(repository: GitRepository, key: ExtensionKey, method: EditKey): Plan {
  const { config, commonDir } = repository;
  const { risk, override, movesLayoutKeys } = method;
  const moveBack = typeof movesLayoutKeys === 'object' ? movesLayoutKeys : undefined;
  const rest = removeKey(config.text, key.entry.name);
  const text = override ? setKey(rest, override.setting, override.value) : rest;
  return {
    title: imperative('Remove', `extensions.${printable(key.name)}`),
    steps: listed(
      moveBack && 'Move core.bare and core.worktree, where set, back to the shared config',
      override && `Set ${override.setting} to ${override.value} here, so that the key does not come back`,
    ),
    warnings: risk ? [risk] : [],
    edits: moveBack ? restoreMainSettings(repository, text, moveBack) : [makeEdit(config, commonDir, text)],
  };
}
