// A repair only adds, or sets aside: what was whole and reachable is still so afterwards, also after "git gc".
import { appendFileSync, copyFileSync, cpSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { applyChange } from '../../server/src/changes/apply';
import { planFix } from '../../server/src/changes/plan';
import { cutShort, empty, zero } from '../support/damage';
import { bytesOf, cloneOf, git, makeReftable, makeRepo, makeSha256, needsGit, put } from '../support/git';
import {
  collectGarbage,
  commitText,
  damageObjects,
  expectReachable,
  followAdvice,
  hasBlob,
  hasWholeCommit,
  idInEntry,
  idOf,
  inCommonDir,
  listWork,
  objectFile,
  probed,
  works,
} from '../support/repairs';
import { cli, must, property, run, tempDir } from '../support/run';
import { asOrdinaryUser, status } from '../support/status';
import { copyTemplate } from '../support/templates';

/** Work of each kind that a repair could lose. The newest commit of `main` changes `d/b`. */
function addWork(root: string) {
  git(root, 'checkout', '-qb', 'topic');
  commitText(root, 'on-topic', 'topic 1');
  commitText(root, 'on-topic', 'topic 2');
  git(root, 'checkout', '-q', '--detach', 'main');
  commitText(root, 'tagged', 'only a tag leads here');
  git(root, 'tag', '-am', 'A tag', 'v1');
  git(root, 'checkout', '-q', 'main');
  git(root, 'symbolic-ref', 'refs/heads/alias', 'refs/heads/topic');
  for (const text of ['older', 'newer']) {
    put(join(root, 'a'), `${text} stash, staged`);
    git(root, 'add', 'a');
    put(join(root, 'a'), `${text} stash`);
    git(root, 'stash', '-q');
  }
  commitText(root, 'second', 'second');
  commitText(root, 'd/b', 'third');
  put(join(root, 'staged'), 'staged, then edited');
  git(root, 'add', 'staged');
  put(join(root, 'staged'), 'edited');
  put(join(root, 'intended'), 'intended');
  git(root, 'add', '-N', 'intended');
  git(root, 'update-index', '--skip-worktree', 'e/c');
  git(root, 'update-index', '--assume-unchanged', 'second');
  return root;
}

function withWork(make = makeRepo) {
  const root = copyTemplate(`work ${make.name}`, join(tempDir(), 'repo'), (template) =>
    cpSync(addWork(make()), template, { recursive: true }),
  );
  git(root, 'update-index', '-q', '--refresh');
  return root;
}

const after = (script: string) => () => {
  const root = withWork();
  must('sh', ['-ec', script], { cwd: root });
  return root;
};

/** The newest commit of HEAD is made in the midst of an operation that then stops at a conflict. */
const stoppedAt = (command: string) => () => {
  const root = makeRepo();
  git(root, 'checkout', '-qb', 'topic');
  commitText(root, 'd/b', 'applies cleanly');
  commitText(root, 'a', 'topic');
  git(root, 'checkout', '-q', 'main');
  commitText(root, 'a', 'main');
  if (command === 'rebase') git(root, 'checkout', '-q', 'topic');
  expect(run('git', [command, command === 'rebase' ? 'main' : 'topic'], { cwd: root }).code).toBe(1);
  return root;
};

const LAYOUTS = {
  plain: () => withWork(),
  'SHA-256': () => withWork(makeSha256),
  reftable: () => withWork(makeReftable),
  'packed refs': after('git pack-refs --all'),
  'detached HEAD': after('git checkout -q --detach && git commit -q --allow-empty -m Detached -- d/b'),
  'a symbolic branch': after(
    'git symbolic-ref refs/heads/link refs/heads/main && git symbolic-ref HEAD refs/heads/link',
  ),
  'index version 4': after('git update-index --index-version 4'),
  'a split index': after('git update-index --split-index'),
  'a sparse checkout': after('git rm -q --cached intended && git sparse-checkout set d'),
  'a sparse index': after('git rm -q --cached intended && git sparse-checkout set --sparse-index d'),
  'a second worktree on the branch': after('git worktree add -q --force ../linked main'),
  'a merge commit': after(
    'git rm -qf --cached intended staged; git merge -q topic; git branch -qD alias topic',
  ),
  'mid-merge': stoppedAt('merge'),
  'mid-rebase': stoppedAt('rebase'),
  'mid-cherry-pick': stoppedAt('cherry-pick'),
};

const inFile = (name: string, damage: (file: string) => void) => (root: string) =>
  damage(inCommonDir(root, name));
const packed = (damage: (file: string) => void) => (root: string) => {
  git(root, 'pack-refs', '--all');
  damage(inCommonDir(root, 'packed-refs'));
};
const ALL_OF_HEAD = ['HEAD', 'HEAD^{tree}', 'HEAD:d', 'HEAD:d/b'];

const OBJECT_DAMAGE = {
  'the tip is cut short': damageObjects(cutShort, 'HEAD'),
  'the tip is gone': damageObjects(rmSync, 'HEAD'),
  'all of the tip is zeroed': damageObjects(zero, ...ALL_OF_HEAD),
  'all of the tip is gone': damageObjects(rmSync, ...ALL_OF_HEAD),
  'the last two commits are emptied': damageObjects(empty, 'HEAD', 'HEAD~'),
  'the tip and a staged file are emptied': damageObjects(empty, 'HEAD', ':staged'),
  'another branch’s tip is emptied': damageObjects(empty, 'topic'),
  'the newest stash is emptied': damageObjects(empty, 'stash'),
  'a tag is emptied': damageObjects(empty, 'v1'),
};

const FILE_DAMAGE = {
  'the branch is zeroed': inFile('refs/heads/main', zero),
  'a tag’s file is emptied': inFile('refs/tags/v1', empty),
  'HEAD is zeroed': inFile('HEAD', zero),
  'packed-refs is emptied': packed(empty),
  'packed-refs is gone': packed(rmSync),
  'packed-refs is half zeroed': packed((file) => put(file, bytesOf(file).slice(0, 120).padEnd(400, '\0'))),
  'a branch is left only as a sync service’s copy': (root) => {
    git(root, 'symbolic-ref', '-d', 'refs/heads/alias');
    renameSync(
      inCommonDir(root, 'refs/heads/topic'),
      inCommonDir(root, 'refs/heads/topic (conflicted copy)'),
    );
    rmSync(inCommonDir(root, 'logs/refs/heads/topic'));
  },
  'the config is zeroed': inFile('config', zero),
  'ORIG_HEAD is zeroed': inFile('ORIG_HEAD', zero),
};

/** Damages the repository, does as the status says, and checks the property. Returns what was done. */
async function repair(
  root: string,
  damage: (root: string) => void,
  { damagesObjects = true, choice = 0 } = {},
) {
  const before = listWork(root);
  damage(root);
  const isWhole = (id: string) => !damagesObjects || hasWholeCommit(root, id);
  const commits = before.commits.filter(isWhole);
  const logged = before.logged.filter(isWhole);
  const entries = before.entries.filter((entry) => !damagesObjects || hasBlob(root, idInEntry(entry)));

  const done = await followAdvice(root, choice);
  expect((await probed(root)).problems.map(({ message }) => message)).toEqual([]);
  expectReachable(root, logged);
  expect(collectGarbage(root)).toBe(true);
  expectReachable(root, commits);
  const now = listWork(root);
  expect(now.entries).toEqual(expect.arrayContaining(entries));
  expect(entries.filter((entry) => !hasBlob(root, idInEntry(entry)))).toEqual([]);
  expect(run('git', ['fsck', '--no-dangling'], { cwd: root })).toMatchObject({ code: 0 });
  return { done, before, now };
}

const make = (context, layout: string) => {
  if (layout === 'reftable') needsGit(context, '2.48');
  return LAYOUTS[layout]();
};

describe.for(['plain', 'reftable'])('with %s refs', (layout) => {
  test.for(Object.keys(OBJECT_DAMAGE))('nothing is lost where %s', async (name, context) => {
    const { done, before, now } = await repair(make(context, layout), OBJECT_DAMAGE[name]);
    expect([done.length > 0, now.symbolic]).toEqual([true, before.symbolic]);
  });
});

test.for(Object.keys(LAYOUTS))(
  'with %s, an emptied tip goes back one commit and work goes on',
  async (layout, context) => {
    const root = make(context, layout);
    const parent = idOf(root, 'HEAD~');
    const { done, before, now } = await repair(root, damageObjects(empty, 'HEAD'));
    expect([done, idOf(root, 'HEAD')]).toEqual([
      [`Go back to ${parent.slice(0, 12)}, the last whole commit…`],
      parent,
    ]);
    expect([now.entries, now.symbolic]).toEqual([before.entries, before.symbolic]);
    expect(works(root, 'git add -u && git commit -qm Again')).toBe(true);
  },
);

test.for(Object.keys(FILE_DAMAGE))('nothing is lost where %s', async (name) => {
  const { done } = await repair(withWork(), FILE_DAMAGE[name], { damagesObjects: false });
  expect(done).not.toEqual([]);
});

test('nothing is lost where the list of reftables is emptied', async (context) => {
  const root = make(context, 'reftable');
  const { before, now } = await repair(root, inFile('reftable/tables.list', empty), {
    damagesObjects: false,
  });
  expect(now).toEqual(before);
});

test('where packed-refs is lost, every branch that has a reflog comes back', async () => {
  const root = withWork();
  const listBranches = () => git(root, 'for-each-ref', 'refs/heads', 'refs/stash');
  const branches = listBranches();
  await repair(root, packed(empty), { damagesObjects: false });
  expect(listBranches()).toBe(branches);
});

test.for([empty, zero])('a damaged index is rebuilt, and the staged text outlasts git gc', async (damage) => {
  const root = withWork();
  const staged = idOf(root, ':staged');
  damage(join(root, '.git/index'));
  expect([await followAdvice(root), collectGarbage(root)]).toEqual([['Rebuild the index from HEAD…'], true]);
  const [ref] = git(root, 'for-each-ref', '--format=%(refname)', 'refs/rescued').split('\n');
  expect(git(root, 'show', `${ref}:${staged}`)).toBe('staged, then edited');
});

test('a power cut that empties the branch, its newest commit and the index is mended step by step', async () => {
  const root = withWork();
  const parent = idOf(root, 'HEAD~');
  const staged = idOf(root, ':staged');
  const { commits } = listWork(root);
  const lost = idOf(root, 'HEAD');
  damageObjects(empty, ...ALL_OF_HEAD)(root);
  for (const name of ['refs/heads/main', 'index']) empty(join(root, '.git', name));
  appendFileSync(join(root, '.git/logs/refs/heads/main'), '\0'.repeat(60));
  expect(await followAdvice(root)).toEqual([
    `Point it at ${lost.slice(0, 12)}, from the reflog…`,
    `Go back to ${parent.slice(0, 12)}, the last whole commit…`,
    'Rebuild the index from HEAD…',
  ]);
  expect([(await probed(root)).problems, collectGarbage(root), hasBlob(root, staged)]).toEqual([
    [],
    true,
    true,
  ]);
  expectReachable(
    root,
    commits.filter((id) => id !== lost),
  );
});

test('a stash that was made on the lost commit stays, and the result says that it is still broken', () => {
  const root = makeRepo();
  commitText(root, 'a', 'lost');
  put(join(root, 'a'), 'stashed');
  git(root, 'stash', '-q');
  damageObjects(empty, 'HEAD')(root);
  expect(cli(['fix', root, '--code', 'damaged-file', '--force']).stdout).toMatch(
    /still leads to a lost commit.*git fsck/s,
  );
  collectGarbage(root);
  expect(git(root, 'show', 'stash:a')).toBe('stashed');
});

test('whichever files a crash takes together, nothing whole is lost', async () => {
  const objects = [...ALL_OF_HEAD, 'HEAD~', 'topic', 'stash', 'stash^2', 'v1', ':staged'];
  const files = [
    'HEAD',
    'index',
    'ORIG_HEAD',
    'refs/heads/main',
    'refs/heads/topic',
    'refs/stash',
    'refs/tags/v1',
    'logs/HEAD',
    'logs/refs/heads/main',
  ];
  const crash = fc.record({
    objects: fc.subarray(objects, { maxLength: 3 }),
    files: fc.subarray(files, { maxLength: 2 }),
    damage: fc.constantFrom(empty, zero),
  });
  const check = fc.asyncProperty(crash, async ({ objects, files, damage }) => {
    const root = withWork();
    const { commits, entries } = listWork(root);
    damageObjects(damage, ...objects)(root);
    const whole = commits.filter((id) => hasWholeCommit(root, id));
    const blobs = entries.map(idInEntry).filter((id) => hasBlob(root, id));
    for (const name of files) damage(join(root, '.git', name));
    // Only reading all of HEAD's trees shows that the index cannot be rebuilt, and a scan does not do that.
    await followAdvice(root).catch((error) =>
      expect(error.message).toContain('no index can be made from it'),
    );
    // Where HEAD cannot be mended, Git does not open the repository at all.
    if (!works(root, 'git --git-dir=.git rev-parse')) put(join(root, '.git/HEAD'), 'ref: refs/heads/main\n');
    collectGarbage(root);
    expect([
      whole.filter((id) => !hasWholeCommit(root, id)),
      blobs.filter((id) => !hasBlob(root, id)),
    ]).toEqual([[], []]);
  });
  await fc.assert(check, { ...property(12), endOnFailure: true });
});

test('a plain commit on a whole one needs no further ref', async () => {
  const root = withWork();
  git(root, 'commit-tree', '-m', 'Dropped long ago', 'HEAD^{tree}');
  await repair(root, damageObjects(empty, 'HEAD'));
  expect(git(root, 'for-each-ref', 'refs/rescued')).toBe('');
});

test('a branch that is checked out in another worktree can be committed to there', async () => {
  const root = makeRepo();
  const linked = join(dirname(root), 'linked');
  git(root, 'worktree', 'add', '-q', linked);
  put(join(linked, 'd/b'), 'rewritten from the file');
  put(join(linked, 'a'), 'lost for good');
  git(linked, 'commit', '-qam', 'Both');
  put(join(linked, 'a'), 'edited since');
  await repair(root, () => damageObjects(empty, ...ALL_OF_HEAD, 'HEAD:a')(linked));
  git(linked, 'commit', '-qam', 'Again');
  expect(git(linked, 'show', 'HEAD:a', 'HEAD:d/b')).toBe('edited sincerewritten from the file');
});

describe('in a bare repository, which keeps no reflog', () => {
  function pushedTo(branch: string, { pack }) {
    const origin = makeRepo();
    git(origin, 'branch', 'topic');
    const root = cloneOf(origin, '--bare');
    git(origin, 'checkout', '-q', branch);
    for (const text of ['one', 'two', 'three']) commitText(origin, 'a', text);
    git(origin, 'push', '-q', root, branch);
    git(root, 'pack-refs', '--all');
    const previous = idOf(root, branch);
    for (const text of ['four', 'five']) commitText(origin, 'a', text);
    git(origin, 'push', '-q', root, branch);
    if (pack) git(root, 'pack-refs', '--all');
    return { root, previous };
  }

  test.for(['main', 'topic'])('%s goes back to its packed value', async (branch) => {
    const { root, previous } = pushedTo(branch, { pack: false });
    await repair(root, damageObjects(empty, branch));
    expect(idOf(root, branch)).toBe(previous);
  });

  test('a branch with no record is moved out, and its whole commits are kept', async () => {
    const { done } = await repair(pushedTo('topic', { pack: true }).root, damageObjects(empty, 'topic'));
    expect(done).toEqual(['Move "refs/heads/topic" out of refs…']);
  });
});

describe('a cure that moves no ref comes first', () => {
  function fetched() {
    const origin = makeRepo();
    const root = cloneOf(origin);
    commitText(origin, 'a', 'fetched');
    git(root, 'pull', '-q');
    return root;
  }
  const listRefs = (root: string) => git(root, 'for-each-ref');

  test.for([
    ['the emptied parent of an unpushed commit', true, damageObjects(empty, 'HEAD~')],
    ['its parent that is gone', true, damageObjects(rmSync, 'HEAD~')],
    ['an emptied tip', false, damageObjects(empty, 'HEAD')],
  ])('%s is fetched again', async ([, hasOwnCommit, damage]) => {
    const root = fetched();
    if (hasOwnCommit) commitText(root, 'a', 'unpushed');
    const refs = listRefs(root);
    const { done } = await repair(root, damage);
    expect([done.at(-1), listRefs(root)]).toEqual([expect.stringMatching(/^git fetch /), refs]);
  });

  test('a remote’s branch can still go back, and its HEAD stays symbolic', async () => {
    const root = fetched();
    git(root, 'reset', '-q', '--hard', 'HEAD~');
    git(root, 'reflog', 'expire', '--expire=now', 'HEAD', 'main');
    const { before, now } = await repair(root, damageObjects(empty, 'origin/main'), { choice: 1 });
    expect([now.symbolic, idOf(root, 'origin/main')]).toEqual([before.symbolic, idOf(root, 'main')]);
  });

  test.for([
    ['emptied trees and files', damageObjects(empty, ...ALL_OF_HEAD.slice(1))],
    ['an emptied root tree', damageObjects(empty, 'HEAD^{tree}')],
    ['trees that are gone', damageObjects(rmSync, 'HEAD^{tree}', 'HEAD:d')],
  ])('the index and the working files bring back %s', async ([, damage]) => {
    const root = makeRepo();
    commitText(root, 'd/b', 'new');
    const refs = listRefs(root);
    const { done } = await repair(root, damage);
    expect([done.at(-1), listRefs(root)]).toEqual([expect.stringMatching(/git write-tree$/), refs]);
  });

  /** The newest commit is in a pack, and the one before is loose. */
  function withPack() {
    const root = makeRepo();
    commitText(root, 'a', 'packed');
    const name = must(
      'sh',
      ['-c', 'printf "HEAD\\n^HEAD~\\n" | git pack-objects -q --revs .git/objects/pack/pack'],
      { cwd: root },
    );
    git(root, 'prune-packed');
    return { root, pack: join(root, `.git/objects/pack/pack-${name.trim()}.pack`) };
  }

  test.for([rmSync, empty])('a pack is indexed again', async (damage) => {
    const { root, pack } = withPack();
    const refs = listRefs(root);
    const { done } = await repair(root, () => damage(pack.replace(/pack$/, 'idx')), {
      damagesObjects: false,
    });
    expect([done.at(-1), listRefs(root)]).toEqual([`git index-pack ${pack}`, refs]);
  });

  test.for(['pack', 'idx', 'folder', 'loose'])(
    'what cannot be read (%s) is named, with no fix',
    (what, context) => {
      context.skip(process.getuid?.() !== 0, 'needs root');
      const { root, pack } = withPack();
      if (what === 'loose') commitText(root, 'a', 'loose');
      const paths = {
        pack,
        idx: pack.replace(/pack$/, 'idx'),
        folder: dirname(pack),
        loose: objectFile(root, 'HEAD'),
      };
      const { start } = asOrdinaryUser(dirname(root));
      must('sh', ['-c', 'chown root "$0" && chmod go= "$0"', paths[what]]);
      const { code, finding } = status(root, { start });
      expect([code, finding.code, finding.fixes], finding.message).toEqual([1, 'unreadable-file', []]);
      expect(finding.message).toContain(`${paths[what]} cannot be read: permission denied`);
    },
  );

  test.for([
    ['is gone, beside its index', (pack) => rmSync(pack)],
    ['is cut short', cutShort],
    ['is in the cloud', (pack) => (renameSync(pack, `${pack}.icloud`), rmSync(pack.replace(/pack$/, 'idx')))],
  ])('a pack that %s is named, with no fix', async ([, damage]) => {
    const { root, pack } = withPack();
    damage(pack);
    expect((await probed(root)).problems).toMatchObject([
      { message: expect.stringContaining(pack), fixes: [] },
    ]);
  });

  test('objects that are borrowed from a store which is gone move no ref', async () => {
    const origin = makeRepo();
    commitText(origin, 'a', 'borrowed');
    git(origin, 'clone', '-q', '--shared', '.', '../clone');
    const root = join(dirname(origin), 'clone');
    git(root, 'remote', 'remove', 'origin');
    git(root, 'checkout', '-q', '--orphan', 'own');
    git(root, 'rm', '-rqf', '.');
    commitText(root, 'own', 'own');
    renameSync(origin, `${origin}-moved`);
    const { problems } = await probed(root);
    expect([problems.length > 0, problems.flatMap(({ fixes = [] }) => fixes)]).toEqual([true, []]);
  });
});

test.for([
  ['its parent is emptied', damageObjects(empty, 'HEAD~')],
  ['its tree is lost, and other text is staged', damageObjects(empty, 'HEAD^{tree}')],
  ['it is emptied, and the commit before has lost a file', damageObjects(empty, 'HEAD', 'HEAD:second')],
  [
    'it is emptied with a file that is left out of the working tree',
    (root) => {
      git(root, 'update-index', '--skip-worktree', 'd/b');
      rmSync(join(root, 'd/b'));
      damageObjects(empty, 'HEAD', 'HEAD:d/b')(root);
    },
  ],
])(
  'where the tip cannot safely be given up, because %s, there is only Git’s word and its checker',
  async ([, damage]) => {
    const root = withWork();
    damage(root);
    expect((await probed(root)).problems).toMatchObject([
      { code: 'damaged-file', fixes: [], message: expect.stringMatching(/It says: .*"git fsck"/) },
    ]);
  },
);

test('a ref that someone has mended meanwhile is left alone', async () => {
  const root = withWork();
  const file = objectFile(root, 'HEAD');
  copyFileSync(file, join(root, 'copy'));
  const tip = idOf(root, 'HEAD');
  rmSync(file);
  const { workspace, repository, problems } = await probed(root);
  renameSync(join(root, 'copy'), file);
  await expect(
    planFix(workspace, repository, problems[0].fixes[0]).then((change) => applyChange(workspace, change)),
  ).rejects.toThrow('has changed');
  expect([
    idOf(root, 'HEAD'),
    readdirSync(join(root, '.git')).filter((name) => name.includes('aside')),
  ]).toEqual([tip, []]);
});

test('the advice for a damaged MERGE_HEAD keeps what was resolved', async () => {
  const root = stoppedAt('merge')();
  put(join(root, 'a'), 'resolved by hand');
  git(root, 'add', 'a');
  const { entries } = listWork(root);
  zero(join(root, '.git/MERGE_HEAD'));
  must('sh', ['-c', /"(git .*?)"/.exec((await probed(root)).problems[0].message)![1]], { cwd: root });
  expect([(await probed(root)).problems, listWork(root).entries]).toEqual([[], entries]);
});

test('an index that a newer client wrote is not rebuilt', () => {
  const root = withWork();
  const index = join(root, '.git/index');
  put(index, bytesOf(index).slice(0, -20));
  appendFileSync(index, `abcd${'\0'.repeat(24)}`);
  expect([status(root).finding.fixes, cli(['fix', root, '--code', 'bad-index', '--force']).code]).toEqual([
    [],
    1,
  ]);
});
