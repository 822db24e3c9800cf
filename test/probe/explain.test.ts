import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { zero } from '../support/damage';
import { git, makeReftable, makeRepo, put, zeroChecksum } from '../support/git';
import { repository } from '../support/mercurial';
import { cli, run, tempDir } from '../support/run';
import { makeOld } from '../support/status';

const explain = (cwd: string, error: string, env = {}) => cli(['explain'], { cwd, input: error, env });
const made =
  (change: (root: string) => unknown, make = makeRepo) =>
  () => {
    const root = make();
    change(root);
    return root;
  };
const oldLock = made(
  (root) => (put(join(root, '.git/index.lock'), ''), makeOld(join(root, '.git/index.lock'))),
);
const lostProgram = made((root) => {
  put(join(root, '.gitattributes'), '* filter=x\n');
  git(root, 'config', 'filter.x.clean', 'absent');
  git(root, 'config', 'filter.x.required', 'true');
});

test.each([
  [
    'fatal: not a git repository (or any of the parent directories): .git',
    made((root) => rmSync(join(root, '.git/refs'), { recursive: true })),
    'refs folder is missing',
  ],
  ['Another git process seems to be running in this repository', oldLock, '--code leftover-lock'],
  ['git-lfs filter-process: git-lfs: command not found', lostProgram, 'needs the program "absent"'],
  [
    'error: no VCS found for this package and `cargo fix` can potentially perform destructive changes',
    makeReftable,
    /reftable|refStorage/,
  ],
  ['invalid checksum', made(zeroChecksum), 'repo-format allow go-git'],
  [
    'abort: working directory state appears damaged!',
    made((root) => put(join(root, '.hg/dirstate'), 'x'), repository),
    /In .*dirstate/,
  ],
  ['git: Etwas ist schiefgegangen', oldLock, '--code leftover-lock'],
  [
    'git: Etwas ist schiefgegangen',
    made((root) => git(root, 'config', 'diff.algorithm', 'quick')),
    'diff.algorithm',
  ],
  [
    'Abbruch: Etwas ist schiefgegangen',
    made((root) => zero(join(root, '.hg/store/00manifest.i')), repository),
    /manifest/,
  ],
  ['git: Etwas ist schiefgegangen', made((root) => git(root, 'update-index', '--split-index')), 'libgit2: '],
])('%j gets what is found in the repository (%#)', (error, make, expected) => {
  const { code, stdout } = explain(make(), error);
  expect([code, stdout]).toEqual([0, expect.stringMatching(expected)]);
});

test('of several lines, the one that names the cause wins', () => {
  const root = join(tempDir(), 'borrower');
  const origin = makeRepo();
  git(origin, 'clone', '-q', '--shared', origin, root);
  rmSync(origin, { recursive: true });
  const { stderr } = run('git', ['status'], { cwd: root });
  expect(stderr).toMatch(/alternate[^]*bad object HEAD/);
  for (const cwd of [root, tempDir()]) expect(explain(cwd, stderr).stdout).toMatch(/^Objects are borrowed/);
});

test.each([
  'fatal: index file corrupt',
  'fatal: bad object HEAD',
  'abort: .hg/requires file is corrupt',
  'brz: ERROR: Line ending corrupted for file',
  'Something odd',
])('in a healthy repository, %j is not sent to a status that would show nothing', (error) => {
  const { stdout, stderr } = explain(makeRepo(), error);
  expect(stdout + stderr).not.toMatch(/status|repo-format fix/);
});

test.each([
  ["fatal: Authentication failed for 'https://example.com/r.git/'", 'signing in'],
  ['CONFLICT (content): Merge conflict in a', 'a merge'],
])('%j is called no matter of ours, in one line, whatever else is wrong', (error, subject) => {
  const { code, stdout, stderr } = explain(oldLock(), error);
  expect([code, stdout, stderr.trim().split('\n')]).toEqual([1, '', [expect.stringContaining(subject)]]);
});

test.each([
  ['git init -q --bare --object-format=sha256 ../o && git push ../o main', 'SHA-256'],
  [
    'git commit -q --allow-empty -m 2 && git clone -q --depth 1 "file://$PWD" ../s && git init -q --bare ../o && git -C ../s push ../o main',
    'git fetch --unshallow',
  ],
  ['git describe', 'git fetch --unshallow --tags'],
  ['git sparse-checkout set d && mkdir e && touch e/n && git add e/n', 'git sparse-checkout add'],
  ['git config commit.cleanup bogus && git commit --allow-empty -m 2', '--show-origin'],
  ['git config gpg.format bogus && git commit -S --allow-empty -m 2', /gpg\.format.* at line/],
  [
    'echo new >n && git add n && rm -f .git/objects/$(git rev-parse :n | sed "s|..|&/|") && git commit -m 2',
    "staged for 'n'",
  ],
  ['echo junk >.git/MERGE_HEAD && git commit --allow-empty -m 2', 'git merge --quit'],
  ['git clone -q --bare . ../b && git -C ../b status', 'has no working files'],
  ['hg init h && hg -R h status --config ui.verbose=maybe', 'ui.verbose'],
  [
    'hg init h && hg -R h status --config extensions.absent= --config extensions.absent:required=true',
    'extension absent',
  ],
  ['brz init -q --no-tree b && brz status b/x; brz add b', 'brz checkout'],
])('the real error of %j is explained', (script, expected) => {
  const cwd = makeRepo();
  const { stderr } = run('sh', ['-c', script], { cwd });
  const { stdout } = explain(cwd, stderr);
  expect(stdout).toMatch(expected);
  expect(stdout).not.toContain('was not found');
});
