import type { EditFix } from '../../../model/change';
import type { Finding } from '../../../model/finding';
import { fromByteString, maskPasswords, printable } from '../../../model/text';
import { editOf, setKey } from '../read/config-edit';
import type { Repository } from '../read/repository';

const MAX_CHOICES = 5;

export const UNPROMISED =
  'Packs in objects/pack are marked .promisor, as in a partial clone, but no remote is set to supply absent objects.';
export const UNPROMISED_WAY =
  'If "git fsck" finds nothing missing, the markers are harmless and can be deleted. Otherwise set remote.<name>.promisor to true for the remote that it was cloned from, adding that remote again if it is gone.';

/** The packs say "partial clone" and the config does not. Costs a listing of objects/pack. */
export function hasUnpromisedPacks({ promisors, format, partial }: Repository): boolean {
  return !promisors.size && !format.keys.has('partialClone') && partial();
}

export function lostPromisor(repository: Repository): Finding[] {
  const { sound, config, commonDir } = repository;
  if (!sound || !hasUnpromisedPacks(repository)) return [];
  const remotes = new Set(config.entries.flatMap(({ name }) => /^remote\.(.+)\.url$/s.exec(name)?.[1] ?? []));
  const restore = (remote: string): EditFix => ({
    title: `Set remote.${printable(maskPasswords(fromByteString(remote)))}.promisor = true`,
    safety: 'guess',
    edit: editOf(config, commonDir, setKey(config.text, `remote.${remote}.promisor`, 'true')),
  });
  return [
    {
      code: 'config-contradicts-data',
      severity: 'warning',
      message: `${UNPROMISED} ${UNPROMISED_WAY}`,
      file: config.file,
      fixes: [...remotes].slice(0, MAX_CHOICES).map(restore),
    },
  ];
}
