import type * as crypto from 'node:crypto';
import { createRequire } from 'node:module';

/** Loads Node's crypto module at first use, since that takes several milliseconds and most commands hash nothing. */
export function createHash(algorithm: 'sha1' | 'sha256' = 'sha256'): crypto.Hash {
  return (createRequire(process.execPath)('node:crypto') as typeof crypto).createHash(algorithm);
}

export const digestBytes = (bytes: Buffer | string): string => createHash().update(bytes).digest('hex');
