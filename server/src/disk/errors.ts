import { errorMessage, Refusal } from '../model/change';
import { asPath, msg, type Text } from '../model/message';

const CAUSES: Record<string, string> = {
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file size limit was reached',
  ENOENT: 'it is no longer there',
  ELOOP: 'its links form a loop',
  EIO: 'the disk reported an error',
};

export function errorCode(error: unknown): string {
  return (error as NodeJS.ErrnoException | undefined)?.code ?? '';
}

export function describeCause(error: unknown): string {
  return CAUSES[errorCode(error)] ?? errorMessage(error);
}

/** The cause, and the path that the system call failed on. */
export function describeFailure(error: unknown): Text {
  const path = (error as NodeJS.ErrnoException | undefined)?.path;
  return path && errorCode(error) in CAUSES
    ? msg`${describeCause(error)} at ${asPath(path)}`
    : describeCause(error);
}

/** Turns a failed system call into a Refusal that names its path. Any other error is returned as it is. */
export function asRefusal(error: unknown, lead: string): unknown {
  return errorCode(error) in CAUSES ? new Refusal(msg`${lead}: ${describeFailure(error)}.`) : error;
}

/** For a step that not every user or file system can take, and that the rest is sound without. */
export function bestEffort<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
