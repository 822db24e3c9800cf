import { accessSync, constants, statSync } from 'node:fs';
import { messageOf } from '../model/change';
import { errorCode } from '../systems/shared/locks';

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

export function causeOf(error: unknown): string {
  return CAUSES[errorCode(error) ?? ''] ?? messageOf(error);
}

/** Root may write anywhere, but a folder with no write bit was still made read-only on purpose. */
export function isReadOnly(folder: string): boolean {
  try {
    accessSync(folder, constants.W_OK);
    return (statSync(folder).mode & 0o222) === 0;
  } catch (error) {
    return errorCode(error) !== 'ENOENT';
  }
}
