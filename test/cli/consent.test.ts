// Both front ends run a change by one function, and ask by one rule.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { planRequest } from '../../server/src/changes/plan';
import { runChange } from '../../server/src/changes/run';
import { flagged, inTerminal, withKeys } from '../support/advice';
import { append, brz, markerFile, read, snapshot, tree } from '../support/bazaar';
import { addWorktree, git, makeRepo, put } from '../support/git';
import { settledServer } from '../support/lsp';
import { repoFormat } from '../support/in-process';
import { open } from '../support/workspace';

const FLAGS = [[], ['--yes'], ['--force'], ['--yes', '--force']];

/** `missing` is the flag that a script is told to pass, for each row of FLAGS. */
const CHANGES = [
  {
    words: ['enable', 'search'],
    make: () => tree(),
    request: { kind: 'enable', name: 'search' },
    asks: false,
    missing: [],
  },
  {
    words: ['disable', 'preciousObjects'],
    make: () => withKeys('preciousObjects'),
    request: { kind: 'disable', name: 'preciousObjects' },
    asks: true,
    missing: [],
  },
  {
    words: ['convert', '--to', '2a'],
    make: () => tree('1.9'),
    request: { kind: 'convert', to: '2a' },
    asks: true,
    missing: ['--yes'],
  },
  {
    words: ['allow', 'brz'],
    make: () => flagged('required search'),
    request: { kind: 'allow', client: 'brz' },
    asks: true,
    missing: ['--force', '--force'],
  },
  {
    words: ['fix', '--code', 'missing-feature'],
    make: () => flagged('required search'),
    missing: ['--force', '--force'],
  },
  { words: ['fix'], make: () => flagged(''), missing: [] },
];

test.each(CHANGES)(
  '$words takes --yes and --force, and names the one that it needs',
  async ({ words, make, missing }) => {
    for (const [index, flags] of FLAGS.entries()) {
      const root = make();
      const before = snapshot(root);
      const { code, stderr } = await repoFormat([...words, root, ...flags]);
      if (missing[index]) {
        expect([code, stderr, snapshot(root)]).toEqual([
          1,
          expect.stringContaining(`Pass ${missing[index]} to go on`),
          before,
        ]);
      } else {
        expect(code, stderr).toBe(0);
        expect(snapshot(root)).not.toEqual(before);
      }
    }
  },
);

test.each(CHANGES.filter(({ request }) => request))(
  'for $words, a person is asked in the editor exactly when in the terminal',
  async ({ words, make, request, asks }) => {
    const terminal = inTerminal(`repo-format ${words.join(' ')}`, make(), 'n');
    const editor = await settledServer([make()], { options: { extension: true } });
    const [id] = editor.dirs.keys();
    const { status } = await editor.request('repoFormat/change', { id, request });
    expect([terminal.stdout.includes('Go on?'), editor.received('repoFormat/confirm').length > 0]).toEqual([
      asks,
      asks,
    ]);
    expect([terminal.code, status]).toEqual(asks ? [1, 'cancelled'] : [0, 'done']);
  },
);

test('--yes alone converts a directory out of the reach of a target, as scripts expect', async () => {
  const root = tree('1.9');
  expect(await repoFormat(['convert', '--to', '2a', '--client', 'bzr@1.9', '--yes', root])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('will no longer open'),
  });
  expect(brz('info', root).stdout).toContain('2a');
});

test('both front ends name a locked-out directory that neither was given', async () => {
  const root = makeRepo();
  const linked = addWorktree(root);
  put(join(linked, '.repo-format.json'), JSON.stringify({ targets: ['cargo@1.80'] }));
  const loss = `cargo 1.80 (target) will no longer open ${linked}:`;
  const editor = await settledServer([root], { options: { extension: true } });
  const request = { kind: 'enable', name: 'worktreeConfig', necessity: 'required' };
  await editor.request('repoFormat/change', { id: `git:${root}`, request });
  expect(editor.received('repoFormat/confirm')[0].risks.join()).toContain(loss);
  expect((await repoFormat(['enable', 'worktreeConfig', '--necessity', 'required', root])).stdout).toContain(
    loss,
  );
});

describe('the outcome of a change', () => {
  async function prepare(root: string, request) {
    const workspace = await open(root);
    const plan = () => planRequest(workspace, workspace.repositories()[0], request);
    return { workspace, plan, run: (hooks) => runChange(workspace, plan, hooks) };
  }
  const agree = async () => true;

  test('is planned, skipped, done and then unchanged', async () => {
    const root = flagged('required search');
    const before = snapshot(root);
    const { run } = await prepare(root, { kind: 'disable', name: 'search' });
    expect(await run({ ask: agree, dryRun: true })).toMatchObject({ status: 'planned' });
    expect(await run({ ask: async () => false })).toMatchObject({ status: 'skipped', consent: 'required' });
    expect(snapshot(root)).toEqual(before);
    expect(await run({ ask: agree })).toMatchObject({ status: 'done' });
    expect(brz('status', root).code).toBe(0);
    expect(await run({ ask: agree })).toMatchObject({ status: 'unchanged' });
  });

  test('is refused if it cannot be planned', async () => {
    const { run } = await prepare(tree(), { kind: 'enable', name: 'two words' });
    expect(await run({ ask: agree })).toMatchObject({ status: 'refused', error: expect.any(Error) });
  });

  test('is failed if its file has changed and it cannot be planned again', async () => {
    const root = tree();
    const { workspace, plan } = await prepare(root, { kind: 'enable', name: 'search' });
    const change = await plan();
    append(markerFile(root, 'repository'), 'optional theirs\n');
    expect(await runChange(workspace, change, { ask: agree })).toMatchObject({
      status: 'failed',
      stands: false,
    });
    expect(read(markerFile(root, 'repository'))).not.toContain('search');
  });

  test('is done, after a second question, if another writer got in during the first', async () => {
    const root = withKeys('preciousObjects');
    const { run } = await prepare(root, { kind: 'disable', name: 'preciousObjects' });
    let questions = 0;
    const ask = async () => {
      if (++questions === 1) git(root, 'config', 'user.name', 'Theirs');
      return true;
    };
    expect([(await run({ ask })).status, questions]).toEqual(['done', 2]);
    expect(git(root, 'config', '--local', '--get-regexp', '^(user|extensions)')).toBe('user.name Theirs\n');
  });
});
