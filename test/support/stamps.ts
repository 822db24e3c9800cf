import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import { snapshot } from './bazaar';

/** Every name, mode, byte and time under a folder. A lock that came and went still shows in the time of its folder. */
export function stamps(root: string) {
  const entries = Object.entries({ '': '', ...snapshot(root) }).map(([name, content]) => {
    const path = join(root, name);
    const { mtimeNs, ctimeNs } = lstatSync(path, { bigint: true });
    return [path, `${content} ${mtimeNs} ${ctimeNs}`];
  });
  return Object.fromEntries(entries);
}
