// What stops the installed client is named, and the way out that is offered really works.
import { existsSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { append, brz, tree } from '../support/bazaar';
import { empty, zero } from '../support/damage';
import {
  addSubmodule,
  bytesOf,
  cloneOf,
  configOf,
  git,
  makeReftable,
  makeRepo,
  needsGit,
  put,
} from '../support/git';
import { hg, repository } from '../support/mercurial';
import { objectFile, works } from '../support/repairs';
import { cli, must, tempDir } from '../support/run';
import { runPrintedFix, status } from '../support/status';

const GONE = `${'1234567890'.repeat(4)}`;

describe('after a crash', () => {
  test.each([
    ['the commit is empty', empty, ['HEAD']],
    ['all its objects are empty', empty, ['HEAD', 'HEAD^{tree}', 'HEAD:a']],
    ['all its objects are NUL bytes', zero, ['HEAD', 'HEAD^{tree}', 'HEAD:a']],
    ['the commit is gone', rmSync, ['HEAD']],
  ])('where %s, the last whole commit is offered, and work can go on', (_, damage, names) => {
    const root = makeRepo();
    const whole = git(root, 'rev-parse', 'HEAD').trim();
    put(join(root, 'a'), 'new work\n');
    git(root, 'commit', '-qam', 'Second');
    must('chmod', ['-R', 'u+w', root]);
    for (const file of names.map((name) => objectFile(root, name))) damage(file);
    expect(status(root)).toMatchObject({
      code: 1,
      access: 'none',
      codes: ['damaged-file'],
      finding: { message: expect.stringContaining(whole.slice(0, 12)) },
    });
    expect(runPrintedFix(root).code).toBe(0);
    expect([git(root, 'rev-parse', 'HEAD').trim(), bytesOf(join(root, 'a'))]).toEqual([whole, 'new work\n']);
    git(root, 'commit', '-qam', 'Again');
    expect(git(root, 'show', 'HEAD:a')).toBe('new work\n');
  });

  test('with no whole commit, it says to fetch', () => {
    const root = makeRepo();
    rmSync(objectFile(root, 'HEAD'));
    expect(status(root).finding).toMatchObject({ message: expect.stringContaining('Fetch'), fixes: [] });
  });

  test.each(['packs', 'indices'])(
    'an empty file in a Bazaar repository’s %s is an error in brz’s words',
    (folder) => {
      const root = tree();
      const path = join(root, '.bzr/repository', folder);
      empty(
        join(
          path,
          readdirSync(path).find((name) => /\.(pack|rix)$/.test(name))!,
        ),
      );
      expect(brz('log', root).code).not.toBe(0);
      expect(status(root)).toMatchObject({
        code: 1,
        access: 'none',
        codes: ['client-refuses'],
        finding: { message: expect.stringMatching(/It says: \w+.*"brz check"/) },
      });
    },
  );
});

describe('a ref whose commit is gone', () => {
  test.each(['loose', 'packed', 'damaged'])('is a warning when %s, and can be moved out', (kind) => {
    const root = cloneOf(makeRepo());
    const lost = git(root, 'commit-tree', '-m', 'Lost', 'HEAD^{tree}').trim();
    for (const name of ['lost', 'lost-too']) git(root, 'branch', name, lost);
    if (kind === 'packed') git(root, 'pack-refs', '--all');
    const file = objectFile(root, lost);
    rmSync(file);
    if (kind === 'damaged') put(file, 'damaged');
    expect(works(root, 'git gc')).toBe(false);
    const { code, codes, finding } = status(root);
    expect([code, codes, finding.message]).toEqual([
      0,
      ['broken-ref', 'broken-ref'],
      expect.stringContaining('refs/heads/lost'),
    ]);
    expect(cli(['fix', root, '--code', 'broken-ref', '--all', '--force']).code).toBe(0);
    expect([status(root).codes, works(root, 'git fetch && git log --all')]).toEqual([[], true]);
  });

  test('can be moved out of a reftable store', (context) => {
    needsGit(context, '2.48');
    const root = makeReftable();
    const lost = git(root, 'commit-tree', '-m', 'Lost', 'HEAD^{tree}').trim();
    git(root, 'branch', 'lost', lost);
    rmSync(objectFile(root, lost));
    const { code } = cli(['fix', root, '--code', 'broken-ref', '--force']);
    expect([code, status(root).codes, git(root, 'branch', '--list', 'lost')]).toEqual([0, [], '']);
  });

  test('is an error in a bare repository whose HEAD leads to it', () => {
    const root = cloneOf(makeRepo(), '--bare');
    put(join(root, 'refs/heads/main'), `${GONE}\n`);
    expect(status(root)).toMatchObject({ code: 1, access: 'none' });
  });
});

test.each([
  ['diff', 'algorithm = quick'],
  ['color', 'ui = sometimes'],
  ['status', 'showUntrackedFiles = some'],
  ['diff', 'renameLimit = many'],
  ['push', 'default = everything'],
  ['core', 'sharedRepository = 0006'],
])('[%s] %s is an error on that line, and its fix works', (section, line) => {
  const root = makeRepo();
  append(configOf(root), `[${section}]\n\t${line}\n`);
  expect(works(root, 'touch a && git status && git add a')).toBe(false);
  const number = bytesOf(configOf(root)).split('\n').length - 1;
  expect(status(root)).toMatchObject({
    code: 1,
    access: 'none',
    codes: ['bad-value'],
    finding: { file: configOf(root), line: number },
  });
  expect([runPrintedFix(root).code, works(root, 'git status')]).toEqual([0, true]);
});

test('such a value in the user’s own config is reported there', () => {
  const HOME = tempDir();
  put(join(HOME, '.gitconfig'), '[diff]\nalgorithm = quick\n');
  expect(status(makeRepo(), { env: { HOME } }).finding).toMatchObject({
    code: 'broken-user-config',
    file: join(HOME, '.gitconfig'),
    line: 2,
  });
});

test('zdiff3 needs Git 2.35, and allow sets diff3', () => {
  const root = makeRepo();
  git(root, 'config', 'merge.conflictStyle', 'zdiff3');
  const { code, finding } = status(root, { args: ['--client', 'git@2.34'] });
  expect([status(root).codes, code, finding.message]).toEqual([[], 1, expect.stringContaining('2.35')]);
  expect([cli(['allow', 'git@2.34', root]).code, git(root, 'config', 'merge.conflictStyle')]).toEqual([
    0,
    'diff3\n',
  ]);
});

test('an unshared Bazaar repository with no branch says so, and a shared one is silent', () => {
  const root = tree();
  for (const name of ['branch', 'checkout']) rmSync(join(root, '.bzr', name), { recursive: true });
  expect(brz('log', root).stderr).toContain('Not a branch');
  expect(status(root)).toMatchObject({ access: 'none', codes: ['no-branch'] });
  must('brz', ['init', root]);
  expect(status(root).codes).toEqual([]);
  const shared = join(tempDir(), 'shared');
  must('brz', ['init-shared-repo', shared]);
  expect(status(shared)).toMatchObject({ codes: [], verdict: { probed: true } });
});

describe('a superproject', () => {
  function movedWithAbsolutePath() {
    const old = makeRepo();
    put(join(addSubmodule(old), '.git'), `gitdir: ${old}/.git/modules/sub\n`);
    const root = join(dirname(old), 'moved');
    renameSync(old, root);
    return root;
  }

  test('whose submodule names its place from before a move says so, and offers the new path', () => {
    const root = movedWithAbsolutePath();
    expect(works(root, 'git status')).toBe(false);
    expect(status(root, { args: ['--max-depth', '0'] })).toMatchObject({
      code: 1,
      access: 'none',
      codes: ['dangling-reference'],
    });
    expect([runPrintedFix(root).code, works(root, 'git status && git -C sub status')]).toEqual([0, true]);
  });

  test('that ignores such a submodule is silent', () => {
    const root = movedWithAbsolutePath();
    git(root, 'config', 'submodule.sub.ignore', 'all');
    expect([works(root, 'git status'), status(root).access]).toEqual([true, 'read-write']);
  });

  test('fails with whatever stops Git in its submodule', () => {
    const root = makeRepo();
    git(addSubmodule(root), 'config', 'diff.algorithm', 'quick');
    expect([works(root, 'git status'), status(root).finding.message]).toEqual([
      false,
      expect.stringContaining('submodule "sub"'),
    ]);
  });
});

test('a share that a bridge keeps under .git/hg is found from the project’s root', () => {
  const old = makeRepo();
  const source = repository([], join(old, '.git/hg'));
  put(join(source, 'origin/keep'), '');
  hg(source, ['--config', 'extensions.share=', 'share', '-U', source, join(source, 'origin/clone')]);
  expect(status(old).code).toBe(0);
  const root = join(dirname(old), 'moved');
  renameSync(old, root);
  const { code, dirs } = status(root);
  expect([code, dirs.at(-1).root, dirs.at(-1).findings[0].code]).toEqual([
    1,
    join(root, '.git/hg/origin/clone'),
    'dangling-reference',
  ]);
});

test('a shallow clone has a row with the command that ends it', () => {
  const root = cloneOf(makeRepo(), '--depth=1');
  const [command] = /git fetch --unshallow/.exec(cli(['status', root]).stdout)!;
  expect([status(root).codes, works(root, command), existsSync(join(root, '.git/shallow'))]).toEqual([
    [],
    true,
    false,
  ]);
});

test.each([
  ['git', ['init', '-q']],
  ['git', ['init', '-q', '--bare']],
  ['hg', ['init']],
  ['brz', ['init']],
])('%s %j, with no commit yet, is probed and silent', (client, args) => {
  const root = tempDir();
  must(client, args, { cwd: root });
  expect(status(root)).toMatchObject({ code: 0, access: 'read-write', codes: [], verdict: { probed: true } });
});

test('a broken ORIG_HEAD, which stops a merge, is a warning, and merging works once it is set aside', () => {
  const root = makeRepo();
  git(root, 'branch', 'other');
  put(join(root, '.git/ORIG_HEAD'), '\0'.repeat(41));
  expect(works(root, 'git merge other')).toBe(false);
  expect(status(root)).toMatchObject({ code: 0, codes: ['damaged-file'], finding: { severity: 'warning' } });
  expect(runPrintedFix(root).code).toBe(0);
  expect([works(root, 'git merge other'), status(root).codes]).toEqual([true, []]);
});

describe('after a crash has emptied the commit of another ref', () => {
  const emptyTip = (root: string, name: string) => {
    const file = objectFile(root, name);
    rmSync(file);
    put(file, '');
  };

  test('the older stashes stay, and git gc works again', () => {
    const root = makeRepo();
    for (const text of ['older', 'newer']) {
      put(join(root, 'a'), text);
      git(root, 'stash', '-m', text);
    }
    emptyTip(root, 'stash');
    expect([runPrintedFix(root).code, status(root).codes, works(root, 'git gc')]).toEqual([0, [], true]);
    expect(git(root, 'stash', 'list')).toBe('stash@{0}: On main: older\n');
    git(root, 'stash', 'pop');
    expect(bytesOf(join(root, 'a'))).toBe('older');
  });

  test('a branch goes back to its last whole commit, and cannot be moved out', () => {
    const root = makeRepo();
    const commitOn = (parent: string) =>
      git(root, 'commit-tree', '-p', parent, '-m', 'More', 'HEAD^{tree}').trim();
    git(root, 'branch', 'topic');
    git(root, 'pack-refs', '--all');
    const whole = commitOn('topic');
    git(root, 'branch', '-f', 'topic', whole);
    git(root, 'branch', '-f', 'topic', commitOn('topic'));
    emptyTip(root, 'topic');
    const fix = ['fix', root, '--code', 'broken-ref'];
    expect(status(root).finding.fixes).toHaveLength(1);
    expect([cli(fix).code, cli([...fix, '--force']).code, works(root, 'git gc')]).toEqual([1, 0, true]);
    expect(git(root, 'branch', '--list', '--format=%(objectname)', 'topic')).toBe(`${whole}\n`);
  });
});

test.each([
  ['log', 'date = bogus'],
  ['log', 'showRoot = maybe'],
])('[%s] %s, which stops git log and not git status, is a warning on that line', (section, line) => {
  const root = makeRepo();
  append(configOf(root), `[${section}]\n\t${line}\n`);
  expect([works(root, 'git status'), works(root, 'git log')]).toEqual([true, false]);
  expect(status(root)).toMatchObject({
    code: 0,
    codes: ['bad-value'],
    finding: { severity: 'warning', line: bytesOf(configOf(root)).split('\n').length - 1 },
  });
  expect([runPrintedFix(root).code, works(root, 'git log')]).toEqual([0, true]);
});

test('conflict markers in .gitmodules are an error once the merge no longer has it in conflict', () => {
  const root = makeRepo();
  addSubmodule(root);
  git(root, 'branch', 'other');
  for (const branch of ['other', 'main']) {
    git(root, 'checkout', '-q', branch);
    append(join(root, '.gitmodules'), `\tbranch = ${branch}\n`);
    git(root, 'commit', '-qam', branch);
  }
  expect([works(root, 'git merge other'), works(root, 'git status'), status(root).codes]).toEqual([
    false,
    true,
    [],
  ]);
  git(root, 'add', '.gitmodules');
  expect([works(root, 'git status'), status(root)]).toMatchObject([
    false,
    { code: 1, access: 'none', finding: { file: join(root, '.gitmodules'), line: 4 } },
  ]);
});

test('a glob in .hgignore that hg takes for a regular expression is an error in hg’s words', () => {
  const root = repository();
  put(join(root, '.hgignore'), '*.o\n');
  expect([works(root, 'hg status'), status(root)]).toMatchObject([
    false,
    { access: 'none', finding: { message: expect.stringContaining('.hgignore: invalid pattern') } },
  ]);
  put(join(root, '.hgignore'), 'syntax: glob\n*.o\n');
  expect(status(root).codes).toEqual([]);
});
