import { cpSync, existsSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { snapshot, tree } from '../support/bazaar';
import { addSubmodule, makeRepo, makeSha256, put } from '../support/git';
import { hgHas, repository } from '../support/mercurial';
import { dirOf, repoFormat } from '../support/in-process';
import { must, tempDir } from '../support/run';
import { flagged, inTerminal, requires, split, withKeys } from '../support/advice';

describe('advice', () => {
  test.each([
    [makeSha256, 'libgit2@1.5', /No release of libgit2/, /1\.6/],
    [
      () => withKeys('worktreeConfig'),
      'dulwich@0.21.2',
      /first dulwich that opens it is 0\.22\.1/,
      /0\.21\.3/,
    ],
    [split, 'libgit2@1.9', /No release of libgit2/, /upgrade that client|newer client/],
  ])('names the first release that opens the whole directory, or none', async (make, spec, right, wrong) => {
    const { stdout } = await repoFormat(['status', make(), '--client', spec]);
    expect(stdout).toMatch(right);
    expect(stdout).not.toMatch(wrong);
  });

  const withFlake = () => [split()].map((root) => (put(join(root, 'flake.nix'), '{}'), root))[0];
  test.each<[string, () => string, string[]]>([
    [
      'Git keys and index',
      () => split(withKeys('preciousObjects', 'worktreeConfig')),
      ['status', '--client', 'libgit2 1.5'],
    ],
    ['a detected tool', withFlake, ['status']],
    ['an unknown key', () => withKeys('zz'), ['status']],
    ['Mercurial', () => repository(), ['status', '--target', 'debian@11']],
    ['a flag', () => flagged('optional search'), ['status', '--client', 'bzr@2.4']],
    ['an old format', () => tree('pack-0.92'), ['status', '--client', 'bzr@0.90']],
    [
      'an hg error',
      () => repository(),
      ['explain', 'abort: repository requires features unknown to this Mercurial: share-safe'],
    ],
    [
      'a Bazaar error',
      () => flagged('required search'),
      ['explain', "Missing feature b'search' not provided by this version of Breezy"],
    ],
    ['a rich-root error', () => tree('pack-0.92'), ['explain', 'different rich-root support']],
    [
      'a translated error',
      () => withKeys('worktreeConfig'),
      ['explain', 'unbekannte Repository-Erweiterung gefunden: worktreeconfig'],
    ],
  ])('every command that is printed for %s runs as printed', async (_, make, args) => {
    const original = make();
    const copy = () =>
      [join(tempDir(), "it's here")].map((root) => (cpSync(original, root, { recursive: true }), root))[0];
    const first = copy();
    const { stdout } =
      args[0] === 'status'
        ? await repoFormat(args, { cwd: dirname(first) })
        : await repoFormat(args, { cwd: first });
    const commands = new Set(stdout.match(/(?<=: )repo-format .*/g));
    expect(commands.size).toBeGreaterThan(0);
    for (const command of commands) {
      const root = copy();
      const before = snapshot(root);
      const result = inTerminal(command, args[0] === 'status' ? dirname(root) : root);
      // `fix` ends as `status` would, so it may exit 1 for what is left.
      expect(result.stdout, command).toMatch(/Done|Converted/);
      expect(snapshot(root), command).not.toEqual(before);
    }
  });

  test.for([
    ["requirement 'dotencode' not supported!", 'dotencode', ['fncache', 'revlogv1', 'store']],
    ["requirement 'fncache' not supported!", 'fncache', ['revlogv1', 'store']],
    [
      "requirement 'generaldelta' not supported!",
      'generaldelta',
      ['dotencode', 'fncache', 'revlogv1', 'store'],
    ],
    [
      "unknown repository format: requires features 'generaldelta', 'dotencode'",
      'dotencode',
      ['fncache', 'revlogv1', 'store'],
    ],
  ])(
    'for "%s" there is one clone, that of disable, and that hg could open it',
    async ([error, name, left], context) => {
      context.skip(
        name === 'dotencode' && hgHas('7.1'),
        'needs an hg before 7.1, which cannot remove it in place',
      );
      const root = repository();
      const clones = (text: string) => text.match(/hg clone .*?OLD NEW/g)!;
      const [command] = clones((await repoFormat(['disable', name, root])).stderr);
      for (const cwd of [root, tempDir()])
        expect(clones((await repoFormat(['explain', `abort: ${error}`], { cwd })).stdout)).toEqual([command]);
      const copy = join(tempDir(), 'copy');
      must('sh', ['-c', command.replace('OLD NEW', `${root} ${copy}`)]);
      expect(requires(copy)).toEqual(left);
    },
  );

  test('a Bazaar branch inside .git is shown when it is the path', async () => {
    const root = join(makeRepo(), '.git/bzr/repo/master');
    mkdirSync(dirname(root), { recursive: true });
    tree('2a', root);
    expect([await dirOf(root), existsSync(join(root, '.bzr'))]).toMatchObject([
      { system: 'bazaar', root, format: '2a' },
      true,
    ]);
  });
});

test('status and explain advise the very plan that allow carries out, submodules included', async () => {
  const root = makeRepo();
  split(addSubmodule(root));
  split(root);
  const { stdout } = await repoFormat(['allow', 'libgit2@1.5', '--dry-run', root]);
  const nestedStep = /^ +(.*, in sub)$/m.exec(stdout)![1].toLowerCase();
  const { findings } = await dirOf(root, '--client', 'libgit2@1.5');
  const offered = findings.flatMap(({ fixes = [] }) => fixes).find(({ title }) => title.startsWith('Allow'));
  const explained = await repoFormat(['explain'], {
    cwd: root,
    input: "unsupported mandatory extension: 'link'",
  });
  for (const advice of [offered.title, explained.stdout]) expect(advice.toLowerCase()).toContain(nestedStep);
});

test('explain does not try to disable a named format', async () => {
  const error =
    "bzr: ERROR: Unknown repository format: 'Bazaar repository format 2a (needs bzr 1.16 or later)\\n'";
  const { stdout } = await repoFormat(['explain', error], { cwd: tree() });
  expect(stdout).toMatch(/No change lets bzr \S+ into/);
});
