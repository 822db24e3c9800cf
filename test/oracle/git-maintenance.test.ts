// Every real library and tool, against what each task of `git maintenance` leaves behind.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { bytesOf, cloneOf, git, gitHas, makeRepo, needsGit, put } from '../support/git';
import { LIBRARIES, opens } from '../support/libraries';
import { cli, run, tempDir } from '../support/run';
import { status } from '../support/status';
import { GIT_2_49, REAL_TOOLS, withGit249, withRealTools, WORKS } from '../support/tools';
import { inspect } from '../support/workspace';

/** The tasks that are run in turn, and the first Git that has them all. */
const RUNS = [
  ['gc', '2.30'],
  ['commit-graph', '2.30'],
  ['prefetch', '2.30'],
  ['pack-refs', '2.31'],
  ['loose-objects', '2.30'],
  ['loose-objects loose-objects', '2.30'],
  ['incremental-repack incremental-repack', '2.30'],
  ['loose-objects loose-objects incremental-repack', '2.30'],
  ['loose-objects loose-objects incremental-repack incremental-repack', '2.30'],
  ['loose-objects loose-objects gc', '2.30'],
  ['reflog-expire worktree-prune rerere-gc', '2.50'],
  ['geometric-repack', '2.52'],
  ['loose-objects loose-objects geometric-repack', '2.52'],
]
  .filter(([, since]) => gitHas(since))
  .map(([tasks]) => tasks);

function commit(root: string, name: string) {
  put(join(root, name), name);
  git(root, 'add', name);
  git(root, 'commit', '-qm', name);
}

/** A clone with one pack, and a tip that came as loose objects. It is not pushed, so no tool can fetch it again. */
function maintain(tasks: string) {
  const root = cloneOf(makeRepo());
  commit(root, 'pulled');
  for (const task of tasks.split(' ')) git(root, 'maintenance', 'run', '--quiet', `--task=${task}`);
  return root;
}

describe('after each maintenance task', () => {
  let roots: string[];
  beforeAll(() => void (roots = RUNS.map(maintain)), 120_000);

  test.for(Object.keys(LIBRARIES))('%s does what the catalogue says', async (spec) => {
    const seen = opens(spec, roots);
    const judged = {};
    const real = {};
    for (const [index, tasks] of RUNS.entries()) {
      judged[tasks] = (await inspect(roots[index], [spec])).verdicts[1].access;
      real[tasks] = seen[index].right ? 'read-write' : 'none';
    }
    expect(judged).toEqual(real);
  });

  test.for(Object.keys(WORKS))(
    '%s does what the catalogue says',
    { timeout: 120_000 },
    async (name, context) => {
      const env = withRealTools(context);
      const judged = {};
      const real = {};
      for (const [index, tasks] of RUNS.entries()) {
        const root = join(tempDir(), 'copy');
        cpSync(roots[index], root, { recursive: true });
        judged[tasks] = (await inspect(root, [join(REAL_TOOLS, name)])).verdicts[1].access;
        const works = WORKS[name](root, (...args: string[]) => run(name, args, { cwd: root, env }));
        real[tasks] = works ? 'read-write' : 'none';
      }
      expect(judged).toEqual(real);
    },
  );
});

test('the first run of loose-objects gives a caveat, and the second a lock-out', async () => {
  const judge = async (tasks: string) => (await inspect(maintain(tasks), ['go-git@5.17'])).verdicts[1];
  expect(await judge('loose-objects')).toMatchObject({
    access: 'read-write',
    caveats: [expect.stringContaining('loose-*.pack')],
  });
  expect((await judge('loose-objects loose-objects')).access).toBe('none');
});

test('allow chezmoi lets the real one pull', (context) => {
  const env = withRealTools(context);
  const root = maintain('loose-objects loose-objects incremental-repack');
  const pulls = () => WORKS.chezmoi(root, (...args) => run('chezmoi', args, { cwd: root, env }));
  expect(pulls()).toBe(false);
  expect(cli(['allow', 'chezmoi', root], { env })).toMatchObject({ code: 0 });
  expect(pulls()).toBe(true);
});

test('version 2 layers of an incremental multi-pack index stop only a Git that reads layers', (context) => {
  needsGit(context, '2.54');
  const env = withGit249(context);
  const root = makeRepo();
  for (const name of ['one', 'two', 'three']) {
    commit(root, name);
    git(root, 'maintenance', 'run', '--quiet', '--task=loose-objects');
    git(root, 'prune-packed');
    git(root, 'multi-pack-index', 'write', '--incremental');
  }
  const clients = ['git@2.46', 'git@2.49', 'git@2.54', 'libgit2', 'dulwich'].flatMap((spec) => [
    '--client',
    spec,
  ]);
  const judge = () =>
    status(root, { args: clients })
      .dir.verdicts.slice(1)
      .map(({ access }) => access);
  const oldGitWorks = () => run(GIT_2_49, ['log'], { cwd: root }).code === 0;
  const allOpen = Array(5).fill('read-write');
  expect([judge(), oldGitWorks()]).toEqual([allOpen, true]);

  const layers = join(root, '.git/objects/pack/multi-pack-index.d');
  const [first, second] = bytesOf(join(layers, 'multi-pack-index-chain')).split('\n');
  git(root, 'multi-pack-index', 'compact', '--incremental', first, second);
  expect([judge(), oldGitWorks()]).toEqual([allOpen.with(1, 'none'), false]);
  expect(status(root, { env })).toMatchObject({ access: 'none', codes: ['missing-feature'] });

  git(root, 'config', 'core.multiPackIndex', 'false');
  expect([judge()[1], oldGitWorks()]).toEqual(['read-write', true]);
  git(root, 'config', '--unset', 'core.multiPackIndex');

  expect(cli(['disable', 'midx-v2', root], { env }).code).toBe(0);
  expect([judge(), oldGitWorks()]).toEqual([allOpen, true]);
  git(root, 'fsck');
  git(root, 'multi-pack-index', 'write', '--incremental');
});
