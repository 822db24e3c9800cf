import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { makeHistory, overflow, spoil, spoilGraphAt, WRITE_CACHE } from '../support/caches';
import { addWorktree, git } from '../support/git';
import { cli, run, tempDir } from '../support/run';
import { runPrintedFix, status } from '../support/status';

const zeroed = (bytes: Buffer) => bytes.fill(0);
const emptied = () => Buffer.alloc(0);
const walk = (cwd: string) => run('git', ['log', '--all', '--format=%H %D'], { cwd });

test.each([
  ['graph', overflow(), 'none'],
  ['chain', overflow(), 'none'],
  ['midx', zeroed, 'none'],
  ['graph', emptied, 'read-write'],
  ['chain', zeroed, 'read-write'],
  ['midx', emptied, 'read-write'],
] as const)('a damaged %s is named, and setting it aside is the cure (%#)', (kind, damage, access) => {
  const root = makeHistory();
  const whole = walk(root);
  spoil(WRITE_CACHE[kind](root), damage);
  expect([walk(root).code === 0, walk(root).stderr === '']).toEqual([access !== 'none', false]);
  expect(status(root)).toMatchObject({ access, codes: ['damaged-cache'] });
  expect(runPrintedFix(root).code).toBe(0);
  expect([walk(root), status(root).codes]).toEqual([whole, []]);
  expect(readdirSync(join(root, '.git')).filter((name) => name.includes('aside'))).toHaveLength(1);
});

test('only the damaged one of two caches is blamed, and both when both are', () => {
  const root = makeHistory();
  const graph = WRITE_CACHE.graph(root);
  const midx = WRITE_CACHE.midx(root);
  const blamed = () => status(root).dir.findings.map(({ file }) => file);
  expect(blamed()).toEqual([]);
  spoil(midx, zeroed);
  expect(blamed()).toEqual([midx]);
  spoil(graph, overflow());
  expect(blamed()).toEqual([graph, midx]);
});

test('a cache that fails on another branch is not taken for a broken ref', () => {
  const root = makeHistory();
  git(root, 'branch', 'side', git(root, 'commit-tree', '-m', 'Side', 'HEAD^{tree}').trim());
  spoilGraphAt(root, 'side');
  expect(status(root)).toMatchObject({ access: 'read-write', codes: ['damaged-cache'] });
});

test('a whole cache is not blamed for another failure', () => {
  const root = makeHistory();
  WRITE_CACHE.graph(root);
  git(root, 'config', 'diff.algorithm', 'quick');
  expect(status(root).codes).toEqual(['bad-value']);
});

test('a linked worktree has the fix, and a borrower is sent to the lender', () => {
  const root = makeHistory();
  const linked = addWorktree(root);
  const borrower = tempDir();
  git(root, 'clone', '-q', '--shared', root, borrower);
  const midx = WRITE_CACHE.midx(root);
  spoil(midx, zeroed);
  expect(status(borrower).finding).toMatchObject({ code: 'damaged-cache', file: midx, fixes: [] });
  expect([runPrintedFix(linked).code, walk(linked).code]).toEqual([0, 0]);
});

test('damage deep in the history is found when it is asked about, and needs no --force', () => {
  const root = makeHistory();
  spoilGraphAt(root, 'HEAD~5');
  expect([walk(root).code, status(root).codes]).toEqual([128, []]);
  expect([cli(['fix', root, '--code', 'damaged-cache']).code, walk(root).code]).toEqual([0, 0]);
});
