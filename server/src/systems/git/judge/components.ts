import { join, relative } from 'node:path';
import { child } from '../../../disk/paths';
import type { Component, Detail, Feature } from '../../../model/control-dir';
import { withoutDeclared, type Declarations } from '../../../model/declarations';
import { joinTexts, msg } from '../../../model/message';
import { fromByteString, maskPasswords } from '../../../model/text';
import { MAX_FINDINGS } from '../../shared/findings';
import { manualSteps, type Site } from '../catalogue/feature';
import { findExtension, findValueRule, readStoredValue } from '../catalogue/features';
import { canRun } from '../client/run';
import { locateEntry } from '../read/config-includes';
import { isTrue } from '../read/config-values';
import type { Filter } from '../read/filters';
import { extensionNecessity, type ExtensionKey } from '../read/format';
import type { GitRepository } from '../read/repository';
import { describeFilter } from './filters';
import { methodToRemoveKey } from './removal';
import { listSwitches } from './switches';

export function describeKey({ name }: ExtensionKey, { features }: Declarations): string | undefined {
  return (findExtension(name) ?? features.find((feature) => feature.name.toLowerCase() === name))
    ?.description;
}

function listKey({ repository, installed }: Site, key: ExtensionKey, declarations: Declarations): Feature {
  const { format, configIsValid } = repository;
  const record = findExtension(key.name);
  const removal =
    record?.checkbox && configIsValid && isTrue(key.entry) ? methodToRemoveKey(repository, key) : undefined;
  const risk = removal?.by === 'key' && removal.risk?.consent === 'always' ? removal.risk.text : undefined;
  const isOff = findValueRule(record)?.words.includes('true') && !isTrue(key.entry);
  const toggle =
    removal?.by === 'migration' ? canRun(installed, removal.since) : removal?.by === 'key' && !risk;
  const unavailable =
    removal && !toggle
      ? (manualSteps(removal) ?? msg`"repo-format disable ${key.name} --force" removes it. ${risk}`)
      : undefined;
  const about = [
    describeKey(key, declarations),
    isOff && 'It is switched off, but a client that does not know the key still trips over it.',
    unavailable,
  ];
  return {
    name: key.name,
    // With no format version, Git discards every extension.
    on: !isOff && format.version !== undefined,
    necessity: extensionNecessity(format),
    about: joinTexts(about, ' ') || undefined,
    gives: record?.checkbox?.gives,
    toggle,
    unavailable,
    ...locateEntry(key),
  };
}

function repositoryComponent(site: Site, filters: Filter[], declarations: Declarations): Component {
  const { repository } = site;
  const { format, config, shared, root, commonDir, layout, promisors } = repository;
  const keys = [...format.keys.values()].slice(0, MAX_FINDINGS);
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
      ...keys.map((key) => listKey(site, key, declarations)),
      ...filters.map(describeFilter),
      ...withoutDeclared(listSwitches(site, 'repository'), declarations.features),
    ],
    details,
  };
}

function workingTreeComponent(site: Site, declarations: Declarations): Component {
  const { index } = site;
  const { gitDir, gitfile, own } = site.repository;
  const features = withoutDeclared(listSwitches(site, 'working-tree'), declarations.features);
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

export function buildComponents(site: Site, filters: Filter[], declarations: Declarations): Component[] {
  const components = [repositoryComponent(site, filters, declarations)];
  if (site.repository.layout !== 'Bare repository') components.push(workingTreeComponent(site, declarations));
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
