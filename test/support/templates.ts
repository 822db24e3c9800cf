// Fixtures that a real client makes once in a run, for every test file to copy.
import { createHash } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, mkdtempSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { inject } from 'vitest';

const AT_START = { ...process.env };

/** Whatever the calling test has done to its environment or its home must not reach the other files. */
function inCleanEnvironment(home: string, work: () => void) {
  const current = { ...process.env };
  const replace = (env: object) => {
    for (const name of Object.keys(process.env)) delete process.env[name];
    Object.assign(process.env, env);
  };
  replace({ ...AT_START, HOME: home });
  try {
    work();
  } finally {
    replace(current);
  }
}

const placeOf = (key: string) => join(inject('templates'), createHash('sha1').update(key).digest('hex'));

/** Has `make` fill a folder for each key that has no template yet. It must leave no absolute path in them. */
export function prepareTemplates(keys: string[], make: (folders: Map<string, string>) => void) {
  const missing = keys.filter((key) => !existsSync(placeOf(key)));
  if (!missing.length) return;
  const scratch = () => mkdtempSync(join(inject('templates'), 'new-'));
  const folders = new Map(missing.map((key) => [key, join(scratch(), 'tree')]));
  for (const folder of folders.values()) mkdirSync(folder);
  inCleanEnvironment(scratch(), () => make(folders));
  for (const [key, folder] of folders) {
    try {
      renameSync(folder, placeOf(key));
    } catch (error) {
      // Another test file may have made the same one meanwhile.
      if (!existsSync(placeOf(key))) throw error;
    }
  }
}

/** Copies the template with this key to `root`, and has `make` fill it first if there is none. */
export function copyTemplate(key: string, root: string, make: (folder: string) => void) {
  prepareTemplates([key], (folders) => make(folders.get(key)!));
  cpSync(placeOf(key), root, { recursive: true, verbatimSymlinks: true });
  return root;
}
