import { dirname, join } from 'node:path';
import { nameIn, realPath } from '../../../disk/paths';
import { disk, lstat, readFile } from '../../../disk/read';
import { copyTree, makeFolder, rename } from '../../../disk/write';
import { AS_IT_WAS } from '.';

/** A copy of the small files of a control directory, and the way back to them. */
export class FolderCopy {
  /** `place` is a folder of its own. `skips` matches what is neither copied nor put back. */
  constructor(
    private readonly folder: string,
    private readonly place: string,
    private readonly skips: RegExp,
  ) {}

  get saved(): string {
    return join(this.place, 'before');
  }

  /** The copy has its name only once it is whole. What the change `rewrites` is flushed. */
  async take(signal: AbortSignal, rewrites: RegExp): Promise<void> {
    const [from, partial] = [realPath(this.folder), join(this.place, 'partial')];
    await copyTree(from, partial, {
      signal,
      skips: (path) => this.skips.test(nameIn(from, path)),
      flushes: (path) => rewrites.test(nameIn(from, path)),
    });
    rename(partial, this.saved);
  }

  /**
   * Puts back what differs, or only the part of it that `only` matches, and moves what it replaces into `aside`.
   * It can be run again after being cut off. Returns whether anything was moved.
   */
  async putBack(aside: string, only?: RegExp, name = ''): Promise<boolean> {
    if (name && this.skips.test(name)) return false;
    const [saved, live] = [join(this.saved, name), join(realPath(this.folder), name)];
    const [was, is] = [lstat(saved), lstat(live)];
    if (was?.isDirectory() && is?.isDirectory()) {
      let moved = false;
      for (const entry of new Set([...disk.list(saved), ...disk.list(live)]))
        moved = (await this.putBack(aside, only, name ? `${name}/${entry}` : entry)) || moved;
      return moved;
    }
    const same =
      was?.isFile() && is?.isFile()
        ? readFile(saved).equals(readFile(live))
        : was?.isSymbolicLink() && disk.readLink(saved) === disk.readLink(live);
    const special = is && !is.isFile() && !is.isDirectory() && !is.isSymbolicLink();
    if (same || special || (only && !only.test(name))) return false;
    if (is) {
      makeFolder(dirname(join(aside, name)));
      rename(live, join(aside, name));
    }
    if (was) await copyTree(saved, live);
    return is !== undefined;
  }
}

/** A name in the folder that is not taken: `stem.1`, `stem.2`, and so on. */
export function freeName(folder: string, stem: string): string {
  for (let number = 1; ; number++)
    if (!lstat(join(folder, `${stem}.${number}`))) return join(folder, `${stem}.${number}`);
}

/** The sentence that ends a refusal once things are back. */
export function putBackNote(aside: string | false): string {
  return aside
    ? `It was put back. What that replaced may hold newer work, so it is kept in ${aside}.`
    : AS_IT_WAS;
}
