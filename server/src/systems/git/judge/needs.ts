import type { Fix } from '../../../model/change';
import type { Client } from '../../../model/client';
import type { Inspection } from '../../../model/control-dir';
import type { Place } from '../../../model/finding';
import { highest } from '../../../model/version';
import { CLIENTS } from '../catalogue/clients';
import { REFETCH } from '../catalogue/migrations';
import { firstRelease } from '../catalogue/support';
import { TRAITS, type Trait } from '../catalogue/traits';
import { canRun } from '../client/run';
import { placeOf } from '../read/config-includes';
import { inForce, necessityOf, versionOneKeys, type ExtensionKey, type Format } from '../read/format';
import type { Index } from '../read/index-file';
import type { Repository } from '../read/repository';

/** A trait that the repository has, so that a client must support it. */
export interface Need {
  trait: Trait;
  place: Place;
  /** It stands in the shared config. */
  shared?: boolean;
  /** The key that declares it. */
  key?: ExtensionKey;
  fixes?(installed: Client): Fix[];
}

function disable(title: string, name: string): Fix[] {
  return [{ title, request: { kind: 'disable', name } }];
}

/** `knows` tells which keys the client acts on: under version 0 it passes over the others. */
export function needsOf(
  repository: Repository,
  format: Format,
  index: Index | undefined,
  knows: (extension: string) => boolean,
): Need[] {
  const { gitfile, layout, hash, reftable, promisors } = repository;
  const needs: Need[] = [];
  const required = necessityOf(format) === 'required';
  const fromKey = (trait: Trait, key: ExtensionKey): number =>
    needs.push({ trait, place: placeOf(key), shared: true, key });

  if (format.versionAt && format.version === 1) {
    const fixes = (): Fix[] =>
      versionOneKeys(format).length || promisors.size
        ? []
        : disable('Set the format version to 0…', 'version-1');
    needs.push({ trait: 'version-1', place: placeOf(format.versionAt), shared: true, fixes });
  }
  const objects = inForce(format, 'objectFormat');
  if (objects?.entry.value === 'sha256' && hash === 'sha256') fromKey('sha256', objects);

  const refs = inForce(format, 'refStorage');
  const heeded = required || (refs !== undefined && knows(refs.name));
  if (refs?.entry.value?.startsWith('reftable') && (reftable || heeded)) fromKey('reftable', refs);
  if (refs?.entry.value?.includes('://') && heeded) fromKey('ref-location', refs);

  const legacy = inForce(format, 'partialClone');
  const [promisor] = promisors.values();
  if (legacy && !knows(legacy.name) && repository.partial()) fromKey('promisor-remote', legacy);
  else if (promisor && !legacy && repository.partial()) {
    const fixes = (installed: Client): Fix[] =>
      canRun(installed, REFETCH.since) ? disable(REFETCH.title, 'partialClone') : [];
    needs.push({ trait: 'promisor-remote', place: placeOf(promisor), shared: true, fixes });
  }
  if (gitfile) needs.push({ trait: 'gitfile', place: { file: gitfile } });
  if (layout === 'Linked worktree') {
    needs.push({ trait: 'linked-worktree', place: { file: gitfile ?? repository.gitDir } });
  }
  for (const [trait, place] of repository.traits()) {
    const fixes = (): Fix[] => (trait === 'midx-v2' ? disable('Remove the multi-pack-index…', trait) : []);
    needs.push({ trait, place, shared: trait !== 'sparse-checkout', fixes });
  }
  for (const trait of index?.traits ?? []) {
    const fixes = (): Fix[] =>
      trait === 'index-v3' ? [] : disable(`Stop using ${TRAITS[trait].label}…`, trait);
    needs.push({ trait, place: { file: index?.file ?? '' }, fixes });
  }
  return needs;
}

/** The oldest Git that opens the repository. Nothing when any will do, or none. */
export function minimumOf(repository: Repository, index: Index | undefined): Inspection['minimum'] {
  const { format } = repository;
  const [git] = CLIENTS;
  const keys = necessityOf(format) === 'required' ? [...format.keys.values()] : [];
  if ((format.version ?? 0) > 1 || keys.some(({ known }) => !known)) return undefined;
  const limit = (name: string, reason: string): NonNullable<Inspection['minimum']> => ({
    client: git.name,
    version: firstRelease(git, name) ?? '0',
    reason,
  });
  const legacy = inForce(format, 'partialClone');
  return highest(
    [
      ...[...keys, ...(legacy && repository.partial() ? [legacy] : [])].map(({ name }) =>
        limit(name, `extensions.${name}`),
      ),
      ...needsOf(repository, format, index, (name) => name === 'partialClone').map(({ trait }) =>
        limit(trait, TRAITS[trait].label),
      ),
    ].filter(({ version }) => version !== '0'),
  );
}
