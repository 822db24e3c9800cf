import { isUtf8 } from 'node:buffer';
import { mkdirSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { gitfiles } from '../support/git-configs';
import {
  accessOf,
  addSubmodule,
  addWorktree,
  bytesOf,
  codesOf,
  configOf,
  git,
  gitHas,
  look,
  makePartialClone,
  makeReftable,
  makeRepo,
  makeSha256,
  put,
  realAccess,
  V0,
  V1,
} from '../support/git';
import { cli, property, tempDir } from '../support/run';
import { applyFix, fixAll } from '../support/workspace';

const status = (...args: string[]) => JSON.parse(cli(['status', '--json', ...args]).stdout).controlDirs;

describe('layouts', () => {
  it('finds every healthy layout, and reports nothing', () => {
    const root = makeRepo();
    const top = dirname(root);
    addSubmodule(root);
    git(addWorktree(root), 'sparse-checkout', 'set', '--cone', '--sparse-index', 'd');
    git(top, 'init', '-q', 'fresh');
    git(top, 'clone', '-q', 'repo', 'clone');
    git(top, 'clone', '-q', '--bare', 'repo', 'bare.git');
    git(top, 'init', '-q', '--separate-git-dir', join(tempDir(), 'store'), 'separate');
    renameSync(makeSha256(), join(top, 'sha256'));
    renameSync(makePartialClone().root, join(top, 'partial'));
    const dirs = status(top);
    expect(
      Object.fromEntries(
        dirs.map((dir) => [dir.root.slice(top.length + 1), [dir.layout, dir.minimumVersion]]),
      ),
    ).toEqual({
      repo: ['Working tree', null],
      'repo/sub': ['Submodule', '1.5.6'],
      linked: ['Linked worktree', '2.32'],
      fresh: ['Working tree', null],
      clone: ['Working tree', null],
      'bare.git': ['Bare repository', null],
      separate: ['Separate git directory', '1.5.6'],
      sha256: ['Working tree', '2.29'],
      partial: ['Working tree', '2.24'],
    });
    for (const dir of dirs)
      expect(dir).toMatchObject({ findings: [], verdicts: [{ origin: 'installed', access: 'read-write' }] });
  });

  it('reports a shared config once, and blocks all that use it', () => {
    const root = makeRepo();
    const linked = addWorktree(root);
    put(configOf(root), `${V1}[extensions]\n\tfoo = true\n`);
    const dirs = status(dirname(root));
    expect(dirs.map((dir) => dir.verdicts[0].access)).toEqual([realAccess(root), realAccess(linked)]);
    expect(dirs.flatMap((dir) => dir.findings)).toMatchObject([
      { code: 'missing-feature', file: configOf(root), line: 4 },
    ]);
    expect(status(linked)[0].findings).toHaveLength(1);
  });

  it('ignores a config in a worktree’s own git directory', () => {
    const root = makeRepo();
    const linked = addWorktree(root);
    put(join(root, '.git/worktrees/linked/config'), '[[');
    expect([accessOf(linked), realAccess(linked)]).toEqual(['read-write', 'read-write']);
  });

  it('judges a submodule by its own config, and says what it does to the superproject', () => {
    const root = makeRepo();
    const sub = addSubmodule(root);
    git(sub, 'config', 'extensions.foo', 'true');
    git(sub, 'config', 'core.repositoryformatversion', '1');
    expect([accessOf(sub), realAccess(sub)]).toEqual(['none', 'none']);
    expect([accessOf(root), realAccess(root, ['log']), realAccess(root)]).toEqual([
      'read-write',
      'read-write',
      'none',
    ]);
    expect(look(sub).findings).toMatchObject([
      { reportedByRoot: undefined, message: expect.stringContaining('superproject') },
    ]);
  });

  it.each(['HEAD', 'objects', 'refs'])('refuses a git directory with no %s', (name) => {
    const root = makeRepo();
    rmSync(join(root, '.git', name), { recursive: true });
    expect([accessOf(root), realAccess(root), codesOf(root)]).toEqual(['none', 'none', ['not-a-repository']]);
  });

  it.each([
    '',
    'ref: main\n',
    'ref:refs/heads/main',
    'ref: refs/heads/main\r\n',
    '\xef\xbb\xbfref: refs/heads/main\n',
  ])('agrees on a HEAD of %j', (head) => {
    const root = makeRepo();
    put(join(root, '.git/HEAD'), head);
    expect(accessOf(root)).toBe(realAccess(root));
  });

  it('passes over an empty .git folder, as Git does', () => {
    const top = tempDir();
    mkdirSync(join(top, '.git'));
    expect(status(top)).toEqual([]);
  });
});

describe('gitfiles', () => {
  const root = makeRepo();
  const linked = addWorktree(root);
  const gitfile = join(linked, '.git');
  const gitDir = '../repo/.git/worktrees/linked';
  const good = `gitdir: ${gitDir}\n`;

  it.each([
    [good, undefined, false],
    [`gitdir: ${gitDir}\r\n\r\n`, undefined, false],
    [`gitdir: ${gitDir}`, undefined, false],
    ['', 'parse-error', false],
    ['gitdir: ', 'parse-error', false],
    [`\xef\xbb\xbf${good}`, 'byte-order-mark', true],
    [Buffer.from(`\ufeff${good}`, 'utf16le').toString('latin1'), 'wrong-encoding', true],
    [`GITDIR: ${gitDir}\n`, 'letter-case', true],
    [`gitdir:${gitDir}\n`, 'stray-whitespace', true],
    [`gitdir:  ${gitDir}\n`, 'stray-whitespace', true],
    [`gitdir: ${gitDir} \n`, 'stray-whitespace', true],
    [`${good}more\n`, 'dangling-reference', false],
    ['gitdir: ../absent\n', 'dangling-reference', false],
    ['gitdir: .git\n', 'dangling-reference', false],
    [`gitdir: ../absent/${gitDir}\n`, 'dangling-reference', false],
  ])('judges %j', async (text, code, mendable) => {
    put(gitfile, text);
    const access = code ? 'none' : 'read-write';
    expect([accessOf(linked), realAccess(linked), codesOf(linked)[0]]).toEqual([access, access, code]);
    await fixAll(linked);
    expect(bytesOf(gitfile)).toBe(mendable ? good : text);
  });

  it('refuses a huge one', () => {
    put(gitfile, good + '\n'.repeat(1_100_000));
    expect([accessOf(linked), realAccess(linked)]).toEqual(['none', 'none']);
  });

  it('agrees on random ones, and any safe fix opens them', () => {
    const seen = { refused: 0, fixed: 0 };
    fc.assert(
      fc.property(gitfiles(gitDir), (text) => {
        put(gitfile, text);
        const { verdicts, findings } = look(linked);
        if (verdicts[0].access === 'unknown') {
          expect([isUtf8(Buffer.from(text, 'latin1')), findings[0].code]).toEqual([false, 'wrong-encoding']);
          return;
        }
        expect(verdicts[0].access).toBe(realAccess(linked));
        if (verdicts[0].access === 'none') seen.refused++;
        const fix = findings[0]?.fixes?.[0];
        if (!fix) return;
        seen.fixed++;
        put(gitfile, fix.edit.content);
        expect([realAccess(linked), codesOf(linked)]).toEqual(['read-write', []]);
      }),
      property(80),
    );
    expect(seen.fixed / seen.refused).toBeGreaterThan(0.2);
  });

  it.each([
    ['../..\r\n', true],
    [null, false],
    ['', false],
    ['../absent\n', false],
    ['/absent/a/b\n', false],
    ['.\n', false],
    ['../.. \n', false],
  ])('judges a commondir of %j, and mends it', async (text, opens) => {
    put(gitfile, good);
    const file = join(linked, gitDir, 'commondir');
    if (text === null) rmSync(file);
    else put(file, text);
    const access = opens ? 'read-write' : 'none';
    expect([accessOf(linked), realAccess(linked)]).toEqual([access, access]);
    if (!opens) await applyFix(linked, look(linked).findings[0].fixes![0]);
    git(linked, 'fsck');
  });
});

describe('data that contradicts the config', () => {
  it.each([[[]], [['gc', '-q']], [['symbolic-ref', 'HEAD', 'refs/heads/unborn']]])(
    'restores a lost objectFormat, after git %j',
    async (command) => {
      const root = makeSha256();
      if (command.length) git(root, ...command);
      put(configOf(root), V0);
      expect([accessOf(root), codesOf(root)]).toEqual(['none', ['config-contradicts-data']]);
      await fixAll(root);
      expect(git(root, 'rev-parse', 'main').trim()).toHaveLength(64);
      git(root, 'fsck');
    },
  );

  it('removes an objectFormat that is untrue, and never raises the version for it', async () => {
    const root = makeRepo();
    put(configOf(root), `${V0}[extensions]\n\tobjectformat = sha256\n`);
    const fixes = look(root).findings.flatMap((finding) => finding.fixes ?? []);
    expect(new Set(fixes.map(({ title }) => title))).toEqual(new Set(['Remove extensions.objectFormat']));
    expect(cli(['enable', 'version-1', root, '--force']).code).toBe(1);
    await applyFix(root, fixes[0]);
    expect(codesOf(root)).toEqual([]);
    git(root, 'fsck');
  });

  it('does not take one damaged ref for another hash', () => {
    const root = makeRepo();
    put(join(root, '.git/refs/heads/main'), `${'a'.repeat(64)}\n`);
    expect(codesOf(root)).toEqual([]);
  });

  it('restores a lost refStorage', async () => {
    const root = makeReftable();
    put(configOf(root), V0);
    expect([accessOf(root), realAccess(root, ['log']), codesOf(root)]).toEqual([
      'none',
      'none',
      ['config-contradicts-data'],
    ]);
    await fixAll(root);
    expect(bytesOf(configOf(root))).toBe(`${V1}[extensions]\n\trefStorage = reftable\n`);
    expect([accessOf(root), accessOf(root, 'git@2.45')]).toEqual([realAccess(root, ['log']), 'read-write']);
  });

  it('locks out a Git that ignores refStorage under version 0', () => {
    const root = makeReftable();
    put(configOf(root), `${V0}[extensions]\n\trefStorage = reftable\n`);
    expect([accessOf(root), realAccess(root, ['log'])]).toEqual(['none', 'none']);
    expect(look(root, { targets: ['git@2.39'] }).verdicts[1].reasons[0]).toContain('misreads');
  });

  it('finds refStorage = reftable on refs that are in files', () => {
    const root = makeRepo();
    put(configOf(root), `${V1}[extensions]\n\trefStorage = reftable\n`);
    expect([accessOf(root), accessOf(root, 'git@2.55')]).toEqual([realAccess(root, ['log']), 'none']);
    expect(codesOf(root)).toEqual([gitHas('2.45') ? 'config-contradicts-data' : 'missing-feature']);
  });

  it('warns of a relative worktree that no key guards', () => {
    const root = makeRepo();
    const linked = addWorktree(root);
    put(join(root, '.git/worktrees/linked/gitdir'), '../../../../linked/.git\n');
    expect(git(root, 'worktree', 'list').includes('prunable')).toBe(!gitHas('2.48'));
    expect([accessOf(linked), look(linked).findings]).toMatchObject([
      realAccess(linked),
      [{ severity: 'warning' }],
    ]);
  });
});
