import { chmodSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { expect, test } from 'vitest';
import { Disk } from '../../server/src/disk/read';
import { Snapshot } from '../../server/src/disk/snapshot';
import { tempDir } from '../support/run';

const NOBODY = 65534;
const NAMES = [
  ...['HEAD', 'head', 'absent', 'absent/below', 'HEAD/below', 'refs', 'refs/absent', 'dangling', 'loop'],
  ...['loop/below', '.', '..', 'refs/../HEAD', 'absent/../HEAD', 'x'.repeat(300), 'a\0b'],
];

function makeFolder(...extraNames: string[]) {
  const outer = tempDir();
  const folder = join(outer, 'folder');
  mkdirSync(join(folder, 'refs'), { recursive: true });
  for (const name of ['HEAD', ...extraNames]) writeFileSync(join(folder, name), 'text');
  symlinkSync('absent', join(folder, 'dangling'));
  symlinkSync('loop', join(folder, 'loop'));
  return folder;
}

function askAll(files: Disk, folder: string) {
  files.expectLookupsIn(folder);
  return NAMES.map((name) => folder + sep + name).map((path) => [
    path,
    files.kind(path),
    files.existsWatchedIfPresent(path),
    files.read(path, 100),
    files.readAt(path, 1, 2),
    files.owner(path),
  ]);
}

/** Root may search and list any folder, so it gives up its rights for the time. */
function withoutPrivileges(work: () => void) {
  const isRoot = process.geteuid!() === 0;
  if (isRoot) process.seteuid!(NOBODY);
  try {
    work();
  } finally {
    if (isRoot) process.seteuid!(0);
  }
}

test.each([
  ['listed and searched', 0o555, 'file'],
  ['searched but not listed', 0o111, 'file'],
  ['listed but not searched', 0o444, 'other'],
])('a snapshot answers as the disk does in a folder that can be %s', (_, mode, kindOfHead) => {
  const folder = makeFolder();
  for (const above of ['..', '../..']) chmodSync(join(folder, above), 0o755);
  chmodSync(folder, mode);
  withoutPrivileges(() => {
    const files = new Disk();
    expect(files.kind(folder)).toBe('directory');
    expect(files.kind(join(folder, 'HEAD'))).toBe(kindOfHead);
    expect(files.withSnapshot(() => askAll(files, folder))).toEqual(askAll(files, folder));
  });
  chmodSync(folder, 0o755);
});

test('a listing does not rule out a name that a file system could match to another', () => {
  const lacks = (folder: string, name: string) => {
    const snapshot = new Snapshot();
    snapshot.list(folder);
    return snapshot.lacks(join(folder, name));
  };
  expect(lacks(makeFolder(), 'index.lock')).toBe(true);
  expect(lacks(makeFolder('INDEX.LOCK'), 'index.lock')).toBe(false);
  // HFS+ ignores this character.
  expect(lacks(makeFolder('index\u200c.lock'), 'index.lock')).toBe(false);
  expect(lacks(makeFolder('packed-refs'), 'PACKED~1')).toBe(false);
  expect(lacks(makeFolder(), 'HEAD.')).toBe(false);
});

test('nothing is remembered after the work, or for paths that are watched', () => {
  const folder = makeFolder();
  const seesNewFile = (files: Disk, name: string) => {
    files.expectLookupsIn(folder);
    expect(files.kind(join(folder, name))).toBe('missing');
    writeFileSync(join(folder, name), '');
    return files.kind(join(folder, name)) === 'file';
  };
  const unwatched = new Disk();
  expect(unwatched.withSnapshot(() => seesNewFile(unwatched, 'first'))).toBe(false);
  expect(unwatched.kind(join(folder, 'first'))).toBe('file');
  const watched = new Disk(undefined, { reads: () => {} });
  expect(watched.withSnapshot(() => seesNewFile(watched, 'second'))).toBe(true);
});
