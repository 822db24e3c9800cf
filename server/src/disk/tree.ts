import * as fs from 'node:fs';
import { dirname, sep } from 'node:path';
import { errorCode } from './errors';
import { readFile } from './read';

// Small files in bulk. Names are byte strings written with `/`, since a ref's name need not be UTF-8.

function fullPath(folder: string, name: string): Buffer {
  return Buffer.concat([Buffer.from(folder + sep), Buffer.from(name, 'latin1')]);
}

export interface TreeFile {
  name: string;
  bytes: Buffer;
  /** Set for a link, whose `bytes` are those of its target, or none. */
  link?: string;
}

function unlessMissing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}

/** The file `name` in `folder`, or every file under it. What vanishes meanwhile is left out. */
export function* readTree(folder: string, name: string): Generator<TreeFile> {
  const path = fullPath(folder, name);
  const own = unlessMissing(() => fs.lstatSync(path));
  const link = own?.isSymbolicLink() ? fs.readlinkSync(path, 'latin1') : undefined;
  const stats = link === undefined ? own : unlessMissing(() => fs.statSync(path));
  if (stats?.isDirectory()) {
    for (const entry of unlessMissing(() => fs.readdirSync(path, 'latin1')) ?? [])
      yield* readTree(folder, `${name}/${entry}`);
    return;
  }
  const bytes = stats?.isFile() ? unlessMissing(() => readFile(path)) : undefined;
  if (bytes || link !== undefined) yield { name, bytes: bytes ?? Buffer.alloc(0), link };
}

/** Writes into a folder that nobody else uses yet, so nothing is locked or flushed. */
export function writeTreeFile(folder: string, { name, bytes }: TreeFile): void {
  fs.mkdirSync(fullPath(folder, dirname(name)), { recursive: true });
  fs.writeFileSync(fullPath(folder, name), bytes);
}
