import { renameSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { append } from '../../support/bazaar';
import { put } from '../../support/git';
import { config, hg, OLD_FORMAT, repository, share } from '../../support/mercurial';
import { must, run } from '../../support/run';

const SPARSE = config(['extensions.sparse=']);

/** Mid-merge, with a conflict, a shelf, a bookmark, a secret commit and a copy. */
function busy(root: string) {
  const edit = (text: string, ...commands: string[][]) => (
    put(join(root, '.Dot'), text),
    hg(root, ...commands)
  );
  edit('shelved', ['shelve']);
  edit('theirs', ['commit', '--secret', '-m', 'Theirs'], ['bookmark', 'mark'], ['update', '0']);
  edit('ours', ['commit', '-m', 'Ours']);
  expect(run('hg', ['merge', '--tool', ':merge', '-r', 'mark'], { cwd: root }).code).toBe(1);
  hg(root, ['copy', 'folder/file', 'copy']);
  return root;
}

const WORKING_COPY = ['dirstate-v2', 'dirstate-tracked-key-v1'].flatMap((name) => [
  `enable ${name}`,
  `disable ${name}`,
]);
const STORE = [
  ...['revlog-compression-zstd', 'sparserevlog', 'share-safe'].flatMap((name) => [
    `disable ${name}`,
    `enable ${name}`,
  ]),
  ...['enable', 'disable'].map((kind) => `${kind} persistent-nodemap`),
];

/** Each gives the tree to change, then its neighbours; the switches to try; and those that must be refused. */
export const LAYOUTS: Record<string, [() => string[], string[], RegExp?]> = {
  'mid-merge, shelved and another user’s': [
    () => {
      const root = busy(repository());
      put(join(root, '.hg/store/plugin/data'), 'data');
      return [root];
    },
    [...WORKING_COPY, ...STORE],
  ],
  old: [
    () => [busy(repository(OLD_FORMAT))],
    ['fncache', 'dotencode', 'generaldelta'].map((name) => `enable ${name}`),
  ],
  share: [
    () => [share()].flatMap(({ root, source }) => [busy(root), source]),
    [...WORKING_COPY, ...STORE],
    /disable (revlog|sparse|share)|enable pers/,
  ],
  'share source': [
    () => [share()].flatMap(({ root, source }) => [source, busy(root)]),
    STORE.filter((words) => !words.includes('share-safe')),
  ],
  'copied with hard links': [
    () =>
      [repository()].flatMap((root) => (must('cp', ['-al', root, `${root}-copy`]), [`${root}-copy`, root])),
    [...WORKING_COPY, ...STORE],
  ],
  'linked store': [
    () => {
      const root = repository();
      renameSync(join(root, '.hg/store'), `${root}-store`);
      symlinkSync(`${root}-store`, join(root, '.hg/store'));
      return [root];
    },
    [...WORKING_COPY, ...STORE],
    /disable (revlog|sparse|share)|enable pers/,
  ],
  sparse: [
    () =>
      [repository()].map(
        (root) => (
          append(join(root, '.hg/hgrc'), '[extensions]\nsparse =\n'),
          hg(root, ['debugsparse', '-I', 'folder', ...SPARSE]),
          root
        ),
      ),
    [...WORKING_COPY, ...STORE],
    /disable (revlog|sparse|share)|enable (pers|dirstate)/,
  ],
};
