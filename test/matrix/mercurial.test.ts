import { renameSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { Refusal } from '../../server/src/model/change';
import { append, read, snapshot } from '../support/bazaar';
import { put } from '../support/git';
import { config, hg, OLD_FORMAT, repository, share, SLOW_PATHS } from '../support/mercurial';
import { giveAway, misowned, needsRoot } from '../support/owner';
import { must, run } from '../support/run';
import { change } from '../support/workspace';

const SPARSE = config(['extensions.sparse=']);

/** What hg itself says of all that no switch is meant to change. */
function view(root: string) {
  const commands = [
    ['log', '--hidden', '-T', '{node} {phase} {bookmarks} {tags} {branch}\n'],
    ['log', '-r', 'parents()', '-T', '{node}\n'],
    ['status', '-C'],
    ['resolve', '--list'],
    ['shelve', '--list', '--quiet'],
  ];
  return commands.map((command) => hg(root, [...command, ...config(SLOW_PATHS)]));
}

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
const LAYOUTS: Record<string, [() => string[], string[], RegExp?]> = {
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

test.for(Object.keys(LAYOUTS))(
  '%s is unharmed by every switch',
  { timeout: 600_000 },
  async (layout, context) => {
    if (layout.includes('another user')) needsRoot(context);
    const [make, switches, refused = /$^/] = LAYOUTS[layout];
    const roots = make();
    const before = roots.map(view);
    for (const words of switches) {
      const [kind, name] = words.split(' ');
      // Looking, as the tests' own user, has written caches.
      if (layout.includes('another user')) giveAway(roots[0]);
      const bytes = snapshot(dirname(roots[0]));
      const outcome = await change(roots[0], { kind, name }).catch((error) => error);
      expect(outcome instanceof Error && outcome.message, words).toEqual(
        refused.test(words) && expect.any(String),
      );
      if (outcome instanceof Refusal) expect(snapshot(dirname(roots[0])), words).toEqual(bytes);
      else if (outcome.plan.procedure) {
        if (layout.includes('another user'))
          expect([misowned(roots[0]), read(join(roots[0], '.hg/store/plugin/data'))], words).toEqual([
            [],
            'data',
          ]);
        expect(roots.map(view), words).toEqual(before);
      }
    }
  },
);

test('a setting that would have hg switch back is overridden', async () => {
  const root = repository();
  append(
    join(root, '.hg/hgrc'),
    '[format]\nuse-share-safe.automatic-upgrade-of-mismatching-repositories = yes\n',
  );
  await change(root, { kind: 'disable', name: 'share-safe' });
  hg(root, ['status']);
  expect(hg(root, ['debugrequires'])).not.toContain('share-safe');
});
