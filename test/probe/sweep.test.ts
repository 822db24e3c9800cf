// Each file of a small repository is removed, emptied and zeroed in turn. The real client says whether it still works.
import { cpSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tree } from '../support/bazaar';
import { empty, zero } from '../support/damage';
import { git, makeReftable, makeRepo, needsGit, put } from '../support/git';
import { repository } from '../support/mercurial';
import { must, run, tempDir } from '../support/run';
import { status } from '../support/status';

const DAMAGES = { removed: rmSync, empty, zeroed: zero };

function sweep(original: string, control: string, clientWorks: (root: string) => boolean) {
  const base = tempDir();
  const files = readdirSync(join(original, control), { recursive: true, encoding: 'utf8' }).filter((name) => {
    const stats = statSync(join(original, control, name), { throwIfNoEntry: false });
    return stats?.isFile() && !/cache\/|^undo|\/undo|README/.test(name);
  });
  for (const name of files) {
    for (const [kind, damage] of Object.entries(DAMAGES)) {
      if (kind !== 'removed' && !statSync(join(original, control, name)).size) continue;
      const root = join(base, `${kind} ${name.replaceAll('/', ' ')}`);
      cpSync(original, root, { recursive: true, verbatimSymlinks: true });
      damage(join(root, control, name));
    }
  }
  // We look first, since the client may mend or write things.
  const { dirs } = status(base, { args: ['--probe', 'all'] });
  const wrong = [];
  let failures = 0;
  for (const name of readdirSync(base)) {
    const dir = dirs.find(({ root }) => root === join(base, name));
    const works = clientWorks(join(base, name));
    if (!works) failures++;
    if (!works && (!dir || dir.verdicts[0].access === 'read-write')) wrong.push(`${name}: called read-write`);
    if (works && dir.findings.some(({ code }) => code === 'client-refuses'))
      wrong.push(`${name}: called refused`);
  }
  expect(wrong).toEqual([]);
  expect(failures).toBeGreaterThan(5);
}

function withSecondCommit(root: string) {
  put(join(root, 'a'), 'second\n');
  git(root, 'commit', '-qam', 'Second');
  return root;
}

// A branch with no commit is no failure, and a ref that is gone without a trace cannot be told from one.
const gitWorks = (root: string) =>
  run(
    'sh',
    ['-c', 'git status && { git log -1 || git log -1 2>&1 | grep -q "does not have any commits"; }'],
    { cwd: root },
  ).code === 0;

test('Git, with loose objects', () => sweep(withSecondCommit(makeRepo()), '.git', gitWorks));

test('Git, packed', () => {
  const root = withSecondCommit(makeRepo());
  git(root, 'gc', '-q');
  sweep(root, '.git', gitWorks);
});

test('Git, with reftable', (context) => {
  needsGit(context, '2.48');
  sweep(withSecondCommit(makeReftable()), '.git', gitWorks);
});

test('Mercurial', () =>
  sweep(
    repository(),
    '.hg',
    (root) =>
      run('sh', ['-c', 'hg log -r tip && hg status --change . && hg status'], { cwd: root }).code === 0,
  ));

test('Bazaar', { timeout: 400_000 }, () => {
  const root = tree();
  must('brz', ['commit', '--unchanged', '-m', 'Second', root]);
  const works = (path: string) => run('sh', ['-c', 'brz log -v && brz status'], { cwd: path }).code === 0;
  sweep(root, '.bzr', works);
});
