import { cpSync, existsSync, mkdirSync, readdirSync, renameSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { carriesFlags } from '../../server/src/systems/bazaar/catalogue/markers';
import { NAMED_FORMATS } from '../../server/src/systems/bazaar/catalogue/named-formats';
import { stepObstacle } from '../../server/src/systems/bazaar/change/route';
import { planRequest } from '../../server/src/changes/plan';
import { append, brz, KINDS, markerFile, prepare, read, snapshot, tree, wrappedBrz } from '../support/bazaar';
import { put } from '../support/git';
import { giveAway, misowned, needsRoot } from '../support/owner';
import { cli, tempDir } from '../support/run';
import { carryOut, change, inspect, open } from '../support/workspace';
import { breezy, busyTree, CASES, LAYOUTS } from './layouts/bazaar';

/** Our whole procedure runs, but its client is the one Breezy process. */
async function convert(root: string, to: string) {
  const workspace = await open(root);
  const planned = await planRequest(workspace, workspace.repositories()[0], { kind: 'convert', to });
  await carryOut(workspace, planned, () => planned.plan.procedure!.run(breezy.host));
}

test.for(NAMED_FORMATS)(
  'every step from $name keeps a shelf, a conflicted merge, settings, flags and their data',
  async (from) => {
    prepare(NAMED_FORMATS.map(({ name }) => name));
    const template = await busyTree(from.name);
    const before = await breezy.ask('view', template);
    expect(before).toMatchObject({ conflicts: ['file'], shelves: ['shelved\n'], setting: 'own value' });
    const data = from.shape.repository ? '.bzr/repository/git/cache' : '.bzr/cache';
    put(join(template, data), 'data');
    for (const to of NAMED_FORMATS.filter((to) => to !== from && !stepObstacle(from.shape, to))) {
      const root = join(tempDir(), 'tree');
      cpSync(template, root, { recursive: true });
      const flagged = KINDS.filter((kind) =>
        [from, to].every(({ shape }) => shape[kind] && carriesFlags(shape[kind])),
      );
      for (const kind of flagged) append(markerFile(root, kind), `optional on-${kind}\n`);
      const entries = [...readdirSync(root), 'backup.bzr.~1~'].sort();
      await convert(root, to.name);

      expect([readdirSync(root).sort(), read(join(root, data))], to.name).toEqual([entries, 'data']);
      expect(await breezy.ask('view', root), to.name).toEqual(before);
      const flags = await breezy.ask('flags', root);
      for (const kind of KINDS)
        expect(flags[kind], to.name).toEqual(flagged.includes(kind) ? { [`on-${kind}`]: 'optional' } : {});
      expect((await inspect(root)).format.split(' or '), to.name).toContain(to.name);
    }
  },
);

const lastStepFrom = (from) => NAMED_FORMATS.findLast((to) => to !== from && !stepObstacle(from.shape, to));

test.for(NAMED_FORMATS.filter((from) => from.name !== 'development-colo' && lastStepFrom(from)))(
  "a step from $name keeps another user's ownership",
  async (from, context) => {
    needsRoot(context);
    const root = await busyTree(from.name);
    put(join(root, from.shape.repository ? '.bzr/repository/git/cache' : '.bzr/cache'), 'data');
    giveAway(root);
    await convert(root, lastStepFrom(from).name);
    expect(misowned(root)).toEqual([]);
  },
);

test.each(CASES)(
  'a %s layout in %s converts, and its switches change nothing else',
  async (layout, format) => {
    const base = join(tempDir(), 'base');
    mkdirSync(base);
    const [converted, seen] = await LAYOUTS[layout](base, format);
    const views = async () => {
      const all = [];
      for (const root of seen) all.push(await breezy.ask('view', root));
      return all;
    };
    const before = await views();
    for (const root of converted) await convert(root, '2a');
    expect(await views()).toEqual(before);
    expect(readdirSync(converted[0]).filter((name) => name.startsWith('backup'))).toEqual(['backup.bzr.~1~']);
    for (const kind of ['enable', 'disable'])
      for (const name of ['search', 'append-only']) await change(seen.at(-1), { kind, name });
    expect(await views()).toEqual(before);
  },
);

test('a converted knit branch still asks where to push', () => {
  const root = tree('knit');
  expect(cli(['convert', '--to', '2a', '--yes', root]).code).toBe(0);
  expect(brz('push', '-d', root)).toMatchObject({
    code: 3,
    stderr: expect.stringContaining('No push location'),
  });
});

test.each([
  ['1.14', 'branch/branch.conf', `parent_location = ${'../'.repeat(30)}trunk/\n`, 'trunk'],
  ['weave', 'x-pull', 'file:///elsewhere/trunk/\n', '/elsewhere/trunk/'],
])('a %s branch keeps the odd parent in its %s', async (format, name, text, parent) => {
  const root = tree(format);
  put(join(root, '.bzr', name), text);
  await convert(root, '2a');
  expect(read(join(root, '.bzr/branch/branch.conf'))).toContain(parent);
});

test('empty folders, and files among the indices, are carried across too', async () => {
  const root = tree('1.14');
  const [folder, file] = ['git/empty', 'indices/my.data'].map((name) => join(root, '.bzr/repository', name));
  mkdirSync(folder, { recursive: true });
  put(file, 'data');
  await convert(root, '2a');
  expect([readdirSync(folder), read(file)]).toEqual([[], 'data']);
});

test('a converted weave tree still refuses to commit its conflict', async () => {
  const root = await busyTree('weave');
  expect(cli(['convert', '--to', '2a', '--yes', root]).code).toBe(0);
  expect(brz('commit', '-m', 'x', root).stderr).toContain('Conflicts detected');
  expect(existsSync(join(root, '.bzr/shelf'))).toBe(false);
});

test.each(['.bzr', '.bzr/repository'])('a link at %s is refused, with nothing altered', (name) => {
  const base = tempDir();
  const root = tree('pack-0.92', join(base, 'tree'));
  renameSync(join(root, name), join(base, 'elsewhere'));
  symlinkSync(join(base, 'elsewhere'), join(root, name));
  const before = snapshot(base);
  expect(cli(['convert', '--to', '2a', '--yes', root])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('is a link'),
  });
  expect(snapshot(base)).toEqual(before);
});

test.each([
  ['rm -r .bzr/checkout/shelf', 'the shelf 1'],
  ['rm .bzr/checkout/conflicts', 'the conflicts'],
  ['sed -i /own_key/d .bzr/branch/branch.conf', 'the setting own_key'],
  ['echo x > .bzr/notes', '.bzr/notes'],
])('a client that goes on to %s is found out, and undone', async (harm, named) => {
  const root = await busyTree('pack-0.92');
  put(join(root, '.bzr/notes'), 'notes');
  const before = await breezy.ask('view', root);
  const env = wrappedBrz(
    `case "$*" in *upgrade*) $REAL "$@"; cd ${root}; ${harm};; *) exec $REAL "$@";; esac`,
  );
  expect(cli(['convert', '--to', '2a', '--yes', root], { env })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(named),
  });
  expect([
    await breezy.ask('view', root),
    read(join(root, '.bzr/notes')),
    (await inspect(root)).format,
  ]).toEqual([before, 'notes', 'pack-0.92']);
});
