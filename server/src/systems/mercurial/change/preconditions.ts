import { join } from 'node:path';
import type { Files } from '../../../disk/read';
import { Refusal } from '../../../model/change';
import { asPath, msg } from '../../../model/message';
import type { RequirementInfo } from '../catalogue/requirement';
import type { HgRepository } from '../read/repository';

// States of the store that `hg debugupgraderepo` does not check for, and then fails on or makes worse.

export function refuseLinkedStore({ hg }: HgRepository, files: Files): void {
  const store = join(hg, 'store');
  if (files.readLink(store) === undefined) return;
  throw new Refusal(
    msg`${asPath(store)} is a link, and hg may put a new folder in its place. Move the real store there first, and link it again afterwards.`,
  );
}

export function checkStore(repository: HgRepository, info: RequirementInfo, on: boolean, files: Files): void {
  const store = join(repository.base ?? repository.hg, 'store');

  if (!info.workingCopy) refuseLinkedStore(repository, files);
  if (on && info.name === 'persistent-nodemap') {
    const manifest = files.readAt(join(store, '00manifest.i'), 0, 1);
    if (manifest.status === 'missing' || (manifest.status === 'ok' && !manifest.size))
      throw new Refusal(
        `hg fails to add ${info.name} while the history has no file in it. Commit one first.`,
      );
  }
}
