import { dirname } from 'node:path';
import type { Files } from '../../../disk/read';
import type { Inspection } from '../../../model/control-dir';
import type { Finding } from '../../../model/finding';
import type { Context } from '../../system';
import { staleLocks } from '../client/lock';
import { readIndex, type Index } from '../read/index-file';
import { locate } from '../read/locate';
import { openRepository, type Repository } from '../read/repository';
import { HASH_SIZE } from '../read/stored-data';
import { barriersFor, wouldLockOut } from './barriers';
import { componentsOf, formatName } from './components';
import { damagedIndex, damagedMergeHead, interruptedChange, rebuiltConfigFix, sharedDamage } from './damage';
import { mismatches, unguardedWorktree } from './mismatches';
import { minimumOf, needsOf } from './needs';
import { lostPromisor } from './promisors';
import { damagedHead, damagedTableList } from './ref-damage';
import { brokenUserInclude } from './user-includes';
import { contradictedLayout, lostWorktree } from './worktree-config';

function unopened(root: string, fault: Finding, files: Files): Inspection {
  return {
    root,
    format: 'unknown',
    layout: 'Unreadable git directory',
    components: [
      {
        id: 'control-dir',
        kind: 'control-dir',
        title: 'Git directory',
        format: 'unknown',
        file: fault.file,
        features: [],
      },
    ],
    findings: [
      ...interruptedChange(dirname(fault.file), files),
      { ...fault, message: fault.message.replace(/^the /, 'The ') },
    ],
    barriers: () => [],
  };
}

/** With no key and no include, the barriers come from the format version and the traits alone. */
function profileOf(repository: Repository, index: Index | undefined): string | undefined {
  const { format, shared } = repository;
  if (format.keys.size || shared.included.length) return undefined;
  return `${format.version} ${needsOf(repository, format, index, () => true)
    .map(({ trait }) => trait)
    .join()}`;
}

export function inspect(root: string, context: Context): Inspection | undefined {
  const { files, clients, declarations } = context;
  const location = locate(root, files);
  if (!location) return undefined;
  if (!('gitDir' in location)) return unopened(root, location, files);

  const repository = openRepository(location, files);
  const { layout, owner, shared, own } = repository;
  const ownIndex = (): Index => readIndex(location.gitDir, HASH_SIZE[repository.hash], files);
  const index = layout === 'Bare repository' ? undefined : ownIndex();
  const rebuild = rebuiltConfigFix(repository);

  return {
    root,
    format: formatName(repository),
    layout,
    minimum: minimumOf(repository, index),
    components: componentsOf(repository, index, declarations),
    findings: [
      ...[
        ...shared.findings.map((finding) => (rebuild ? { ...finding, fixes: [rebuild] } : finding)),
        ...sharedDamage(repository),
        ...mismatches(repository, clients[0]),
        ...lostPromisor(repository),
        ...staleLocks(repository.config.file, files),
      ].map((finding) => ({
        ...finding,
        owner,
      })),
      ...(own?.findings ?? []),
      ...lostWorktree(repository),
      ...contradictedLayout(repository, () => index ?? ownIndex()),
      ...unguardedWorktree(repository, clients[0]),
      ...damagedHead(repository),
      ...(layout === 'Linked worktree' ? damagedTableList(repository, location.gitDir) : []),
      ...damagedMergeHead(repository),
      ...(index ? damagedIndex(repository, index) : []),
    ],
    barriers: (client) => [
      ...brokenUserInclude(repository, client),
      ...barriersFor(repository, index, context, client),
    ],
    wouldLockOut: (name, client) => wouldLockOut(repository, name, client),
    profile: profileOf(repository, index),
  };
}
