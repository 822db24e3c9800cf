import { readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Disk } from '../../server/src/disk/read';
import {
  accessOf,
  codesOf,
  editIndex,
  featuresOf,
  git,
  look,
  makeRepo,
  makeSha256,
  put,
  realAccess,
  zeroChecksum,
} from '../support/git';
import { must } from '../support/run';

const indexOf = (root: string) => join(root, '.git/index');
const SPARSE = ['sparse-checkout', 'set', '--cone', '--sparse-index', 'd'];

describe.each([
  ['sha1', makeRepo],
  ['sha256', makeSha256],
])('what real Git writes with %s', (_, make) => {
  it.each([
    [[], 2, []],
    [[['update-index', '--skip-worktree', 'a']], 3, []],
    [[['update-index', '--index-version', '4']], 4, ['index-v4']],
    [[['update-index', '--split-index']], 2, ['split-index']],
    [
      [
        ['update-index', '--split-index'],
        ['update-index', '--no-split-index'],
      ],
      2,
      [],
    ],
    [[['-c', 'index.recordEndOfIndexEntries', 'update-index', '--split-index']], 2, ['split-index']],
    [[SPARSE], 3, ['sparse-index']],
    [[SPARSE, ['update-index', '--index-version', '4']], 4, ['index-v4', 'sparse-index']],
    [[['update-index', '--untracked-cache'], ['status']], 2, ['untracked-cache']],
  ])('after %j', (commands, version, on) => {
    const root = make();
    for (const command of commands) git(root, ...command);
    const { components, findings } = look(root);
    expect([components[1].format, findings]).toEqual([`Index version ${version}`, []]);
    expect(
      components[1].features
        .filter((row) => row.on)
        .map(({ name }) => name)
        .sort(),
    ).toEqual(on.toSorted());
  });
});

describe('the verdict on an index is real Git’s', () => {
  const splitAndLose = (root: string) => {
    git(root, 'update-index', '--split-index');
    for (const name of readdirSync(join(root, '.git')))
      if (name.startsWith('sharedindex')) rmSync(join(root, '.git', name));
  };
  it.each([
    ['version 5', (root) => editIndex(root, (body) => `DIRC\0\0\0\x05${body.slice(8)}`), 'none'],
    ['an unknown mandatory extension', (root) => editIndex(root, (body) => `${body}abcd\0\0\0\0`), 'none'],
    [
      'an unknown optional extension',
      (root) => editIndex(root, (body) => `${body}ABCD\0\0\0\x01x`),
      'read-write',
    ],
    ['a wrong signature', (root) => editIndex(root, (body) => `\0\0\0\0${body.slice(4)}`), 'none'],
    ['no bytes', (root) => put(indexOf(root), ''), 'none'],
    ['no file', (root) => rmSync(indexOf(root)), 'read-write'],
    ['a lost shared index', splitAndLose, 'none'],
    ['a zero checksum', zeroChecksum, 'read-write'],
  ])('with %s', (_, damage, access) => {
    const root = makeRepo();
    damage(root);
    expect([accessOf(root), realAccess(root)]).toEqual([access, access]);
    expect(codesOf(root)).toEqual(access === 'none' ? ['bad-index'] : []);
  });
});

describe('how much is read', () => {
  function bytesRead(root: string, options = {}) {
    let total = 0;
    class Counting extends Disk {
      override readAt(path: string, position: number, length: number) {
        const read = super.readAt(path, position, length);
        if (path === indexOf(root) && read.status === 'ok') total += read.bytes.length;
        return read;
      }
    }
    look(root, { files: new Counting(), ...options });
    return total;
  }

  /** Adds entries whose names grow with `depth`. */
  function enlarge(root: string, count: number, depth: number) {
    const blob = git(root, 'rev-parse', ':a').trim();
    const input = Array.from(
      { length: count },
      (_, n) => `100644 ${blob}\td/${n + 1e5}${'-long'.repeat(depth)}\n`,
    ).join('');
    must('git', ['update-index', '--index-info'], { cwd: root, input });
    return root;
  }
  const expectLarge = (root: string) => expect(statSync(indexOf(root)).size).toBeGreaterThan(4 << 20);

  it('is the two ends of a large index', () => {
    const root = enlarge(makeRepo(), 6000, 150);
    expectLarge(root);
    expect(bytesRead(root)).toBeLessThan(70_000);
    editIndex(root, (body) => `${body}sdir\0\0\0\0`);
    expect(featuresOf(root)).toContain('sparse-index');
  });

  it.each([
    ['version 2', makeRepo, ['--index-version', '2']],
    ['version 3', makeRepo, ['--skip-worktree', 'e/c']],
    ['version 4', makeRepo, ['--index-version', '4']],
    ['SHA-256', makeSha256, ['--index-version', '2']],
  ])('is little, and shows the untracked cache of a large index with %s', (_, make, options) => {
    const root = enlarge(make(), 70_000, 2);
    git(root, 'update-index', ...options);
    expect(featuresOf(root)).not.toContain('untracked-cache');
    for (let count = 0; count < 500; count++) put(join(root, `e/${count}/untracked`), '');
    git(root, 'config', 'status.showUntrackedFiles', 'all');
    git(root, 'update-index', '--untracked-cache');
    must('sh', ['-c', 'git status >/dev/null'], { cwd: root });
    expectLarge(root);
    expect(featuresOf(root)).toContain('untracked-cache');
    expect(bytesRead(root)).toBeLessThan(150_000);
  });

  it('is little behind a large extension, and shows a mandatory one before it', () => {
    const root = enlarge(makeRepo(), 70_000, 2);
    editIndex(root, (body) => `${body}abcd\0\0\0\0ABCD\0\x30\0\0${'x'.repeat(3 << 20)}`);
    expect([accessOf(root), realAccess(root)]).toEqual(['none', 'none']);
    expect(bytesRead(root)).toBeLessThan(300_000);
  });

  it('is all of it where the paths are too long to search by', () => {
    const root = enlarge(makeRepo(), 500, 2000);
    git(root, 'update-index', '--untracked-cache');
    expectLarge(root);
    expect(featuresOf(root)).toContain('untracked-cache');
  });
});
