import { join, relative } from 'node:path';
import { child } from '../../../disk/paths';
import type { Component, Detail, Feature } from '../../../model/control-dir';
import type { Declarations } from '../../../model/declarations';
import { joinTexts, msg } from '../../../model/message';
import { fromByteString, maskPasswords } from '../../../model/text';
import { MAX_FINDINGS } from '../../shared/findings';
import { manualSteps } from '../catalogue/feature';
import {
  FEATURES,
  findExtension,
  findValueRule,
  isExtension,
  readStoredValue,
  type FeatureName,
} from '../catalogue/features';
import { locateEntry } from '../read/config-includes';
import { isTrue } from '../read/config-values';
import type { Filter } from '../read/filters';
import { extensionNecessity, type ExtensionKey } from '../read/format';
import type { Index } from '../read/index-file';
import type { GitRepository } from '../read/repository';
import { describeFilter } from './filters';
import { methodToRemoveKey } from './removal';

export function describeKey({ name }: ExtensionKey, { features }: Declarations): string | undefined {
  return (findExtension(name) ?? features.find((feature) => feature.name.toLowerCase() === name))
    ?.description;
}

function listKey(repository: GitRepository, key: ExtensionKey, declarations: Declarations): Feature {
  const { format, configIsValid } = repository;
  const record = findExtension(key.name);
  const removal =
    record?.checkbox && configIsValid && isTrue(key.entry) ? methodToRemoveKey(repository, key) : undefined;
  const risk = removal?.by === 'key' && removal.risk?.consent === 'always' ? removal.risk.text : undefined;
  const isOff = findValueRule(record)?.words.includes('true') && !isTrue(key.entry);
  const about = [
    describeKey(key, declarations),
    isOff && 'It is switched off, but a client that does not know the key still trips over it.',
    removal && manualSteps(removal),
    risk && msg`"repo-format disable ${key.name} --force" removes it. ${risk}`,
  ];
  return {
    name: key.name,
    // With no format version, Git discards every extension.
    on: !isOff && format.version !== undefined,
    necessity: extensionNecessity(format),
    about: joinTexts(about, ' ') || undefined,
    toggle: removal?.by === 'key' && !risk,
    ...locateEntry(key),
  };
}

const OFFERED_KEYS = FEATURES.filter((feature) => isExtension(feature) && feature.checkbox?.offered);
const INDEX_ROWS = FEATURES.filter(({ recognisedBy, checkbox }) => recognisedBy.by === 'index' && checkbox);

const DATA_ROWS = FEATURES.filter(({ recognisedBy, checkbox }) => recognisedBy.by === 'data' && checkbox);

function listDataFeatures(repository: GitRepository): Feature[] {
  const { format, configIsValid } = repository;
  const rows: Feature[] = [];
  for (const { name, checkbox, description, recognisedBy } of DATA_ROWS) {
    const found = recognisedBy.by === 'data' && recognisedBy.find(repository, format);
    if (found)
      rows.push({ name, label: checkbox?.label, on: true, about: description, toggle: configIsValid });
  }
  return rows;
}

function repositoryComponent(
  repository: GitRepository,
  filters: Filter[],
  declarations: Declarations,
): Component {
  const { format, config, shared, configIsValid, root, commonDir, layout, promisors } = repository;
  const keys = [...format.keys.values()].slice(0, MAX_FINDINGS);
  const offered = OFFERED_KEYS.filter(({ name }) => !format.keys.has(name)).map(
    ({ name, description }): Feature => ({
      name,
      on: false,
      about: description,
      toggle: configIsValid,
      unavailable: configIsValid ? undefined : 'Git cannot read the config.',
    }),
  );
  const details: Detail[] = [];
  for (const key of keys) {
    const recognisedBy = findExtension(key.name)?.recognisedBy;
    const label = recognisedBy?.by === 'key' && recognisedBy.stored?.label;
    if (label)
      details.push({
        name: key.name,
        label,
        value: fromByteString(key.entry.value ?? ''),
        ...locateEntry(key),
      });
  }
  const [promisor] = promisors.values();
  if (promisor) {
    const value = maskPasswords([...promisors.keys()].join(', '));
    details.push({ name: 'promisor-remote', label: 'Partial clone of', value, ...locateEntry(promisor) });
  }
  const { shallow } = repository;
  if (shallow.start)
    details.push({
      name: 'shallow',
      label: 'Shallow clone',
      value: 'git fetch --unshallow gets the rest',
      file: shallow.file,
    });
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
    features: [
      ...keys.map((key) => listKey(repository, key, declarations)),
      ...filters.map(describeFilter),
      ...listDataFeatures(repository),
      ...offered,
    ],
    details,
  };
}

/** Why Git could not rewrite the index with this feature turned on. */
export function indexObstacle({ version, features, fault }: Index, name: FeatureName): string | undefined {
  if (fault) return 'The index cannot be read.';
  if (version === undefined) return 'There is no index until a file is added.';
  return name === 'split-index' && features.includes('sparse-index')
    ? 'A sparse index cannot be split.'
    : undefined;
}

function workingTreeComponent({ gitDir, gitfile, own }: GitRepository, index: Index | undefined): Component {
  const features: Feature[] = [];
  for (const { name, checkbox, description } of INDEX_ROWS) {
    const on = index?.features.some((each) => each === name) ?? false;
    if (!index || !(on || checkbox?.offered)) continue;
    const unavailable = indexObstacle(index, name);
    features.push({
      name,
      label: checkbox?.label,
      on,
      about: description,
      toggle: !unavailable,
      unavailable,
    });
  }
  const unread = index?.fault ? 'Unreadable index' : 'No index yet';
  return {
    id: 'working-tree',
    kind: 'working-tree',
    title: 'Working tree',
    format: index?.version ? `Index version ${index.version}` : unread,
    file: child(gitDir, 'index'),
    otherFiles: [
      ...(gitfile ? [gitfile, join(gitDir, 'gitdir')] : []),
      ...(own ? [own.config, ...own.included].map(({ file }) => file) : []),
    ],
    features,
  };
}

export function buildComponents(
  repository: GitRepository,
  index: Index | undefined,
  filters: Filter[],
  declarations: Declarations,
): Component[] {
  const components = [repositoryComponent(repository, filters, declarations)];
  if (repository.layout !== 'Bare repository') components.push(workingTreeComponent(repository, index));
  return components;
}

/** What sets the repository apart: "worktreeConfig", "sha256, reftable", or just its version. */
export function formatName(repository: GitRepository): string {
  const { format } = repository;
  const names = [...format.keys.values()].slice(0, 4).map(({ name, entry: { value } }) => {
    const record = findExtension(name);
    const describesData = readStoredValue(record, repository) !== undefined;
    return describesData && value && findValueRule(record)?.words.includes(value) ? value : name;
  });
  if (format.keys.size > names.length) names.push('…');
  return names.join(', ') || `version ${format.version ?? 0}`;
}
