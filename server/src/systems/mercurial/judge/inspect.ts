import { child } from '../../../disk/paths';
import type { Inspection } from '../../../model/control-dir';
import { releaseOf } from '../../../model/client';
import { atLeast, compareVersions } from '../../../model/version';
import type { Context } from '../../system';
import { CATALOGUE } from '../catalogue/features';
import { READS_EITHER_DIRSTATE } from '../catalogue/requirement';
import { readConfig } from '../read/config';
import { neededBy, readRepository, type Repository } from '../read/repository';
import type { KnownNames } from '../read/requires-file';
import { barriersFor } from './barriers';
import { componentsOf, describeFormat } from './components';
import { damageIn } from './damage';
import { activityFindings } from './interruption-findings';
import { contradictions, oldDirstateBarrier } from './mismatches';
import { supportGap } from './support';

/** Names that are spelled right: the catalogue's, the team's and the clients'. */
export function knownNames({ clients, declarations }: Context): KnownNames {
  return {
    has: (name) =>
      CATALOGUE.has(name) ||
      declarations.features.some((feature) => feature.name === name) ||
      clients.some((client) =>
        (client.answer?.mercurial?.supported ?? client.declared?.provides)?.includes(name),
      ),
  };
}

/** The minimum version that each name sets, newest first. */
const LIMITS = new Map(
  [...CATALOGUE.values()]
    .flatMap(({ name, since, unsure, goneIn }) => {
      const version = since ?? (goneIn ? undefined : unsure?.[1]);
      return version
        ? { name, version, reason: since ? name : `${name}, which older releases may read too` }
        : [];
    })
    .sort((a, b) => compareVersions(b.version, a.version))
    .map(({ name, version, reason }) => [name, { client: 'hg', version, reason }]),
);

/** Absent when a name has no release to its credit, since any number would then be a guess. */
function minimumOf(repository: Repository): Inspection['minimum'] {
  const requirements = neededBy(repository);
  if (!repository.base || [...requirements.keys()].some((name) => !LIMITS.has(name))) return undefined;
  for (const [name, limit] of LIMITS) if (requirements.has(name)) return limit;
  return undefined;
}

export function inspect(root: string, context: Context): Inspection | undefined {
  const { files } = context;
  if (files.kind(child(root, '.hg')) !== 'directory') return undefined;
  const repository = readRepository(root, files, knownNames(context));
  const config = readConfig(repository, files);
  const activity = activityFindings(repository, files);
  // Half-way through a swap the data contradicts the requirements, and editing them is not the way out.
  const midSwap = activity.some(({ blocks }) => blocks);
  const found = [
    ...activity,
    ...repository.findings,
    ...config.findings,
    ...(midSwap ? [] : contradictions(repository, files)),
  ];
  // What counts as damage depends on the format, so that must be beyond doubt.
  const certain = !found.some(({ blocks, code }) => blocks ?? code === 'interrupted-upgrade');
  const oldDirstate = oldDirstateBarrier(repository, files);
  return {
    root,
    format: describeFormat(repository),
    layout: repository.isShare ? 'Share' : 'Standalone repository',
    minimum: minimumOf(repository),
    components: componentsOf(repository, context),
    findings: certain ? [...found, ...damageIn(repository, files)] : found,
    barriers: (client) => [
      ...(oldDirstate && !atLeast(releaseOf(client).version, READS_EITHER_DIRSTATE) ? [oldDirstate] : []),
      ...barriersFor(repository, config.settings, client, context),
    ],
    wouldLockOut: (name, client) => supportGap(name, client, config.settings)?.certain ?? false,
    profile:
      (repository.mismatch ?? oldDirstate)
        ? undefined
        : JSON.stringify([...neededBy(repository).keys(), ...config.settings]),
  };
}
