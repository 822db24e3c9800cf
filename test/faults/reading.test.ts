import { chmodSync, cpSync, mkdirSync, rmSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { scan } from '../../server/src/workspace/scan';
import { DEFAULT_SETTINGS } from '../../server/src/workspace/config/settings';
import { append, markerFile, tree } from '../support/bazaar';
import { CLI, cli, must, run, tempDir } from '../support/run';
import { open } from '../support/workspace';

const CAPPED = { NODE_OPTIONS: '--max-old-space-size=96' };
const rootsIn = (...args: string[]) =>
  JSON.parse(cli(['status', '--json', ...args]).stdout).controlDirs.map(({ root }) => root);

const SPOILERS = {
  'is a pipe': (file: string) => must('mkfifo', [file]),
  'is a pipe, socket or device': (file: string) => symlinkSync('/dev/zero', file),
  'is a directory': (file: string) => mkdirSync(file),
  'links form a loop': (file: string) => symlinkSync(file, file),
  'is larger than the limit': (file: string) => {
    writeFileSync(file, '');
    truncateSync(file, 8 * 2 ** 30);
  },
};

test.each(Object.entries(SPOILERS))(
  'a file that %s is refused at once, under a memory cap, and harms no neighbour',
  (cause, spoil) => {
    const base = tempDir();
    const healthy = tree('2a', join(base, 'healthy'));
    const files = ['branch-format', 'repository/format', 'branch/branch.conf', 'branch/last-revision'].map(
      (name, index) => join(tree('2a', join(base, `${index}`)), '.bzr', name),
    );
    for (const file of [...files, join(base, '.repo-format.json')]) {
      rmSync(file, { force: true });
      spoil(file);
    }
    const { code, stdout } = cli(['status', '--json', base], { env: CAPPED });
    const { controlDirs, findings } = JSON.parse(stdout);
    const refused = (file: string) => [
      { code: 'unreadable-file', file, message: expect.stringContaining(cause) },
    ];
    expect(code).toBe(1);
    expect(findings).toMatchObject(refused(join(base, '.repo-format.json')));
    expect(controlDirs).toMatchObject([
      ...files.map((file) => ({ findings: refused(file) })),
      { root: healthy, findings: [], verdicts: [{ access: 'read-write' }] },
    ]);
    expect(cli(['enable', 'x', '--component', 'repository', join(base, '1')]).code).toBe(1);
  },
);

test('files just under the limits, full of faults, get a bounded answer and are fixed', () => {
  const root = tree();
  append(markerFile(root, 'branch'), '\n'.repeat(60_000));
  append(
    markerFile(root, 'repository'),
    Array.from({ length: 3000 }, (_, index) => ` Optional f${index}\n`).join(''),
  );
  writeFileSync(
    join(root, '.bzr/branch/branch.conf'),
    `k${' '.repeat(300_000)}= "${'" '.repeat(100_000)}"\n${'a = 1\n'.repeat(30_000)}`,
  );
  writeFileSync(join(root, '.repo-format.json'), '['.repeat(500_000));
  const { controlDirs, findings } = JSON.parse(cli(['status', '--json', root], { env: CAPPED }).stdout);
  expect([controlDirs[0].findings.length < 500, findings[0].code]).toEqual([true, 'team-file-syntax']);
  rmSync(join(root, '.repo-format.json'));
  expect(cli(['fix', root], { env: CAPPED }).code).toBe(0);
});

test('what the user may not read is reported, and the rest is judged', () => {
  const base = tempDir();
  const [closed, healthy] = ['closed', 'healthy'].map((name) => tree('2a', join(base, name)));
  mkdirSync(join(base, 'secret'));
  const shut = [join(base, 'secret'), markerFile(closed, 'branch')];
  for (const path of shut) chmodSync(path, 0);
  // Root reads everything, so it looks as an ordinary user, who needs a way in and a copy of the program.
  for (const path of [base, dirname(base)]) chmodSync(path, 0o755);
  cpSync(dirname(CLI), join(base, 'dist'), { recursive: true });
  const user = process.getuid!() === 0 ? ['setpriv', '--reuid=65534', '--regid=65534', '--clear-groups'] : [];
  const [program, ...args] = [...user, process.execPath, join(base, 'dist/cli.js'), 'status', '--json', base];
  const report = JSON.parse(run(program, args, { cwd: base }).stdout);
  for (const path of shut) chmodSync(path, 0o700);
  expect(report.notices).toEqual([expect.stringContaining('secret (permission denied)')]);
  expect(report.controlDirs).toMatchObject([
    {
      findings: expect.arrayContaining([
        expect.objectContaining({
          code: 'unreadable-file',
          message: expect.stringContaining('permission denied'),
        }),
      ]),
      verdicts: [{ access: 'unknown' }],
    },
    // The ordinary user may not write to root's tree.
    { root: healthy, verdicts: [{ access: user.length ? 'read-only' : 'read-write' }] },
  ]);
});

test('a folder that vanishes during the scan is passed over', async () => {
  const base = tempDir();
  const [doomed, kept] = ['a', 'b'].map((name) => tree('2a', join(base, name)));
  const found: string[] = [];
  const entering = (path: string) => void (path === doomed && rmSync(doomed, { recursive: true }));
  const notices = await scan(
    { path: base, settings: DEFAULT_SETTINGS },
    { found: (_, root) => found.push(root), entering },
  );
  expect([found, notices]).toEqual([[kept], []]);
  const workspace = await open(base);
  rmSync(kept, { recursive: true });
  expect([workspace.refresh(workspace.repositories()[0]), workspace.repositories()]).toEqual([undefined, []]);
});

test('a large scan finds what its rules allow, and nothing inside a bare repository', async () => {
  const base = tempDir();
  for (let index = 0; index < 600; index++) mkdirSync(join(base, `${index}/a/b`), { recursive: true });
  for (const index of [1, 300, 599]) {
    for (const name of ['a/tree', 'node_modules/tree', 'build/tree', 'a/b/c/deep'])
      tree('2a', join(base, `${index}`, name));
    must('git', ['init', '-q', '--bare', join(base, `${index}/bare`)]);
    tree('2a', join(base, `${index}/bare/inside`));
    writeFileSync(join(base, `${index}/a/HEAD`), 'not a repository');
  }
  const alone: string[] = [];
  await scan(
    { path: base, settings: { ...DEFAULT_SETTINGS, exclude: ['build'], maxDepth: 4 } },
    { found: (_, root) => alone.push(root) },
  );
  expect(alone).toHaveLength(6);
  expect(rootsIn(base, '--exclude', 'build', '--max-depth', '4')).toEqual(alone.sort());
  expect(cli(['status', base, '--max-depth', '4', '--max-folders', '1000']).stdout).toContain(
    'limit of 1000 folders',
  );
});

test('the scan finds nested and enclosing directories, skips what it should, and says when it was cut short', () => {
  const outer = tree();
  const [nested, deep] = [
    'sub/nested',
    'sub/nested/a/b/deep',
    'node_modules/x',
    'backup.bzr.~1~/x',
    'sub/build/x',
  ].map((name) => tree('2a', join(outer, name)));
  symlinkSync(tree(), join(outer, 'link'));
  mkdirSync(join(outer, 'cache/sdists'), { recursive: true });
  for (const name of ['CACHEDIR.TAG', 'sdists/.git']) writeFileSync(join(outer, 'cache', name), '');
  symlinkSync(outer, join(outer, 'sub/loop'));
  expect(rootsIn(outer, '--exclude', 'build')).toEqual([outer, nested, deep]);
  expect(rootsIn(join(outer, 'sub'), nested, '--exclude', 'build/')).toEqual([outer, nested, deep]);
  expect([rootsIn(join(deep, 'file')), rootsIn(markerFile(deep, 'branch'))]).toEqual([[deep], [deep]]);
  expect(cli(['status', outer, '--max-depth', '2']).stdout).toContain('stopped at its depth limit of 2');
  expect(cli(['status', outer, '--max-folders', '2']).stdout).toContain('stopped at its limit of 2 folders');
});
