import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { BRANCH, MARKERS, REPOSITORY } from '../../server/src/systems/bazaar/catalogue/markers';
import { NAMED_FORMATS } from '../../server/src/systems/bazaar/catalogue/named-formats';
import { transferBetween } from '../../server/src/systems/bazaar/catalogue/interchange';
import {
  access,
  append,
  askBreezy,
  codes,
  markerFile,
  prepare,
  read,
  tellBreezy,
  tree,
} from '../support/bazaar';
import { cli, must, tempDir } from '../support/run';
import { fixAll, inspect, open } from '../support/workspace';

test("the catalogue agrees with Breezy's registries", () => {
  const [{ markers, named }] = tellBreezy([['registries']]);
  const released = MARKERS.filter(({ status, providedBy }) => status !== 'retired' && !providedBy);
  expect(released.map(({ kind, text }) => kind + text).sort()).toEqual(
    markers.map(({ kind, text }) => kind + text).sort(),
  );
  for (const { text, supports, experimental, kind } of markers) {
    const ours = MARKERS.find((marker) => marker.text === text)!;
    // A reference has the abilities of what it points to. 2a claims subtrees, but no 2a tree makes them.
    if (ours === BRANCH.reference) continue;
    const theirs = supports.filter((ability) => ours !== REPOSITORY.format2a || ability !== 'subtrees');
    expect
      .soft(ours.supports.filter((ability) => !/reference|colocated/.test(ability)).sort(), text)
      .toEqual(theirs);
    if (kind === 'repository') expect.soft(ours.status === 'experimental', text).toBe(experimental);
  }
  expect(NAMED_FORMATS.flatMap(({ name, aliases = [] }) => [name, ...aliases]).sort()).toEqual(
    named.map(({ name }) => name).sort(),
  );
  for (const { name, aliasOf, markers: texts, deprecated, experimental } of named) {
    const ours = NAMED_FORMATS.find((format) => format.name === (aliasOf ?? name))!;
    expect
      .soft(
        Object.values(ours.shape).map(({ text }) => text),
        name,
      )
      .toEqual(texts);
    expect
      .soft(ours.status, name)
      .toBe(deprecated ? 'deprecated' : experimental ? 'experimental' : 'default');
  }
});

async function expectSameDescriptions(base: string, count: number) {
  const dirs = (await open(base)).repositories().map(({ dir }) => dir);
  expect(dirs).toHaveLength(count);
  const lines = tellBreezy(dirs.map(({ root }) => ['describe', root]));
  expect(
    Object.fromEntries(dirs.map(({ root, layout, format }) => [root, `${layout} (format: ${format})`])),
  ).toEqual(Object.fromEntries(dirs.map(({ root }, index) => [root, lines[index]])));
  return dirs;
}

test('every named format is named as brz info names it, alone and in parts', async () => {
  const base = tempDir();
  const names = NAMED_FORMATS.map(({ name }) => name);
  prepare(names);
  for (const name of names) tree(name, join(base, name));
  const split = names.filter((name) => name !== 'weave');
  for (const name of split)
    rmSync(join(tree(name, join(base, `${name}-treeless`)), '.bzr/checkout'), { recursive: true });
  tellBreezy(
    split.map((name) => ['brz', 'init-shared-repo', `--format=${name}`, join(base, `${name}-shared`)]),
  );
  const dirs = await expectSameDescriptions(base, names.length + 2 * split.length);
  expect(new Set(dirs.map(access))).toEqual(new Set(['read-write']));
  // Breezy 3.3.2 itself leaves a new shared knit or weave repository locked.
  const unlocked = dirs.filter(({ root }) => !existsSync(join(root, '.bzr/repository/lock/held')));
  expect(new Set(unlocked.flatMap(codes))).toEqual(new Set(['deprecated-format']));
  const minimum = (name: string) => dirs.find(({ root }) => root === join(base, name))?.minimum;
  expect(minimum('2a')).toEqual({ client: 'bzr', version: '1.16', reason: 'repository format 2a' });
  expect(minimum('1.14')).toEqual({ client: 'bzr', version: '1.14', reason: 'working tree format 5' });
  expect(minimum('pack-0.92')?.version).toBe('0.92');
});

describe('layouts', () => {
  let base: string;
  const at = (name: string) => join(base, name);

  beforeAll(() => {
    base = join(tempDir(), 'é, 100% #1');
    mkdirSync(base);
    const url = (name: string) => pathToFileURL(at(name)).href.replaceAll(',', '%2C');
    tree('2a', at('trunk'));
    tree('pack-0.92', at('old'));
    tree('2a', at('colo'));
    const commands = [
      ['init-shared-repo', url('shared')],
      ['init-shared-repo', '--no-trees', url('bare')],
      ['branch', url('trunk'), url('shared/a')],
      ['branch', url('trunk'), url('bare/b')],
      ['branch', '--no-tree', url('trunk'), url('treeless')],
      ['branch', '--no-tree', '--bind', url('trunk'), url('bound-branch')],
      ['branch', '--bind', url('trunk'), url('bare/bound')],
      ['branch', '--stacked', url('trunk'), url('stacked')],
      ['branch', url('old'), url('shared/from-old')],
      ['checkout', url('trunk'), url('heavy')],
      ['checkout', url('trunk'), url('shared/heavy')],
      ['checkout', '--lightweight', url('shared/a'), url('light')],
      ['checkout', '--lightweight', url('old'), url('light-old')],
      ['branch', url('colo'), `${url('colo')},branch=a%20b`],
      ['branch', url('colo'), `${url('colo')},branch=fix%2Fidle`],
      ['switch', '-d', url('colo'), 'a b'],
    ];
    tellBreezy(commands.map((command) => ['brz', ...command]));
    tree('2a', at('unshared'));
    for (const part of ['branch', 'checkout']) rmSync(at(`unshared/.bzr/${part}`), { recursive: true });
    mkdirSync(at('empty/.bzr'), { recursive: true });
    writeFileSync(at('empty/.bzr/branch-format'), read(at('trunk/.bzr/branch-format')));
  });

  /** Runs the check with some text appended to a file. */
  async function withLine(file: string, line: string, check: () => Promise<void>) {
    const original = read(file);
    append(file, line);
    await check().finally(() => writeFileSync(file, original, 'latin1'));
  }

  async function expectClosed(names: string[]) {
    const all = ['trunk', 'shared/a', 'shared/heavy', 'light', 'stacked', 'colo', 'treeless', 'bare/b'];
    const answers = askBreezy(all.map((name) => ['flags', at(name)]));
    expect(all.filter((_, index) => answers[index].error)).toEqual(names);
    for (const name of all)
      expect(access(await inspect(at(name))) === 'none', name).toBe(names.includes(name));
  }

  test('are named as brz info names them', async () => {
    const dirs = await expectSameDescriptions(base, 18);
    expect(new Set(dirs.map(({ layout }) => layout)).size).toBeGreaterThanOrEqual(12);
    const unusable = dirs.filter((dir) => access(dir) !== 'read-write');
    expect(unusable.map(({ layout }) => layout)).toEqual([expect.stringMatching(/^Unshared repository/)]);
  });

  test('a shared repository closes all that depend on it, even from outside the workspace', async () => {
    for (const kind of ['repository', 'control-dir']) {
      await withLine(markerFile(at('shared'), kind), 'required nested-trees\n', async () => {
        await expectClosed(['shared/a', 'shared/heavy', 'light']);
        expect((await inspect(at('light'))).findings).toMatchObject([
          { code: 'missing-feature', file: markerFile(at('shared'), kind) },
        ]);
      });
    }
  });

  test('a base closes what is stacked on it, and makes a bound branch read-only', () =>
    withLine(markerFile(at('trunk'), 'branch'), 'required x\n', async () => {
      await expectClosed(['trunk', 'stacked']);
      expect(access(await inspect(at('heavy')))).toBe('read-only');
      expect(askBreezy([['brz', 'commit', '--unchanged', '-m', 'x', at('heavy')]])[0].error).toBe(
        'MissingFeature',
      );
    }));

  test("a tree's flag does not close a checkout of its branch", () =>
    withLine(markerFile(at('shared/a'), 'working-tree'), 'required x\n', () => expectClosed(['shared/a'])));

  test('only the colocated branch in use decides the verdict', async () => {
    expect((await inspect(at('colo'))).components.map(({ title }) => title)).toEqual(
      expect.arrayContaining(['Branch a b', 'Branch fix/idle']),
    );
    expect((await inspect(at('colo'), ['bzr@2.4'])).verdicts[1]).toMatchObject({
      access: 'none',
      reasons: ['colocated branches need 2.5'],
    });
    await withLine(at('colo/.bzr/branches/a b/format'), 'required x\n', () => expectClosed(['colo']));
    await withLine(at('colo/.bzr/branches/fix/idle/format'), 'required x\n', async () => {
      await expectClosed([]);
      expect(codes(await inspect(at('colo')))).toEqual(['missing-feature']);
    });
  });

  test('dangling local references are errors', async () => {
    for (const name of ['trunk', 'shared/a']) renameSync(at(name), at(`${name}-moved`));
    try {
      for (const name of ['light', 'stacked', 'heavy'])
        expect(codes(await inspect(at(name))), name).toEqual(['dangling-reference']);
      expect(
        askBreezy(['light', 'stacked'].map((name) => ['flags', at(name)])).map(({ error }) => error),
      ).toEqual(['NotBranchError', 'NotBranchError']);
      expect(tellBreezy([['describe', at('light')]])[0]).toContain((await inspect(at('light'))).layout);
    } finally {
      for (const name of ['trunk', 'shared/a']) renameSync(at(`${name}-moved`), at(name));
    }
    const orphan = join(tempDir(), 'orphan');
    must('cp', ['-r', at('shared/a'), orphan]);
    expect((await inspect(orphan)).findings).toMatchObject([
      { code: 'dangling-reference', message: expect.stringContaining('no repository') },
    ]);
  });

  test('a newline after a branch location closes the checkout, and is safely fixed', () =>
    withLine(at('light/.bzr/branch/location'), '\r\n', async () => {
      await expectClosed(['light']);
      await fixAll(at('light'));
      await expectClosed([]);
    }));

  test('a remote reference is shown, masked, and not judged', async () => {
    const root = join(tempDir(), 'remote');
    must('cp', ['-r', at('light'), root]);
    writeFileSync(join(root, '.bzr/branch/location'), 'sftp://me:s3cret@host.invalid/trunk/');
    const dir = await inspect(root);
    expect([dir.layout, access(dir), codes(dir)]).toEqual(['Lightweight checkout', 'unknown', []]);
    for (const format of ['text', 'json', 'markdown']) {
      const { stdout, code } = cli(['status', '--format', format, root]);
      expect([code, stdout.includes('host.invalid'), stdout.includes('s3cret')]).toEqual([0, true, false]);
    }
    expect(cli(['convert', '--to', '2a', '--yes', root]).stderr).toMatch(
      /me:\*\*\*@host.invalid.*would contact/,
    );
  });

  test('references that form a cycle are an error', async () => {
    const [a, b] = ['a', 'b'].map((name) => join(base, '..', name));
    for (const [root, other] of [
      [a, b],
      [b, a],
    ]) {
      must('cp', ['-r', at('light'), root]);
      writeFileSync(join(root, '.bzr/branch/location'), pathToFileURL(other).href);
    }
    expect((await inspect(a)).findings).toMatchObject([
      { code: 'dangling-reference', message: expect.stringContaining('leads back') },
    ]);
  });

  test('a branch is warned when its parent cannot take its revisions', async () => {
    const { findings } = await inspect(at('shared/from-old'));
    expect(findings.find(({ code }) => code === 'incompatible-location')).toMatchObject({
      severity: 'warning',
      fixes: [{ root: at('old') }],
    });
    const [, push] = askBreezy([
      ['brz', 'commit', '--unchanged', '-m', 'x', at('shared/from-old')],
      ['fetch', at('shared/from-old'), at('old')],
    ]);
    expect(push.message).toContain('different rich-root support');
  });
});

test('interchange agrees with real fetches between every two kinds of repository', () => {
  const byStorage = new Map(
    NAMED_FORMATS.map(({ name, shape }) => [shape.repository ?? shape['control-dir'], name]),
  );
  const names = [...byStorage.values()];
  prepare(names);
  const base = tempDir();
  const pairs = names.flatMap((from) => names.map((to) => [from, to]));
  const sources = Object.fromEntries(names.map((name) => [name, tree(name)]));
  const answers = askBreezy(
    pairs.flatMap(([from, to], index) => [
      ['init', join(base, `${index}`), to, 0],
      ['fetch', sources[from], join(base, `${index}`)],
    ]),
  );
  const storage = (name: string) => [...byStorage].find(([, other]) => other === name)![0];
  pairs.forEach(([from, to], index) => {
    const { error, message } = answers[2 * index + 1];
    expect
      .soft(transferBetween(storage(from), storage(to)).possible, `${from} to ${to}: ${message}`)
      .toBe(!error);
  });
  expect(cli(['interchange', sources['pack-0.92'], '2a']).code).toBe(0);
  expect(cli(['interchange', '2a', sources['pack-0.92']])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('rich-root'),
  });
});
