import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { LockDir, lockPathFor } from '../../server/src/systems/bazaar/client/lock';
import { disk } from '../../server/src/disk/read';
import {
  append,
  brz,
  codes,
  heldByBreezy,
  LOCK,
  KINDS,
  markerFile,
  PYTHON,
  read,
  snapshot,
  tellBreezy,
  tree,
} from '../support/bazaar';
import { cli, cliAsync, run, tempDir } from '../support/run';
import { change, inspect } from '../support/workspace';

describe.each(KINDS)('the %s', (kind) => {
  test('has flags that Breezy and we read from each other, byte for byte', async () => {
    const [ours, theirs] = [tree(), tree()];
    const names = ['tiplog', 'café', 'a/b:1'];
    for (const name of names) await change(ours, { kind: 'enable', name, component: kind });
    tellBreezy(names.map((name) => ['set_flag', theirs, kind, name, 'optional']));
    expect(read(markerFile(ours, kind))).toBe(read(markerFile(theirs, kind)));
    expect(Object.keys(tellBreezy([['flags', ours]])[0][kind])).toHaveLength(3);
    expect(
      (await inspect(theirs)).components
        .find((component) => component.kind === kind)
        ?.features.filter(({ on }) => on)
        .map(({ name }) => name),
    ).toEqual(names.toSorted());
  });

  test('is left alone while Breezy holds its lock, and the holder is named', async () => {
    const root = tree();
    const file = markerFile(root, kind);
    const before = read(file);
    const holder = await heldByBreezy(lockPathFor(file));
    const request = { kind: 'enable', name: 'x', component: kind };
    await expect(change(root, request)).rejects.toThrow(
      `Test <test@example.com> on ${hostname()} (process ${holder.pid})`,
    );
    expect([read(file), codes(await inspect(root))]).toEqual([before, []]);
    const waiting = change(root, request);
    holder.stdin.end();
    await waiting;
    expect(read(file)).toBe(`${before}optional x\n`);
  });
});

test('brz honours our lock, and names us', () => {
  const root = tree();
  const attempt = new LockDir(join(root, '.bzr/branch/lock'), disk).tryAcquire();
  const refused = run(PYTHON, [
    '-c',
    `${LOCK}print(lock.peek()); lock.attempt_lock()`,
    join(root, '.bzr/branch/lock'),
  ]);
  expect(refused.stdout).toContain(
    `held by Test <test@example.com> on ${hostname()} (process #${process.pid})`,
  );
  expect(refused.stderr).toContain('LockContention');
  expect(brz('info', '--verbose', root).stdout).toMatch(/branch: locked/);
  attempt.release();
  expect(brz('tag', '-d', root, 'new').code).toBe(0);
  expect(readdirSync(join(root, '.bzr/branch/lock'))).toEqual([]);
});

test('a dead holder is reported and broken only with consent; a foreign or nameless one never', async () => {
  const root = tree();
  const lock = join(root, '.bzr/branch/lock');
  const holder = await heldByBreezy(lock);
  holder.kill('SIGKILL');
  await once(holder, 'exit');
  const info = read(join(lock, 'held/info'));
  for (const other of [
    info.replace(/hostname: .*/, 'hostname: elsewhere'),
    info.replace(/user: .*/, 'user: Someone Else'),
    '',
  ]) {
    writeFileSync(join(lock, 'held/info'), other);
    expect(codes(await inspect(root))).toEqual([]);
    await expect(change(root, { kind: 'break-lock', path: lock })).rejects.toThrow('not known to be dead');
    expect(() => new LockDir(lock, disk).breakIfDead()).toThrow('left alone');
  }
  writeFileSync(join(lock, 'held/info'), info);
  expect(codes(await inspect(root))).toEqual(['stale-lock']);
  expect([
    cli(['fix', root]).code,
    cli(['fix', '--code', 'stale-lock', root]).code,
    existsSync(join(lock, 'held')),
  ]).toEqual([0, 1, true]);
  expect([cli(['fix', '--code', 'stale-lock', '--force', root]).code, readdirSync(lock)]).toEqual([0, []]);
});

test('an empty held folder is a held lock; a missing lock folder is made; a linked one is refused', async () => {
  const root = tree();
  const lock = join(root, '.bzr/repository/lock');
  mkdirSync(join(lock, 'held'));
  expect(new LockDir(lock, disk).tryAcquire()).toHaveProperty('holder.state', 'unknown');
  rmSync(lock, { recursive: true });
  await change(root, { kind: 'enable', name: 'search' });
  expect(readdirSync(lock)).toEqual([]);
  rmSync(lock, { recursive: true });
  symlinkSync(tempDir(), lock);
  await expect(change(root, { kind: 'disable', name: 'search' })).rejects.toThrow('not a plain folder');
});

test.each([
  ['knit', 'repository'],
  ['knit', 'working-tree'],
  ['metaweave', 'repository'],
  ['weave', 'control-dir'],
  ['weave', 'branch'],
])('a flag on the %s %s is refused with the reason', async (format, component) => {
  const root = tree(format);
  const before = snapshot(root);
  await expect(change(root, { kind: 'enable', name: 'x', component })).rejects.toThrow(
    'cannot carry feature flags',
  );
  expect(snapshot(root)).toEqual(before);
});

test('writers that race each other and Breezy lose no acknowledged change', async () => {
  const root = tree();
  await inspect(root);
  // Breezy's own update_feature_flags writes what it read before locking, so this reads under the lock.
  const script = `
import sys, breezy, breezy.bzr
from breezy import branch, errors
def take_turn():
    # A holder that ends just after Breezy has seen it can make Breezy try to break a lock that has changed hands.
    for _ in range(20):
        held = branch.Branch.open(sys.argv[1])
        try:
            return held, held.lock_write()
        except (errors.LockBreakMismatch, errors.LockContention) as refusal:
            print(type(refusal).__name__)
for number in range(15):
    held, lock = take_turn()
    with lock:
        held._format = branch.Branch.open(sys.argv[1])._format
        held.update_feature_flags({b'brz%d' % number: b'optional'})
        held.tags.set_tag('tag%d' % number, held.last_revision())`;
  const breezy = once(spawn(PYTHON, ['-c', script, root], { stdio: 'inherit' }), 'exit');
  const names = Array.from({ length: 8 }, (_, index) => `ours${index}`);
  const results = await Promise.all(
    names.map((name) => cliAsync(['enable', name, root, '--component', 'branch']).done),
  );
  expect(await breezy).toEqual([0, null]);
  const acknowledged = names.filter((_, index) => results[index].code === 0);
  for (const { code, stderr } of results)
    if (code !== 0) expect(stderr).toMatch(/is held by|has changed since/);
  expect(acknowledged.length).toBeGreaterThan(0);
  const flags = Object.keys(tellBreezy([['flags', root]])[0].branch);
  expect(flags.filter((name) => name.startsWith('ours'))).toEqual(acknowledged);
  expect(flags).toHaveLength(15 + acknowledged.length);
});

test('a real rebase that stopped is no error, and its flag cannot be removed', async () => {
  const base = tempDir();
  const [trunk, topic] = [tree('2a', join(base, 'trunk')), tree('2a', join(base, 'topic'))];
  for (const root of [trunk, topic]) append(join(root, 'file'), root);
  tellBreezy([trunk, topic].map((root) => ['brz', 'commit', '-m', 'diverge', root]));
  expect(brz('rebase', '-d', topic, trunk).stderr).toMatch(/conflict/);
  expect((await inspect(topic)).findings).toMatchObject([
    { code: 'rebase-in-progress', severity: 'information' },
  ]);
  expect(cli(['disable', 'rebase-v1', '--force', topic])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('rebase-abort'),
  });
  const env = { BRZ_DISABLE_PLUGINS: 'rewrite' };
  expect(run('brz', ['status', topic], { env }).code).toBe(3);
  expect(JSON.parse(cli(['status', '--json', topic], { env }).stdout).controlDirs[0].findings).toMatchObject([
    { code: 'missing-feature', fixes: [] },
  ]);
});
