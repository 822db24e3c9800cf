import type { Inspection } from '../../../model/control-dir';
import type { Finding } from '../../../model/finding';
import type { Context } from '../../system';
import { barriersFor } from './barriers';
import { componentsOf, formatName } from './components';
import { readIndex } from '../read/index-file';
import { locate } from '../read/locate';
import { staleLocks } from '../client/lock';
import { mismatches, unguardedWorktree } from './mismatches';
import { minimumOf } from './needs';
import { lostPromisor } from './promisors';
import { openRepository } from '../read/repository';
import { HASH_SIZE } from '../read/stored-data';
import { abilitiesOf } from './support';
import { lostWorktree } from './worktree-config';

function unopened(root: string, fault: Finding): Inspection {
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
    findings: [{ ...fault, message: fault.message.replace(/^the /, 'The ') }],
    barriers: () => [],
  };
}

export function inspect(root: string, context: Context): Inspection | undefined {
  const { files, clients, declarations } = context;
  const location = locate(root, files);
  if (!location) return undefined;
  if (!('gitDir' in location)) return unopened(root, location);

  const repository = openRepository(location, files);
  const { layout, owner, shared, own } = repository;
  const wanted = context.detailed || clients.some((client) => !abilitiesOf(client).readsEveryIndex);
  const index =
    wanted && layout !== 'Bare repository'
      ? readIndex(location.gitDir, HASH_SIZE[repository.hash], files)
      : undefined;

  return {
    root,
    format: formatName(repository),
    layout,
    minimum: minimumOf(repository, index),
    components: componentsOf(repository, index, declarations),
    findings: [
      ...[
        ...shared.findings,
        ...mismatches(repository, clients[0]),
        ...lostPromisor(repository, context.detailed),
        ...staleLocks(repository.config.file, files),
      ].map((finding) => ({
        ...finding,
        owner,
      })),
      ...(own?.findings ?? []),
      ...lostWorktree(repository),
      ...unguardedWorktree(repository),
      ...(index?.fault ? [index.fault] : []),
    ],
    barriers: (client) => barriersFor(repository, index, context, client),
  };
}
