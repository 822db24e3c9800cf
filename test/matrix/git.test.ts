import { cpSync, readdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import { Refusal } from '../../server/src/model/change';
import { append, snapshot } from '../support/bazaar';
import {
  addWorktree,
  bytesOf,
  cloneOf,
  configOf,
  featuresOf,
  git,
  makePartialClone,
  makeRepo,
  needsGit,
  put,
  view,
} from '../support/git';
import { giveAway, misowned, needsRoot } from '../support/owner';
import { CLI, cli, must, run, tempDir } from '../support/run';
import { change } from '../support/workspace';
import { LAYOUTS } from './layouts/git';

put(join(process.env.HOME!, '.gitconfig'), '[safe]\n\tdirectory = *\n');

const both = (...names: string[]) => names.flatMap((name) => [`enable ${name}`, `disable ${name}`]);

async function tryAll(layout: string, switches: string[], prepare?: (root: string) => void) {
  const [make, refused = /$^/] = LAYOUTS[layout];
  const roots = make();
  prepare?.(roots[0]);
  if (layout === 'another user’s') giveAway(roots[0]);
  const before = roots.map(view);
  for (const words of switches) {
    const [kind, name] = words.split(' ');
    const bytes = snapshot(dirname(roots[0]));
    const outcome = await change(roots[0], { kind, name }).catch((error) => error);
    expect(roots.map(view), words).toEqual(before);
    if (outcome instanceof Refusal) expect(snapshot(dirname(roots[0])), words).toEqual(bytes);
    // Taking back what was refused is refused too, or has nothing to do.
    if (kind === 'disable' && refused.test(`enable ${name}`)) continue;
    expect(outcome instanceof Error && outcome.message, words).toEqual(
      refused.test(words) && expect.any(String),
    );
    if (layout === 'another user’s') expect(misowned(roots[0]), words).toEqual([]);
  }
}

describe.each(Object.keys(LAYOUTS))('%s', (layout) => {
  beforeEach((context) => {
    if (layout === 'another user’s') needsRoot(context);
  });

  test('is unharmed by every switch', () =>
    tryAll(layout, [
      ...both('preciousObjects', 'index-v4'),
      ...['skip-hash', 'sparse-index', 'partialClone'].map((name) => `disable ${name}`),
      ...both('split-index', 'worktreeConfig', 'version-1'),
    ]));

  test('is unharmed by the caches', () =>
    tryAll(layout, both('untracked-cache', 'commit-graph', 'multi-pack-index'), (root) =>
      git(root, 'repack', '-q'),
    ));

  test('is unharmed by the migrations', (context) => {
    needsGit(context, '2.48');
    return tryAll(layout, both('reftable', 'relativeWorktrees', 'skip-hash'));
  });
});

test.each([
  ['made of links', 'reftable', 'would reach outside'],
  ['copied, with a worktree', 'relativeWorktrees', 'does not point back'],
  ['deleted worktree', 'relativeWorktrees', 'git worktree prune'],
])('%s: enable %s is refused by any Git, with the cause', (layout, name, cause) =>
  expect(change(LAYOUTS[layout][0]()[0], { kind: 'enable', name })).rejects.toThrow(cause),
);

test.each([
  ['disable sparse-index', []],
  ['disable sparse-index', ['symbolic-ref', 'HEAD', 'refs/heads/orphan']],
  ['enable index-v4', ['config', '--worktree', 'index.sparse', 'false']],
])('%s does not expand a sparse index whose trees are absent, after %j', async (words, command) => {
  const origin = makeRepo();
  put(join(origin, 'e/f/g/deep'), 'deep');
  git(origin, 'add', '.');
  git(origin, 'commit', '-qm', 'Deep');
  const root = cloneOf(origin, '--filter=tree:2', '--no-checkout');
  git(root, 'sparse-checkout', 'set', '--sparse-index', 'd');
  git(root, 'checkout', '-q');
  // An older Git has fetched the deep trees by now, in a pack of their own.
  const deep = git(origin, 'rev-parse', 'HEAD:e/f/g').trim();
  const packs = join(root, '.git/objects/pack');
  for (const name of readdirSync(packs).filter((name) => name.endsWith('.idx'))) {
    if (!git(root, 'verify-pack', '-v', join(packs, name)).includes(deep)) continue;
    for (const suffix of ['idx', 'pack', 'promisor', 'rev'])
      rmSync(join(packs, name.replace(/idx$/, suffix)), { force: true });
  }
  if (command.length) git(root, ...command);
  const [before, [kind, name]] = [snapshot(root), words.split(' ')];
  await expect(change(root, { kind, name })).rejects.toThrow('lacks trees');
  expect(snapshot(root)).toEqual(before);
});

test.each(['refs/heads/main 2', 'refs/tags/empty', 'logs/deploy.log'])(
  '%s, which a migration would delete, stops it',
  async (name) => {
    const root = makeRepo();
    put(join(root, '.git', name), name.endsWith('2') ? git(root, 'rev-parse', 'HEAD') : '');
    await expect(change(root, { kind: 'enable', name: 'reftable' })).rejects.toThrow(
      `${name} is no valid ref`,
    );
  },
);

test('a backup made of hard links is not reached', async (context) => {
  needsGit(context, '2.48');
  const root = makeRepo();
  addWorktree(root);
  const backup = join(tempDir(), 'backup');
  must('cp', ['-al', dirname(root), backup]);
  const before = snapshot(backup);
  await change(root, { kind: 'enable', name: 'relativeWorktrees' });
  expect(snapshot(backup)).toEqual(before);
});

test('a branch whose name is not UTF-8 stops no change', async () => {
  const root = makeRepo();
  must('sh', ['-c', `git branch "$(printf 'caf\\351')"`], { cwd: root });
  const before = view(root);
  await change(root, { kind: 'enable', name: 'index-v4' });
  expect([view(root), featuresOf(root)]).toEqual([before, ['Version 0', 'index-v4']]);
});

test('ending a partial clone moves no ref, and fetches for FETCH_HEAD too', async () => {
  const { origin, root } = makePartialClone();
  git(origin, 'checkout', '-q', '--detach');
  put(join(origin, 'a'), 'proposed');
  git(origin, 'commit', '-qam', 'Proposed');
  git(origin, 'update-ref', 'refs/pull/1/head', 'HEAD');
  git(origin, 'checkout', '-q', 'main');
  git(root, 'fetch', '-q', 'origin', 'refs/pull/1/head');
  git(root, 'remote', 'set-head', 'origin', '--delete');
  const before = view(root);
  await change(root, { kind: 'disable', name: 'partialClone' });
  expect([view(root), git(root, 'show', 'FETCH_HEAD:a')]).toEqual([before, 'proposed']);
});

test('a bare partial clone fetches for every ref', async () => {
  const origin = makeRepo();
  const bare = cloneOf(origin, '--bare', '--filter=blob:none');
  git(origin, 'checkout', '-qb', 'second');
  put(join(origin, 'a'), 'second');
  git(origin, 'commit', '-qam', 'Second');
  git(origin, 'checkout', '-q', 'main');
  git(bare, 'fetch', '-q', 'origin', 'second:second');
  const before = view(bare);
  await change(bare, { kind: 'disable', name: 'partialClone' });
  rmSync(origin, { recursive: true });
  expect([view(bare), git(bare, 'show', 'second:a')]).toEqual([before, 'second']);
});

describe('a setting that would bring a feature back', () => {
  const withGlobal = (text: string) => {
    const GIT_CONFIG_GLOBAL = join(tempDir(), 'config');
    put(GIT_CONFIG_GLOBAL, text);
    return { env: { GIT_CONFIG_GLOBAL } };
  };

  test.each(['[feature]\nmanyFiles', '[index]\nversion = 4'])('%j is overridden for the index', (text) => {
    const [root, options] = [makeRepo(), withGlobal(`${text}\n`)];
    git(root, 'update-index', '--index-version', '4');
    expect(cli(['disable', 'index-v4', root], options).code).toBe(0);
    must('git', ['-C', root, 'read-tree', 'HEAD'], options);
    expect(featuresOf(root)).not.toContain('index-v4');
  });

  test.each([
    ['split-index', '[core]\nsplitIndex', []],
    ['untracked-cache', '[core]\nuntrackedCache = keep\n[feature]\nmanyFiles', ['--untracked-cache']],
  ])('%s stays off under %j', (name, text, flags) => {
    const [root, options] = [makeRepo(), withGlobal(`${text}\n`)];
    git(root, 'update-index', ...flags);
    expect(cli(['disable', name, root], options).code).toBe(0);
    must('git', ['-C', root, 'read-tree', 'HEAD'], options);
    expect(featuresOf(root)).not.toContain(name);
  });

  test('is overridden where the key goes without Git', () => {
    const [root, options] = [makeRepo(), withGlobal('[worktree]\nuseRelativePaths\n')];
    put(configOf(root), '[core]\nrepositoryformatversion = 1\n[extensions]\nrelativeWorktrees\n');
    expect(cli(['disable', 'relativeWorktrees', root], options).code).toBe(0);
    expect(must('git', ['-C', root, 'config', 'worktree.useRelativePaths'], options)).toBe('false\n');
  });

  test('is overridden for relative worktrees', (context) => {
    needsGit(context, '2.48');
    const [root, options] = [makeRepo(), withGlobal('[worktree]\nuseRelativePaths\n')];
    must('git', ['-C', root, 'worktree', 'add', '-q', '../one'], options);
    expect(cli(['disable', 'relativeWorktrees', root], options).code).toBe(0);
    must('git', ['-C', root, 'worktree', 'add', '-q', '../two'], options);
    expect(featuresOf(root)).toEqual(['Version 1']);
  });

  test('is named with its file where it cannot be overridden', async () => {
    const root = makeRepo();
    put(join(root, '.git/more'), '[core]\nsplitIndex\n');
    append(configOf(root), '[include]\npath = more\n');
    git(root, 'update-index', '--split-index');
    const config = bytesOf(configOf(root));
    await expect(change(root, { kind: 'disable', name: 'split-index' })).rejects.toThrow(
      `core.splitIndex in ${root}/.git/more`,
    );
    expect([bytesOf(configOf(root)), featuresOf(root)]).toEqual([config, ['Version 0', 'split-index']]);
  });
});

test('a user who could not give the files back is refused', (context) => {
  needsRoot(context);
  const base = must('mktemp', ['-d']).trim();
  try {
    const root = join(base, 'repo');
    cpSync(makeRepo(), root, { recursive: true });
    cpSync(dirname(CLI), join(base, 'dist'), { recursive: true });
    giveAway(root);
    must('chmod', ['-R', 'a+rwX', base]);
    const before = snapshot(root);
    const script = `process.setuid(4000); process.argv = ['', '', 'enable', 'index-v4', '${root}']; require('${base}/dist/cli.js')`;
    put(join(base, 'as-other.js'), script);
    expect(
      run(process.execPath, [join(base, 'as-other.js')], { cwd: base, env: { HOME: base } }),
    ).toMatchObject({ code: 1, stderr: expect.stringContaining('belongs to another user') });
    expect(snapshot(root)).toEqual(before);
  } finally {
    rmSync(base, { recursive: true });
  }
});
