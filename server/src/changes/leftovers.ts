import { dirname } from 'node:path';
import { isWithin, nameIn, realPath } from '../disk/paths';
import { lstat } from '../disk/read';
import { rename } from '../disk/write';
import { Refusal, risks, type ChangeRequest } from '../model/change';
import type { Finding } from '../model/finding';
import { asPath, asPaths, imperative, msg } from '../model/message';
import { requireChanges } from '../systems';
import { findOffering } from '../systems/shared/findings';
import { asideName } from '../systems/shared/free-name';
import type { Plan } from '../systems/system';
import type { Repository } from '../workspace/workspace';

type PathRequest = Extract<ChangeRequest, { path: string }>;

export function planBreakLock({ system, dir }: Repository, path: string): Plan {
  const finding = findOffering(dir, { kind: 'break-lock', path });
  if (!finding)
    throw new Refusal(msg`The holder of ${asPath(path)} is not known to be dead, so the lock is left alone.`);
  return {
    title: imperative('Break', 'the lock'),
    steps: [finding.message],
    warnings: risks(
      'The process may have stopped part-way through a change. Check the repository with its own client afterwards.',
    ),
    procedure: { standalone: true, run: async () => requireChanges(system).lockAt(path).breakIfDead() },
  };
}

function describeRisk({ code }: Finding): string | undefined {
  if (code === 'damaged-cache') return undefined;
  return code === 'leftover-lock'
    ? 'Its age does not prove that nobody is using it: a command may be waiting in an editor, or running on another machine. Two writers at once can lose work.'
    : 'It may hold the only copy of files that the interrupted command was moving. Look through it before you delete it.';
}

export function planSetAside({ dir }: Repository, request: PathRequest & { kind: 'set-aside' }): Plan {
  const { path, within } = request;
  const finding = findOffering(dir, request);
  if (!finding) throw new Refusal(msg`${asPath(path)} is no longer a leftover, so it is left alone.`);
  if (!isWithin(realPath(dirname(path)), realPath(within)))
    throw new Refusal(
      msg`${asPath(path)} lies behind a link, outside the control directory, so it is left alone.`,
    );
  const { companions = [] } = finding;
  // The lock goes last, so that no writer starts while a companion is still in its way.
  const paths = [...companions, path];
  const identify = (): string => paths.map((each) => `${lstat(each)?.ino} ${lstat(each)?.mtimeMs}`).join();
  const planned = identify();
  return {
    title: imperative(
      'Set',
      `${[path, ...companions].map((each) => nameIn(within, each)).join(' and ')} aside`,
    ),
    warnings: risks(describeRisk(finding)),
    procedure: {
      standalone: true,
      async run() {
        if (identify() !== planned)
          throw new Refusal(msg`${asPath(path)} has changed since it was read, so it was left alone.`);
        const kept: string[] = [];
        for (const each of paths) {
          const aside = asideName(within, each);
          rename(each, aside);
          kept.unshift(aside);
        }
        return msg`${companions.length ? 'They are' : 'It is'} kept as ${asPaths(kept, ' and ')}.`;
      },
    },
  };
}
