import { isListed } from '../../server/src/model/control-dir';
import { appendFileSync, existsSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import {
  accessOf,
  addSubmodule,
  addWorktree,
  bytesOf,
  codesOf,
  configOf,
  git,
  look,
  makePartialClone,
  makeRepo,
  put,
  realAccess,
} from '../support/git';
import { cli, run } from '../support/run';
import { applyFix, change, risksIn } from '../support/workspace';

const enable = (root: string, name: string) => change(root, { kind: 'enable', name });
const disable = (root: string, name: string) => change(root, { kind: 'disable', name });
const firstFix = (root: string) => look(root).findings[0].fixes![0];

function makeBare() {
  const root = makeRepo();
  git(root, 'clone', '-q', '--bare', '.', '../bare.git');
  return join(dirname(root), 'bare.git');
}

const MAINS = [
  ['core.bare', makeBare],
  ['core.worktree', () => addSubmodule(makeRepo())],
] as const;

describe('core.bare and core.worktree in config.worktree', () => {
  it('warns a submodule of git mv, and mends the path after one', async () => {
    const root = makeRepo();
    expect(risksIn((await enable(addSubmodule(root), 'worktreeConfig')).plan)).toEqual([
      expect.stringContaining('git mv'),
    ]);
    expect(risksIn((await enable(root, 'worktreeConfig')).plan)).toEqual([]);
    run('git', ['mv', 'sub', 'süb2'], { cwd: root });
    const moved = join(root, 'süb2');
    expect([realAccess(root), realAccess(moved), accessOf(moved)]).toEqual(['none', 'none', 'none']);
    await expect(disable(moved, 'worktreeConfig')).rejects.toThrow('names no folder');
    await applyFix(moved, firstFix(moved));
    expect([realAccess(root), realAccess(moved), codesOf(moved)]).toEqual(['read-write', 'read-write', []]);
  });

  it.each(MAINS)('moves %s back, and keeps it in force throughout', async (key, make) => {
    const main = make();
    const linked = addWorktree(main);
    const gitDir = git(main, 'rev-parse', '--absolute-git-dir').trim();
    const state = () => [git(main, 'config', key), git(linked, 'rev-parse', '--show-toplevel')];
    const before = state();
    await enable(main, 'worktreeConfig');
    const own = bytesOf(join(gitDir, 'config.worktree'));
    expect(look(main).components[0].features.filter(isListed)).toMatchObject([{ toggle: true }]);
    const { plan } = await disable(linked, 'worktreeConfig');
    expect([risksIn(plan), plan.edits![0].file]).toEqual([[], join(gitDir, 'config')]);
    expect([state(), existsSync(join(gitDir, 'config.worktree'))]).toEqual([before, false]);
    expect(bytesOf(join(gitDir, 'config'))).not.toMatch(/worktreeConfig/i);
    // As after a crash between the two writes.
    put(join(gitDir, 'config.worktree'), own);
    expect(state()).toEqual(before);
  });

  it.each(MAINS)('locks out the clients that would miss %s', async (key, make) => {
    const main = make();
    const linked = addWorktree(main);
    await enable(main, 'worktreeConfig');
    for (const client of ['git@2.19', 'libgit2@1.5.1', 'jgit@7.0', 'go-git@5.16']) {
      expect(look(main, { targets: [client] }).verdicts[1]).toMatchObject({
        access: 'none',
        reasons: [expect.stringContaining(`config.worktree, which holds ${key}`)],
      });
    }
    expect([accessOf(main, 'git@2.20'), accessOf(linked, 'git@2.19')]).toEqual(['read-write', 'read-write']);
    const { fixes } = look(main, { targets: ['git@2.19'] }).findings[0];
    expect(fixes).toMatchObject([{ request: { kind: 'disable', name: 'worktreeConfig' } }]);
  });
});

describe('what git sparse-checkout leaves', () => {
  function leftovers(root = makeRepo()) {
    git(root, 'sparse-checkout', 'set', 'd');
    git(root, 'sparse-checkout', 'disable');
    return root;
  }

  it('lets worktreeConfig go with consent, and stays in place', () => {
    const root = leftovers();
    const own = bytesOf(join(root, '.git/config.worktree'));
    expect(look(root).components[0].features.filter(isListed)).toMatchObject([{ toggle: false }]);
    expect(cli(['disable', 'worktreeConfig', root]).code).toBe(1);
    expect(accessOf(root, 'go-git@5.19')).toBe('none');
    expect(cli(['disable', 'worktreeConfig', root, '--force']).code).toBe(0);
    expect(accessOf(root, 'go-git@5.19')).toBe('read-write');
    expect([bytesOf(join(root, '.git/config.worktree')), git(root, 'status', '-s')]).toEqual([own, '']);
  });

  it('does so in a submodule, whose core.worktree returns', async () => {
    const sub = leftovers(addSubmodule(makeRepo()));
    expect(risksIn((await disable(sub, 'worktreeConfig')).plan)).toHaveLength(1);
    expect(git(sub, 'config', '--local', 'core.worktree')).toBe('../../../sub\n');
  });

  it.each([
    [['sparse-checkout', 'set', 'd'], 'Run "git sparse-checkout disable"'],
    [['config', '--worktree', 'user.name', 'A'], 'sets user.name, which'],
    [['config', '--local', 'core.sparseCheckout', 'true'], 'turns off core.sparsecheckout'],
  ])('is refused after git %j', async (command, advice) => {
    const root = leftovers();
    git(root, ...command);
    await expect(disable(root, 'worktreeConfig')).rejects.toThrow(advice);
  });
});

describe('a partial clone’s promisor setting', () => {
  const fsck = (root: string) => realAccess(root, ['fsck']);

  function withoutPromisor() {
    const { root } = makePartialClone();
    for (const key of ['promisor', 'partialclonefilter'])
      git(root, 'config', '--unset', `remote.origin.${key}`);
    return root;
  }

  it('is missed with a warning, and restored', async () => {
    const root = withoutPromisor();
    git(root, 'remote', 'rename', 'origin', 'Up.stream');
    expect([fsck(root), accessOf(root)]).toEqual(['none', 'read-write']);
    expect(look(root).findings).toMatchObject([{ severity: 'warning', fixes: [{ safety: 'guess' }] }]);
    expect(cli(['disable', 'version-1', root]).code).toBe(1);
    await expect(disable(root, 'partialClone')).rejects.toThrow('git fsck');
    await applyFix(root, firstFix(root));
    expect([fsck(root), codesOf(root)]).toEqual(['read-write', []]);
  });

  it('has no fix without a remote, under version 0 too', () => {
    const { root } = makePartialClone();
    git(root, 'remote', 'remove', 'origin');
    git(root, 'config', 'core.repositoryformatversion', '0');
    expect(look(root).findings).toMatchObject([{ code: 'config-contradicts-data', fixes: [] }]);
  });

  it('is implied by a filter', async () => {
    const { root } = makePartialClone();
    git(root, 'config', '--unset', 'remote.origin.promisor');
    expect([fsck(root), codesOf(root)]).toEqual(['read-write', []]);
    await disable(root, 'partialClone');
    expect([fsck(root), git(root, 'show', 'HEAD~:a')]).toEqual(['read-write', 'a\n']);
  });

  it('counts in an included file, which is named and left alone', async () => {
    const root = withoutPromisor();
    put(join(root, '.git/more'), '[remote "origin"]\n\tpromisor = true\n');
    git(root, 'config', 'include.path', 'more');
    expect([fsck(root), codesOf(root)]).toEqual(['read-write', []]);
    await expect(disable(root, 'partialClone')).rejects.toThrow(join(root, '.git/more'));
    await expect(disable(root, 'version-1')).rejects.toThrow('partial clone needs');
  });
});

describe('start-up values', () => {
  it.each([
    ...['2', '0', '4', '40', 'AUTO', 'no', '', 'true', 'x'].map((value) => `abbrev = ${value}`),
    ...['99', '-2', '-1', '0', '9', 'x', ''].map((value) => `compression = ${value}`),
    ...['#', '"#"', '%', 'auto'].map((value) => `commentChar = ${value}`),
    'abbrev',
    'commentChar',
    'looseCompression = 10',
    'sparseCheckout = x',
    'sparseCheckout = no',
    'sparseCheckoutCone = x',
  ])('judges %s as Git does', async (line) => {
    const root = makeRepo();
    appendFileSync(configOf(root), `[core]\n\t${line}\n`);
    const real = realAccess(root);
    expect(accessOf(root)).toBe(real);
    if (real === 'none') await applyFix(root, firstFix(root));
    expect(realAccess(root)).toBe('read-write');
  });
});

describe('a pruned worktree', () => {
  it('is told from one whose repository has gone, and the advice works', () => {
    const root = makeRepo();
    const linked = addWorktree(root);
    const aside = `${linked}-aside`;
    renameSync(linked, aside);
    git(root, 'worktree', 'prune');
    expect([realAccess(aside), accessOf(aside)]).toEqual(['none', 'none']);
    expect(look(aside).findings[0].message).toMatch(/no record of this worktree.*git worktree add/);
    git(root, 'worktree', 'add', '-q', '--detach', linked, 'main');
    expect([realAccess(linked), codesOf(linked)]).toEqual(['read-write', []]);
    rmSync(root, { recursive: true });
    expect(look(linked).findings[0].message).toContain('git worktree repair');
  });
});
