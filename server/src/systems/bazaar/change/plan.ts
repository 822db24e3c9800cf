import { Refusal } from '../../../model/change';
import { asPath, msg } from '../../../model/message';
import type { Changes } from '../../system';
import { readJournal } from '../read/journal';
import { readDirectory } from '../read/repository';
import { planConversion } from './conversion-plans';
import { planFlag } from './flag-plans';
import { planAfterUpgrade, planRestore, planUndo } from './restore';

export const plan: Changes['plan'] = (dir, request, context) => {
  const { root } = dir;
  if (request.kind === 'convert') return planConversion(dir, request.to, context);
  if (request.kind === 'repair' && request.name === 'restore') return planRestore(root, context.files);
  const directory = readDirectory(root, context);
  const converting = directory.members.find(({ part }) => readJournal(part.dir.root, context.files));
  if (converting)
    throw new Refusal(msg`A conversion of ${asPath(converting.part.dir.root)} has not finished.`);
  if (request.kind !== 'repair') return planFlag(directory, request);
  if (request.name === 'restore-upgrade' || request.name === 'discard-copy')
    return planAfterUpgrade(root, context.files, request.name === 'restore-upgrade');
  if (request.name === 'undo-conversion') return planUndo(root, request.backups, context.files);
  throw new Refusal(`Bazaar has no repair called ${request.name}.`);
};
