import { join, relative } from 'node:path';
import type { Component, Detail, Feature, Switch } from '../../../model/control-dir';
import type { Declarations } from '../../../model/declarations';
import { fromByteString, maskPasswords } from '../../../model/text';
import { MAX_FINDINGS } from '../../shared/findings';
import { findExtension } from '../catalogue/features';
import { TRAITS, type IndexTrait } from '../catalogue/traits';
import { placeOf } from '../read/config-includes';
import { isTrue } from '../read/config-values';
import { necessityOf, type ExtensionKey } from '../read/format';
import type { Index } from '../read/index-file';
import type { Repository } from '../read/repository';
import { removalOf } from './removal';

/** The extensions that get a checkbox. */
const TOGGLES = ['preciousObjects', 'worktreeConfig'];

const INDEX_SWITCHES: [name: IndexTrait, label: string, offered: boolean][] = [
  ['index-v4', 'Index version 4', true],
  ['split-index', 'Split index', true],
  ['sparse-index', 'Sparse index', false],
  ['skip-hash', 'No index checksum', false],
  ['untracked-cache', 'Untracked cache', false],
];

export function describeKey({ name, known }: ExtensionKey, { features }: Declarations): string | undefined {
  return known?.description ?? features.find((feature) => feature.name.toLowerCase() === name)?.description;
}

function featureOf(repository: Repository, key: ExtensionKey, declarations: Declarations): Feature {
  const { format, sound } = repository;
  const removal =
    TOGGLES.includes(key.name) && sound && isTrue(key.entry) ? removalOf(repository, key) : undefined;
  const off = key.known?.rule?.words.includes('true') && !isTrue(key.entry);
  const about = [
    describeKey(key, declarations),
    off && 'It is switched off, but a client that does not know the key still trips over it.',
    removal?.kind === 'needed' && removal.way,
    removal?.kind === 'risky' && `"repo-format disable ${key.name} --force" removes it. ${removal.risk}`,
  ];
  return {
    name: key.name,
    necessity: necessityOf(format),
    about: about.filter(Boolean).join(' ') || undefined,
    toggle: removal?.kind === 'safe',
    // With no format version, Git discards every extension.
    off: off || format.version === undefined,
    ...placeOf(key),
  };
}

function repositoryComponent(repository: Repository, declarations: Declarations): Component {
  const { format, config, shared, sound, root, commonDir, layout, promisors } = repository;
  const details: Detail[] = [];
  for (const [name, label] of [
    ['objectFormat', 'Object format'],
    ['refStorage', 'Ref storage'],
  ] as const) {
    const key = format.keys.get(name);
    if (key) details.push({ name, label, value: fromByteString(key.entry.value ?? ''), ...placeOf(key) });
  }
  const [promisor] = promisors.values();
  if (promisor) {
    const value = maskPasswords([...promisors.keys()].join(', '));
    details.push({ name: 'promisor-remote', label: 'Partial clone of', value, ...placeOf(promisor) });
  }
  return {
    id: 'repository',
    kind: 'repository',
    title: 'Repository',
    format: format.version === undefined ? 'No format version' : `Version ${format.version}`,
    note:
      repository.gitfile &&
      `${layout === 'Linked worktree' ? 'shared, ' : ''}in ${relative(root, commonDir)}`,
    file: config.file,
    otherFiles: shared.included.map(({ file }) => file),
    features: [...format.keys.values()]
      .slice(0, MAX_FINDINGS)
      .map((key) => featureOf(repository, key, declarations)),
    switches: TOGGLES.filter((name) => !format.keys.has(name)).map((name) => ({
      name,
      on: false,
      about: findExtension(name)?.description,
      unavailable: sound ? undefined : 'Git cannot read the config.',
    })),
    details,
  };
}

/** Why Git could not rewrite the index with this trait turned on. */
export function indexObstacle({ version, traits, fault }: Index, trait: IndexTrait): string | undefined {
  if (fault) return 'The index cannot be read.';
  if (version === undefined) return 'There is no index until a file is added.';
  return trait === 'split-index' && traits.includes('sparse-index')
    ? 'A sparse index cannot be split.'
    : undefined;
}

function workingTreeComponent({ gitDir, gitfile, own }: Repository, index: Index | undefined): Component {
  const switches = INDEX_SWITCHES.flatMap(([name, label, offered]): Switch[] => {
    const on = index?.traits.includes(name) ?? false;
    if (!index || !(on || offered)) return [];
    return [{ name, label, on, about: TRAITS[name].description, unavailable: indexObstacle(index, name) }];
  });
  const unread = index?.fault ? 'Unreadable index' : 'No index yet';
  return {
    id: 'working-tree',
    kind: 'working-tree',
    title: 'Working tree',
    format: index?.version ? `Index version ${index.version}` : unread,
    file: join(gitDir, 'index'),
    otherFiles: [
      ...(gitfile ? [gitfile, join(gitDir, 'gitdir')] : []),
      ...(own ? [own.config, ...own.included].map(({ file }) => file) : []),
    ],
    features: [],
    switches,
  };
}

export function componentsOf(
  repository: Repository,
  index: Index | undefined,
  declarations: Declarations,
): Component[] {
  const components = [repositoryComponent(repository, declarations)];
  if (repository.layout !== 'Bare repository') components.push(workingTreeComponent(repository, index));
  return components;
}

/** What sets the repository apart: "worktreeConfig", "sha256, reftable", or just its version. */
export function formatName({ format }: Repository): string {
  const names = [...format.keys.values()].slice(0, 4).map(({ name, known, entry }) => {
    const named = name === 'objectFormat' || name === 'refStorage';
    return named && entry.value && known?.rule?.words.includes(entry.value) ? entry.value : name;
  });
  if (format.keys.size > names.length) names.push('…');
  return names.join(', ') || `version ${format.version ?? 0}`;
}
