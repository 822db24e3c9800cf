import { isListed } from '../../server/src/model/control-dir';
import { appendFileSync, chmodSync, existsSync, readdirSync, rmSync, utimesSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import {
  addSubmodule,
  addWorktree,
  bytesOf,
  codesOf,
  configOf,
  featuresOf,
  git,
  gitHas,
  look,
  makePartialClone,
  makeReftable,
  makeRepo,
  makeSha256,
  needsGit,
  put,
  V0,
  V1,
  zeroChecksum,
} from '../support/git';
import { cli, run } from '../support/run';
import { change, risksIn, lockoutsIn } from '../support/workspace';

const enable = (root: string, name: string, necessity?: string) =>
  change(root, { kind: 'enable', name, necessity });
const disable = (root: string, name: string) => change(root, { kind: 'disable', name });

function expectSound(root: string, features: string[]) {
  expect(featuresOf(root).sort()).toEqual([...features].sort());
  expect(codesOf(root)).toEqual([]);
  git(root, 'fsck');
  expect(git(root, 'status', '--porcelain')).toBe('');
}

describe('toggles', () => {
  const NAMES = ['preciousObjects', 'worktreeConfig', 'index-v4', 'split-index'];

  it.each(NAMES)('switches %s and nothing else, with the others off or on', async (name) => {
    const root = makeRepo();
    appendFileSync(configOf(root), '# A note\n[x "y"]  ; another\n    k=v');
    await enable(root, name);
    expectSound(root, ['Version 0', name]);
    await disable(root, name);
    expectSound(root, ['Version 0']);
    expect(bytesOf(configOf(root)).trimEnd()).toMatch(/true\n# A note\n\[x "y"\] {2}; another\n {4}k=v$/);

    const others = NAMES.filter((other) => other !== name);
    for (const other of [...others, name]) await enable(root, other);
    expectSound(root, ['Version 0', ...NAMES]);
    await disable(root, name);
    expectSound(root, ['Version 0', ...others]);
  });

  it('writes what Git obeys, even where there was no version', async () => {
    const root = makeRepo();
    rmSync(configOf(root));
    await enable(root, 'EXTENSIONS.preciousobjects');
    expect(run('git', ['prune'], { cwd: root }).stderr).toContain('precious-objects');
    await disable(root, 'PreciousObjects');
    git(root, 'prune');
  });

  it('keeps worktreeConfig while any config.worktree sets something', async () => {
    const root = makeRepo();
    git(addWorktree(root), 'sparse-checkout', 'set', 'd');
    expect(look(root).components[0].features.filter(isListed)).toMatchObject([
      { name: 'worktreeConfig', toggle: false },
    ]);
    await expect(disable(root, 'worktreeConfig')).rejects.toThrow('worktrees/linked/config.worktree');
  });

  it('moves core.bare and core.worktree so that linked worktrees still work', async () => {
    const root = makeRepo();
    const bare = join(dirname(root), 'bare.git');
    git(root, 'clone', '-q', '--bare', '.', bare);
    for (const main of [bare, addSubmodule(root)]) {
      const linked = addWorktree(main);
      const before = git(main, 'rev-parse', '--is-bare-repository', '--is-inside-work-tree');
      await enable(main, 'worktreeConfig');
      expect(git(main, 'rev-parse', '--is-bare-repository', '--is-inside-work-tree')).toBe(before);
      expect(git(linked, 'rev-parse', '--show-toplevel').trim()).toBe(linked);
      expectSound(linked, ['Version 0', 'worktreeConfig']);
    }
  });

  it('changes only the index of the worktree that is named', async () => {
    const root = makeRepo();
    const linked = addWorktree(root);
    await enable(linked, 'index-version-4');
    expectSound(linked, ['Version 0', 'index-v4']);
    expectSound(root, ['Version 0']);
  });

  it('stops core.splitIndex from undoing the change', async () => {
    const root = makeRepo();
    git(root, 'config', 'core.splitIndex', 'true');
    git(root, 'update-index', '--split-index');
    await disable(root, 'split-index');
    git(root, 'update-index', '--force-write-index');
    expectSound(root, ['Version 0']);
  });

  it('expands a sparse index and leaves the checkout sparse', async () => {
    const root = makeRepo();
    git(root, 'sparse-checkout', 'set', '--cone', '--sparse-index', 'd');
    await expect(enable(root, 'split-index')).rejects.toThrow('cannot be split');
    await disable(root, 'sparse-index');
    git(root, 'update-index', '--force-write-index');
    expectSound(root, ['Version 0', 'worktreeConfig']);
    expect(existsSync(join(root, 'e'))).toBe(false);
  });

  it('gives an index its checksum back', async () => {
    const root = makeRepo();
    git(root, 'config', 'feature.manyFiles', 'true');
    zeroChecksum(root);
    await disable(root, 'index.skipHash');
    expectSound(root, ['Version 0', 'untracked-cache']);
    expect(git(root, 'config', 'index.skipHash')).toBe('false\n');
  });
});

describe('the format version', () => {
  it('rises for a key that needs it, and falls only once that is gone', async () => {
    const root = makeRepo();
    await enable(root, 'noop-v1');
    expectSound(root, ['Version 1', 'noop-v1']);
    await expect(disable(root, 'version-1')).rejects.toThrow('noop-v1 needs format version 1');
    await disable(root, 'noop-v1');
    expect(risksIn((await disable(root, 'version-1')).plan)).toEqual([]);
    expectSound(root, ['Version 0']);
  });

  it('follows the necessity, and calls weakening a risk', async () => {
    const root = makeRepo();
    await enable(root, 'preciousObjects', 'required');
    await enable(root, 'worktreeConfig', 'optional');
    expectSound(root, ['Version 1', 'preciousObjects', 'worktreeConfig']);
    expect(risksIn((await enable(root, 'preciousObjects', 'optional')).plan)).toHaveLength(1);
    expect(
      look(root)
        .components[0].features.filter(isListed)
        .map(({ necessity }) => necessity),
    ).toEqual(['optional', 'optional']);
  });

  it('asks before an unknown key turns fatal, and before it is removed', () => {
    const root = makeRepo();
    const text = `${V0}[extensions]\n\tfoo = 1\n`;
    put(configOf(root), text);
    expect([cli(['enable', 'version-1', root]).code, cli(['disable', 'foo', root]).code]).toEqual([1, 1]);
    expect(bytesOf(configOf(root))).toBe(text);
    expect(cli(['disable', 'extensions.Foo', root, '--force']).code).toBe(0);
    expect(bytesOf(configOf(root))).toBe(V0);
  });
});

describe('keys that data depends on', () => {
  const deletions = (root: string) =>
    look(root, { targets: ['git@2.7', 'dulwich@0.21'] })
      .findings.flatMap(({ fixes = [] }) => fixes)
      .filter((fix) => 'edit' in fix);

  it('gives the way to another hash, and changes nothing', async () => {
    const root = makeSha256();
    expect(deletions(root)).toEqual([]);
    await expect(disable(root, 'objectFormat')).rejects.toThrow('git fast-export --all');
    expectSound(root, ['Version 1', 'objectFormat']);
  });

  it('names the Git that can migrate refs and worktree paths', async (context) => {
    context.skip(gitHas('2.46'), 'needs a Git older than 2.46');
    const root = makeReftable();
    expect(deletions(root)).toEqual([]);
    await expect(disable(root, 'refStorage')).rejects.toThrow(/2\.46.*git refs migrate/);
    await expect(disable(withRelativeWorktree().root, 'relativeWorktrees')).rejects.toThrow(
      /2\.48.*worktree repair/,
    );
  });

  it('migrates reftable both ways', async (context) => {
    needsGit(context, '2.48');
    const root = makeReftable();
    expect(deletions(root)).toEqual([]);
    await enable(root, 'preciousObjects');
    expect(lockoutsIn((await disable(root, 'refStorage')).plan)).toEqual([]);
    expectSound(root, ['Version 1', 'preciousObjects']);
    expect(lockoutsIn((await enable(root, 'reftable')).plan)).toEqual([]);
    expectSound(root, ['Version 1', 'preciousObjects', 'refStorage', 'reftable']);
  });

  function withRelativeWorktree() {
    const root = makeRepo();
    const linked = addWorktree(root);
    const pointer = join(root, '.git/worktrees/linked/gitdir');
    put(configOf(root), `${V1}[extensions]\n\trelativeWorktrees = true\n`);
    put(pointer, '../../../../linked/.git\n');
    put(join(linked, '.git'), 'gitdir: ../repo/.git/worktrees/linked\n');
    expect(deletions(root)).toEqual([]);
    return { root, linked, pointer };
  }

  it('makes worktree paths absolute', async (context) => {
    needsGit(context, '2.48');
    const { root, linked, pointer } = withRelativeWorktree();
    await disable(root, 'relativeWorktrees');
    expectSound(linked, ['Version 1']);
    await enable(root, 'relativeWorktrees');
    expect(bytesOf(pointer)).toMatch(/^\.\./);
    expectSound(linked, ['Version 1', 'relativeWorktrees']);
  });

  it.each(['relativeWorktrees = true', 'refStorage = files', 'objectFormat = sha1', 'partialClone = gone'])(
    'removes %s where nothing depends on it',
    async (line) => {
      const root = makeRepo();
      put(configOf(root), `${V1}[extensions]\n\t${line}\n`);
      await disable(root, line.split(' ')[0]);
      expectSound(root, ['Version 1']);
    },
  );

  it('ends a partial clone by fetching everything, and moves no ref', async () => {
    const { root, origin } = makePartialClone();
    git(root, 'config', 'extensions.partialClone', 'origin');
    git(origin, 'commit', '-q', '--allow-empty', '-m', 'Third');
    const refs = git(root, 'show-ref');
    expect(deletions(root)).toEqual([]);
    await disable(root, 'partialClone');
    rmSync(origin, { recursive: true });
    expectSound(root, ['Version 1']);
    expect([git(root, 'show', 'HEAD~:a'), git(root, 'show-ref')]).toEqual(['a\n', refs]);
    expect(bytesOf(configOf(root)) + readdirSync(join(root, '.git/objects/pack'))).not.toMatch(
      /promisor|partialclone/,
    );
  });

  it('stays a partial clone when the remote lacks an object', async () => {
    const { root, origin } = makePartialClone();
    const before = bytesOf(configOf(root));
    git(origin, 'commit', '-q', '--amend', '-m', 'Other');
    git(
      origin,
      'update-ref',
      'refs/heads/main',
      git(origin, 'commit-tree', '-m', 'Alone', 'HEAD^{tree}').trim(),
    );
    await expect(disable(root, 'partialClone')).rejects.toThrow('did not supply 1 object');
    expect(bytesOf(configOf(root))).toBe(before);
  });
});

describe('a repository’s own programs', () => {
  function plant(root: string) {
    const ran = join(dirname(root), 'ran');
    const program = join(root, '.git/hooks/post-index-change');
    for (const file of [program, join(root, '.git/hooks/reference-transaction')]) {
      put(file, `#!/bin/sh\necho "$0 $1" >> '${ran}'\n[ "$1" = filter ] && cat\nexit 0\n`);
      chmodSync(file, 0o755);
    }
    put(join(root, '.git/info/attributes'), '* filter=Odd.name\n');
    put(
      join(root, '.git/more'),
      `[filter "Odd.name"]\nclean = ${program} filter\nsmudge = ${program} filter\nrequired\n`,
    );
    appendFileSync(
      configOf(root),
      `[core]\nfsmonitor = ${program} monitor\n[include]\npath = more\n[hook "h"]\nevent = post-index-change\ncommand = ${program}\n`,
    );
    return { ran, program };
  }

  it('run for plain Git, and not for status, fix or a toggle', () => {
    const root = makeRepo();
    git(root, 'update-index', '--refresh');
    const { ran } = plant(root);
    // Git filters the files that are no older than the index whenever it writes one.
    const backdate = () => utimesSync(join(root, '.git/index'), 1, 1);
    for (const args of [
      ['status'],
      ['fix'],
      ['enable', 'index-v4'],
      ['enable', 'split-index'],
      ['disable', 'index-v4'],
      ['disable', 'split-index'],
      ['enable', 'worktreeConfig'],
    ]) {
      backdate();
      expect(cli(args, { cwd: root }).code).toBe(0);
    }
    expect(existsSync(ran)).toBe(false);
    backdate();
    git(root, '-c', 'core.fsmonitor=', 'update-index', '--index-version', '4');
    git(root, 'status');
    for (const sign of [/ filter$/m, / monitor$/m, /post-index-change 0/]) expect(bytesOf(ran)).toMatch(sign);
  });

  it('do not run for a fetch', async () => {
    const { root } = makePartialClone();
    const { ran, program } = plant(root);
    git(root, 'config', 'remote.origin.uploadpack', program);
    await expect(disable(root, 'partialClone')).rejects.toThrow('remote.origin.uploadpack');
    git(root, 'config', '--unset', 'remote.origin.uploadpack');
    await disable(root, 'partialClone');
    expect(existsSync(ran)).toBe(false);
  });

  it('rule a toggle out when one cannot be switched off', async () => {
    const root = makeRepo();
    appendFileSync(configOf(root), '[filter "a=b"]\nclean = false\n');
    await expect(enable(root, 'index-v4')).rejects.toThrow('Nothing was run');
  });
});
