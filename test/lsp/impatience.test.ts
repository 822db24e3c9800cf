// Requests that come before the last one has been answered, or that were made from rows that are no longer current.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { append, markerFile, read, tree } from '../support/bazaar';
import { makeRepo } from '../support/git';
import { eventually, RICH, settledServer } from '../support/lsp';
import { addRequirement, edit, repository, soundRequirements } from '../support/mercurial';
import { tempDir } from '../support/run';

async function setUp(folder: string) {
  const editor = await settledServer([folder], { capabilities: RICH, options: { extension: true } });
  editor.answers['repoFormat/confirm'] = () => true;
  return { editor, change: (params) => editor.request('repoFormat/change', params) };
}

test('changes to one directory are made in order, and Undo waits for them', async () => {
  const root = repository();
  const { change } = await setUp(root);
  const id = `mercurial:${root}`;
  const results = await Promise.all([
    change({ id, request: { kind: 'disable', name: 'sparserevlog' } }),
    change({ id, request: { kind: 'disable', name: 'revlog-compression-zstd' } }),
    change({ undo: true }),
  ]);
  expect(results.map(({ status }) => status)).toEqual(['done', 'done', 'done']);
  const [requirements] = soundRequirements(root);
  expect(requirements).toContain('revlog-compression-zstd');
  expect(requirements).not.toContain('sparserevlog');
});

test('a change that waits for an answer does not hold up another directory', async () => {
  const folder = tempDir();
  const asking = repository([], join(folder, 'asking'));
  const other = tree('2a', join(folder, 'other'));
  const { editor, change } = await setUp(folder);
  let answer;
  editor.answers['repoFormat/confirm'] = () => new Promise((resolve) => (answer = resolve));
  const first = change({ id: `mercurial:${asking}`, request: { kind: 'disable', name: 'sparserevlog' } });
  await eventually(() => answer).toBeDefined();
  const second = await change({ id: `bazaar:${other}`, request: { kind: 'enable', name: 'search' } });
  answer(false);
  expect([(await first).status, second.status]).toEqual(['cancelled', 'done']);
});

test('two fixes of one file both apply, and a repeated one is no failure', async () => {
  const root = tree();
  const file = markerFile(root, 'branch');
  const marker = read(file);
  append(file, 'optinal one\noptonal two\n');
  const { editor, change } = await setUp(root);
  const id = `bazaar:${root}`;
  const { children } = (await editor.request('repoFormat/rows', { id })).find(
    ({ label }) => label === 'Branch',
  );
  const fixOf = (name: string) => ({ id, fixId: children.find(({ label }) => label === name).fixes[0].id });
  const results = await Promise.all([fixOf('one'), fixOf('two'), fixOf('one')].map(change));
  expect(results.map(({ status }) => status)).toEqual(['done', 'done', 'unchanged']);
  expect(read(file)).toBe(`${marker}optional one\noptional two\n`);
});

test('a directory is fixable only where some problem has a fix', async () => {
  const folder = tempDir();
  edit(repository([], join(folder, 'typo')), 'store/requires', (text) => text.replace('fncache', 'fncahce'));
  addRequirement(repository([], join(folder, 'unknown')), 'time-travel');
  const { editor } = await setUp(folder);
  const dirs = ['typo', 'unknown'].map((name) => editor.dirs.get(`mercurial:${join(folder, name)}`));
  for (const dir of dirs) {
    const rows = await editor.request('repoFormat/rows', { id: dir.id });
    const hasFix = rows.flatMap(({ children }) => children).some(({ fixes }) => fixes.length);
    expect(dir).toMatchObject({ health: 'error', fixable: hasFix });
  }
  expect(dirs.map(({ fixable }) => fixable)).toEqual([true, false]);
});

test('a policy goes to the branch, whichever component was named', async () => {
  const root = tree();
  const { change } = await setUp(root);
  await change({
    id: `bazaar:${root}`,
    request: { kind: 'enable', name: 'append-only', component: 'repository' },
  });
  expect(read(join(root, '.bzr/branch/branch.conf'))).toContain('append_revisions_only = True');
});

// A row that comes, goes or moves makes the editor redraw its siblings, and a click on one of them would be lost.
test.each([
  ['bazaar', () => tree()],
  ['git', () => makeRepo()],
])('in %s, no tick moves a row or changes an open one', async (system, make) => {
  const root = make();
  const { editor, change } = await setUp(root);
  const id = `${system}:${root}`;
  const listComponents = async () =>
    (await editor.request('repoFormat/rows', { id })).filter(({ component }) => component);
  const outline = (components) =>
    components.map(({ label, openDescription, children }) => ({
      label,
      openDescription,
      ids: children.filter(({ kind }) => kind !== 'problem').map((child) => child.id),
    }));
  const before = await listComponents();
  const boxes = before.flatMap(({ children }) => children).filter(({ checked }) => checked === false);
  expect(boxes.length).toBeGreaterThan(2);
  for (const { name, component } of boxes) {
    for (const kind of ['enable', 'disable']) {
      expect((await change({ id, request: { kind, name, component } })).status, name).toBe('done');
      expect(outline(await listComponents()), `${kind} ${name}`).toEqual(outline(before));
    }
  }
});
