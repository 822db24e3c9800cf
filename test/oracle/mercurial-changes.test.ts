import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  codes,
  config,
  CONTENT,
  NO_NODEMAP,
  edit,
  hg,
  hgHas,
  needsHg,
  NOT_SHARE_SAFE,
  OLD_FORMAT,
  read,
  repository,
  share,
  soundRequirements,
  WITH_RUST,
  write,
  addRequirement,
} from '../support/mercurial';
import { cli, run, tempDir } from '../support/run';
import { change, inspect, risksIn } from '../support/workspace';

const ZSTD = 'revlog-compression-zstd';
const HINT = 'dirstate-tracked-key-v1';
const namesOf = (dir) =>
  dir.components.flatMap(({ features }) => features.filter(({ on }) => on).map(({ name }) => name)).sort();

/** Switches one requirement; hg must verify the result and see no other change. */
async function flip(root: string, kind: 'enable' | 'disable', name: string) {
  const others = namesOf(await inspect(root)).filter((each) => each !== name);
  const { plan } = await change(root, { kind, name });
  expect(soundRequirements(root)[0], `${kind} ${name}`).toEqual(
    kind === 'enable' ? [...others, name].sort() : others,
  );
  expect(await inspect(root)).toMatchObject({ findings: [], verdicts: [{ access: 'read-write' }] });
  return plan;
}

describe('switching through hg', () => {
  test('each checkbox of a new repository goes both ways', async () => {
    const root = repository();
    const { components } = await inspect(root);
    const ticked = components.flatMap(({ features }) =>
      features.filter(({ on, toggle }) => on && toggle).map(({ name }) => name),
    );
    const unticked = components.flatMap(({ features }) =>
      features.filter(({ on, toggle }) => !on && toggle).map(({ name }) => name),
    );
    expect(ticked).toEqual([...(hgHas('7.1') ? ['dotencode'] : []), ZSTD, 'sparserevlog', 'share-safe']);
    expect(unticked).toEqual(['persistent-nodemap', 'dirstate-v2', HINT]);

    // All stay switched until the last is, so each runs against settings that are not hg's defaults.
    for (const name of ticked) await flip(root, 'disable', name);
    expect(read(root, 'store/data/folder/file.i')).not.toContain('(\ufffd/\ufffd');
    for (const name of unticked) await flip(root, 'enable', name);
    for (const name of ticked) await flip(root, 'enable', name);
    expect(read(root, 'store/data/folder/file.i')).toContain('(\ufffd/\ufffd');
    for (const name of unticked) await flip(root, 'disable', name);
  });

  test("an old repository gains one requirement at a time, whatever the user's settings say", async () => {
    const root = write(repository(OLD_FORMAT), 'hgrc', '[format]\nuse-dirstate-tracked-hint = yes\n');
    await expect(change(root, { kind: 'enable', name: 'dotencode' })).rejects.toThrow('needs fncache');
    for (const name of ['fncache', 'dotencode', 'generaldelta']) {
      expect((await flip(root, 'enable', name)).procedure.undo).toBeUndefined();
    }
  });

  test('an experimental format asks first, and can be left again', async () => {
    const root = repository();
    expect(risksIn(await flip(root, 'enable', 'exp-changelog-v2'))).toHaveLength(1);
    await flip(root, 'disable', 'exp-changelog-v2');
  });

  test('a requirement that locks this hg out can be removed, and largefiles survives it', async (context) => {
    context.skip(WITH_RUST, 'needs an hg without Rust');
    const root = addRequirement(repository(['format.use-dirstate-v2=yes']), 'largefiles');
    const [{ fixes }] = (await inspect(root)).findings;
    expect(fixes.at(-1).request).toEqual({ kind: 'disable', name: 'dirstate-v2' });
    await flip(root, 'disable', 'dirstate-v2');
  });

  test.for([
    ['6.6', ['experimental.treemanifest=yes'], ZSTD],
    ['7.1', [], 'dotencode'],
  ])('hg %s can switch, in a repository made with %j, %s', async ([release, settings, name], context) => {
    needsHg(context, release);
    const root = repository(settings);
    await flip(root, 'disable', name);
    await flip(root, 'enable', name);
  });

  test('a share changes its working copy only', async () => {
    const { source, root } = share();
    const before = read(source, 'requires') + read(source, 'store/requires');
    await flip(root, 'enable', HINT);
    expect(read(source, 'requires') + read(source, 'store/requires')).toBe(before);
    await expect(change(root, { kind: 'disable', name: ZSTD })).rejects.toThrow('in its source');
  });

  test('history with lfs files, which hg would corrupt, is cloned instead of rewritten', async () => {
    // It is no copy of a template, since a clone takes the large files from the committer's own cache.
    const root = tempDir();
    const lfs = config([NO_NODEMAP, 'extensions.lfs=', 'lfs.track=all()']);
    fs.writeFileSync(join(root, 'large'), CONTENT);
    hg(root, ['init', ...lfs], ['commit', '-Am', 'First', ...lfs]);
    await flip(root, 'enable', HINT);
    const message = await change(root, { kind: 'disable', name: ZSTD }).catch((error) => error.message);
    expect(message).toContain('can corrupt');
    const copy = join(tempDir(), 'copy');
    hg(root, /`hg (clone .*) OLD NEW`/.exec(message)![1].split(' ').concat(root, copy));
    expect(soundRequirements(copy)[0].filter((name) => name === 'lfs' || name === ZSTD)).toEqual(['lfs']);
  });

  test('nothing runs when the dry run shows a second change', async () => {
    const root = repository(['format.revlog-compression=none']);
    const before = read(root, 'store/requires');
    await expect(change(root, { kind: 'enable', name: ZSTD })).rejects.toThrow(
      /would leave the requirements as .*nothing was done/,
    );
    expect(read(root, 'store/requires')).toBe(before);
  });
});

describe('what hg cannot switch', () => {
  test.each([
    ['disable', 'generaldelta', ['sparserevlog']],
    ['disable', 'fncache', ['dotencode', 'generaldelta', 'sparserevlog']],
    ['enable', 'bookmarksinstore', []],
  ])('%s %s shows a clone that works', async (kind, name, alsoGone) => {
    const root = repository(['format.revlog-compression=zlib', 'format.use-share-safe=no']);
    const before = namesOf(await inspect(root));
    const message = await change(root, { kind, name }).catch((error) => error.message);
    const copy = join(tempDir(), 'copy');
    hg(root, /`hg (clone .*) OLD NEW`/.exec(message)![1].split(' ').concat(root, copy));
    const others = before.filter((each) => each !== name && !alsoGone.includes(each));
    expect(soundRequirements(root, copy)).toEqual([before, kind === 'enable' ? [name, ...others] : others]);
  });

  test('a repository that hg will not upgrade has no checkbox', async () => {
    const roots = [
      ...(hgHas('6.6') ? [] : [repository(['experimental.treemanifest=yes'])]),
      repository(['format.bookmarks-in-store=yes']),
      share([], '--relative').root,
      share(NOT_SHARE_SAFE).root,
    ];
    for (const root of roots) {
      const { components } = await inspect(root);
      expect(components.flatMap(({ features }) => features.filter(({ toggle }) => toggle))).toEqual([]);
      await expect(change(root, { kind: 'enable', name: HINT })).rejects.toThrow('hg cannot upgrade');
      expect(run('hg', ['debugupgraderepo'], { cwd: root }).stderr).toContain('cannot upgrade repository');
    }
  });

  test('no line is added or deleted by name', async () => {
    const root = addRequirement(repository(), 'from-the-future');
    const before = read(root, 'store/requires');
    await expect(change(root, { kind: 'disable', name: 'from-the-future' })).rejects.toThrow('misread');
    await expect(change(root, { kind: 'enable', name: '--config=hooks.x=y' })).rejects.toThrow(
      'not a requirement',
    );
    await expect(change(root, { kind: 'enable', name: 'use-dirstate-v2' })).rejects.toThrow(
      'Did you mean dirstate-v2?',
    );
    await expect(change(root, { kind: 'enable', name: HINT, necessity: 'optional' })).rejects.toThrow(
      'always required',
    );
    expect(read(root, 'store/requires')).toBe(before);
    await expect(
      change(
        edit(repository(), 'requires', (text) => `${text}\n`),
        { kind: 'enable', name: HINT },
      ),
    ).rejects.toThrow('Fix');
  });
});

describe('a repository that is not to be trusted', () => {
  function plant(root: string, file: string) {
    const trace = join(tempDir(), 'ran');
    write(root, 'planted.py', `open(${JSON.stringify(trace)}, 'w')\n`);
    const hooks = ['version', 'root', 'config', 'debuginstall', 'debugupgraderepo'].map(
      (command) => `pre-${command} = touch ${trace}\n`,
    );
    write(
      root,
      file,
      `[extensions]\nplanted = ${root}/.hg/planted.py\n[hooks]\n${hooks.join('')}pretxnopen = touch ${trace}\n`,
    );
    return trace;
  }

  test('no hook or extension runs on status or on an upgrade, even from inside it', () => {
    const { source, root } = share();
    const traces = [plant(root, 'hgrc'), plant(source, 'hgrc')];
    fs.copyFileSync(join(root, '.hg/hgrc'), join(root, '.hg/hgrc-not-shared'));
    // A cold cache, so that hg is asked; and a scratch folder that lies inside the repository.
    const options = { cwd: join(root, 'folder'), env: { HOME: tempDir(), TMPDIR: join(root, 'folder') } };
    const { controlDirs } = JSON.parse(cli(['status', '--json'], options).stdout);
    expect(controlDirs).toMatchObject([
      { root, findings: [], verdicts: [{ origin: 'installed', access: 'read-write' }] },
    ]);
    expect(cli(['enable', HINT], options).code).toBe(0);
    expect(traces.filter((trace) => fs.existsSync(trace))).toEqual([]);

    run('hg', ['version'], options);
    expect(fs.existsSync(traces[0])).toBe(true);
  });

  test('a name that its own extension might provide is unknown', async () => {
    const root = addRequirement(repository(), 'own-format');
    const trace = plant(root, 'hgrc');
    const dir = await inspect(root);
    expect([dir.verdicts[0].access, ...codes(dir), fs.existsSync(trace)]).toEqual([
      'unknown',
      'unverified-feature',
      false,
    ]);
  });

  test('an odd path stays a path', async () => {
    const folder = tempDir();
    const neighbour = repository([], join(folder, '--config=é 日本%20'));
    await flip(repository([], `${neighbour}#tip;$(x)`), 'disable', ZSTD);
    expect(read(neighbour, 'store/requires')).toContain(ZSTD);
    await expect(
      change(repository([], join(folder, '$HOME')), { kind: 'disable', name: ZSTD }),
    ).rejects.toThrow('for a variable');
  });
});
