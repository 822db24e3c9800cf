import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { applyChange } from '../../server/src/changes/apply';
import { planRequest } from '../../server/src/changes/plan';
import { render } from '../../server/src/model/message';
import {
  codes,
  config,
  edit,
  faultAt,
  hg,
  inEditor,
  NO_NODEMAP,
  NOT_SHARE_SAFE,
  read,
  repository,
  share,
  soundRequirements,
  withExtension,
  write,
} from '../support/mercurial';
import { needsRoot } from '../support/owner';
import { run, tempDir } from '../support/run';
import { applyFix, change, inspect } from '../support/workspace';

const ZSTD = 'revlog-compression-zstd';
const REWRITE = { kind: 'disable', name: ZSTD };
const LAST_STEP = '^remove .*upgradebackup.*/store/lock$';
const COMMIT = ['commit', '-m', 'Later', ...config(['ui.allowemptycommit=yes'])];
const rollback = (root: string) => run('hg', ['rollback'], { cwd: root }).stderr;

describe('hg rollback', () => {
  test('has nothing to undo after a change of dirstate', async () => {
    const root = repository();
    const { plan } = await change(root, { kind: 'enable', name: 'dirstate-v2' });
    expect(plan.steps.join()).toContain('hg rollback');
    expect(rollback(root)).toContain('no rollback information');
  });

  test('has nothing to undo when hg died with the switch complete', async () => {
    const root = repository();
    await withExtension(faultAt(LAST_STEP), () =>
      expect(change(root, REWRITE)).rejects.toThrow('already been changed'),
    );
    expect(rollback(root)).toContain('no rollback information');
  });
});

describe('a switch is refused', () => {
  test('after an abandoned transaction, even one that came after the plan', async () => {
    const root = repository();
    const { workspace, entry } = await inEditor(root);
    const planned = await planRequest(workspace, entry, { kind: 'enable', name: 'dirstate-tracked-key-v1' });
    run('hg', [...COMMIT, ...config(['hooks.pretxncommit=kill -9 $PPID'])], { cwd: root });
    await expect(change(root, REWRITE)).rejects.toThrow('Run `hg recover`');
    await expect(applyChange(workspace, planned)).rejects.toThrow("run 'hg recover'");
    hg(root, ['recover']);
    expect(soundRequirements(root)[0]).toContain(ZSTD);
  });

  test('while fncache omits a file', async () => {
    const root = edit(repository(), 'store/fncache', (text) => text.replace('data/folder/file.i\n', ''));
    await expect(change(root, REWRITE)).rejects.toThrow('hg debugrebuildfncache');
    expect(soundRequirements(root)[0]).toContain(ZSTD);
  });

  test('on a damaged store', async () => {
    const root = write(repository(), 'store/data/folder/file.i', '');
    await expect(change(root, REWRITE)).rejects.toThrow('so nothing was done');
    expect(read(root, 'store/requires')).toContain(ZSTD);
  });

  test('on a linked store', async () => {
    const root = repository();
    const [link, real] = [join(root, '.hg/store'), join(tempDir(), 'store')];
    fs.renameSync(link, real);
    fs.symlinkSync(real, link);
    await expect(change(root, REWRITE)).rejects.toThrow('is a link');
  });

  test('for a nodemap of no files, before hgrc is edited', async () => {
    const root = tempDir();
    for (const command of [['init', '--config', NO_NODEMAP], COMMIT]) {
      hg(root, command);
      await expect(change(root, { kind: 'enable', name: 'persistent-nodemap' })).rejects.toThrow(
        'Commit one',
      );
    }
    expect(fs.existsSync(join(root, '.hg/hgrc'))).toBe(false);
  });
});

describe('a rewrite that damages the store', () => {
  const damage = faultAt(LAST_STEP, 1, "os.truncate('.hg/store/data/folder/file.i', 0)");

  test.each([[[]], [NOT_SHARE_SAFE]])('is taken back %j', async (settings) => {
    const root = repository(settings);
    await withExtension(damage, () =>
      expect(change(root, REWRITE)).rejects.toThrow(/old store was put back.*store-from-upgrade/),
    );
    expect(codes(await inspect(root))).toEqual([]);
    expect(rollback(root)).toContain('no rollback information');
    expect(soundRequirements(root)[0]).toContain(ZSTD);
  });

  test('stays once it has a new commit, and the way back is given', async () => {
    const root = repository();
    await withExtension(damage, async () => {
      const { workspace, entry } = await inEditor(root);
      fs.writeFileSync(join(root, 'new'), '');
      const progress = (message) =>
        render(message).includes('new store') && hg(root, [...COMMIT, '-A', 'new']);
      await expect(
        applyChange(workspace, await planRequest(workspace, entry, REWRITE), { progress }),
      ).rejects.toThrow(/not put back.*To go back/);
    });
    expect(hg(root, ['log', '-T', '{desc}'])).toContain('Later');
  });
});

test.for(['2775', '700'])(
  'a rewrite keeps owner, group and mode %s, and no rollback data',
  async (octal, context) => {
    needsRoot(context);
    const mode = parseInt(octal, 8);
    const root = repository();
    const entries = () =>
      ['', ...fs.readdirSync(join(root, '.hg'), { recursive: true })]
        .map((name) => join(root, '.hg', name))
        .filter((path) => !fs.lstatSync(path).isSymbolicLink());
    const [uid, gid] = [4321, 4322];
    const modeOf = (path: string) => (fs.statSync(path).isDirectory() ? mode : mode & 0o666);
    for (const path of entries()) {
      fs.chownSync(path, uid, gid);
      fs.chmodSync(path, modeOf(path));
    }
    await change(root, REWRITE);
    const changed = entries().filter((path) => {
      const stats = fs.statSync(path);
      return stats.uid !== uid || stats.gid !== gid || (stats.mode & 0o7777) !== modeOf(path);
    });
    expect(changed).toEqual([]);
    expect(rollback(root)).toContain('no rollback information');
  },
);

test('a share that is not share-safe is told of a requirement that its source dropped', async () => {
  const { source, root } = share(NOT_SHARE_SAFE);
  await change(source, REWRITE);
  const { findings } = await inspect(root);
  expect(findings).toMatchObject([{ code: 'outdated-share' }]);
  await applyFix(root, findings[0].fixes[0]);
  expect(codes(await inspect(root))).toEqual([]);
  expect(soundRequirements(root)[0]).not.toContain(ZSTD);
});

test.each([
  ['nothere=\nnothere:required=yes', 'unknown', 255],
  ['nothere=\n*:required=yes', 'unknown', 255],
  ['nothere=\n*:required=yes\nnothere:required=no', 'read-write', 0],
  ['rebase=\nrebase:required=yes', 'read-write', 0],
])('the extensions %j give %s', async (lines, access, code) => {
  const root = write(repository(), 'hgrc', `[extensions]\n${lines}\n`);
  expect([(await inspect(root)).verdicts[0].access, run('hg', ['status'], { cwd: root }).code]).toEqual([
    access,
    code,
  ]);
});
