import type { Finding } from '../../model/finding';
import type { Holder } from '../system';

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** The finding for a lock whose holder is dead. `file` is the marker that the lock guards. */
export function staleLock(file: string, path: string, holder: Holder): Finding {
  return {
    code: 'stale-lock',
    severity: 'warning',
    message: `The lock ${path} is held by ${holder.description}, which no longer runs. Nothing can write here until the lock is broken.`,
    file,
    fixes: [{ title: 'Break the lock…', request: { kind: 'break-lock', path } }],
  };
}
