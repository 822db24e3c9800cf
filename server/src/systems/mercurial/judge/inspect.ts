import { child } from '../../../disk/paths';
import { declaredFeatures, selfReport } from '../../../model/client';
import type { Inspection } from '../../../model/control-dir';
import { isFault } from '../../../model/finding';
import { compareVersions } from '../../../model/version';
import type { Context } from '../../system';
import { CATALOGUE } from '../catalogue/features';
import { readConfig } from '../read/config';
import { neededBy, readRepository, type HgRepository } from '../read/repository';
import type { KnownNames } from '../read/requires-file';
import { RULES, type HgLimit } from './client-limits';
import { buildComponents, describeFormat } from './components';
import { damageIn } from './damage';
import { toFacts, type HgFacts } from './facts';
import { activityFindings } from './interruption-findings';
import { detailLimit } from './limit-details';
import { findOnThisMachine } from './machine';
import { contradictions } from './mismatches';

/** Names that are spelled right: the catalogue's, the team's and the clients'. */
export function knownNames({ clients, declarations }: Context): KnownNames {
  return {
    has: (name) =>
      CATALOGUE.has(name) ||
      declarations.features.some((feature) => feature.name === name) ||
      clients.some((client) =>
        (selfReport(client).mercurial?.supported ?? declaredFeatures(client)).includes(name),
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
function findMinimum(repository: HgRepository): Inspection['minimum'] {
  const requirements = neededBy(repository);
  if (!repository.base || [...requirements.keys()].some((name) => !LIMITS.has(name))) return undefined;
  for (const [name, limit] of LIMITS) if (requirements.has(name)) return limit;
  return undefined;
}

export function inspect(root: string, context: Context): Inspection<HgFacts, HgLimit> | undefined {
  const { files } = context;
  if (files.kind(child(root, '.hg')) !== 'directory') return undefined;
  const repository = readRepository(root, files, knownNames(context));
  const [installed] = context.clients;
  const config = readConfig(repository, files, installed);
  const settings = config.untrusted.length ? readConfig(repository, files).settings : config.settings;
  const activity = activityFindings(repository, files);
  // Half-way through a swap the data contradicts the requirements, and editing them is not the way out.
  const midSwap = activity.some(isFault);
  const found = [
    ...activity,
    ...repository.findings,
    ...config.findings,
    ...(midSwap ? [] : contradictions(repository, files)),
  ];
  // What counts as damage depends on the format, so that must be beyond doubt.
  const certain = !found.some((finding) => isFault(finding) || finding.code === 'interrupted-upgrade');
  return {
    root,
    format: describeFormat(repository),
    layout: repository.isShare ? 'Share' : 'Standalone repository',
    minimum: findMinimum(repository),
    components: buildComponents(repository, context),
    findings: certain ? [...found, ...damageIn(repository, files)] : found,
    facts: toFacts(repository, settings, config.settings, files),
    rules: RULES,
    detailLimit: (limit, client) => detailLimit(repository, context, limit, client),
    findOnThisMachine: () => findOnThisMachine(repository, config.untrusted, files),
  };
}
