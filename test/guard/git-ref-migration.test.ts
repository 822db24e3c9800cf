import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import { disk } from '../../server/src/disk/read';
import { readReflogs } from '../../server/src/systems/git/read/reflogs';
import { readReftableRootRefs } from '../../server/src/systems/git/read/reftable';
import { snapshot } from '../support/bazaar';
import {
  busy,
  cloneOf,
  codesOf,
  featuresOf,
  git,
  look,
  makeRepo,
  needsGit,
  put,
  stopAtConflict,
  view,
} from '../support/git';
import { CLI, cli, must, PROJECT, run, tempDir, wrapped } from '../support/run';
import { GIT_2_49, withGit249 } from '../support/tools';
import { change } from '../support/workspace';

beforeEach((context) => needsGit(context, '2.48'));

const DIRECTIONS = [
  ['enable', 'files'],
  ['disable', 'reftable'],
] as const;
const repoIn = (storage: string) => makeRepo({ init: [`--ref-format=${storage}`] });
const backupOf = (root: string) => join(root, '.git/repo-format-backup.refs.1');

describe.each(DIRECTIONS)('%s reftable', (kind, from) => {
  test.each(['BACKUP', 'lower', 'heads/x', 'MY_HEAD'])('carries the ref %s', async (name) => {
    const root = repoIn(from);
    const id = git(root, 'commit-tree', '-m', 'Only here', 'HEAD^{tree}');
    git(root, 'update-ref', name, id.trim());
    git(root, 'symbolic-ref', 'ALIAS', 'refs/heads/main');
    await change(root, { kind, name: 'reftable' });
    expect([git(root, 'rev-parse', name), git(root, 'symbolic-ref', 'ALIAS')]).toEqual([
      id,
      'refs/heads/main\n',
    ]);
    expect([featuresOf(root).includes('refStorage'), codesOf(root)]).toEqual([kind === 'enable', []]);
  });

  test('keeps the old refs where Git can read them, and names the place', () => {
    const root = busy(repoIn(from));
    const refs = git(root, 'for-each-ref');
    expect(cli([kind, 'reftable', root]).stdout).toContain(`The old refs are kept in ${backupOf(root)}.`);
    expect(git(root, `--git-dir=${backupOf(root)}`, 'for-each-ref')).toBe(refs);
    expect(git(root, `--git-dir=${backupOf(root)}`, 'log', '-g', '--format=%gs', 'refs/stash')).toMatch(
      /WIP.*\nWIP/,
    );
    git(root, 'tag', '-d', 'v1');
    git(root, 'fetch', '-q', backupOf(root), 'refs/tags/v1:refs/tags/v1');
    expect(git(root, 'for-each-ref')).toBe(refs);
  });

  test.each([
    ['git tag -d v1', 'the ref refs/tags/v1'],
    ['git reflog delete refs/stash@{1}', 'the stash'],
    ['git reflog expire --expire=all refs/heads/main', 'the reflog of refs/heads/main'],
  ])('touches nothing when the migration goes on to %s', (harm, named) => {
    const root = busy(repoIn(from));
    const before = snapshot(root);
    const script = `$REAL "$@" || exit\ncase "$*" in *"refs migrate"*) PATH=$(dirname $REAL):$PATH; ${harm};; esac`;
    expect(cli([kind, 'reftable', root], { env: wrapped('git', script) })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`more than was planned: ${named}`),
    });
    expect(snapshot(root)).toEqual(before);
  });

  test.each(['KILL', 'EIO'])('loses nothing to a %s at any rename', (FAULT) => {
    const template = busy(repoIn(from));
    git(template, 'pack-refs');
    const inject = ['--require', join(PROJECT, 'test/support/inject-fault.cjs'), CLI];
    const outcomes = new Set();
    for (let at = 1; ; at++) {
      const root = join(tempDir(), 'repo');
      must('cp', ['-a', template, root]);
      const before = view(root);
      const env = { FAULT, FAULT_AT: `${at}`, FAULT_CALL: 'renameSync' };
      const { code, stderr } = run(process.execPath, [...inject, kind, 'reftable', root], { env });
      if (code === 0 && !stderr.includes('fault injected')) break;
      expect(view(root), `${at} before the restore: ${stderr}`).toBe(before);
      if (codesOf(root).includes('interrupted-change'))
        expect(cli(['fix', '--code', 'interrupted-change', '--force', root]).stderr, `${at}`).toBe('');
      expect([view(root), codesOf(root)], `${at}: ${stderr}`).toEqual([before, []]);
      git(root, 'commit', '-qm', 'No lock is left');
      git(root, 'pack-refs', '--all');
      const migrated = featuresOf(root).includes('refStorage') === (kind === 'enable');
      expect(existsSync(backupOf(root)), `${at}`).toBe(migrated);
      outcomes.add(migrated);
    }
    expect(outcomes.size).toBe(2);
  });
});

test.each(['refs/tags/late', 'refs/heads/late', 'refs/heads/main'])(
  'a write to %s in the very middle of the swap stands',
  (name) => {
    const root = busy();
    const id = git(root, 'commit-tree', '-m', 'Late', 'HEAD^{tree}');
    // A Git that read the config before the switch still writes loose refs.
    const preload = join(tempDir(), 'late-writer.cjs');
    put(
      preload,
      `const fs = require('fs'), { renameSync } = fs, file = ${JSON.stringify(join(root, '.git', name))};
      let written = false;
      fs.renameSync = (from, to) => {
        renameSync(from, to);
        if (written || !to.endsWith(${JSON.stringify(`old-refs/${name.replace(/\/\w+$/, '')}`)})) return;
        written = true;
        fs.mkdirSync(require('path').dirname(file), { recursive: true });
        fs.writeFileSync(file, ${JSON.stringify(id)});
      };`,
    );
    const { code, stderr } = run(process.execPath, ['--require', preload, CLI, 'enable', 'reftable', root]);
    expect([code, stderr]).toEqual([1, expect.stringContaining('Try again')]);
    expect([
      git(root, 'rev-parse', name),
      git(root, 'tag', '-l', 'v1'),
      featuresOf(root)[0],
      codesOf(root),
    ]).toEqual([id, 'v1\n', 'Version 0', []]);
  },
);

test('a ref that an old Git writes after the swap is reported', async () => {
  const root = makeRepo();
  await change(root, { kind: 'enable', name: 'reftable' });
  put(join(root, '.git/refs/tags/late'), git(root, 'rev-parse', 'HEAD'));
  expect(look(root).findings).toMatchObject([
    { code: 'stray-ref', message: expect.stringContaining('refs/tags/late') },
  ]);
});

test('the plan says that Git cuts a long stash message, and the backup keeps it', () => {
  const root = makeRepo();
  put(join(root, 'a'), 'changed');
  git(root, 'stash', '-qm', 'x'.repeat(3072));
  expect(cli(['enable', 'reftable', root]).stdout).toContain(
    'Git cuts 1 reflog message to 2 KiB, in the stash',
  );
  const lengthIn = (gitDir: string) =>
    git(root, `--git-dir=${gitDir}`, 'log', '-g', '--format=%gs', 'refs/stash').length;
  expect([lengthIn('.git'), lengthIn(backupOf(root))]).toEqual([2048 + 1, 'On main: '.length + 3072 + 1]);
});

test.each(['config', 'hooks/pre-commit', 'NOTES'])('a ref named %s does not replace a file', async (name) => {
  const root = repoIn('reftable');
  put(join(root, '.git/NOTES'), 'Mine');
  git(root, 'update-ref', name, 'HEAD');
  const before = snapshot(root);
  await expect(change(root, { kind: 'disable', name: 'reftable' })).rejects.toThrow(`The ref "${name}"`);
  expect(snapshot(root)).toEqual(before);
});

test.each(['sha1', 'sha256'])('root refs are found among many blocks and tables, with %s', (hash) => {
  const root = makeRepo({ init: ['--ref-format=reftable', `--object-format=${hash}`] });
  const id = git(root, 'rev-parse', 'HEAD').trim();
  const input = Array.from({ length: 3000 }, (_, number) => `create refs/tags/t${number} ${id}\n`).join('');
  must('git', ['update-ref', '--stdin'], {
    cwd: root,
    input: `${input}create zebra ${id}\ncreate GONE ${id}\n`,
  });
  git(root, 'tag', '-am', 'Peeled', 'annotated');
  git(root, 'update-ref', '-d', 'GONE');
  expect(readdirSync(join(root, '.git/reftable')).length).toBeGreaterThan(2);
  expect([...readReftableRootRefs(join(root, '.git'), disk)]).toEqual([
    ['HEAD', 'ref: refs/heads/main'],
    ['zebra', id],
  ]);
});

test('no index rebuild is offered during a cherry-pick that only the reftable knows of', () => {
  const root = stopAtConflict('cherry-pick', repoIn('reftable'));
  put(join(root, '.git/index'), 'torn');
  expect(look(root).findings).toMatchObject([
    { code: 'bad-index', fixes: [], message: expect.stringContaining('cherry-pick') },
  ]);
});

describe.each(DIRECTIONS)('%s reftable under Git 2.49, which spoils reflogs', (kind, from) => {
  test('is refused, and the older stash is still the older one', (context) => {
    const env = withGit249(context);
    const root = busy(repoIn(from));
    const before = snapshot(root);
    expect(cli([kind, 'reftable', root, '--force'], { env })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('needs Git 2.51.1'),
    });
    expect([snapshot(root), git(root, 'show', 'stash@{1}:a')]).toEqual([before, 'one']);
  });

  test('is caught by the check when that Git claims to be newer', (context) => {
    withGit249(context);
    const root = busy(repoIn(from));
    const before = snapshot(root);
    const script = `test "$1" = version && exec $REAL "$@"; exec ${GIT_2_49} "$@"`;
    expect(cli([kind, 'reftable', root], { env: wrapped('git', script) })).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/more than was planned: .*the stash/),
    });
    expect(snapshot(root)).toEqual(before);
  });

  test('works where there is no reflog', (context) => {
    const env = withGit249(context);
    const root = cloneOf(makeRepo(), '--bare', `--ref-format=${from}`);
    expect(cli([kind, 'reftable', root], { env }).code).toBe(0);
    expect(featuresOf(root).includes('refStorage')).toBe(kind === 'enable');
  });
});

test.each([
  ['its old id', `s/^[0-9a-f]*/${'0'.repeat(40)}/`],
  ['its name', 's/ Test </ Other </'],
  ['its address', 's/<test@/<other@/'],
  ['its time', 's/> [0-9]* /> 1234567890 /'],
  ['its zone', 's/ [+-][0-9]*\\t/ +0530\\t/'],
])('a migration that changes only %s in a reflog entry is taken back', (_, edit) => {
  const root = busy(repoIn('reftable'));
  const script = `$REAL "$@" || exit\ncase "$*" in *"refs migrate"*) sed -i '${edit}' $GIT_DIR/logs/refs/stash;; esac`;
  expect(cli(['disable', 'reftable', root], { env: wrapped('git', script) })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('more than was planned: the stash'),
  });
});

test.each(['sha1', 'sha256'])('a long %s reflog reads the same from files and from tables', async (hash) => {
  const root = busy(makeRepo({ init: [`--object-format=${hash}`] }));
  const script =
    'for n in $(seq 150); do git update-ref -m "Step $n" refs/heads/x "stash@{$((n % 2))}"; done';
  must('sh', ['-ec', script], { cwd: root });
  const inFiles = readReflogs(join(root, '.git'), 'files', disk)!;
  await change(root, { kind: 'enable', name: 'reftable' });
  const inTables = readReflogs(join(root, '.git'), 'reftable', disk)!;
  for (const entry of [...inTables.values()].flat()) entry.message = entry.message.trimEnd();
  expect([inTables, inFiles.get('refs/heads/x')!.length]).toEqual([inFiles, 150]);
});

test('a kill while the journal is deleted leaves a finished migration', () => {
  const root = busy();
  const before = view(root);
  const env = { NODE_OPTIONS: `--require ${PROJECT}/test/support/kill-while-removing.cjs` };
  expect(cli(['enable', 'reftable', root], { env }).code).toBe(null);
  expect([view(root), codesOf(root), featuresOf(root)]).toEqual([
    before,
    [],
    expect.arrayContaining(['refStorage']),
  ]);
  expect([cli(['disable', 'reftable', root]).code, readdirSync(join(root, '.git')).join()]).toEqual([
    0,
    expect.not.stringContaining('repo-format.'),
  ]);
});
