import { dirname, join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import {
  addWorktree,
  bytesOf,
  git,
  gitHas,
  makePartialClone,
  makeReftable,
  makeRepo,
  makeSha256,
  needsGit,
  put,
  zeroChecksum,
} from '../support/git';
import { LIBRARIES, opens, probe, python } from '../support/libraries';
import { cli, tempDir } from '../support/run';
import { change, inspect } from '../support/workspace';

const after =
  (...commands: string[]) =>
  () => {
    const root = makeRepo();
    for (const command of commands) git(root, ...command.split(' '));
    return root;
  };
const VERSION_1 = 'config core.repositoryformatversion 1';
const cloned =
  (...options: string[]) =>
  () => {
    const origin = after('commit -q --allow-empty -m Second')();
    git(
      dirname(origin),
      'clone',
      '-q',
      ...options,
      options.includes('--shared') ? origin : `file://${origin}`,
      'clone',
    );
    return join(dirname(origin), 'clone');
  };

/** Each differs from a plain repository in one feature. */
const FEATURES: Record<string, () => string> = {
  plain: after(),
  'version 1': after(VERSION_1),
  ...Object.fromEntries(
    ['preciousObjects', 'worktreeConfig'].flatMap((key) => [
      [`${key} under 0`, after(`config extensions.${key} true`)],
      [`${key} under 1`, after(VERSION_1, `config extensions.${key} true`)],
    ]),
  ),
  'objectFormat sha1': after(VERSION_1, 'config extensions.objectFormat sha1'),
  sha256: makeSha256,
  'index 3': after('update-index --skip-worktree a'),
  'index 4': after('update-index --index-version 4'),
  'split index': after('update-index --split-index'),
  'sparse index': after('sparse-checkout set --cone --sparse-index d'),
  'sparse checkout': after('sparse-checkout set --cone d'),
  'untracked cache': after('update-index --untracked-cache'),
  'no checksum': () => [makeRepo()].map((root) => (zeroChecksum(root), root))[0],
  'linked worktree': () => addWorktree(makeRepo()),
  'git file': () => after(`init -q --separate-git-dir ${join(tempDir(), 'store')}`)(),
  'partial clone': () => makePartialClone().root,
  shallow: cloned('--depth=1'),
  alternates: cloned('--shared'),
  'pack index 1': after('-c pack.indexVersion=1 repack -qad'),
  'multi-pack-index 1': after('repack -qad', 'multi-pack-index write', 'commit-graph write --reachable'),
  'commit graph chain': after('commit-graph write --reachable --split --changed-paths'),
  'multi-pack bitmap': after('repack -qad', 'multi-pack-index write --bitmap'),
  'file monitor': () => {
    const root = after(
      '-c core.fsmonitor=/bin/true -c core.fsmonitorHookVersion=1 update-index --fsmonitor',
    )();
    expect(bytesOf(join(root, '.git/index'))).toContain('FSMN');
    git(root, 'config', 'core.fsmonitor', 'true');
    return root;
  },
  'negative refspec': after(
    'remote add origin ../elsewhere',
    'config --add remote.origin.fetch ^refs/heads/x',
  ),
};
const NEWER_FEATURES: Record<string, () => string> = {
  reftable: makeReftable,
  relativeWorktrees: after('worktree add -q --detach --relative-paths ../linked'),
  'multi-pack-index 2': after('repack -qad', '-c midx.version=2 multi-pack-index write'),
};

/** The only answers that the catalogue may leave open. */
const UNKNOWN = {
  ...Object.fromEntries(
    ['1.7.1', '1.8.1', '1.9.1', '1.9.7'].map((version) => [`libgit2@${version}`, ['sha256']]),
  ),
  ...Object.fromEntries(
    ['isomorphic-git@1.45.7', 'dulwich@0.21.2', 'jgit@4.11.9'].map((spec) => [spec, ['partial clone']]),
  ),
  'pygit2@1.11.1': ['objectFormat sha1'],
};

describe.for([
  ['the installed Git', FEATURES, '2.0'],
  ['Git 2.54', NEWER_FEATURES, '2.54'],
] as const)('on repositories that %s makes', ([, features, since]) => {
  const names = Object.keys(features);
  let roots: string[];
  beforeAll(() => void (roots = gitHas(since) ? Object.values(features).map((make) => make()) : []));

  test.for(Object.keys(LIBRARIES))('%s does what the catalogue says', async (spec, context) => {
    needsGit(context, since);
    const seen = opens(spec, roots);
    const [wrong, unknown] = [[], []];
    for (const [index, root] of roots.entries()) {
      const { access } = (await inspect(root, [spec])).verdicts[1];
      if (access === 'unknown') unknown.push(names[index]);
      else if ((access === 'read-write') !== seen[index].right)
        wrong.push([names[index], access, seen[index].error]);
    }
    expect({ wrong, unknown }).toEqual({
      wrong: [],
      unknown: names.filter((name) => UNKNOWN[spec]?.includes(name)),
    });
  });
});

test('the caveats are real: the log of a shallow clone fails, and a sparse checkout looks deleted', async () => {
  const roots = [FEATURES.plain(), FEATURES.shallow(), FEATURES['sparse checkout']()];
  expect(probe(python('pygit2_log'), roots)).toEqual([
    { commits: 1, changed: 0 },
    { error: expect.any(String) },
    { commits: 1, changed: 1 },
  ]);
  const dirs = await Promise.all(roots.map((root) => inspect(root, ['pygit2@1.11.1', 'libgit2@1.5.1'])));
  expect(dirs.map(({ verdicts }) => [verdicts[2].access, verdicts[2].caveats?.length])).toEqual([
    ['read-write', undefined],
    ['read-write', 1],
    ['read-write', 1],
  ]);
  expect(dirs[2].findings).toMatchObject([
    { code: 'target-limited', severity: 'warning' },
    { code: 'target-limited' },
  ]);
});

test.each(Object.keys(LIBRARIES))(
  'after allow, %s opens a repository that had every obstacle at once',
  async (spec) => {
    const root = after(
      VERSION_1,
      'config extensions.preciousObjects true',
      'config extensions.worktreeConfig true',
      'update-index --index-version 4',
      'update-index --split-index',
      'config core.splitIndex true',
    )();
    put(join(root, 'staged'), 'work\n');
    git(root, 'add', 'staged');
    expect(opens(spec, [root])[0].right).toBe(false);
    await change(root, { kind: 'allow', client: spec });
    // The next write must not bring a feature back.
    git(root, 'add', '.');
    expect([opens(spec, [root])[0], git(root, 'status', '--short')]).toEqual([
      { right: true },
      'A  staged\n',
    ]);
    expect(bytesOf(join(root, '.git/config')).includes('preciousObjects')).toBe(!spec.startsWith('dulwich'));
  },
);

test.for([
  ['libgit2@1.7.1', 'worktreeConfig under 1'],
  ['libgit2@1.7.1', 'no checksum'],
  ['libgit2@1.9.7', 'split index'],
  ['libgit2@1.5.0', 'split index'],
  ['isomorphic-git@1.45.7', 'index 4'],
  ['dulwich@0.21.2', 'worktreeConfig under 0'],
  ['dulwich@0.21.2', 'index 4'],
  ['dulwich@0.21.2', 'no checksum'],
  ['gitpython@3.1.30', 'index 4'],
  ['jgit@4.11.9', 'no checksum'],
  ['jgit@4.11.9', 'split index'],
])('the error of %s on %s is explained, with a command that ends it', ([spec, feature]) => {
  const root = FEATURES[feature]();
  const { stdout } = cli(['explain', '--json'], { cwd: root, input: opens(spec, [root])[0].error });
  const [{ applies, actions }] = JSON.parse(stdout).explanations;
  expect([applies, cli(actions[0].command.split(' ').slice(1), { cwd: root }).code]).toEqual([true, 0]);
  expect(opens(spec, [root])).toEqual([{ right: true }]);
});
