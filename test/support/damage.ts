import { statSync, truncateSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect } from 'vitest';
import { put } from './git';
import { cli } from './run';
import { byRole } from './verdicts';
import { inspect, open } from './workspace';

export const zero = (file: string) => put(file, '\0'.repeat(statSync(file).size));
export const empty = (file: string) => put(file, '');
export const cutShort = (file: string) => truncateSync(file, statSync(file).size - 3);
export const statusOf = (path: string, options?) => {
  const { code, stdout } = cli(['status', '--json', path], options);
  return { code, dirs: JSON.parse(stdout).controlDirs };
};

/** As a scan from the folder above finds it. */
export async function scanned(root: string) {
  const found = (await open(dirname(root))).repositories().find((entry) => entry.root === root)!;
  const dir = byRole(found.dir);
  expect(dir.verdicts).toEqual((await inspect(root)).verdicts);
  return dir;
}
