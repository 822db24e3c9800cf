// A broken repository is never called read-write, and an unusual but healthy one is never called broken.
import { existsSync, rmSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { access, append, codes } from '../support/bazaar';
import { put } from '../support/git';
import { hg, OLD_FORMAT, repository } from '../support/mercurial';
import { run, tempDir } from '../support/run';
import { inspect } from '../support/workspace';
import { cutShort, scanned, zero } from '../support/damage';

describe('Mercurial', () => {
  test.each([
    ['dirstate', zero, 'none'],
    ['dirstate', (file) => put(file, 'short'), 'none'],
    ['store/00changelog.i', (file) => put(file, ''), 'none'],
    ['dirstate', (file) => truncateSync(file, statSync(file).size - 1), 'none'],
    ['store/00changelog.i', cutShort, 'none'],
    ['store/00manifest.i', cutShort, 'none'],
    ['store/phaseroots', cutShort, 'none'],
    ['store/00manifest.i', zero, 'none'],
    ['store/00manifest.i', rmSync, 'none'],
    ['store/phaseroots', zero, 'none'],
    ['store/fncache', zero, 'read-only'],
    ['store/journal', (file) => put(file, ''), 'read-only'],
  ])('a damaged %s is an error', async (name, spoil, expected) => {
    const root = repository();
    spoil(join(root, '.hg', name));
    const dir = await scanned(root);
    put(join(root, 'new'), '');
    // A Rust build may commit on top of the damage.
    expect([
      access(dir),
      codes(dir),
      run('sh', ['-c', 'hg commit -Am x && hg verify -q'], { cwd: root }).stderr,
    ]).toEqual([expected, ['damaged-file'], expect.stringMatching(/./)]);
  });

  test.each([
    ['store/obsstore', zero],
    ['store/obsstore', cutShort],
    ['merge/state', zero],
    ['merge/state2', zero],
  ])('an amended history in mid-merge is silent until its %s is damaged', async (name, spoil) => {
    const root = repository();
    put(join(root, '.hg/hgrc'), '[experimental]\nevolution = all\n');
    const base = hg(root, ['log', '-r.', '-T{node}']);
    for (const side of ['left', 'right']) {
      hg(root, ['update', base]);
      put(join(root, 'both'), side);
      hg(root, ['commit', '-Am', 'x']);
    }
    hg(root, ['commit', '--amend', '-m', 'y']);
    hg(root, ['merge', '--tool', ':local']);
    expect(codes(await inspect(root))).toEqual([]);
    spoil(join(root, '.hg', name));
    const dir = await scanned(root);
    expect([run('hg', ['commit', '-m', 'z'], { cwd: root }).code > 0, access(dir), codes(dir)]).toEqual([
      true,
      'none',
      ['damaged-file'],
    ]);
  });

  test('a history too large to be inline is silent until its index is cut short', async () => {
    const root = tempDir();
    hg(root, ['init']);
    hg(root, ['debugbuilddag', '+3000']);
    expect([existsSync(join(root, '.hg/store/00changelog.d')), codes(await inspect(root))]).toEqual([
      true,
      [],
    ]);
    cutShort(join(root, '.hg/store/00changelog.i'));
    expect([run('hg', ['verify'], { cwd: root }).code > 0, codes(await inspect(root))]).toEqual([
      true,
      ['damaged-file'],
    ]);
  });

  test('a share whose history was stripped in its source is silent', async () => {
    const [source, share] = [repository(), join(tempDir(), 'share')];
    hg(source, ['--config', 'extensions.share=', 'share', source, share]);
    hg(source, ['--config', 'extensions.strip=', 'strip', '0']);
    expect([run('hg', ['status'], { cwd: share }).code, codes(await inspect(share))]).toEqual([0, []]);
  });

  test('an empty history, empty commits and the null revision are silent', async () => {
    const root = tempDir();
    for (const command of [
      ['init'],
      ['commit', '-m', 'x', '--config', 'ui.allowemptycommit=yes'],
      ['update', 'null'],
    ]) {
      hg(root, command);
      expect(codes(await inspect(root))).toEqual([]);
    }
  });

  test.each([
    ['treemanifest', 'hg@3.4'],
    ['exp-filelog-metaflag', 'hg@7.2'],
  ])('%s is refused by %s', async (name, target) => {
    const root = repository(OLD_FORMAT);
    append(join(root, '.hg/requires'), `${name}\n`);
    expect((await inspect(root, [target])).verdicts[1]).toMatchObject({
      access: 'none',
      reasons: [expect.stringContaining(name)],
    });
  });
});
