import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { Script } from 'node:vm';
import * as zlib from 'node:zlib';
import { bestEffort } from './errors';
import { cacheFolder } from './paths';
import { belongsToOthers, readFile, readStamp } from './read';
import { makeFolder, replaceFile } from './write';

// Compiling the bundle is a large part of a short command, and Node keeps compiled code itself only from 22.8.

export interface LoadedBundle {
  exports: unknown;
  /** Stores what has been compiled so far, unless the cache was good. */
  saveCode(): void;
}

/**
 * V8 checks its own version and flags, but would run code that is damaged or belongs to another source.
 * Throws before Node 20.15, which has no `crc32` and so goes without the cache.
 */
function makeHeader(stamp: string, code: Buffer): string {
  return `${process.version} ${process.arch} ${stamp} ${zlib.crc32(code)}\n`;
}

function readCode(file: string, stamp: string): Buffer | undefined {
  const stored = readFile(file);
  // Under sudo, the cache folder may be another user's.
  if (belongsToOthers(file)) return undefined;
  const headerEnd = stored.indexOf('\n') + 1;
  const code = stored.subarray(headerEnd);
  return stored.toString('latin1', 0, headerEnd) === makeHeader(stamp, code) ? code : undefined;
}

function writeCode(file: string, stamp: string, code: Buffer): void {
  const content = Buffer.concat([Buffer.from(makeHeader(stamp, code)), code]);
  makeFolder(dirname(file));
  replaceFile(file, content, { permissions: { mode: 0o600, uid: -1, gid: -1 } });
}

/** Loads a CommonJS file as `require` would, with the compiled code of an earlier run if there is any. */
export function loadBundle(filename: string): LoadedBundle {
  const cacheFile = join(cacheFolder(), 'code.bin');
  const stamp = readStamp(filename);
  const cachedData = bestEffort(() => readCode(cacheFile, stamp));
  const source = `(function (module, exports, require, __filename) {${readFile(filename).toString()}\n})`;
  const script = new Script(source, { filename, cachedData });
  const loaded = { exports: {} };
  script.runInThisContext()(loaded, loaded.exports, createRequire(filename), filename);
  return {
    exports: loaded.exports,
    saveCode() {
      if (cachedData && !script.cachedDataRejected) return;
      bestEffort(() => writeCode(cacheFile, stamp, script.createCachedData()));
    },
  };
}
