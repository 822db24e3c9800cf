import type { Holder } from '../../disk/lock';
import { nameIn } from '../../disk/paths';
import type { Files } from '../../disk/read';
import type { Fix } from '../../model/change';
import { createFinding, type Finding } from '../../model/finding';
import { asPath, explained, imperative, msg } from '../../model/message';
import { quote } from '../../model/text';

const OLD_LOCK_MS = 10 * 60 * 1000;

export interface HeldLock {
  path: string;
  /** Files that its holder has left beside it. */
  companions?: string[];
  /** The control directory that it is in. */
  within: string;
  /** The text file on which to report it. */
  file: string;
  holder: Holder;
  /** A clause: "add and commit fail". */
  effect: string;
  /** Whether it stops commits, and not only rarer commands. */
  stopsCommits: boolean;
}

export function setAsideFix(path: string, within: string): Fix {
  return {
    title: imperative('Set', `${quote(nameIn(within, path))} aside`),
    asksFirst: true,
    request: { kind: 'set-aside', path, within },
  };
}

/** An old lock whose holder can be known neither to run nor to be dead. */
export function findLeftoverLock(lock: HeldLock, files: Files): Finding[] {
  const { path, companions = [], within, file, holder, effect, stopsCommits } = lock;
  if (holder.state !== 'unknown') return [];
  if (![path, ...companions].every((each) => files.isOlderThan(each, OLD_LOCK_MS))) return [];
  const name = nameIn(within, path);
  return [
    createFinding(
      'leftover-lock',
      { file },
      explained(
        msg`The lock ${asPath(path)} is more than ten minutes old, and ${effect} while it is there`,
        `It is held by ${holder.description}. If that is no longer at work, set the lock aside.`,
      ),
      {
        limit: {
          access: stopsCommits ? 'read-only' : 'read-write',
          reason: `is stopped by the old lock ${name}`,
        },
        fixes: [setAsideFix(path, within)],
        companions,
      },
    ),
  ];
}
