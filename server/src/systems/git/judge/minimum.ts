import type { Inspection } from '../../../model/control-dir';
import { highest } from '../../../model/version';
import { CLIENTS } from '../catalogue/clients';
import { appliesTo, findExtension, type FoundFeature } from '../catalogue/features';
import { firstRelease } from '../catalogue/support';
import { extensionNecessity, inForce } from '../read/format';
import type { GitRepository } from '../read/repository';

/** The oldest Git that opens the repository. Nothing when any will do, or none. */
export function findMinimum(repository: GitRepository, found: FoundFeature[]): Inspection['minimum'] {
  const { format } = repository;
  const keys = extensionNecessity(format) === 'required' ? [...format.keys.keys()] : [];
  if (inForce(format, 'partialClone') && repository.partial()) keys.push('partialClone');
  const extensions = keys.flatMap((name) => findExtension(name) ?? []);
  if ((format.version ?? 0) > 1 || extensions.length < keys.length) return undefined;

  const others = found.filter((each) => appliesTo(each, each.key?.name === 'partialClone'));
  const limits = [...extensions, ...others.map(({ feature }) => feature)].map((feature) => ({
    client: 'git',
    version: firstRelease(CLIENTS[0], feature) ?? '0',
    reason: feature.label,
  }));
  return highest(limits.filter(({ version }) => version !== '0'));
}
