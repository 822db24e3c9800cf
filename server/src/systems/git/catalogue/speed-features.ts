import { join } from 'node:path';
import { selfReport } from '../../../model/client';
import { locateEntry, type Setting } from '../read/config-includes';
import { isTrue, parseBoolean } from '../read/config-values';
import { MULTI_PACK_INDEX } from '../read/packs';
import type { GitRepository } from '../read/repository';
import { hashOfHead } from '../read/stored-data';
import { COMMIT_GRAPH_CACHE, MULTI_PACK_CACHE, type Cache } from './caches';
import { since, type FeatureRecord, type Found, type Site } from './feature';
import { insistOn, keep, readBoolean, readSetting, type SettingValue } from './settings';

export const MONITOR_SETTING = 'core.fsmonitor';
export const NAMES_PROGRAM = `${MONITOR_SETTING} names a program, which is left alone.`;

/** The maintenance task that writes the multi-pack index, and writes it again after "git gc" has dropped it. */
const REPACK_TASK = 'maintenance.incremental-repack.enabled';

/** What only makes Git faster. Nothing is lost when one goes. */
export const SPEED_FEATURES = {
  'commit-graph': {
    kind: 'storage',
    label: 'the commit graph',
    aliases: ['core.commitGraph'],
    description:
      'One file lists the parents and dates of the commits, so that Git need not read each. It is only a cache.',
    status: 'stable',
    support: { git: ['reads'], others: 'reads' },
    recognisedBy: { by: 'data', isShared: true, find: findCommitGraph },
    turnOn: {
      by: 'cache',
      cache: COMMIT_GRAPH_CACHE,
      since: '2.24',
      overrides: [keep(COMMIT_GRAPH_CACHE.setting, true), keep('gc.writeCommitGraph', true)],
    },
    turnOff: {
      by: 'cache',
      cache: COMMIT_GRAPH_CACHE,
      since: '2.9',
      // The first stops every writer. Without the others, gc and fetch would warn of that each time.
      overrides: [
        insistOn(COMMIT_GRAPH_CACHE.setting, false),
        insistOn('gc.writeCommitGraph', false),
        keep('fetch.writeCommitGraph', false),
      ],
    },
    checkbox: {
      label: 'Commit graph',
      gives: 'Faster log and merge-base',
      isOn: (site) => isRead(site, COMMIT_GRAPH_CACHE) && findCommitGraph(site.repository) !== undefined,
      findObstacle: ({ repository }, on) => (on ? findObstacleToGraph(repository) : undefined),
    },
    neededFor: 'history',
  },
  'multi-pack-index': {
    kind: 'storage',
    label: 'the multi-pack index',
    aliases: ['midx', 'core.multiPackIndex'],
    description:
      'One index covers all packs. It is only a cache: "git gc" drops it when it leaves a single pack, and maintenance writes it again.',
    status: 'stable',
    support: {
      git: ['reads'],
      dulwich: [
        'reads',
        ['0.25', { caveat: 'fails to tell whether it has an object when there is a multi-pack index' }],
        ['1.2.2', 'reads'],
      ],
      others: 'reads',
    },
    recognisedBy: { by: 'data', isShared: true, find: findMultiPackIndex },
    turnOn: {
      by: 'cache',
      cache: MULTI_PACK_CACHE,
      since: '2.34',
      overrides: [keep(MULTI_PACK_CACHE.setting, true), insistOn(REPACK_TASK, true)],
    },
    turnOff: {
      by: 'cache',
      cache: MULTI_PACK_CACHE,
      since: '2.9',
      overrides: [
        insistOn(MULTI_PACK_CACHE.setting, false),
        { ...keep(REPACK_TASK, false, 'maintenance.strategy'), impliedWhen: 'incremental' },
      ],
    },
    checkbox: {
      label: 'Multi-pack index',
      gives: 'Faster lookups across many packs',
      isOn: (site) => isRead(site, MULTI_PACK_CACHE) && findMultiPackIndex(site.repository) !== undefined,
      findObstacle: ({ repository }, on) =>
        on && !repository.packs().some((name) => name.endsWith('.pack'))
          ? 'There is no pack to index yet.'
          : undefined,
    },
    neededFor: 'history',
  },
  fsmonitor: {
    kind: 'setting',
    label: 'the built-in file monitor',
    aliases: [MONITOR_SETTING, 'file-monitor'],
    description: 'A daemon watches the working tree, so that Git need not look at every file.',
    status: 'stable',
    support: {
      // These releases take "true" for a program, and its silence for "nothing has changed".
      git: [
        'reads',
        ['2.16', { caveat: 'can miss changed files when core.fsmonitor is true' }],
        ['2.26', 'reads'],
      ],
      'go-git': since('5.13', {
        caveat: 'fails to give the status once the file monitor has marked the index',
      }),
      others: 'reads',
    },
    recognisedBy: {
      by: 'data',
      isShared: false,
      find(repository) {
        const setting = repository.layout !== 'Bare repository' && findIfTrue(repository, MONITOR_SETTING);
        return setting ? { place: locateEntry(setting) } : undefined;
      },
    },
    turnOn: { by: 'monitor' },
    turnOff: { by: 'monitor' },
    checkbox: {
      label: 'File monitor',
      gives: 'Faster status in a large tree',
      isOn: (site) => readBoolean(site, MONITOR_SETTING) === true,
      findObstacle: findObstacleToMonitor,
    },
    neededFor: 'index',
  },
} satisfies Record<string, FeatureRecord>;

function findIfTrue({ settings }: GitRepository, name: string): Setting | undefined {
  const setting = settings.findLast(({ entry }) => entry.name === name);
  return isTrue(setting?.entry) ? setting : undefined;
}

function isRead(site: Site, { setting }: Cache): boolean {
  return readBoolean(site, setting) !== false;
}

function findCache({ commonDir, files }: GitRepository, cache: Cache): Found | undefined {
  for (const name of [cache.file, cache.chain]) {
    const file = join(commonDir, 'objects', name);
    if (files.kind(file) === 'file') return { place: { file } };
  }
  return undefined;
}

function findCommitGraph(repository: GitRepository): Found | undefined {
  return findCache(repository, COMMIT_GRAPH_CACHE);
}

function findMultiPackIndex(repository: GitRepository): Found | undefined {
  const isListed = repository.packs().some((name) => name.startsWith(MULTI_PACK_INDEX));
  const stored = isListed ? findCache(repository, MULTI_PACK_CACHE) : undefined;
  const task = findIfTrue(repository, REPACK_TASK);
  return stored ?? (task && { place: locateEntry(task) });
}

function findObstacleToGraph(repository: GitRepository): string | undefined {
  const { shallow, refs, files, looseRefNames } = repository;
  if (shallow.start) return 'Git uses none in a shallow clone.';
  const isEmpty = refs && !hashOfHead(repository, refs, files) && !looseRefNames().length;
  return isEmpty ? 'There is no commit yet.' : undefined;
}

export function namesProgram(value: SettingValue): boolean {
  return value !== undefined && parseBoolean(value) === undefined;
}

function findObstacleToMonitor(site: Site, on: boolean): string | undefined {
  const { installed } = site;
  if (namesProgram(readSetting(site, MONITOR_SETTING))) return NAMES_PROGRAM;
  if (!on || selfReport(installed).git?.fileMonitor) return undefined;
  return `Needs a Git that has it built in: ${process.platform === 'linux' ? '2.55' : '2.37'} or newer.`;
}
