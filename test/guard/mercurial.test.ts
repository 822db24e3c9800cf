import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { interleave } from '../support/interleave';
import {
  codes,
  config,
  faultAt,
  HG,
  hg,
  repository,
  soundRequirements,
  withExtension,
  write,
} from '../support/mercurial';
import { cli, run, wrapped } from '../support/run';
import { change, inspect } from '../support/workspace';

const ZSTD = 'revlog-compression-zstd';
const REWRITE = { kind: 'disable', name: ZSTD };
const EMPTY = config(['ui.allowemptycommit=yes']);
const requirementsOf = (root: string) => hg(root, ['debugrequires']);

describe.each([`disable ${ZSTD}`, 'enable dirstate-v2 --force', 'disable share-safe'])(
  'during %s',
  (words) => {
    test.each(['succeeds', 'fails'])('what others write at any step stands when it %s', async (outcome) => {
      let [step, accepted] = [1, 0];
      for (; ; step++) {
        const [root, pusher] = [repository(), repository()];
        hg(pusher, ['branch', 'pushed'], ['commit', '-m', 'Pushed']);
        writeFileSync(join(root, 'added'), '');
        // Where hg holds its locks, these are kept out.
        const attempt = (command: string, name: string) =>
          `hg --config ui.timeout=0 --config storage.dirstate-v2.slow-path=allow ${command} && echo "wrote ${name}"`;
        const script = [
          `cd ${root}`,
          attempt(`commit -m Precious ${EMPTY.join(' ')}`, 'desc(Precious)'),
          attempt('tag precious', 'tag(precious)'),
          attempt('bookmark topic', 'bookmark(topic)'),
          attempt(`push -q -f -R ${pusher} ${root}`, 'branch(pushed)'),
          attempt('add added', 'file'),
        ].join('; ');
        const { code, stderr, said, reached } = interleave({
          program: 'hg',
          args: [...words.split(' '), root],
          counted: '*--cwd*',
          step,
          script,
          fails: outcome === 'fails' ? '*--run*' : '',
        });
        if (!reached) break;
        const at = `step ${step}: ${stderr}`;
        expect(code, at).toBe(outcome === 'fails' ? 1 : 0);
        const open = config(['storage.dirstate-v2.slow-path=allow']);
        for (const [, name] of said.matchAll(/^wrote (\S+)$/gm)) {
          const question = name === 'file' ? ['status', '-a'] : ['log', '-r', name];
          expect(hg(root, [...question, ...open]), `${name} at ${at}`).not.toBe('');
          accepted++;
        }
        hg(root, ['verify', ...open]);
      }
      expect([step > 3, accepted > 4]).toEqual([true, true]);
    });
  },
);

/** An extension that spoils something as the last thing that hg does under its locks. */
const harming = (action: string) => `
import os
from mercurial.upgrade_utils import engine
real = engine.upgrade
def upgrade(ui, repo, *args):
    result = real(ui, repo, *args)
    ${action}
    return result
engine.upgrade = upgrade
`;

describe('an hg that does more than it was asked to', () => {
  test('is undone when it drops the phases', async () => {
    const root = repository();
    const before = requirementsOf(root);
    await withExtension(harming("os.unlink('.hg/store/phaseroots')"), () =>
      expect(change(root, REWRITE)).rejects.toThrow(
        /more than was planned: .*phaseroots.*old store was put back/,
      ),
    );
    expect([requirementsOf(root), hg(root, ['phase', '0']), codes(await inspect(root))]).toEqual([
      before,
      '0: draft\n',
      [],
    ]);
  });

  test('is undone when it forgets an added file', async () => {
    const root = repository();
    writeFileSync(join(root, 'added'), '');
    hg(root, ['add', 'added']);
    const before = requirementsOf(root);
    await withExtension(harming("open('.hg/dirstate', 'w').close()"), () =>
      expect(change(root, { kind: 'enable', name: 'dirstate-v2' })).rejects.toThrow(
        /files added.*It was put back/,
      ),
    );
    expect([requirementsOf(root), hg(root, ['status'])]).toEqual([before, 'A added\n']);
  });

  test('is not undone over a commit that came after it', () => {
    const root = repository();
    const extension = join(root, '../harm.py');
    writeFileSync(extension, harming("os.unlink('.hg/store/phaseroots')"));
    const script = `case "$*" in *--run*) $REAL --config extensions.harm=${extension} "$@"; $REAL -R ${root} commit -m Precious ${EMPTY.join(' ')};; *) exec $REAL "$@";; esac`;
    expect(cli(['disable', ZSTD, root], { env: wrapped('hg', script) }).stderr).toMatch(
      /not put back.*To go back/,
    );
    expect(hg(root, ['log', '-T', '{desc}'])).toContain('Precious');
  });
});

test('a commit that gets in after hg has died with the store swapped stands', () => {
  const root = repository();
  const extension = join(root, '../fault.py');
  writeFileSync(extension, faultAt('^rename .*/repo/.hg/store/requires$', 2));
  const script = `case "$*" in *--run*) $REAL --config extensions.fault=${extension} "$@"; $REAL -R ${root} commit -m Precious ${EMPTY.join(' ')}; exit 1;; *) exec $REAL "$@";; esac`;
  expect(cli(['disable', ZSTD, root], { env: wrapped('hg', script) }).code).toBe(1);
  expect(hg(root, ['log', '-T', '{desc}'])).toContain('Precious');
});

test('hg rollback has nothing to undo even if we are killed as hg ends', () => {
  const root = repository();
  const env = wrapped('hg', `$REAL "$@" || exit; case "$*" in *--run*) kill -9 $PPID;; esac`);
  expect(cli(['disable', ZSTD, root], { env }).code).toBeNull();
  expect(run(HG, ['rollback'], { cwd: root }).stderr).toContain('no rollback information');
  expect(soundRequirements(root)[0]).not.toContain(ZSTD);
});

test('a censored revision is named as the obstacle', () => {
  const root = write(repository(), 'hgrc', '[censor]\npolicy = ignore\n');
  for (const content of ['Secret', 'Clean']) {
    writeFileSync(join(root, 'folder/file'), content);
    hg(root, ['commit', '-m', 'Next']);
  }
  hg(root, ['censor', '-r', '1', 'folder/file', ...config(['extensions.censor='])], ['verify']);
  expect(cli(['allow', 'hg@4.0', root])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/censored data.*folder\/file in revision 1/),
  });
});
