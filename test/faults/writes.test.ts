import {
  chmodSync,
  chownSync,
  cpSync,
  lstatSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { applyChange } from '../../server/src/changes/apply';
import { planRequest } from '../../server/src/changes/plan';
import { append, askBreezy, markerFile, read, snapshot, tree } from '../support/bazaar';
import { needsRoot } from '../support/owner';
import { CLI, cli, must, PROJECT, run, tempDir } from '../support/run';
import { applyFix, change, inspect, open } from '../support/workspace';

const faulty = (FAULT: string, at: number) => ({
  NODE_OPTIONS: `--require ${join(PROJECT, 'test/support/inject-fault.cjs')}`,
  FAULT,
  FAULT_AT: `${at}`,
});

function initialised(client: string) {
  const root = join(tempDir(), 'repository');
  must(client, ['init', '-q', root]);
  return root;
}

const WRITES = {
  Bazaar: () => ({ root: tree(), file: '.bzr/repository/format', args: ['enable', 'search'] }),
  Git: () => ({ root: initialised('git'), file: '.git/config', args: ['enable', 'preciousObjects'] }),
  Mercurial() {
    const root = initialised('hg');
    append(join(root, '.hg/store/requires'), '\n');
    return { root, file: '.hg/store/requires', args: ['fix'] };
  },
};

/** Runs the write with the fault at its first step, then at its second, and so on, until it gets through untouched. */
function* atEachStep(system: string, fault: string) {
  const { root, file, args } = WRITES[system]();
  cli(['status', root]);
  const copy = () => {
    const folder = tempDir();
    cpSync(root, folder, { recursive: true });
    return folder;
  };
  const clean = copy();
  expect(cli([...args, clean]).code).toBe(0);
  const versions = [root, clean].map((folder) => read(join(folder, file)));
  for (let step = 1; ; step++) {
    const folder = copy();
    const result = cli([...args, folder], { env: faulty(fault, step) });
    if (result.code === 0 && !result.stderr.includes('fault injected')) return;
    yield { ...result, folder, version: versions.indexOf(read(join(folder, file))), file };
  }
}

test.each(Object.keys(WRITES))(
  '%s: a kill at each step leaves the file wholly old or wholly new',
  async (system) => {
    const outcomes = [...atEachStep(system, 'KILL')];
    expect(new Set(outcomes.map(({ version }) => version))).toEqual(new Set([0, 1]));
    if (system === 'Bazaar')
      expect(askBreezy(outcomes.map(({ folder }) => ['flags', folder])).filter(({ error }) => error)).toEqual(
        [],
      );
    const { folder } = outcomes.findLast(({ version }) => version === 0)!;
    const stale = async () => (await inspect(folder)).findings.filter(({ code }) => code === 'stale-lock');
    expect(await stale()).not.toEqual([]);
    for (const { fixes } of await stale()) await applyFix(folder, fixes![0]);
    expect(await stale()).toEqual([]);
  },
);

test.each(Object.keys(WRITES))(
  '%s: a full disk at each step gives a clear refusal or a whole change',
  (system) => {
    const outcomes = [...atEachStep(system, 'ENOSPC')];
    for (const { code, version, stderr, file, folder } of outcomes) {
      expect(version).toBe(code === 0 ? 1 : 0);
      if (code === 0) continue;
      expect([code, stderr]).toEqual([
        1,
        expect.stringContaining(`${file}: the disk is full. It is unchanged.`),
      ]);
      expect(
        readdirSync(folder, { recursive: true }).filter(
          (name) =>
            /\.tmp$|held$|\.lock$|\/w?lock$/.test(name) && !lstatSync(join(folder, name)).isDirectory(),
        ),
      ).toEqual([]);
    }
    expect(outcomes.filter(({ code }) => code !== 0).length).toBeGreaterThan(3);
  },
);

test('a real limit on file size loses nothing, in a write or in a conversion', () => {
  const root = tree('pack-0.92');
  cli(['status', root]);
  const before = snapshot(root);
  for (const args of [
    ['enable', 'search'],
    ['convert', '--to', '2a', '--yes'],
  ]) {
    const { code, stderr } = run('sh', [
      '-c',
      'ulimit -f 0; exec "$@"',
      'sh',
      process.execPath,
      CLI,
      ...args,
      root,
    ]);
    expect([code, stderr]).toEqual([1, expect.stringContaining('file size limit')]);
    expect(snapshot(root)).toEqual(before);
  }
});

test.for(['our own', 'another user’s'])(
  'the mode and the owner of %s file are kept',
  async (whose, context) => {
    if (whose !== 'our own') needsRoot(context);
    const root = tree();
    const file = markerFile(root, 'repository');
    chmodSync(file, 0o440);
    if (whose !== 'our own') chownSync(file, 1234, 5678);
    const { mode, uid, gid } = statSync(file);
    await change(root, { kind: 'enable', name: 'search' });
    expect(statSync(file)).toMatchObject({ mode, uid, gid });
  },
);

test('a file that changed since it was read is left alone', async () => {
  const root = tree();
  const workspace = await open(root);
  const planned = await planRequest(workspace, workspace.repositories()[0], {
    kind: 'enable',
    name: 'search',
  });
  append(markerFile(root, 'repository'), 'required theirs\n');
  const before = snapshot(root);
  await expect(applyChange(workspace, planned)).rejects.toThrow('has changed since it was read');
  expect(snapshot(root)).toEqual(before);
});

test('a read-only folder is refused, and the other directories are still fixed', () => {
  const base = tempDir();
  const [locked, free] = ['a', 'b'].map((name) => tree('2a', join(base, name)));
  for (const root of [locked, free]) append(markerFile(root, 'branch'), '\n');
  chmodSync(join(locked, '.bzr/branch'), 0o555);
  expect(cli(['fix', base])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`${markerFile(locked, 'branch')}: its folder is read-only`),
  });
  expect([cli(['status', locked]).code, cli(['status', free]).code]).toEqual([1, 0]);
  chmodSync(join(locked, '.bzr/branch'), 0o755);
});

test.each(['repository/format', 'repository'])(
  'nothing is written through a link at %s that leaves the control directory',
  async (name) => {
    const [root, outside] = [tree(), tree()];
    rmSync(join(root, '.bzr', name), { recursive: true });
    symlinkSync(join(outside, '.bzr', name), join(root, '.bzr', name));
    const before = snapshot(outside);
    await expect(change(root, { kind: 'enable', name: 'search' })).rejects.toThrow(
      'outside the control directory',
    );
    expect(snapshot(outside)).toEqual(before);
  },
);

test('a link inside the control directory stays a link', async () => {
  const root = tree();
  const file = markerFile(root, 'repository');
  renameSync(file, `${file}.real`);
  symlinkSync('format.real', file);
  await change(root, { kind: 'enable', name: 'search' });
  expect([lstatSync(file).isSymbolicLink(), read(`${file}.real`)]).toEqual([
    true,
    expect.stringContaining('optional search'),
  ]);
});

test('a rename that is refused for a moment is tried again', () => {
  const root = initialised('git');
  cli(['status', root]);
  const env = { ...faulty('EBUSY', 1), FAULT_CALL: 'renameSync' };
  expect(cli(['enable', 'preciousObjects', root], { env })).toMatchObject({
    code: 0,
    stderr: 'fault injected\n',
  });
  expect(read(join(root, '.git/config'))).toContain('preciousObjects');
});
