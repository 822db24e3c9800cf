import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { git, makeReftable, makeRepo, makeSha256, needsGit, put } from '../support/git';
import { repository } from '../support/mercurial';
import { cli, must, tempDir } from '../support/run';
import { split, withKeys } from '../support/advice';

describe('explain', () => {
  const explained = (error: string, cwd?: string) => cli(['explain', error], { cwd }).stdout;

  test.each([
    ['assert version in (1, 2)', /index version 3/],
    [
      "Unsupported repository extension 'relativeworktrees'. Only noop, preciousObjects, partialclone, worktreeConfig are supported.",
      /relativeWorktrees, which needs SourceLink 10\.0\.200/,
    ],
    ['Bare Repository has neither a working tree, nor an index', /linked worktrees, which needs JGit 7\.0/],
    ['On branch .invalid', /reftable/],
    ['.invalid', /reftable/],
    ["unable to resolve reference 'refs/heads/main': reference broken", /A ref is damaged/],
    ['fatal: bad object refs/heads/master 2', /sync service/],
    ['brz: ERROR: Further revision history missing.', /upgrade was interrupted/],
    ['abort: abandoned transaction found', /hg recover/],
    [
      'Repository KnitPackRepository is not compatible with repository KnitRepository',
      /rich-root[^]*subtrees/,
    ],
    ["Abbruch: Anforderung 'dotencode' wird nicht unterstützt!", /dotencode needs hg 1\.7/],
  ])('knows %s', (error, meaning) => expect(explained(error)).toMatch(meaning));

  test.each(['cannot reach mail.invalid', 'the store is shared with git, and search is slow'])(
    'sees nothing in "%s"',
    (error) => expect(cli(['explain', error]).code).toBe(1),
  );

  test.each(['2', '4'])(
    'names the entries that need index version 3, in an index written as %s',
    (version) => {
      const root = makeRepo();
      put(join(root, 'd/new'), '');
      for (const command of [
        'add -N d/new',
        'update-index --skip-worktree e/c',
        `update-index --index-version ${version}`,
      ])
        git(root, ...command.split(' '));
      if (version === '4') cli(['disable', 'index-v4', root]);
      expect(explained('assert version in (1, 2)', root)).toContain(
        '"d/new" (intent-to-add), "e/c" (skip-worktree)',
      );
    },
  );

  const indexV4 = (root = makeRepo()) => (git(root, 'update-index', '--index-version', '4'), root);
  const WORKTREE_CONFIG = 'unsupported extension name extensions.worktreeconfig';
  test.each([
    [
      makeSha256,
      'unsupported extension name extensions.objectformat',
      'libgit2@1.5',
      'No release of libgit2',
    ],
    [
      () => withKeys('worktreeConfig'),
      "UnsupportedExtension: (b'worktreeConfig', b'true')",
      'dulwich@0.21.2',
      'is 0.22.1',
    ],
    [() => split(withKeys('worktreeConfig')), WORKTREE_CONFIG, 'libgit2@1.7', 'No release of libgit2'],
    [indexV4, 'assert version in (1, 2)', 'gitpython@3.1.30', 'No release of GitPython'],
    [() => repository(), "abort: requirement 'dotencode' not supported!", 'hg@1.6', 'is 5.7'],
  ])('opens with the release that status names (%#)', (make, error, spec, words) => {
    const root = make();
    const { explanations } = JSON.parse(cli(['explain', '--json', error], { cwd: root }).stdout);
    expect(explanations).toMatchObject([{ summary: expect.stringContaining(words), applies: true }]);
    expect(cli(['status', root, '--client', spec]).stdout).toContain(words);
  });

  test('describes the one cause that is there, and each that may be when no repository is', () => {
    expect(explained('assert version in (1, 2)', indexV4())).not.toMatch(/version 3|3\.1\.46/);
    expect(explained('assert version in (1, 2)', tempDir())).toMatch(
      /may use index version 3, which needs GitPython 3\.1\.46[^]*may use index version 4, which no release/,
    );
  });

  test('assumes a release that exists, and says so', () => {
    expect(explained('does not support extension: worktreeconfig', withKeys('worktreeConfig'))).toMatch(
      /names no release, so go-git 5\.19\.2 is assumed[^]*allow go-git@5\.19\.2 /,
    );
  });

  test('gives no version to a kind of tool', (context) => {
    needsGit(context, '2.48');
    const root = makeReftable();
    expect(explained('On branch .invalid', root)).toMatch(/Allow head-readers: .* allow head-readers \.$/m);
    expect(cli(['status', root, '--client', 'head-readers']).stdout).not.toContain('release of tools');
  });

  test('knows the missing object of a shallow clone', () => {
    const root = join(tempDir(), 'shallow');
    must('git', ['clone', '-q', '--depth=1', `file://${makeRepo()}`, root]);
    expect(explained('object not found - no match for id (1234)', root)).toMatch(
      /libgit2 before 1\.7[^]*git fetch --unshallow/,
    );
    expect(explained('object not found - no match for id (1234)', makeRepo())).toContain('another cause');
  });

  test('says when the repository at hand is not the cause', () => {
    expect(explained("unsupported mandatory extension: 'link'", makeRepo())).toContain('does not have that');
  });
});
