import { cpSync, readdirSync, statSync, truncateSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { PendingChange } from '../../server/src/systems/git/change/pending-change';
import {
  accessOf,
  addWorktree,
  busy,
  bytesOf,
  featuresOf,
  git,
  makePartialClone,
  makeRepo,
  makeSha256,
  put,
  view,
} from '../support/git';
import { opens } from '../support/libraries';
import { cli, must } from '../support/run';
import { makeOld } from '../support/status';

const packFolder = (root: string) => join(root, '.git/objects/pack');
const listPackFiles = (root: string) => readdirSync(packFolder(root), { recursive: true }).sort() as string[];
const listObjects = (root: string) => git(root, 'cat-file', '--batch-all-objects', '--batch-check');
const disable = (root: string) => cli(['disable', 'loose-packs', root]);

/** Packs the loose objects, one of which is unreachable. Returns the pack's path with no extension. */
function packLoose(root: string, text = 'unreachable') {
  const before = listPackFiles(root);
  must('git', ['hash-object', '-w', '--stdin'], { cwd: root, input: text });
  git(root, 'maintenance', 'run', '--quiet', '--task=loose-objects');
  git(root, 'prune-packed');
  const name = listPackFiles(root).find((each) => each.endsWith('.pack') && !before.includes(each))!;
  return join(packFolder(root), name.replace('.pack', ''));
}
const usualName = (pack: string) => pack.replace(/loose-(\w+)$/, 'pack-$1');

const LAYOUTS: Record<string, [make: () => string, prepare?: (root: string, pack: string) => unknown]> = {
  'a busy repository': [busy],
  'SHA-256': [makeSha256],
  'a partial clone': [() => makePartialClone().root, (_, pack) => put(`${pack}.promisor`, '')],
  'a kept pack': [makeRepo, (_, pack) => put(`${pack}.keep`, 'mine\n')],
  preciousObjects: [makeRepo, (root) => git(root, 'config', 'extensions.preciousObjects', 'true')],
  'a multi-pack index': [makeRepo, (root) => git(root, 'multi-pack-index', 'write')],
  'a bitmap': [makeRepo, (root) => git(root, 'multi-pack-index', 'write', '--bitmap')],
  'several packs': [makeRepo, (root) => packLoose(root, 'another')],
};

test.each(Object.keys(LAYOUTS))('with %s, only the names change', (layout) => {
  const [make, prepare] = LAYOUTS[layout];
  const root = make();
  const pack = packLoose(root);
  prepare?.(root, pack);
  makeOld(`${pack}.pack`);
  const describe = (path: string) => ({
    view: view(root),
    objects: listObjects(root),
    config: bytesOf(join(root, '.git/config')),
    packTime: statSync(`${path}.pack`).mtimeMs,
  });
  const before = describe(pack);
  const withoutMidxHash = (name: string) => name.replace(/index-\w+/, 'index');
  const expected = listPackFiles(root).map((name) => withoutMidxHash(name).replace('loose-', 'pack-'));
  expect(featuresOf(root)).toContain('loose-packs');

  expect(disable(root)).toMatchObject({ code: 0 });
  expect(describe(usualName(pack))).toEqual(before);
  expect(listPackFiles(root).map(withoutMidxHash).sort()).toEqual(expected.sort());
  expect(featuresOf(root)).not.toContain('loose-packs');
  git(root, 'fsck');
  git(root, 'multi-pack-index', 'verify');
});

test.each(['dulwich@0.21.2', 'jgit@4.11.9'])('allow lets %s in, along with an index change', (spec) => {
  const root = makeRepo();
  git(root, 'update-index', '--index-version', '4');
  packLoose(root);
  expect(opens(spec, [root])[0].right).toBe(false);
  expect(cli(['allow', spec, root])).toMatchObject({ code: 0 });
  expect(opens(spec, [root])).toEqual([{ right: true }]);
});

test('it works from a linked worktree, and the list for plain HTTP follows', () => {
  const root = makeRepo();
  const linked = addWorktree(root);
  packLoose(root);
  git(root, 'update-server-info');
  expect(disable(linked).code).toBe(0);
  const name = listPackFiles(root).find((each) => each.endsWith('.pack'));
  expect(bytesOf(join(root, '.git/objects/info/packs'))).toBe(`P ${name}\n\n`);
  expect(name).toMatch(/^pack-/);
});

test('scheduled maintenance does not bring them back', () => {
  const root = makeRepo();
  packLoose(root);
  git(root, 'config', 'maintenance.strategy', 'incremental');
  expect(disable(root).stdout).toContain('Set maintenance.loose-objects.enabled to false');
  git(root, 'commit', '-q', '--allow-empty', '-m', 'Later');
  git(root, 'maintenance', 'run', '--quiet', '--schedule=daily');
  expect(featuresOf(root)).not.toContain('loose-packs');
});

test('borrowed packs count, and are renamed only in the repository that lends them', () => {
  const lender = makeRepo();
  packLoose(lender);
  git(dirname(lender), 'clone', '-q', '--shared', lender, 'borrower');
  const root = join(dirname(lender), 'borrower');
  const state = () => [accessOf(root, 'dulwich@0.21.2'), opens('dulwich@0.21.2', [root])[0].right];
  expect(state()).toEqual(['none', false]);
  expect(disable(root).stderr).toContain(`${packFolder(lender)} belongs to a repository that lends`);
  expect(disable(lender).code).toBe(0);
  expect(state()).toEqual(['read-write', true]);
});

test.each([true, false])('a pack that already has the name takes over only if it is whole: %s', (isWhole) => {
  const root = makeRepo();
  packLoose(root);
  const pack = packLoose(root, 'another');
  git(root, 'multi-pack-index', 'write');
  git(root, 'config', 'maintenance.loose-objects.enabled', 'true');
  for (const extension of ['.pack', '.idx']) cpSync(pack + extension, usualName(pack) + extension);
  if (!isWhole) truncateSync(`${usualName(pack)}.pack`, 14);
  const state = () => [listPackFiles(root), bytesOf(join(root, '.git/config'))];
  const before = state();

  const { code, stderr } = disable(root);
  if (isWhole) expect([code, featuresOf(root).includes('loose-packs')]).toEqual([0, false]);
  else expect([stderr, state()]).toEqual([expect.stringContaining('Everything is as it was.'), before]);
  if (isWhole) git(root, 'fsck');
});

test('running maintenance keeps the change out', () => {
  const root = makeRepo();
  packLoose(root);
  put(join(root, '.git/objects/maintenance.lock'), '');
  expect(disable(root).stderr).toContain('maintenance.lock');
  expect(featuresOf(root)).toContain('loose-packs');
});

test.each([[[]], [['repack', '-adkq']]])(
  'a rename that was cut off is taken back, after %j',
  async (command) => {
    const root = makeRepo();
    const pack = packLoose(root);
    const before = { objects: listObjects(root), files: listPackFiles(root) };
    const pending = new PendingChange(join(root, '.git'));
    pending.claim();
    await pending.renamePack(pack, usualName(pack));
    pending.abandon();
    if (command.length) git(root, ...command);

    expect(cli(['fix', '--code', 'interrupted-change', '--force', root])).toMatchObject({ code: 0 });
    expect(listObjects(root)).toBe(before.objects);
    if (!command.length) expect(listPackFiles(root)).toEqual(before.files);
    git(root, 'fsck');
  },
);
