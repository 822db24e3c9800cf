// A broken repository is never called read-write, and an unusual but healthy one is never called broken.
import { existsSync, renameSync, rmSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  access,
  append,
  brz,
  codes,
  markerFile,
  PYTHON,
  tellBreezy,
  tree,
  wrappedBrz,
} from '../support/bazaar';
import { put } from '../support/git';
import { cli, must, tempDir } from '../support/run';
import { applyFix, change, inspect } from '../support/workspace';
import { cutShort, empty, scanned, statusOf, zero } from '../support/damage';

describe('Bazaar', () => {
  test('what an interrupted brz upgrade leaves is an error, stops a conversion, and is put back', async () => {
    const root = tree('pack-0.92');
    const [before] = tellBreezy([['view', root]]);
    renameSync(join(root, '.bzr/repository'), join(root, '.bzr/repository.backup'));
    const fresh = tempDir();
    tellBreezy([['brz', 'init', fresh]]);
    renameSync(join(fresh, '.bzr/repository'), join(root, '.bzr/repository'));
    const dir = await scanned(root);
    const finding = dir.findings.find(({ code }) => code === 'interrupted-upgrade')!;
    expect([brz('log', root).code, access(dir), finding.message]).toEqual([
      3,
      'none',
      expect.stringContaining('repository.backup'),
    ]);
    await expect(change(root, { kind: 'convert', to: '2a' })).rejects.toThrow('an upgrade has not finished');
    await applyFix(root, finding.fixes![0]);
    expect([
      tellBreezy([['view', root]])[0],
      existsSync(join(root, '.bzr/repo-format-aside.repository.1/format')),
    ]).toEqual([before, true]);
  });

  test.each([
    ['pack-0.92', 'pack-names'],
    ['knit', 'inventory.knit'],
  ])('an old %s repository that has lost %s does not replace the new one', async (format, name) => {
    const root = tree(format);
    must('brz', ['upgrade', root]);
    const [before] = tellBreezy([['view', root]]);
    must('cp', ['-a', join(root, 'backup.bzr.~1~/repository'), join(root, '.bzr/repository.backup')]);
    rmSync(join(root, '.bzr/repository.backup', name));
    await expect(change(root, { kind: 'repair', name: 'restore-upgrade' })).rejects.toThrow(
      'no longer whole',
    );
    await applyFix(root, (await inspect(root)).findings[0].fixes![0]);
    expect([tellBreezy([['view', root]])[0], codes(await inspect(root))]).toEqual([before, []]);
  });

  test('an all-in-one directory whose upgrade was cut off is offered its backup', async () => {
    const root = tree('weave');
    must('cp', ['-a', join(root, '.bzr'), join(root, 'backup.bzr.~1~')]);
    put(markerFile(root, 'control-dir'), 'Converting to format 6');
    const { findings } = await scanned(root);
    expect([brz('log', root).code, findings.map(({ code }) => code)]).toEqual([3, ['interrupted-upgrade']]);
    await applyFix(root, findings[0].fixes![0]);
    expect(brz('log', root).code).toBe(0);
  });

  test.each(['knit', 'pack-0.92', '1.9'])(
    'the first marker offered to a %s repository fits its files',
    async (format) => {
      const root = tree(format);
      rmSync(markerFile(root, 'repository'));
      await applyFix(
        root,
        (await inspect(root)).findings.find(({ code }) => code === 'missing-marker')!.fixes![0],
      );
      expect(brz('log', root).code).toBe(0);
    },
  );

  test('a branch that is bound to a bound branch is read-only', async () => {
    const base = tempDir();
    const [master, middle, last] = [
      tree('2a', join(base, 'master')),
      join(base, 'middle'),
      join(base, 'last'),
    ];
    tellBreezy([
      ['brz', 'checkout', master, middle],
      ['brz', 'checkout', middle, last],
    ]);
    expect([brz('commit', '--unchanged', '-m', 'x', last).code, access(await scanned(last))]).toEqual([
      3,
      'read-only',
    ]);
  });

  test('a repository that has lost its empty folders is read-only, and what is stacked on it is not', async () => {
    const [root, stacked] = [tree(), join(tempDir(), 'stacked')];
    tellBreezy([['brz', 'branch', '--stacked', root, stacked]]);
    rmSync(join(root, '.bzr/repository/upload'), { recursive: true });
    expect([brz('commit', '--unchanged', '-m', 'x', root).code, access(await scanned(root))]).toEqual([
      3,
      'read-only',
    ]);
    expect([brz('commit', '--unchanged', '-m', 'x', stacked).code, access(await scanned(stacked))]).toEqual([
      0,
      'read-write',
    ]);
  });

  test('the command that is printed for a dirstate cut short mends it', async () => {
    const root = tree();
    truncateSync(join(root, '.bzr/checkout/dirstate'), 100);
    const { findings } = await scanned(root);
    expect(brz('status', root).code).not.toBe(0);
    must('sh', ['-c', /"(brz .*?)"/.exec(findings[0].message)![1]], { cwd: root });
    expect([brz('status', root).code, codes(await inspect(root))]).toEqual([0, []]);
  });

  test.each(['master', 'checkout'])(
    'a 1.9 checkout is read-only once the %s alone is 2a',
    async (upgraded) => {
      const base = tempDir();
      const [master, checkout] = [tree('1.9', join(base, 'master')), join(base, 'checkout')];
      tellBreezy([
        ['brz', 'checkout', master, checkout],
        ['brz', 'upgrade', join(base, upgraded)],
      ]);
      // A 2a master still takes the checkout's commits, until it has one that the checkout must fetch.
      if (upgraded === 'master') expect(brz('commit', '--unchanged', '-m', 'theirs', master).code).toBe(0);
      const commit = () =>
        brz('update', checkout).code || brz('commit', '--unchanged', '-m', 'x', checkout).code;
      const dir = await scanned(checkout);
      expect([commit(), access(dir)]).toEqual([3, 'read-only']);
      await applyFix(checkout, dir.findings.find(({ code }) => code === 'incompatible-location')!.fixes![0]);
      expect([commit(), access(await inspect(checkout))]).toEqual([0, 'read-write']);
    },
  );

  test.each([
    ['2a', 'checkout/dirstate', zero],
    ['2a', 'checkout/conflicts', empty],
    ['2a', 'checkout/views', (file) => put(file, '\0\0\0')],
    ['2a', 'repository/pack-names', zero],
    ['2a', 'repository/pack-names', cutShort],
    ['pack-0.92', 'repository/pack-names', cutShort],
    ['knit', 'branch/revision-history', rmSync],
    ['knit', 'checkout/inventory', cutShort],
    ['knit', 'repository/revisions.kndx', zero],
    ['weave', 'inventory', empty],
    ['weave', 'inventory.weave', cutShort],
    ['weave', 'pending-merges', (file) => put(file, '\0\0\0')],
    ['weave', 'revision-history', zero],
  ])('in %s, a damaged %s is an error', async (format, name, spoil) => {
    const root = tree(format);
    spoil(join(root, '.bzr', name));
    const dir = await scanned(root);
    const errors = dir.findings.filter(({ severity }) => severity === 'error');
    expect([brz('commit', '--unchanged', '-m', 'x', root).code > 0, access(dir), errors]).toMatchObject([
      true,
      'none',
      [{ code: 'damaged-file', file: join(root, '.bzr', name) }],
    ]);
  });

  test.each([zero, cutShort])(
    'damaged tags are an error, but not for what is stacked on them',
    async (spoil) => {
      const [root, stacked] = [tree(), join(tempDir(), 'stacked')];
      tellBreezy([
        ['brz', 'tag', '-d', root, '-r', 'revid:absent-1', 'v1'],
        ['brz', 'branch', '--stacked', root, stacked],
      ]);
      expect(codes(await inspect(root))).toEqual([]);
      spoil(join(root, '.bzr/branch/tags'));
      expect([brz('log', root).code > 0, access(await scanned(root))]).toEqual([true, 'unknown']);
      expect([brz('log', stacked).code, access(await scanned(stacked))]).toEqual([0, 'read-write']);
    },
  );

  test('a list of packs that fills several pages is silent until one is gone', async () => {
    const root = tree();
    const file = join(root, '.bzr/repository/pack-names');
    const script = `import sys, hashlib
from breezy.bzr.btree_index import BTreeBuilder
index = BTreeBuilder()
for n in range(1000): index.add_node((hashlib.md5(b'%d' % n).hexdigest().encode(),), b'1 2 3 4 5')
open(sys.argv[1], 'wb').write(index.finish().read())`;
    must(PYTHON, ['-c', script, file]);
    expect([statSync(file).size > 3 * 4096, codes(await inspect(root))]).toEqual([true, []]);
    truncateSync(file, 2 * 4096);
    expect(codes(await inspect(root))).toEqual(['damaged-file']);
  });

  test('an installed bzr that cannot load our plugin is judged by its version, and converts nothing', () => {
    const root = tree('1.9');
    const env = wrappedBrz(
      `case "$*" in *--version*) echo "Bazaar (bzr) 2.1.4";; *) echo 'bzr: ERROR: unknown command' >&2; exit 3;; esac`,
    );
    expect(cli(['convert', '--to', '2a', '--yes', root], { env }).stderr).toContain('bzr 2.1.4 is too old');
    append(markerFile(root, 'repository'), 'optional search\n');
    expect(statusOf(root, { env }).dirs[0].verdicts).toMatchObject([
      { client: 'bzr', version: '2.1.4', origin: 'installed', access: 'none' },
    ]);
  });

  test.each([
    [
      'repository',
      'Bazaar development format 0 (needs bzr.dev from before 1.3)\n',
      { 'bzr@1.5': 'read-write', 'bzr@1.13': 'none' },
    ],
    [
      'repository',
      'Bazaar development format 2 (needs bzr.dev from before 1.8)\n',
      { 'bzr@1.7': 'none', 'bzr@1.8': 'read-write', 'bzr@1.13': 'read-write', 'bzr@1.14': 'none' },
    ],
    ['control-dir', 'Bazaar-NG branch, format 0.0.4\n', { 'bzr@0.1': 'none', 'bzr@0.7': 'none' }],
    [
      'working-tree',
      'Bazaar Working Tree Format 4 (bzr 0.15)\nwrite-required rebase-v1\n',
      { 'brz@3.0': 'unknown', 'brz@3.1': 'read-write' },
    ],
  ])('the %s file %j is opened by the right releases', async (kind, text, expected) => {
    const root = tree('pack-0.92');
    put(markerFile(root, kind), text);
    const { verdicts } = await inspect(root, Object.keys(expected));
    expect(verdicts.slice(1).map(({ access }) => access)).toEqual(Object.values(expected));
  });

  test('a colocated branch shuts out an old bzr only while it is in use', async () => {
    const root = tree();
    const verdict = async () => (await inspect(root, ['bzr@2.1'])).verdicts[1].access;
    tellBreezy([['brz', 'branch', root, `file://${root},branch=idle`]]);
    expect(await verdict()).toBe('read-write');
    must('brz', ['switch', '-b', 'other'], { cwd: root });
    expect(await verdict()).toBe('none');
  });
});
