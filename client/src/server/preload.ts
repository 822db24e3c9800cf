import { existsSync, readFileSync, statSync } from 'node:fs';
import { mkdir, rename, writeFile } from 'node:fs/promises';
import { createRequire, Module } from 'node:module';
import { dirname } from 'node:path';
import { Script } from 'node:vm';

/**
 * Loads a bundle as `require` would, but from the code that V8 compiled for it last time: that takes a third
 * as long on the extension host's thread. Returns a function that saves the code, if it needs saving.
 */
export function preload(file: string, store: string): () => Promise<void> {
  const require = createRequire(file);
  const id = require.resolve(file);
  const nothing = (): Promise<void> => Promise.resolve();
  if (require.cache[id]) return nothing;

  const saved = existsSync(store) ? readFileSync(store) : undefined;
  // V8 would take the code for any source of the same length.
  const key = Buffer.from(`${id} ${statSync(id).mtimeMs}\n`);
  const cachedData = saved?.subarray(0, key.length).equals(key) ? saved.subarray(key.length) : undefined;
  const script = new Script(Module.wrap(readFileSync(id, 'utf8')), { filename: id, cachedData });
  const module = new Module(id);
  script.runInThisContext()(module.exports, require, module, id, dirname(id));
  require.cache[id] = Object.assign(module, { filename: id, loaded: true });
  if (cachedData && !script.cachedDataRejected) return nothing;

  return async () => {
    const draft = `${store}.${process.pid}`;
    await mkdir(dirname(store), { recursive: true });
    await writeFile(draft, Buffer.concat([key, script.createCachedData()]), { flush: true });
    await rename(draft, store);
  };
}
