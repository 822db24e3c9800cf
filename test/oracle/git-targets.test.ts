import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import {
  accessOf,
  addWorktree,
  configOf,
  git,
  look,
  makePartialClone,
  makeReftable,
  makeRepo,
  makeSha256,
  put,
  target,
  V0,
  V1,
  zeroChecksum,
} from '../support/git';
import { cli } from '../support/run';

const configured = (text: string) => () => {
  const root = makeRepo();
  put(configOf(root), text);
  return root;
};
const after = (prepare: (root: string) => unknown) => () => {
  const root = makeRepo();
  prepare(root);
  return root;
};
const keyed = (head: string, line: string) => configured(`${head}[extensions]\n\t${line}\n`);

describe('targets', () => {
  it.each([
    [
      'version 0',
      makeRepo,
      'git@1.5 libgit2@0.20 jgit@3 go-git@5.19 gitoxide@0.87 dulwich@1.2 isomorphic-git@1.45',
      '',
      '',
    ],
    [
      'version 1',
      configured(V1),
      'git@2.6.3 libgit2@1.1 jgit@4.2 dulwich@0.20.6 dulwich@0.20.49',
      'git@2.6.2 libgit2@1.0 jgit@4.1 dulwich@0.20.7 dulwich@0.20.46',
      '',
    ],
    [
      'version 2',
      configured(V1.replace('1', '2')),
      'isomorphic-git@1.45 go-git@5.16 gitoxide@0.84',
      'libgit2@1.9 jgit@7 gitoxide@0.85 dulwich@1.2',
      'git@3.0',
    ],
    [
      'an unknown key under 0',
      keyed(V0, 'foo'),
      'git@2.55 libgit2@1.9 go-git@5.16 dulwich@0.20.48',
      'go-git@5.17 dulwich@0.20.49',
      '',
    ],
    [
      'an unknown key under 1',
      keyed(V1, 'foo'),
      'jgit@7.7 gitoxide@0.87',
      'git@2.56.1 libgit2@1.9',
      'git@2.57',
    ],
    [
      'worktreeConfig under 0',
      keyed(V0, 'worktreeConfig = true'),
      'git@2.19 libgit2@1.5 go-git@6 dulwich@0.22.1',
      'go-git@5.19 dulwich@0.22',
      '',
    ],
    [
      'worktreeconfig = false',
      keyed(V1, 'worktreeconfig = false'),
      'git@2.20 dulwich@0.21.3',
      'git@2.19 libgit2@1.7',
      '',
    ],
    ['preciousObjects', keyed(V1, 'preciousObjects'), 'libgit2@1.9', 'libgit2@1.8 dulwich@1.2.12', ''],
    [
      'relativeWorktrees',
      keyed(V1, 'relativeWorktrees'),
      'git@2.48 libgit2@1.9.4 dulwich@1.2',
      'git@2.47 libgit2@1.9.3',
      '',
    ],
    [
      'refStorage = files',
      keyed(V1, 'refStorage = files'),
      'git@2.44',
      'git@2.43 jgit@4.11 jgit@7  dulwich@1.2',
      '',
    ],
    ['compatObjectFormat', keyed(V1, 'compatObjectFormat = sha256'), 'git@2.45', 'git@2.44', 'git@2.54'],
    [
      'SHA-256',
      makeSha256,
      'git@2.29 go-git@6 dulwich@0.25',
      'git@2.28 libgit2@1.5 jgit@7.7 go-git@5.16 isomorphic-git@1.45',
      'libgit2@1.9 gitoxide@0.84',
    ],
    [
      'reftable',
      makeReftable,
      'git@2.45 jgit@5.7 dulwich@0.23.2',
      'git@2.44 libgit2@1.9.7 gitoxide@0.87 isomorphic-git@1.45',
      '',
    ],
    ['a partial clone', () => makePartialClone().root, 'git@2.24 libgit2@1.9', 'git@2.23', 'jgit@7'],
    [
      'a linked worktree',
      () => addWorktree(makeRepo()),
      'git@2.5 jgit@7.0 libgit2@1.5',
      'git@2.4 jgit@6.10',
      'go-git@5.16',
    ],
    [
      'index version 4',
      after((root) => git(root, 'update-index', '--index-version', '4')),
      'jgit@5.9 dulwich@0.23',
      'jgit@5.8 dulwich@0.22 isomorphic-git@1.45',
      '',
    ],
    [
      'a split index',
      after((root) => git(root, 'update-index', '--split-index')),
      'git@2.1 gitoxide@0.87',
      'git@2.0 libgit2@1.9 jgit@7 go-git@5.13 dulwich@0.21.2',
      '',
    ],
    [
      'a zero checksum',
      after(zeroChecksum),
      'git@2.13 libgit2@1.8 jgit@6.6 dulwich@0.22.8',
      'git@2.12 libgit2@1.7 isomorphic-git@1.45',
      '',
    ],
  ])('facing %s', (_, make, opens, lockedOut, unknown) => {
    const root = make();
    const expected = Object.entries({ 'read-write': opens, none: lockedOut, unknown }).flatMap(
      ([access, specs]) =>
        specs
          .split(' ')
          .filter(Boolean)
          .map((spec) => [spec, access]),
    );
    expect(expected.map(([spec]) => [spec, accessOf(root, spec)])).toEqual(expected);
  });

  it('warns of a dulwich that opens a SHA-256 repository and fails on its index', () => {
    const { verdicts } = look(makeSha256(), { targets: ['dulwich@1.0.0', 'dulwich@1.2.17'] });
    expect(verdicts.slice(1).map(({ access, caveats }) => [access, caveats?.length ?? 0])).toEqual([
      ['read-write', 1],
      ['read-write', 0],
    ]);
  });

  it('says when a client would misread', () => {
    const { verdicts } = look(makeSha256(), { targets: ['jgit@7.7'] });
    expect(verdicts[1].reasons).toEqual(['opens the repository but misreads SHA-256 objects']);
  });

  it('lets a declared client provide an extension', () => {
    const declared = {
      base: { name: 'libgit2', version: '1.5' },
      provides: ['myFlag'],
      necessities: [],
      formats: [],
    };
    const { verdicts } = look(keyed(V1, 'myFlag')(), {
      targets: [{ ...target('ours@1'), kind: 'declared', ...declared }],
    });
    expect(verdicts.map(({ access }) => access)).toEqual(['none', 'read-write']);
  });
});

describe('the command line', () => {
  it('locks libgit2 1.5.1 out of worktreeConfig under version 1, and not 1.8.0', () => {
    const root = keyed(V1, 'worktreeconfig = true')();
    const { code, stdout } = cli([
      'status',
      '--json',
      '--client',
      'libgit2@1.5.1',
      '--client',
      'libgit2@1.8.0',
      root,
    ]);
    expect(code).toBe(1);
    expect(JSON.parse(stdout).controlDirs).toMatchObject([
      {
        system: 'git',
        minimumVersion: '2.20',
        components: [
          { kind: 'repository', features: [{ name: 'worktreeConfig', necessity: 'required' }] },
          { kind: 'working-tree' },
        ],
        verdicts: [
          { client: 'git', origin: 'installed', access: 'read-write' },
          { client: 'libgit2', version: '1.5.1', access: 'none' },
          { client: 'libgit2', version: '1.8.0', access: 'read-write' },
        ],
        findings: [{ code: 'target-locked-out', file: join(root, '.git/config'), line: 4 }],
      },
    ]);
  });

  it('asks before a toggle locks a target out', () => {
    const root = makeRepo();
    const { code, stdout } = cli(['enable', 'split-index', root, '--client', 'libgit2@1.9']);
    expect([code, accessOf(root, 'libgit2@1.9')]).toEqual([1, 'read-write']);
    expect(stdout).toContain('libgit2 1.9 (target) will no longer open');
  });

  it('answers features by exit code', () => {
    const asked = ['libgit2@1.7', 'libgit2@1.8'].map(
      (client) => cli(['features', 'worktreeConfig', '--client', client]).code,
    );
    expect(asked).toEqual([1, 0]);
  });
});
