// Each optional feature goes on and off, and the real Git keeps it so.
import { chmodSync, existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { append, snapshot } from '../support/bazaar';
import { makeHistory, WRITE_CACHE } from '../support/caches';
import {
  addWorktree,
  bytesOf,
  cloneOf,
  configOf,
  git,
  gitHas,
  makeRepo,
  needsGit,
  put,
} from '../support/git';
import { giveAway, misowned, needsRoot } from '../support/owner';
import { cli, must, run, tempDir } from '../support/run';
import { change, inspect } from '../support/workspace';

const enable = (root: string, name: string) => change(root, { kind: 'enable', name });
const disable = (root: string, name: string) => change(root, { kind: 'disable', name });

const rowOf = async (root: string, name: string) =>
  (await inspect(root)).components.flatMap(({ features }) => features).find((row) => row.name === name)!;

const indexOf = (root: string) => bytesOf(join(root, '.git/index'));
const isStored = (root: string, ...names: string[]) =>
  names.some((name) => existsSync(join(root, '.git/objects', name)));
const hasGraph = (root: string) =>
  isStored(root, 'info/commit-graph', 'info/commit-graphs/commit-graph-chain');
const hasMultiPackIndex = (root: string) => isStored(root, 'pack/multi-pack-index');
const isWatched = (root: string) => run('git', ['fsmonitor--daemon', 'status'], { cwd: root }).code === 0;

function stopDaemonsLater(...roots: string[]) {
  onTestFinished(() => {
    for (const root of roots) run('git', ['fsmonitor--daemon', 'stop'], { cwd: root });
  });
}

function withGlobal(text: string) {
  const GIT_CONFIG_GLOBAL = join(tempDir(), 'config');
  put(GIT_CONFIG_GLOBAL, text);
  return { env: { GIT_CONFIG_GLOBAL } };
}

/** Everyday writes, then all of Git's housekeeping, which must have nothing to warn of. */
function work(root: string) {
  append(join(root, 'a'), 'more\n');
  git(root, 'commit', '-qam', 'More');
  git(root, 'status');
  for (const command of ['gc', 'maintenance run', 'maintenance run --task=commit-graph'])
    expect(run('git', [...command.split(' '), '--quiet'], { cwd: root })).toMatchObject({
      code: 0,
      stderr: expect.not.stringMatching(/warning|error/),
    });
  git(root, 'fsck');
}

function makeCone() {
  const root = makeHistory();
  git(root, 'sparse-checkout', 'set', '--cone', 'd');
  return root;
}

function hasRelativeWorktree(root: string) {
  const linked = addWorktree(root, `linked-${readdirSync(dirname(root)).length}`);
  return bytesOf(join(linked, '.git')).startsWith('gitdir: ..');
}

/** The first Git that switches it, and how it shows without our code. */
const SWITCHES: Record<string, [string, (root: string) => boolean, (() => string)?]> = {
  reftable: ['2.51.1', (root) => git(root, 'rev-parse', '--show-ref-format') === 'reftable\n'],
  relativeWorktrees: ['2.48', hasRelativeWorktree],
  'index-v4': ['2.9', (root) => indexOf(root)[7] === '\x04'],
  'split-index': ['2.9', (root) => git(root, 'rev-parse', '--shared-index-path').trim() !== ''],
  'sparse-index': ['2.34', (root) => indexOf(root).includes('sdir'), makeCone],
  'skip-hash': ['2.40', (root) => indexOf(root).endsWith('\0'.repeat(20))],
  'untracked-cache': ['2.9', (root) => indexOf(root).includes('UNTR')],
  'commit-graph': ['2.24', hasGraph],
  'multi-pack-index': [
    '2.34',
    (root) => {
      // One that gc has dropped is back after the next maintenance that does not run gc.
      git(root, '-c', 'maintenance.gc.enabled=false', 'maintenance', 'run', '--quiet');
      return hasMultiPackIndex(root);
    },
  ],
  fsmonitor: ['2.55', isWatched],
};

test.for(Object.keys(SWITCHES))(
  '%s goes on and off, and stays so',
  { timeout: 120_000 },
  async (name, context) => {
    const [since, isUsed, make = makeHistory] = SWITCHES[name];
    needsGit(context, since);
    const root = make();
    stopDaemonsLater(root);
    expect(await rowOf(root, name)).toMatchObject({ on: false, toggle: true, gives: expect.any(String) });
    for (const on of [true, false, true]) {
      await (on ? enable : disable)(root, name);
      expect(await rowOf(root, name)).toMatchObject({ on, toggle: true });
      work(root);
      expect([(await rowOf(root, name)).on, isUsed(root)]).toEqual([on, on]);
    }
  },
);

test.for([
  ['commit-graph', () => cloneOf(makeHistory(), '--depth=1'), 'shallow'],
  ['commit-graph', () => [tempDir()].map((root) => (git(root, 'init', '-q'), root))[0], 'no commit'],
  ['multi-pack-index', makeRepo, 'no pack'],
  ['sparse-index', makeRepo, 'cone mode'],
  ['reftable', () => addWorktree(makeRepo()), 'linked worktrees'],
] as const)('%s says why it cannot apply, and is refused for that', async ([name, make, cause]) => {
  const root = make();
  const before = snapshot(dirname(root));
  expect(await rowOf(root, name)).toMatchObject({
    toggle: false,
    unavailable: expect.stringContaining(cause),
  });
  await expect(enable(root, name)).rejects.toThrow(cause);
  expect(snapshot(dirname(root))).toEqual(before);
});

test.each([
  ['reftable', '2.51.1'],
  ['relativeWorktrees', '2.48'],
  ['skip-hash', '2.40'],
  ['fsmonitor', '2.55'],
])('%s is available from Git %s, and names that release before', async (name, since) => {
  const { toggle, unavailable = since } = await rowOf(makeRepo(), name);
  expect([toggle, unavailable]).toEqual([gitHas(since), expect.stringContaining(since)]);
});

test('the checksum stays while another worktree has a split index', async (context) => {
  needsGit(context, '2.40');
  const root = makeRepo();
  const linked = addWorktree(root);
  git(linked, 'update-index', '--split-index');
  await expect(enable(root, 'skip-hash')).rejects.toThrow(`${linked} has a split index`);
});

test('the trees that Git writes for a sparse index belong to the owner of the repository', (context) => {
  needsRoot(context);
  const root = makeCone();
  put(join(root, 'd/staged'), 'staged\n');
  git(root, 'add', 'd/staged');
  giveAway(root);
  const options = withGlobal('[safe]\ndirectory = *\n');
  expect([cli(['enable', 'sparse-index', root], options).code, misowned(root)]).toEqual([0, []]);
});

describe('a cache', () => {
  test('that Git declines to write leaves everything as it was', async () => {
    const root = makeHistory();
    put(join(root, '.git/info/grafts'), git(root, 'rev-parse', 'HEAD~2'));
    git(root, 'config', 'core.commitGraph', 'false');
    const before = snapshot(root);
    await expect(enable(root, 'commit-graph')).rejects.toThrow('grafts');
    expect(snapshot(root)).toEqual(before);
  });

  test('goes with all its layers and bitmaps', async () => {
    const root = makeHistory();
    WRITE_CACHE.chain(root);
    git(root, 'multi-pack-index', 'write', '--bitmap');
    for (const name of ['commit-graph', 'multi-pack-index']) await disable(root, name);
    expect(must('find', ['.git/objects', '-type', 'f'], { cwd: root })).not.toMatch(/graph|multi/);
  });

  test('that is switched off by the user’s config is off, and can be turned on here', () => {
    const root = makeHistory();
    const options = withGlobal('[core]\ncommitGraph = false\n');
    WRITE_CACHE.graph(root);
    const isOn = () =>
      JSON.parse(cli(['status', '--json', root], options).stdout).controlDirs[0].components[0].switches[
        'commit-graph'
      ];
    expect([isOn(), cli(['enable', 'commit-graph', root], options).code, isOn()]).toEqual([false, 0, true]);
  });

  test('is kept up by a setting whose header every library reads', async () => {
    const root = makeHistory();
    await enable(root, 'multi-pack-index');
    expect(bytesOf(configOf(root))).toContain('[maintenance "incremental-repack"]');
    expect((await inspect(root, ['dulwich@1.0'])).verdicts[1].caveats).toEqual([
      expect.stringContaining('multi-pack'),
    ]);
  });
});

describe('the file monitor', () => {
  test('says that a daemon will run, and stops that of each worktree', async (context) => {
    needsGit(context, '2.55');
    const root = makeRepo();
    const roots = [root, addWorktree(root)];
    stopDaemonsLater(...roots);
    const config = bytesOf(configOf(root));
    const { plan } = await enable(root, 'fsmonitor');
    expect(plan.steps.join()).toContain('daemon');
    for (const each of roots) git(each, 'status');
    expect(roots.map(isWatched)).toEqual([true, true]);
    await disable(root, 'fsmonitor');
    expect([roots.map(isWatched), bytesOf(configOf(root))]).toEqual([[false, false], config]);
  });

  test('is turned off against the user’s own setting', () => {
    const root = makeRepo();
    const options = withGlobal('[core]\nfsmonitor\n');
    expect(cli(['disable', 'fsmonitor', root], options).code).toBe(0);
    expect(must('git', ['-C', root, 'config', 'core.fsmonitor'], options)).toBe('false\n');
  });

  test.for(['the repository', 'the user', 'a conditional include'])(
    'neither runs nor replaces a program that %s names',
    (where, context) => {
      const root = makeHistory();
      const program = join(tempDir(), 'watch');
      put(program, '#!/bin/sh\ntouch "$0.ran"\n');
      chmodSync(program, 0o755);
      const setting = `[core]\nfsmonitor = ${program}\n`;
      let options = {};
      if (where === 'the repository') append(configOf(root), setting);
      else if (where === 'the user') options = withGlobal(setting);
      else {
        needsGit(context, '2.55');
        put(`${program}.config`, setting);
        options = withGlobal(`[includeIf "gitdir:${root}/"]\npath = ${program}.config\n`);
      }
      const config = bytesOf(configOf(root));
      expect(cli(['enable', 'fsmonitor', root], options)).toMatchObject({
        code: 1,
        stderr: expect.stringContaining('names a program'),
      });
      cli(['disable', 'fsmonitor', root], options);
      expect(bytesOf(configOf(root))).toBe(config);
      for (const name of ['untracked-cache', 'commit-graph', 'multi-pack-index'])
        expect(cli(['enable', name, root], options).code).toBe(0);
      expect(existsSync(`${program}.ran`)).toBe(false);
    },
  );
});

describe('manyFiles', () => {
  test.each(['enable manyFiles', 'disable feature.manyFiles', 'formats manyfiles', 'features manyFiles'])(
    '%s names its parts',
    (words) => {
      const { stdout, stderr } = cli(words.split(' '), { cwd: makeRepo() });
      expect(stdout + stderr).toMatch(/index-v4.*skip-hash.*untracked-cache/s);
    },
  );

  test('keeps the index from being split until it has a checksum again', async (context) => {
    needsGit(context, '2.40');
    const root = makeRepo();
    git(root, 'config', 'feature.manyFiles', 'true');
    expect(await rowOf(root, 'split-index')).toMatchObject({
      toggle: false,
      unavailable: expect.stringContaining('manyFiles'),
    });
    await expect(enable(root, 'split-index')).rejects.toThrow('Turn off skip-hash first');
    await disable(root, 'skip-hash');
    await enable(root, 'split-index');
    await expect(enable(root, 'skip-hash')).rejects.toThrow('Turn off split-index first');
    work(root);
  });
});
