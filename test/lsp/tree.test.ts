import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { append, markerFile, read, snapshot, tree, wrappedBrz } from '../support/bazaar';
import { configOf, git, makeRepo, put } from '../support/git';
import { eventually, RICH, settledServer } from '../support/lsp';
import { tempDir } from '../support/run';

async function setUp(root: string, { options = {}, env = {} } = {}) {
  const editor = await settledServer([root], {
    capabilities: RICH,
    options: { extension: true, ...options },
    env,
  });
  const id = `bazaar:${root}`;
  const rows = () => editor.request('repoFormat/rows', { id });
  return {
    editor,
    rows,
    under: async (label: string) => (await rows()).find((row) => row.label === label).children,
    change: (params) => editor.request('repoFormat/change', { id, ...params }),
  };
}

test('rows show flags, offers and verdicts; an unticked flag stays; every write can be undone', async () => {
  const root = tree();
  const file = markerFile(root, 'repository');
  append(file, 'optional mine\nrequired nested-trees\n');
  const original = read(file);
  const { editor, under, change } = await setUp(root);
  const boxes = async () => (await under('Repository')).map(({ label, checked }) => [label, checked]);
  expect(await boxes()).toEqual([
    ['git', false],
    ['mine', true],
    ['nested-trees', undefined],
    ['search', false],
    ['tiplog', false],
  ]);
  expect((await under('Repository'))[2]).toMatchObject({
    health: 'error',
    location: { file, line: 2 },
    description: expect.stringMatching(/^required · brz \S+ does not provide it$/),
  });
  expect(await under('Clients')).toMatchObject([
    { health: 'error', description: 'cannot open · does not provide nested-trees · installed' },
    { label: 'Other clients', description: '2 of 2 clients cannot open' },
  ]);

  await change({ request: { kind: 'disable', name: 'mine', component: 'repository' } });
  expect((await boxes())[1]).toEqual(['mine', false]);
  editor.answers['repoFormat/confirm'] = () => true;
  await change({ fixId: (await under('Repository'))[2].fixes[1].id });
  expect(await change({ request: { kind: 'enable', name: 'search' } })).toMatchObject({
    status: 'done',
    notice: { message: expect.stringContaining('2.5') },
  });
  for (let count = 0; count < 3; count++)
    expect(await change({ undo: true })).toMatchObject({ status: 'done' });
  expect([read(file), (await change({ undo: true })).status]).toEqual([original, 'unchanged']);
});

test('undo leaves alone a file that has changed since, and goes on to earlier changes', async () => {
  const root = tree();
  const { change } = await setUp(root);
  const before = read(markerFile(root, 'branch'));
  for (const component of ['branch', 'repository'])
    await change({ request: { kind: 'enable', name: 'x', component } });
  append(markerFile(root, 'repository'), 'optional z\n');
  expect(await change({ undo: true })).toMatchObject({
    status: 'refused',
    message: expect.stringContaining('has changed'),
  });
  await change({ undo: true });
  expect([read(markerFile(root, 'branch')), read(markerFile(root, 'repository'))]).toEqual([
    before,
    expect.stringContaining('optional z'),
  ]);
});

test('undo says so when the last change has no way back, before it takes an earlier one', async () => {
  const root = makeRepo();
  const editor = await settledServer([root], { capabilities: RICH, options: { extension: true } });
  editor.answers['repoFormat/confirm'] = () => true;
  const change = (params) => editor.request('repoFormat/change', { id: `git:${root}`, ...params });
  await change({ request: { kind: 'enable', name: 'preciousObjects' } });
  put(join(root, '.git/index'), '');
  await change({ request: { kind: 'repair', name: 'rebuild-index' } });
  expect([(await change({ undo: true })).message, read(configOf(root))]).toEqual([
    expect.stringContaining('cannot be undone: rebuild the index'),
    expect.stringContaining('preciousObjects'),
  ]);
  expect((await change({ undo: true })).message).toBe('Undid “Set extensions.preciousObjects” in repo.');
});

test('a team target for the directory around the workspace is saved at its root, by its short name', async () => {
  const root = makeRepo();
  const editor = await settledServer([join(root, 'd')], { capabilities: RICH, options: { extension: true } });
  const { message } = await editor.request('repoFormat/change', {
    id: `git:${root}`,
    teamTarget: 'cargo@1.74',
    add: true,
  });
  expect([message, read(join(root, '.repo-format.json'))]).toEqual([
    expect.stringMatching(/^Applied “Add the target .*” in repo\.$/),
    expect.stringContaining('cargo@1.74'),
  ]);
  git(root, 'update-index', '--split-index');
  await eventually(() => editor.dirs.get(`git:${root}`).description).toContain('cargo 1.74 cannot open');
});

test('the page puts broken directories first with their fixes, and explains no error by another feature', async () => {
  const base = tempDir();
  const [, broken] = ['a', 'b'].map((name) => tree('2a', join(base, name)));
  append(markerFile(broken, 'repository'), 'required nested-trees\n');
  const { editor } = await setUp(base);
  const { tables } = await editor.request('repoFormat/compatibility', {});
  expect(tables[0].rows.map(({ label }) => label)).toEqual(['b', 'a']);
  const { problems } = await editor.request('repoFormat/compatibility', { id: `bazaar:${broken}` });
  expect(problems.map(({ actions }) => actions.length)).toEqual([2]);
  const actionsFor = async (name: string) =>
    (await editor.request('repoFormat/explain', { error: `Missing feature b'${name}' not provided` }))[0]
      .actions.length;
  expect([await actionsFor('search'), await actionsFor('nested-trees')]).toEqual([0, 2]);
  const report = await editor.request('repoFormat/report', { id: `bazaar:${broken}` });
  expect(report).toMatch(/\/b \| 2a \| Standalone tree \| +\| none \|$/m);
  expect(report).not.toContain('/a |');
});

test('fix all is one step of undo', async () => {
  const root = tree();
  for (const kind of ['branch', 'working-tree']) append(markerFile(root, kind), '\n');
  const broken = snapshot(root);
  const { editor, change } = await setUp(root);
  expect(await editor.request('repoFormat/change', { fixAll: true })).toMatchObject({
    message: 'Fixed 2 files in tree: blank line.',
  });
  await change({ undo: true });
  expect(snapshot(root)).toEqual(broken);
});

test('a toggle that locks a target out asks first', async () => {
  const root = tree();
  writeFileSync(join(root, '.repo-format.json'), '{ "targets": ["bzr@2.1"] }');
  const { editor, change } = await setUp(root);
  expect(await change({ request: { kind: 'enable', name: 'search' } })).toMatchObject({
    status: 'cancelled',
  });
  expect(editor.received('repoFormat/confirm')).toMatchObject([
    { risks: [expect.stringContaining('bzr 2.1 (target)')] },
  ]);
});

test('Restricted Mode shows everything, and runs and writes nothing', async () => {
  const root = tree();
  append(markerFile(root, 'branch'), '\n');
  const [before, trap] = [snapshot(root), join(tempDir(), 'trap')];
  const { editor, under, change } = await setUp(root, {
    options: { trusted: false },
    env: wrappedBrz(`touch ${trap}`),
  });
  expect((await under('Clients'))[0].description).toContain('Restricted Mode');
  for (const params of [
    { fixAll: true },
    { fixId: (await under('Branch'))[0].fixes[0].id },
    { request: { kind: 'enable', name: 'search' } },
  ]) {
    expect(await change(params)).toMatchObject({
      status: 'refused',
      message: expect.stringContaining('Restricted Mode'),
    });
  }
  expect(
    (await editor.request('repoFormat/compare', { id: `bazaar:${root}`, other: tree('1.9') })).summary,
  ).toContain('one way');
  expect([snapshot(root), existsSync(trap)]).toEqual([before, false]);
});

test('a conversion reports progress, and a cancel puts everything back', async () => {
  const root = tree('pack-0.92');
  const [before, started] = [snapshot(root), join(tempDir(), 'started')];
  const env = wrappedBrz(
    `case "$*" in *upgrade*) $REAL "$@"; touch ${started}; exec sleep 100;; *) exec $REAL "$@";; esac`,
  );
  const { editor, change } = await setUp(root, { env });
  const choices = await editor.request('repoFormat/conversionChoices', { id: `bazaar:${root}` });
  expect([choices[0].name, choices.find(({ name }) => name === 'knit').obstacle]).toEqual([
    '2a',
    expect.stringContaining('cannot go back'),
  ]);
  editor.answers['repoFormat/confirm'] = () => true;
  const outcome = change({ request: { kind: 'convert', to: '2a' } });
  await eventually(() => existsSync(started)).toBe(true);
  await editor.notify('window/workDoneProgress/cancel', editor.received('window/workDoneProgress/create')[0]);
  expect(await outcome).toMatchObject({ status: 'cancelled', message: expect.stringContaining('as it was') });
  expect(snapshot(root)).toEqual(before);
});

test('what extensions register shares one namespace with the catalogue', async () => {
  const { editor, under } = await setUp(tree());
  const declare = (features) =>
    editor.request('repoFormat/declare', { features, formats: [], conversions: [] });
  expect((await declare([{ name: 'search' }, { name: 'a b' }, { name: 'c' }, { name: 'c' }])).errors).toEqual(
    [
      expect.stringContaining('"search" is already registered'),
      expect.stringContaining('space'),
      expect.stringContaining('"c" is already registered'),
    ],
  );
  expect(await declare([{ name: 'mine', component: 'working-tree' }])).toEqual({ errors: [] });
  expect(await under('Working tree')).toMatchObject([{ label: 'mine', checked: false }]);
  await declare([]);
  expect(await under('Working tree')).toEqual([]);
});

test('a checkbox says who could not open the directory with it, and a problem in the binary index is shown in a text file', async () => {
  const root = makeRepo();
  const editor = await settledServer([root], { capabilities: RICH, options: { extension: true } });
  const workingTree = async () =>
    (await editor.request('repoFormat/rows', { id: `git:${root}` })).find(
      ({ label }) => label === 'Working tree',
    );
  expect((await workingTree()).children.find(({ label }) => label === 'Split index').tooltip).toEqual([
    expect.stringContaining('shared file'),
    expect.stringMatching(/^With it, these cannot open the directory: .*libgit2, JGit/),
  ]);

  writeFileSync(join(root, '.git/index'), '');
  await eventually(() => [
    editor.codes(configOf(root)),
    editor.codes(join(root, '.git/index')) ?? [],
  ]).toEqual([['bad-index'], []]);
  const [problem] = (await workingTree()).children;
  expect([problem.location, problem.opensPage, problem.fixes.length]).toEqual([undefined, true, 1]);
});
