import { execFile } from 'node:child_process';
import { once } from 'node:events';
import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  renameSync,
  rmSync,
  symlinkSync,
  truncateSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, it } from 'vitest';
import { git as system } from '../../server/src/systems/git';
import { addWorktree, bytesOf, configOf, featuresOf, git, look, makeRepo, put, V0 } from '../support/git';
import { cli, CLI, must, run, tempDir } from '../support/run';
import { change } from '../support/workspace';

const PRECIOUS = { kind: 'enable', name: 'preciousObjects' };
const locksOf = (file: string) =>
  system.changes.locksFor({ file, within: dirname(file), expected: null, content: null });

describe('config.lock', () => {
  it('keeps real Git out while we hold it', () => {
    const root = makeRepo();
    const held = locksOf(configOf(root))[0].tryAcquire();
    expect(run('git', ['config', 'a.b', 'c'], { cwd: root }).stderr).toContain('could not lock config file');
    held.release();
    git(root, 'config', 'a.b', 'c');
  });

  it('is honoured, and never broken', async () => {
    const root = makeRepo();
    const lock = `${configOf(root)}.lock`;
    put(lock, 'half a config');
    await expect(change(root, PRECIOUS)).rejects.toThrow(`${lock} is held by another Git process`);
    expect(() => system.changes.lockAt(lock).breakIfDead()).toThrow('does not say who holds it');
    expect([bytesOf(lock), featuresOf(root), look(root).findings]).toEqual([
      'half a config',
      ['Version 0'],
      [],
    ]);
  });

  it('loses no change when writers race each other and Git', async () => {
    const root = makeRepo();
    const start = promisify(execFile);
    const names = ['preciousObjects', 'worktreeConfig', 'noop'];
    const ours = names.map((name) => start(process.execPath, [CLI, 'enable', name], { cwd: root }));
    // Git joins in once a plan is printed. It writes fewer times than a change is tried, so each of ours must get through.
    await Promise.race(ours.map(({ child }) => once(child.stdout, 'data')));
    const written = [];
    for (let n = 0; n < 40; n++) {
      await start('git', ['config', `race.k${n}`, '1'], { cwd: root }).then(
        () => written.push(`race.k${n}`),
        ({ stderr }) => expect(stderr).toContain('could not lock config file'),
      );
    }
    await Promise.all(ours);
    const keys = git(root, 'config', '--local', '--list', '--name-only').split('\n');
    expect(keys.filter((key) => key.startsWith('race.'))).toEqual(written);
    expect(keys).toEqual(expect.arrayContaining(names.map((name) => `extensions.${name.toLowerCase()}`)));
    expect(readdirSync(join(root, '.git')).filter((name) => name.startsWith('config.'))).toEqual([]);
  });

  it('passes on Git’s refusal when the index is locked', async () => {
    const root = makeRepo();
    put(join(root, '.git/index.lock'), '');
    await expect(change(root, { kind: 'enable', name: 'index-v4' })).rejects.toThrow('index.lock');
    expect(existsSync(join(root, '.git/index.lock'))).toBe(true);
  });
});

describe('files that are not what they should be', () => {
  const SHAPES = {
    pipe: (file: string) => must('mkfifo', [file]),
    'link to itself': (file: string) => symlinkSync(file, file),
    'link to a device': (file: string) => symlinkSync('/dev/zero', file),
    'file of 3 GB': (file: string) => (put(file, 'DIRC\0\0\0\x02\xff\xff\xff\xff'), truncateSync(file, 3e9)),
    directory: (file: string) => (mkdirSync(file), put(join(file, 'config'), '')),
  };
  const PLACES = [
    'repo/.git/config',
    'linked/.git',
    ...['index', 'HEAD', 'commondir'].map((name) => `repo/.git/worktrees/linked/${name}`),
  ];

  it.each(Object.entries(SHAPES))('reports a %s in any place', (shape, make) => {
    const top = dirname(addWorktree(makeRepo()));
    for (const place of PLACES) {
      const file = join(top, place);
      renameSync(file, `${file}.kept`);
      make(file);
      const { verdicts, findings } = look(join(top, 'linked'));
      // No client reads a folder, and Git has a limit of its own for a .git file. The rest is left unread.
      const refused = shape === 'directory' || (shape === 'file of 3 GB' && place === 'linked/.git');
      expect([place, verdicts[0].access]).toEqual([place, refused ? 'none' : 'unknown']);
      expect(findings).toMatchObject([{ severity: 'error', file: expect.stringContaining(file) }]);
      rmSync(file, { recursive: true });
      renameSync(`${file}.kept`, file);
    }
  });

  it('reads a config through a link to outside, and does not write there', async () => {
    const root = makeRepo();
    const outside = join(tempDir(), 'config');
    put(outside, V0);
    rmSync(configOf(root));
    symlinkSync(outside, configOf(root));
    expect(look(root).findings).toEqual([]);
    await expect(change(root, PRECIOUS)).rejects.toThrow('outside the control directory');
    expect([bytesOf(outside), readdirSync(dirname(outside))]).toEqual([V0, ['config']]);
  });

  it('keeps a link inside a link, and locks its target as Git does', async () => {
    const root = makeRepo();
    renameSync(configOf(root), join(root, '.git/real'));
    symlinkSync('real', configOf(root));
    const held = locksOf(configOf(root))[0].tryAcquire();
    expect(run('git', ['config', 'a.b', 'c'], { cwd: root }).code).not.toBe(0);
    held.release();
    await change(root, PRECIOUS);
    expect([lstatSync(configOf(root)).isSymbolicLink(), featuresOf(root)]).toEqual([
      true,
      ['Version 0', 'preciousObjects'],
    ]);
  });

  it('stops at includes that multiply', () => {
    const root = makeRepo();
    const including = (next: number) => `[include]\n${`path = f${next}\n`.repeat(20)}`;
    put(configOf(root), V0 + including(0));
    for (let n = 0; n < 8; n++) put(join(root, `.git/f${n}`), including(n + 1));
    expect(look(root)).toMatchObject({
      verdicts: [{ access: 'unknown' }],
      findings: [{ code: 'unreadable-file' }],
    });
  });
});

describe('command lines', () => {
  it.each(['--index-version 2', 'é 日本 %41 #$(x) `y` \x1b[31m'])('work in a folder named %j', (name) => {
    const root = makeRepo({ name });
    const { code, stdout } = cli(['enable', '--', 'index-v4', name], { cwd: dirname(root) });
    expect([code, featuresOf(root), stdout.includes('\x1b')]).toEqual([0, ['Version 0', 'index-v4'], false]);
  });

  it('are not misled by GIT_* variables', () => {
    const [root, other] = [makeRepo(), makeRepo()];
    const env = {
      GIT_DIR: join(other, '.git'),
      GIT_INDEX_FILE: join(other, '.git/index'),
      GIT_CONFIG_COUNT: 'x',
      GIT_CONFIG: '/dev/null',
    };
    expect(cli(['enable', 'index-v4', root], { env }).code).toBe(0);
    expect([featuresOf(root), featuresOf(other)]).toEqual([['Version 0', 'index-v4'], ['Version 0']]);
  });
});
