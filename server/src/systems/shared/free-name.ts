import { join } from 'node:path';
import { lstat } from '../../disk/read';

/** A path in the folder that is not taken: `stem.1`, `stem.2`, and so on. */
export function freeName(folder: string, stem: string): string {
  for (let number = 1; ; number++)
    if (!lstat(join(folder, `${stem}.${number}`))) return join(folder, `${stem}.${number}`);
}
