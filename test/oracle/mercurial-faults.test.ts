import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { applyChange } from '../../server/src/changes/apply';
import { planRequest } from '../../server/src/changes/plan';
import { render } from '../../server/src/model/message';
import { mercurial } from '../../server/src/systems/mercurial';
import {
  codes,
  config,
  deadPid,
  edit,
  faultAt,
  HG,
  hg,
  inEditor,
  killUpgrade,
  leftovers,
  lockText,
  NOT_SHARE_SAFE,
  read,
  remove,
  repository,
  share,
  soundRequirements,
  withExtension,
  write,
} from '../support/mercurial';
import { must, run, tempDir } from '../support/run';
import { applyFix, change, fixAll, inspect } from '../support/workspace';

const ZSTD = 'revlog-compression-zstd';
const HINT = 'dirstate-tracked-key-v1';
const namesOf = (dir) =>
  dir.components.flatMap(({ features }) => features.filter(({ on }) => on).map(({ name }) => name)).sort();
const withCrlf = (root: string) => edit(root, 'store/requires', (text) => text.replaceAll('\n', '\r\n'));

describe('locks', () => {
  test('hg honours ours', () => {
    const root = repository();
    const hgFolder = join(root, '.hg');
    const locks = mercurial.changes.locksFor({
      file: join(hgFolder, 'requires'),
      within: hgFolder,
      expected: null,
      content: null,
    });
    expect(locks.map(({ path }) => path)).toEqual([join(hgFolder, 'wlock'), join(hgFolder, 'store/lock')]);
    for (const lock of locks) {
      const held = lock.tryAcquire();
      const { stderr } = run('hg', ['tag', 'x', ...config(['ui.timeout=0'])], { cwd: root });
      expect(stderr).toContain(`lock held by '${lockText(process.pid)}'`);
      held.release();
    }
    expect(hg(root, ['debuglocks'])).toMatch(/free\n.*free/);
  });

  test("we honour hg's, and offer to break it once hg is dead", async () => {
    const root = withCrlf(repository());
    const path = join(root, '.hg/store/lock');
    const holder = spawn('hg', ['debuglocks', '--set-lock', ...config(['ui.interactive=yes'])], {
      cwd: root,
    });
    try {
      await once(holder.stdout, 'data');
      expect(codes(await inspect(root))).toEqual(['line-ending']);
      expect(() => mercurial.changes.lockAt(path).breakIfDead()).toThrow('may still be running');
      await Promise.all([
        expect(change(root, { kind: 'enable', name: HINT })).rejects.toThrow(`:${holder.pid}`),
        // In a second repository, since the upgrade holds the first one's wlock while it waits.
        (async () => {
          const other = withCrlf(repository());
          fs.symlinkSync(fs.readlinkSync(path), join(other, '.hg/store/lock'));
          await expect(fixAll(other)).rejects.toThrow(`process ${holder.pid} on this machine`);
          expect([read(other, 'store/requires').includes('\r'), leftovers(other)]).toEqual([true, []]);
        })(),
      ]);
    } finally {
      holder.kill('SIGKILL');
      await once(holder, 'close');
    }
    const [stale] = (await inspect(root)).findings;
    expect(stale).toMatchObject({ code: 'stale-lock', severity: 'warning' });
    await applyFix(root, stale.fixes[0]);
    await fixAll(root);
    expect(codes(await inspect(root))).toEqual([]);
  });

  test('a foreign or unreadable lock is never broken; a dead one in a plain file is', async () => {
    const dead = lockText(deadPid());
    const root = repository();
    const path = join(root, '.hg/wlock');
    for (const text of [
      `other-${dead}`,
      dead.replace(/\/\w+:/, '/1:'),
      dead.split(':')[1],
      '',
      dead.replace(/\d+$/, '0'),
    ]) {
      write(root, 'wlock', text);
      expect(codes(await inspect(root))).toEqual([]);
      expect(() => mercurial.changes.lockAt(path).breakIfDead()).toThrow('may still be running');
    }
    write(root, 'wlock', dead);
    fs.symlinkSync(dead.replace(/\d+$/, `${process.pid}`), `${path}.break`);
    expect(() => mercurial.changes.lockAt(path).breakIfDead()).toThrow('wlock.break');
    write(remove(root, 'wlock.break'), 'wlock.break', dead);
    await applyFix(root, (await inspect(root)).findings[0].fixes[0]);
    expect(leftovers(root)).toEqual([]);
  });

  test('writers race each other and hg, and no acknowledged change is lost', async () => {
    const root = withCrlf(repository());
    const before = namesOf(await inspect(root));
    const removals = [ZSTD, 'sparserevlog'];
    const commit = ['commit', '-m', 'Raced', ...config(['ui.allowemptycommit=yes'])];
    const results = await Promise.allSettled([
      ...removals.map((name) => change(root, { kind: 'disable', name })),
      promisify(execFile)('hg', commit, { cwd: root }),
      fixAll(root),
    ]);
    for (const result of results.filter(({ status }) => status === 'rejected')) {
      expect(result.reason.message).toMatch(/meanwhile|lock|has changed|upgrade|store\/requires/);
    }
    const removed = removals.filter((_, index) => results[index].status === 'fulfilled');
    expect(soundRequirements(root)[0]).toEqual(before.filter((name) => !removed.includes(name)));
    expect(hg(root, ['log', '-T', '{desc}']).includes('Raced')).toBe(results[2].status === 'fulfilled');
  });

  test('an upgrade that gets in between our hg reading and locking is not undone', async () => {
    const root = repository();
    const rival = `
import os
def reposetup(ui, repo):
    if not os.environ.get('RIVAL_RAN'):
        os.environ['RIVAL_RAN'] = '1'
        os.system('${HG} debugupgraderepo -q --run --config format.use-dirstate-tracked-hint=yes')
`;
    await withExtension(rival, () =>
      expect(change(root, { kind: 'disable', name: ZSTD })).rejects.toThrow('meanwhile'),
    );
    expect(soundRequirements(root)[0]).toEqual(expect.arrayContaining([HINT, ZSTD]));
  });
});

const ZLIB = ['format.revlog-compression=zlib'];
const V2 = 'format.use-dirstate-v2=yes';
const STEP = {
  staging: faultAt('upgrade\\..*/fncache$'),
  marked: faultAt('^rename .*upgradebackup.*/store$'),
  storeGone: faultAt('^rename .*/repo/.hg/store$'),
  swapped: faultAt('^rename .*/repo/.hg/store/requires$', 2),
  swappedOneFile: faultAt('^rename .*/repo/.hg/requires$', 2),
  dirstateGone: faultAt('^rename .*/repo/.hg/dirstate$'),
  firstRequires: faultAt('^rename .*/repo/.hg/requires$'),
};

describe('an upgrade that was killed', () => {
  // prettier-ignore
  test.each([
    ['while copying', [], ZLIB, STEP.staging, 'read-write'],
    ['after the marker', [], ZLIB, STEP.marked, 'none'],
    ['between the two moves', [], ZLIB, STEP.storeGone, 'none'],
    ['after the swap', [], ZLIB, STEP.swapped, 'read-write'],
    ['after the marker, not share-safe', NOT_SHARE_SAFE, ZLIB, STEP.marked, 'none'],
    ['between the two moves, not share-safe', NOT_SHARE_SAFE, ZLIB, STEP.storeGone, 'none'],
    ['after the swap, not share-safe', NOT_SHARE_SAFE, ZLIB, STEP.swappedOneFile, 'none'],
    ['with the dirstate gone', [], [V2], STEP.dirstateGone, 'none'],
  ])('%s is seen by the next status, and undone', async (_when, made, wanted, fault, access) => {
    const root = repository(made);
    const before = namesOf(await inspect(root));
    const { findings, verdicts } = await inspect(killUpgrade(root, [...made, ...wanted], fault));
    expect(verdicts[0].access).toBe(access);
    await applyFix(root, findings.find(({ code }) => code === 'interrupted-upgrade').fixes[0]);
    expect([codes(await inspect(root)), leftovers(root)]).toEqual([[], []]);
    expect(soundRequirements(root)[0]).toEqual(before);
  });

  test('gives back the last dirstate, not that of an earlier switch', async () => {
    const root = repository();
    for (const kind of ['enable', 'disable']) await change(root, { kind, name: 'dirstate-v2' });
    fs.writeFileSync(join(root, 'added'), '');
    hg(root, ['add', 'added']);
    const { findings, verdicts } = await inspect(killUpgrade(root, [V2], STEP.dirstateGone));
    expect(verdicts[0].access).toBe('none');
    await applyFix(root, findings.find(({ code }) => code === 'interrupted-upgrade').fixes[0]);
    expect([hg(root, ['status']), read(root, 'requires')]).toEqual(['A added\n', 'share-safe\n']);
  });

  test('has no way back offered when its staging folder holds the only history', async () => {
    const root = killUpgrade(repository(), ZLIB, STEP.storeGone, '--no-backup');
    const finding = (await inspect(root)).findings.find(({ code }) => code === 'interrupted-upgrade');
    expect(finding).toMatchObject({ severity: 'error', fixes: undefined });
    await expect(change(root, { kind: 'repair', name: 'restore-upgrade' })).rejects.toThrow('which store');
  });
});

describe('our own upgrade', () => {
  const diskFull = faultAt('^rename .*/repo/.hg/store$', 1, 'raise OSError(28, "No space left on device")');

  // prettier-ignore
  test.each([
    ['the disk fills between the two moves', 'disable', ZSTD, diskFull, 'No space left'],
    ['hg dies after the swap', 'disable', ZSTD, STEP.swapped, 'SIGKILL'],
    ['hg dies with the dirstate converted', 'enable', 'dirstate-v2', STEP.firstRequires, 'SIGKILL'],
    ['hg dies with the dirstate gone', 'enable', 'dirstate-v2', STEP.dirstateGone, 'SIGKILL'],
    ['hg dies in the nodemap transaction', 'enable', 'persistent-nodemap', faultAt('/repo/.hg/store/00changelog.n$'), 'SIGKILL'],
  ])('leaves the repository as it was when %s', async (_when, kind, name, fault, cause) => {
    const root = repository();
    const before = namesOf(await inspect(root));
    await withExtension(fault, () => expect(change(root, { kind, name })).rejects.toThrow(new RegExp(`${cause}.*are unchanged`)));
    expect([codes(await inspect(root)), leftovers(root)]).toEqual([[], []]);
    expect(soundRequirements(root)[0]).toEqual(before);
  });

  test.each([
    ['while copying', STEP.staging],
    ['between the two moves', STEP.storeGone],
    ['with the store rewritten and the dirstate gone', STEP.dirstateGone],
  ])('of both the store and the dirstate changes neither when hg dies %s', async (_when, fault) => {
    const root = write(repository([V2]), 'hgrc', '[storage]\ndirstate-v2.slow-path = allow\n');
    const state = async () => [namesOf(await inspect(root)), read(root, 'store/data/folder/file.i')];
    const before = await state();
    const request = { kind: 'disable', name: 'dirstate-v2', also: [ZSTD] };
    await withExtension(fault, () => expect(change(root, request)).rejects.toThrow('are unchanged'));
    expect([await state(), codes(await inspect(root))]).toEqual([before, []]);
    await change(root, request);
    expect(soundRequirements(root)[0]).toEqual(before[0].filter((name) => !/v2|zstd/.test(name)));
    expect(read(root, 'store/data/folder/file.i')).not.toEqual(before[1]);
  });

  test('loses nothing when hg dies between the two files of share-safe', async () => {
    const root = repository(NOT_SHARE_SAFE);
    const before = namesOf(await inspect(root));
    // Newer releases do not rewrite a file that is right already, and die a step later.
    const fault = faultAt('/repo/.hg/store/(requires|lock)$');
    await withExtension(fault, () =>
      expect(change(root, { kind: 'enable', name: 'share-safe' })).rejects.toThrow('already been changed'),
    );
    expect(soundRequirements(root)[0]).toEqual([...before, 'share-safe'].sort());
  });

  test('that dies at the very end leaves no trace for a later one to be mistaken by', async () => {
    const root = repository();
    const fault = faultAt('^remove .*upgradebackup.*/store/lock$');
    await withExtension(fault, () =>
      expect(change(root, { kind: 'disable', name: ZSTD })).rejects.toThrow('already been changed'),
    );
    await change(root, { kind: 'enable', name: ZSTD });
    expect(codes(await inspect(root))).toEqual([]);
  });

  test('that dies with only its locks left has them removed', async () => {
    const root = repository();
    const fault = faultAt('^remove .*/repo/.hg/store/lock$');
    await withExtension(fault, () =>
      expect(change(root, { kind: 'enable', name: HINT })).rejects.toThrow('already been changed'),
    );
    expect([codes(await inspect(root)), leftovers(root)]).toEqual([[], []]);
  });

  test('can be cancelled with the store moved away', async () => {
    const root = repository();
    const before = namesOf(await inspect(root));
    const stall = faultAt(
      '^rename .*/repo/.hg/store$',
      1,
      'os.write(1, b"\\nmigrating: stalled\\n"); signal.pause()',
    );
    await withExtension(stall, async () => {
      const { workspace, entry } = await inEditor(root);
      const planned = await planRequest(workspace, entry, { kind: 'disable', name: ZSTD });
      const controller = new AbortController();
      const progress = (message) => render(message).includes('stalled') && controller.abort();
      await expect(applyChange(workspace, planned, { signal: controller.signal, progress })).rejects.toThrow(
        'Cancelled',
      );
    });
    expect([codes(await inspect(root)), leftovers(root)]).toEqual([[], []]);
    expect(soundRequirements(root)[0]).toEqual(before);
  });
});

describe.each(['requires', 'store/requires', 'sharedpath', 'hgrc'])('%s', (name) => {
  const emptied = () => {
    const root = name === 'sharedpath' ? share().root : write(repository(), 'hgrc', '');
    const content = read(root, name);
    return { root: remove(root, name), file: join(root, '.hg', name), content };
  };

  test.each([
    ['a pipe', (file: string) => must('mkfifo', [file])],
    ['a link to a device', (file: string) => fs.symlinkSync('/dev/zero', file)],
    ['gigabytes long', (file: string) => (fs.writeFileSync(file, ''), fs.truncateSync(file, 5 * 2 ** 30))],
  ])('that is %s is refused unread', async (_what, make) => {
    const { root, file } = emptied();
    make(file);
    expect(await inspect(root)).toMatchObject({
      findings: [{ code: 'unreadable-file', file }],
      verdicts: [{ access: 'unknown' }],
    });
  });

  if (name === 'hgrc') return;

  test('that links to itself is reported', async () => {
    const { root, file } = emptied();
    fs.symlinkSync(file, file);
    expect((await inspect(root)).findings).toMatchObject([{ code: 'unreadable-file', file }]);
  });

  test('that links to outside is read, and never written', async () => {
    const { root, file, content } = emptied();
    const outside = join(tempDir(), 'outside');
    fs.writeFileSync(outside, `\ufeff${content}`);
    fs.symlinkSync(outside, file);
    await expect(fixAll(root)).rejects.toThrow('outside the control directory');
    expect(fs.readFileSync(outside, 'utf8')).toBe(`\ufeff${content}`);
  });
});
