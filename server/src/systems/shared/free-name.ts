import { join } from 'node:path';
import { nameIn } from '../../disk/paths';
import { lstat } from '../../disk/read';

/** A path in the folder that is not taken: `stem.1`, `stem.2`, and so on. */
export function freeName(folder: string, stem: string): string {
  for (let number = 1; ; number++)
    if (!lstat(join(folder, `${stem}.${number}`))) return join(folder, `${stem}.${number}`);
}

/** Where a file of a control directory is kept when it is set aside. */
export function asideName(within: string, file: string): string {
  const name = nameIn(within, file)
    .replace(/[^\w.-]+/g, '-')
    .slice(0, 100);
  return freeName(within, `repo-format-aside.${name}`);
}
