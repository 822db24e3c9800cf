// status, explain and --dry-run change no byte and no time of any file or folder.
import { existsSync, mkdirSync, rmSync, utimesSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { planRequest } from '../../server/src/changes/plan';
import { Refusal } from '../../server/src/model/change';
import { append } from '../support/bazaar';
import { busy, git, makeReftable, makeRepo, needsGit, put } from '../support/git';
import { repository, SLOW_PATHS, write } from '../support/mercurial';
import { giveAway, needsRoot } from '../support/owner';
import { cli, tempDir } from '../support/run';
import { stamps } from '../support/stamps';
import { open } from '../support/workspace';
import * as bazaar from './layouts/bazaar';
import * as gitMatrix from './layouts/git';
import * as mercurial from './layouts/mercurial';

put(join(process.env.HOME!, '.gitconfig'), '[safe]\n\tdirectory = *\n');

/** Runs `look`, and compares all that lies in and beside the roots. */
async function expectUntouched<T>(roots: string[], look: () => T) {
  const folders = [...new Set(roots.map(dirname))];
  const stampAll = () => Object.assign({}, ...folders.map(stamps));
  const before = stampAll();
  const result = await look();
  expect(stampAll()).toEqual(before);
  return result;
}

/** Returns the installed client's verdicts, so that a test can tell that the probe ran. */
async function expectStatusWritesNothing(roots: string[]) {
  const { stdout } = await expectUntouched(roots, () =>
    cli(['status', '--json', '--probe', 'all', ...roots]),
  );
  const { controlDirs } = JSON.parse(stdout);
  expect(controlDirs.map(({ root }) => root)).toEqual(expect.arrayContaining(roots));
  return controlDirs.map(({ verdicts }) => verdicts[0]);
}

/** Explains an error in the first root, and plans each change there. For speed, only the first change starts the command line. */
async function expectPlansWriteNothing(roots: string[], error: string, changes: string[]) {
  const [root] = roots;
  for (const command of [
    ['explain', error],
    [...changes[0].split(' '), '--dry-run'],
  ]) {
    const { code, stderr } = await expectUntouched(roots, () => cli(command, { cwd: root }));
    expect(code, stderr).toBeLessThan(2);
  }
  await expectUntouched(roots, async () => {
    const workspace = await open(root);
    const here = workspace.repositories().find((each) => each.root === root);
    for (const words of changes.slice(1)) {
      const [kind, name] = words.split(' ');
      const request = kind === 'allow' ? { kind, client: name } : { kind, name };
      await planRequest(workspace, here, request).catch((thrown) =>
        expect(thrown, words).toBeInstanceOf(Refusal),
      );
    }
  });
}

const both = (...names: string[]) => names.flatMap((name) => [`enable ${name}`, `disable ${name}`]);
const allProbed = (verdicts) => verdicts.every(({ probed }) => probed);

describe('Git', () => {
  // This error has the probe verify the caches too.
  const ERROR = 'fatal: commit-graph requires overflow generation data but has none';
  const CHANGES = [
    'allow libgit2@1.1',
    ...both('index-v4', 'split-index', 'sparse-index', 'skip-hash', 'untracked-cache'),
    ...both('commit-graph', 'multi-pack-index', 'fsmonitor'),
    ...both(
      'reftable',
      'relativeWorktrees',
      'worktreeConfig',
      'preciousObjects',
      'partialClone',
      'version-1',
    ),
  ];

  const after =
    (...commands: string[]) =>
    (root: string) => {
      for (const command of commands) git(root, ...command.split(' '));
    };
  const makeSparse = after('sparse-checkout set --cone --sparse-index d');

  const INDEX_FORMS: Record<string, (root: string) => void> = {
    'as it is': after(),
    'version 4, with no checksum': after('config feature.manyFiles true', 'update-index --index-version 4'),
    split: after('update-index --split-index'),
    'whole, under core.splitIndex': after('config core.splitIndex true'),
    'with an untracked cache': after('config core.untrackedCache true', 'status'),
    'with a file monitor': after('config core.fsmonitor true'),
    sparse: makeSparse,
    'sparse, with a file outside the cone'(root) {
      makeSparse(root);
      put(join(root, 'e/c'), 'outside\n');
    },
    'sparse, though index.sparse is off'(root) {
      makeSparse(root);
      git(root, 'config', '--worktree', 'index.sparse', 'false');
    },
    'full, under index.sparse': after(
      'sparse-checkout set --cone --no-sparse-index d',
      'config --worktree index.sparse true',
    ),
  };

  /** A staged file needs a tree that does not exist yet, and a touched one tempts Git to refresh the index. */
  function withIndex(root: string, form: string) {
    put(join(root, 'd/staged'), 'staged\n');
    git(root, 'add', 'd/staged');
    INDEX_FORMS[form](root);
    utimesSync(join(root, 'd/staged'), 1e9, 1e9);
    return root;
  }

  const LAYOUTS: Record<string, () => string[]> = {
    ...Object.fromEntries(Object.entries(gitMatrix.LAYOUTS).map(([name, [make]]) => [name, make])),
    reftable: () => [busy(makeReftable())],
    'with a commit graph and a multi-pack index'() {
      const root = busy();
      after('repack -q', 'commit-graph write --reachable', 'multi-pack-index write')(root);
      return [root];
    },
  };

  test.for(Object.keys(LAYOUTS))('%s, with each form of index', async (layout, context) => {
    if (layout.includes('another user')) needsRoot(context);
    if (layout === 'reftable') needsGit(context, '2.48');
    const forms = layout === 'bare' ? [] : Object.keys(INDEX_FORMS);
    // Git cannot split a sparse index.
    const possible = forms.filter((form) => !(layout === 'sparse' && /split/.test(form)));
    const variants = possible.flatMap((form) => {
      const roots = LAYOUTS[layout]();
      withIndex(roots[0], form);
      return roots;
    });
    const roots = LAYOUTS[layout]();
    expect(allProbed(await expectStatusWritesNothing([...roots, ...variants]))).toBe(true);
    await expectPlansWriteNothing(roots, ERROR, CHANGES);
  });

  test.each(Object.keys(INDEX_FORMS))('explain and plans, where the index is %s', async (form) => {
    await expectPlansWriteNothing([withIndex(makeRepo(), form)], ERROR, CHANGES);
  });

  test('a sparse index that the user’s own config asks for', async () => {
    const root = withIndex(makeRepo(), 'as it is');
    after('sparse-checkout set --cone --no-sparse-index d', 'config --worktree --unset index.sparse')(root);
    const env = { HOME: tempDir() };
    put(join(env.HOME, '.gitconfig'), '[index]\nsparse = true\n');
    const { code } = await expectUntouched([root], () => cli(['status', root], { env }));
    expect(code).toBe(0);
  });
});

describe('Mercurial', () => {
  const ERROR = 'abort: repository requires features unknown to this Mercurial: share-safe';
  const CHANGES = [
    'allow hg@5.0',
    ...both('dirstate-v2', 'sparserevlog', 'share-safe', 'persistent-nodemap'),
  ];

  /** hg rebuilds a missing cache, and rewrites the dirstate for a touched file, whenever it can. */
  function tempt(root: string) {
    for (const cache of ['cache', 'wcache'])
      rmSync(join(root, '.hg', cache), { recursive: true, force: true });
    utimesSync(join(root, 'folder/file'), 1e9, 1e9);
    return root;
  }

  test.for(Object.keys(mercurial.LAYOUTS))('%s', async (layout, context) => {
    const roots = mercurial.LAYOUTS[layout][0]().map(tempt);
    if (layout.includes('another user')) {
      needsRoot(context);
      giveAway(roots[0]);
    }
    expect(allProbed(await expectStatusWritesNothing(roots))).toBe(true);
    await expectPlansWriteNothing(roots, ERROR, CHANGES);
  });

  test('each form of dirstate and index', async () => {
    const formats = ['use-dirstate-v2', 'use-dirstate-tracked-hint', 'use-persistent-nodemap'];
    const roots = formats.map((name) => {
      const root = repository([`format.${name}=yes`, ...SLOW_PATHS]);
      append(
        join(root, '.hg/hgrc'),
        `[storage]\n${SLOW_PATHS.map((line) => line.replace('storage.', '')).join('\n')}\n`,
      );
      return tempt(root);
    });
    expect(allProbed(await expectStatusWritesNothing(roots))).toBe(true);
  });

  test('a repository that hg would upgrade as it opens it', async () => {
    const root = repository();
    write(
      root,
      'hgrc',
      '[format]\nuse-share-safe = no\nuse-share-safe.automatic-upgrade-of-mismatching-repositories = yes\n',
    );
    expect(allProbed(await expectStatusWritesNothing([root]))).toBe(true);
  });
});

describe('Bazaar', () => {
  const ERROR =
    "bzr: ERROR: Unknown repository format: 'Bazaar repository format 2a (needs bzr 1.16 or later)\\n'";
  const CHANGES = ['convert --to 2a', ...both('search', 'append-only'), 'allow bzr@2.1'];

  test.each(Object.keys(bazaar.LAYOUTS))('%s, in each format', async (layout) => {
    const formats = bazaar.CASES.filter(([name]) => name === layout).map(([, format]) => format);
    const sets = [];
    for (const format of [...formats, '2a']) {
      const base = join(tempDir(), 'base');
      mkdirSync(base);
      const roots = [...new Set((await bazaar.LAYOUTS[layout](base, format)).flat())];
      // brz rewrites the dirstate for a touched file whenever it can.
      for (const file of roots.map((root) => join(root, 'file')).filter(existsSync))
        utimesSync(file, 1e9, 1e9);
      sets.push(roots);
    }
    const notProbed = (await expectStatusWritesNothing(sets.flat())).filter(({ probed }) => !probed);
    expect(notProbed).toHaveLength(formats.includes('weave') ? 1 : 0);
    await expectPlansWriteNothing(sets[0], ERROR, CHANGES);
  });
});
