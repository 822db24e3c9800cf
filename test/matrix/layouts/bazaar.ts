import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { tree } from '../../support/bazaar';
import { breezySession } from '../../support/breezy-session';
import { tempDir } from '../../support/run';

export const breezy = breezySession();
afterAll(breezy.close);

export async function busyTree(format: string, root = join(tempDir(), 'tree')) {
  await breezy.ask('make_busy', tree(format, root));
  return root;
}

/** Each gives the directories to convert, in order, and those to look at. */
export const LAYOUTS = {
  async shared(base: string, format: string) {
    await breezy.ask('brz', 'init-shared-repo', `--format=${format}`, base);
    // Breezy leaves a new shared knit repository locked.
    rmSync(join(base, '.bzr/repository/lock/held'), { recursive: true, force: true });
    await breezy.ask('brz', 'branch', tree(format), join(base, 'a'));
    await breezy.ask('make_busy', join(base, 'a'));
    return [[base], [join(base, 'a'), join(base, 'a-other')]];
  },
  async 'lightweight checkout'(base: string, format: string) {
    const roots = [tree(format, join(base, 'trunk')), join(base, 'light')];
    await breezy.ask('brz', 'checkout', '--lightweight', ...roots);
    return [roots, roots];
  },
  async bound(base: string, format: string) {
    const roots = [tree(format, join(base, 'trunk')), join(base, 'heavy')];
    await breezy.ask('brz', 'checkout', ...roots);
    return [roots, roots];
  },
  async 'no tree'(base: string, format: string) {
    const root = tree(format, join(base, 'branch'));
    for (const name of ['checkout', 'inventory', 'pending-merges'])
      rmSync(join(root, '.bzr', name), { recursive: true, force: true });
    return [[root], [root]];
  },
  async copied(base: string, format: string) {
    const [original, copy] = [await busyTree(format, join(base, 'original')), join(base, 'copy')];
    cpSync(original, copy, { recursive: true });
    return [[copy], [original, copy]];
  },
  async stacked(base: string, format: string) {
    const roots = [tree(format, join(base, 'trunk')), join(base, 'stacked')];
    await breezy.ask('brz', 'branch', '--stacked', ...roots);
    return [roots, roots];
  },
};

export const CASES = Object.keys(LAYOUTS).flatMap((layout) => {
  const formats = layout === 'stacked' ? ['1.6', '1.9-rich-root'] : ['knit', 'pack-0.92', '1.9-rich-root'];
  return [...formats, ...(layout === 'no tree' ? ['weave'] : [])].map((format) => [layout, format]);
});
