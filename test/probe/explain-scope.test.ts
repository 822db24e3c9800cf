// Which directory, client and cause an answer is about. The errors come from the real programs wherever those are installed.
import { cpSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { inTerminal, split, withKeys } from '../support/advice';
import { append, brz, markerFile, tree } from '../support/bazaar';
import { makeHistory, spoilGraphAt } from '../support/caches';
import {
  addWorktree,
  cloneOf,
  git,
  makePartialClone,
  makeRepo,
  makeSha256,
  put,
  zeroChecksum,
} from '../support/git';
import { opens } from '../support/libraries';
import { RICH, settledServer } from '../support/lsp';
import { addRequirement, repository } from '../support/mercurial';
import { giveAway, needsRoot } from '../support/owner';
import { cli, run, tempDir } from '../support/run';
import { makeOld } from '../support/status';

function explain(cwd: string, input: string) {
  const { code, stdout, stderr } = cli(['explain', '--json'], { cwd, input });
  const { explanations } = JSON.parse(stdout);
  return {
    code,
    explanations,
    roots: explanations.map(({ root }) => root),
    commands: explanations.flatMap(({ actions }) => actions.map(({ command }) => command)),
    text: explanations.flatMap(({ summary, details }) => [summary, ...details]).join('\n') + stderr,
  };
}

async function openEditor(folder: string) {
  const editor = await settledServer([folder], { capabilities: RICH, options: { extension: true } });
  const ask = (error: string) => editor.request('repoFormat/explain', { error });
  const buttons = async (error: string) => (await ask(error)).flatMap(({ actions }) => actions);
  return { editor, ask, buttons };
}

/** Copies of one repository, side by side. */
function copies(original: string, ...names: string[]) {
  const base = tempDir();
  const roots = names.map((name) => join(base, name));
  for (const root of roots) cpSync(original, root, { recursive: true });
  return { base, roots };
}

const errorOf = (cwd: string, program: string, ...args: string[]) => run(program, args, { cwd }).stderr;

function emptyObject(root: string, revision: string) {
  const id = git(root, 'rev-parse', revision).trim();
  const file = join(root, '.git/objects', id.slice(0, 2), id.slice(2));
  rmSync(file);
  put(file, '');
  return file;
}

function leaveLock(root: string, name: string) {
  put(join(root, '.git', name), '');
  makeOld(join(root, '.git', name));
}

describe('the directory', () => {
  const UNSUPPORTED = 'unsupported extension name extensions.worktreeconfig';

  test('is the one that the text names, however it is written', async () => {
    const { base, roots } = copies(withKeys('worktreeConfig'), 'app', 'app 3', 'app-3');
    const { buttons } = await openEditor(base);
    for (const [written, root] of [
      [`'${roots[2]}'`, roots[2]],
      [`${roots[1]}/.git/`, roots[1]],
      [roots[1], roots[1]],
      [`"file://${encodeURI(roots[1])}"`, roots[1]],
      ["'app-3'", roots[2]],
      ['/home/runner/work/app/app-3/.git', roots[2]],
      ['C:\\src\\app-3\\', roots[2]],
    ]) {
      const error = `failed to open repository at ${written}: ${UNSUPPORTED}`;
      expect(explain(base, error).roots, written).toEqual([root]);
      expect(new Set((await buttons(error)).map(({ params }) => params.id)), written).toEqual(
        new Set([`git:${root}`]),
      );
    }
    expect(explain(roots[0], `${roots[2]}: ${UNSUPPORTED}`).roots).toEqual([roots[2]]);
  });

  test.each([
    [
      'libgit2',
      () => withKeys('worktreeConfig'),
      (root) => opens('pygit2@1.11.1', [root])[0].error.replaceAll(root, ''),
    ],
    [
      'hg',
      () => [repository()].map((root) => (addRequirement(root, 'dotencodee'), root))[0],
      (root) => errorOf(root, 'hg', 'status'),
    ],
    [
      'brz',
      () => [tree()].map((root) => (append(markerFile(root, 'branch'), 'required search\n'), root))[0],
      (root) => brz('status', root).stderr,
    ],
  ])('is each one that matches, where the error of %s names none', async (_, make, fail) => {
    const { base, roots } = copies(make(), 'one', 'two');
    const error = fail(roots[0]);
    expect(explain(base, error).roots).toEqual(roots);
    const titles = (await (await openEditor(base)).buttons(error)).map(({ title }) => title);
    expect(new Set(titles.map((title) => /(\w+): /.exec(title)![1]))).toEqual(new Set(['one', 'two']));
  });

  test('is not replaced by another that has the cause', async () => {
    const { base, roots } = copies(withKeys('worktreeConfig'), 'has', 'lacks');
    git(roots[1], 'config', '--unset', 'extensions.worktreeConfig');
    const { ask } = await openEditor(base);
    expect(explain(roots[0], `${roots[1]}: ${UNSUPPORTED}`)).toMatchObject({
      roots: [roots[1]],
      commands: [],
    });
    const outside = withKeys('worktreeConfig');
    expect(await ask(`${outside}: ${UNSUPPORTED}`)).toMatchObject([
      {
        actions: [],
        details: expect.arrayContaining([expect.stringContaining('not among the directories')]),
      },
    ]);
  });

  test('is a linked worktree, when the text names its lock in the main one', () => {
    const linked = addWorktree(makeRepo());
    const lock = join(git(linked, 'rev-parse', '--absolute-git-dir').trim(), 'index.lock');
    put(lock, '');
    makeOld(lock);
    expect(explain(linked, errorOf(linked, 'git', 'add', '.')).commands).toEqual([
      expect.stringContaining('leftover-lock'),
    ]);
  });
});

describe('the fix', () => {
  test('of a foreign owner is not the repair of another repository', async (context) => {
    needsRoot(context);
    const { base, roots } = copies(makeHistory(), 'damaged', 'foreign');
    git(roots[0], 'commit', '-q', '--allow-empty', '-m', 'Loose');
    emptyObject(roots[0], 'HEAD');
    giveAway(roots[1]);
    const error = errorOf(roots[1], 'git', 'status');
    const { buttons } = await openEditor(base);
    expect(await buttons(error)).toMatchObject([
      { title: 'Trust this repository…', params: { id: `git:${roots[1]}` } },
    ]);
    expect(await buttons(error.replaceAll(roots[1], '/github/workspace'))).toMatchObject([
      { title: 'Trust this repository…' },
    ]);
  });

  test('of another fault in the same repository is not offered', () => {
    const damaged = makeRepo();
    git(damaged, 'commit', '-q', '--allow-empty', '-m', 'Second');
    emptyObject(damaged, 'HEAD');
    const other = makeRepo();
    put(join(other, '.git/index'), 'x');
    const bazaar = tree();
    append(markerFile(bazaar, 'branch'), 'required search\n');
    const mercurial = repository();
    addRequirement(mercurial, 'dotencodee');
    for (const [root, error] of [
      [damaged, errorOf(other, 'git', 'status')],
      [damaged, errorOf(makeRepo(), 'git', 'describe')],
      [damaged, 'unsupported extension name extensions.worktreeconfig'],
      [bazaar, 'brz: ERROR: Line ending corrupted for file'],
      [mercurial, 'abort: abandoned transaction found'],
    ]) {
      expect(explain(root, error), error).toMatchObject({
        code: 0,
        commands: [],
        text: expect.stringContaining('Also in'),
      });
    }
  });

  test('is for the lock that the error names', () => {
    const root = makeRepo();
    leaveLock(root, 'config.lock');
    leaveLock(root, 'index.lock');
    const { commands } = explain(root, errorOf(root, 'git', 'add', '.'));
    expect(commands).toHaveLength(1);
    inTerminal(commands[0], root);
    expect(readdirSync(join(root, '.git')).filter((name) => name.endsWith('.lock'))).toEqual(['config.lock']);
  });

  test('of a damaged commit graph sets it aside, even where the probe does not meet the damage', async () => {
    const original = makeHistory();
    spoilGraphAt(original, 'HEAD~4');
    const { roots } = copies(original, 'terminal', 'editor');
    const error = errorOf(original, 'git', 'log');
    expect(error).toContain('overflow');

    const { commands, text } = explain(roots[0], error);
    expect(text).toContain('only a cache');
    inTerminal(commands[0], roots[0]);
    const { editor, buttons } = await openEditor(roots[1]);
    const [{ params }] = await buttons(error);
    await editor.request('repoFormat/change', params);
    expect(roots.map((root) => errorOf(root, 'git', 'log'))).toEqual(['', '']);
  });
});

describe('the client', () => {
  test('that the text names comes first', () => {
    const { code, explanations } = explain(
      makeSha256(),
      'invalid path\nplease run gitui inside of a non-bare git repository',
    );
    expect([code, explanations[0].summary, explanations[0].details[0]]).toEqual([
      0,
      expect.stringContaining('gitui'),
      expect.stringMatching(/^gitui.*SHA-256/),
    ]);
  });

  test('is let in by its own name and release', () => {
    const error = 'cargo 1.74.0: unsupported extension name extensions.worktreeconfig; class=Repository (6)';
    expect(explain(withKeys('worktreeConfig'), error).commands).toEqual(['repo-format allow cargo@1.74.0 .']);
    expect(explain(split(), 'gitui: could not read the status').commands).toEqual([
      expect.stringContaining('allow gitui@'),
    ]);
  });

  test('is the release that a traceback comes from, or else an older one is offered too', () => {
    const root = makeRepo();
    git(root, 'config', 'extensions.worktreeConfig', 'true');
    git(root, 'update-index', '--index-version', '4');
    const plain = makeRepo();
    git(plain, 'update-index', '--index-version', '4');
    const { error } = opens('dulwich@0.21.2', [plain])[0];
    expect(explain(root, error).commands).toEqual(['repo-format allow dulwich@0.21.2 .']);

    const { commands, text } = explain(root, 'dulwich.index.UnsupportedIndexFormat: 4');
    expect(text).toMatch(/dulwich \S+ is assumed[^]*An older release may need more/);
    inTerminal(commands[1], root);
    expect(opens('dulwich@0.21.2', [root])).toEqual([{ right: true }]);
  });

  test.each([
    ['pygit2', 'import pygit2; pygit2.Repository(".")[sys.argv[1]]'],
    ['dulwich', 'import dulwich.repo; dulwich.repo.Repo(".")[sys.argv[1].encode()]'],
  ])('%s may miss an object because the clone is partial', (_, script) => {
    const { root } = makePartialClone();
    const blob = git(root, 'rev-parse', 'HEAD~:a').trim();
    const error = errorOf(root, '/usr/bin/python3', '-c', `import sys; ${script}`, blob);
    expect(explain(root, error)).toMatchObject({
      code: 0,
      text: expect.stringMatching(/possible cause.*partial clone[^]*git fsck/),
    });
  });
});

describe('what was not read', () => {
  const overwrite = (file: string) => (rmSync(file), put(file, 'spoilt'.repeat(40)));

  test.each([
    [
      'git fsck',
      () => {
        const root = makeRepo();
        rmSync(emptyObject(root, 'HEAD:a'));
        return [root, errorOf(root, 'git', 'show', 'HEAD')];
      },
    ],
    [
      'hg verify',
      () => {
        const root = repository();
        const data = join(root, '.hg/store/data');
        for (const entry of readdirSync(data, { withFileTypes: true }))
          if (entry.isFile()) overwrite(join(data, entry.name));
        return [root, errorOf(root, 'hg', 'log', '-p')];
      },
    ],
    [
      'brz check',
      () => {
        const root = tree();
        const packs = join(root, '.bzr/repository/packs');
        for (const name of readdirSync(packs)) overwrite(join(packs, name));
        return [root, errorOf(root, 'brz', 'log', '-p')];
      },
    ],
  ])('is left to %s', (checker, fail) => {
    const [root, error] = fail();
    expect(explain(root, error), error).toMatchObject({
      code: 0,
      commands: [],
      text: expect.stringContaining(`"${checker}"`),
    });
  });

  test.each([
    [makeRepo, 'git fsck'],
    [repository, 'hg verify'],
    [tree, 'brz check'],
  ])('is said where nothing was found (%#)', (make, checker) => {
    for (const error of ['cannot open repository: something odd', 'data is corrupt']) {
      const { code, text } = explain(make(), error);
      expect([code, text]).toEqual([1, expect.stringContaining(checker)]);
      expect(text).not.toMatch(/nothing wrong|in order/);
    }
  });
});

test('the errors of other programs are left alone, whatever the repository has', async () => {
  const root = withKeys('worktreeConfig');
  git(root, 'update-index', '--index-version', '4');
  zeroChecksum(root);
  leaveLock(root, 'index.lock');
  const { editor, ask } = await openEditor(root);
  for (const error of [
    errorOf(root, '/usr/bin/python3', '-c', 'import absent_module'),
    errorOf(root, '/usr/bin/python3', '-c', 'import zlib; zlib.decompress(b"xx")'),
    errorOf(root, process.execPath, '-e', 'null.store'),
    errorOf(root, 'tar', 'xzf', 'a'),
    'npm ERR! invalid checksum',
    'error Integrity check failed for "left-pad" (computed integrity does not match our records)',
    'Error: Could not acquire lock on the state file',
    "touch: cannot touch '/etc/x': Read-only file system",
    'fatal: [web1]: UNREACHABLE!',
    'Segmentation fault (core dumped)',
  ]) {
    expect([explain(root, error).code, await ask(error)], error).toEqual([1, []]);
  }
  expect(await editor.request('repoFormat/whyUnexplained', { error: 'Killed' })).toContain(
    'does not look like',
  );
});

describe('errors from public reports', () => {
  const indexV4 = (root = makeRepo()) => (git(root, 'update-index', '--index-version', '4'), root);
  const noChecksum = (root = makeRepo()) => (zeroChecksum(root), root);
  const shallow = () => cloneOf(makeHistory(), '--depth=1');

  test.each([
    ['Invalid data in index - incorrect header version', indexV4, /index version 4/],
    ['index decoder: invalid checksum', noChecksum, /no checksum/],
    ['org.eclipse.jgit.errors.RevWalkException: Walk failure.', shallow, /is a shallow clone/],
    [
      'failed to retrieve repo head: reference not found',
      () => addWorktree(makeRepo()),
      /go-git.*linked worktrees/,
    ],
    [
      'fatal: protocol error: unexpected capabilities^{}\nfatal: the remote end hung up unexpectedly',
      makeSha256,
      /SHA-256/,
    ],
    [
      'bzr: ERROR: KnitPackRepository(a)\nis not compatible with\nCHKInventoryRepository(b)',
      () => tree('pack-0.92'),
      /rich-root/,
    ],
  ])('%j gets its cause', (error, make, cause) => {
    expect(explain(make(), error)).toMatchObject({ code: 0, text: expect.stringMatching(cause) });
  });

  test('an error of Git itself is not blamed on what stops a library', () => {
    const root = indexV4();
    expect(explain(root, errorOf(root, 'git', 'log', 'absent')).code).toBe(1);
  });
});

test.each([
  ['git', makeRepo, 'git config core.repositoryformatversion 2'],
  ['git', makeRepo, String.raw`printf 'DIRC\0\0\0\7' | dd of=.git/index conv=notrunc`],
  ['git', makeRepo, 'echo "[x" >>.git/config'],
  ['git', makeRepo, 'git config include.path config'],
  ['git', makeRepo, ': >.git/HEAD'],
  ['hg', repository, 'echo "store " >>.hg/store/requires'],
  ['hg', repository, ': >.hg/requires'],
  ['brz', tree, 'echo >>.bzr/branch/format'],
  ['brz', tree, ': >.bzr/repository/format'],
])('the error of %s is tied to its own finding (%#)', (client, make, script) => {
  const root = make();
  run('sh', ['-c', script], { cwd: root });
  const { explanations, text } = explain(root, errorOf(root, client, 'status'));
  expect([explanations[0].applies, text], script).toEqual([true, expect.stringContaining(`In ${root}: `)]);
});
