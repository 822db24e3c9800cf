import type * as crypto from 'node:crypto';
import { createRequire } from 'node:module';

/** Loads Node's crypto module at first use, since that takes several milliseconds and most commands hash nothing. */
export function createSha256(): crypto.Hash {
  return (createRequire(process.execPath)('node:crypto') as typeof crypto).createHash('sha256');
}

export const digestBytes = (bytes: Buffer | string): string => createSha256().update(bytes).digest('hex');
