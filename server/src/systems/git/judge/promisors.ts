import type { EditFix } from '../../../model/change';
import { createFinding, type Finding } from '../../../model/finding';
import { imperative, msg } from '../../../model/message';
import { fromByteString, maskPasswords, printable } from '../../../model/text';
import { UNPROMISED, UNPROMISED_STEPS } from '../catalogue/extensions';
import { makeEdit, setKey } from '../read/config-edit';
import { GitRepository, hasUnpromisedPacks } from '../read/repository';

const MAX_CHOICES = 5;

export function lostPromisor(repository: GitRepository): Finding[] {
  const { configIsValid, config, commonDir } = repository;
  if (!configIsValid || !hasUnpromisedPacks(repository)) return [];
  const remotes = new Set(config.entries.flatMap(({ name }) => /^remote\.(.+)\.url$/s.exec(name)?.[1] ?? []));
  const restore = (remote: string): EditFix => ({
    title: imperative('Set', `remote.${printable(maskPasswords(fromByteString(remote)))}.promisor = true`),
    safety: 'guess',
    edit: makeEdit(config, commonDir, setKey(config.text, `remote.${remote}.promisor`, 'true')),
  });
  return [
    createFinding('config-contradicts-data', { file: config.file }, msg`${UNPROMISED} ${UNPROMISED_STEPS}`, {
      severity: 'warning',
      fixes: [...remotes].slice(0, MAX_CHOICES).map(restore),
    }),
  ];
}
