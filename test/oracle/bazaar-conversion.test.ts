import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { applyChange } from '../../server/src/changes/apply';
import { planRequest } from '../../server/src/changes/plan';
import { NO_DECLARATIONS } from '../../server/src/model/declarations';
import { render } from '../../server/src/model/message';
import { Catalogue } from '../../server/src/systems/bazaar/catalogue';
import { NAMED_FORMATS } from '../../server/src/systems/bazaar/catalogue/named-formats';
import { findRoute, stepObstacle } from '../../server/src/systems/bazaar/change/route';
import {
  access,
  append,
  brz,
  codes,
  KINDS,
  markerFile,
  read,
  snapshot,
  tellBreezy,
  tree,
  withPlugin,
  wrappedBrz,
} from '../support/bazaar';
import { cli, cliAsync, tempDir } from '../support/run';
import { change, inspect, open } from '../support/workspace';

const convert = (root: string, to: string, env = {}) => cli(['convert', '--to', to, '--yes', root], { env });

// What `brz upgrade` does for each pair of named formats, in catalogue order. Only Y is a conversion that completes.
const OBSERVED = `
=YYYYYYYYYYYYYYHYYYY .=YYYYYYYYYYYYYHYYYY .!=YYYYYYYYYYYYHYYYY .!H=YYYYYYYYYYYHYYYY .!..=YYYYYYYYYYHYYYY
.!!!Y=YYYYYYYYYHYYYY .!!!!!=YY!!YYYYH!!YY .!!!!!Y=Y!!YYYYH!!YY .!!!!!HH=!!HHYYH!!YY .........=YYYYYHYYYY
.........Y=YYYYHYYYY .........!!=YYYH!!YY .........!!Y=YYH!!YY .........!!HH=YH!!YY ..............=Y!!YY
..............Y=!!YY ..............YH=YYY ..............YHY=YY ..............YH!!=Y ...............H!!!=`
  .trim()
  .split(/\s/);

test('the planner takes exactly the steps that the client completes, and finds longer ways', () => {
  const ours = NAMED_FORMATS.map((from) =>
    NAMED_FORMATS.map((to) => (from === to ? '=' : stepObstacle(from.shape, to) ? '.' : 'Y')).join(''),
  );
  expect(ours).toEqual(OBSERVED.map((row) => row.replace(/[H!]/g, '.')));
  const catalogue = new Catalogue(NO_DECLARATIONS);
  const route = (from: string, to: string) =>
    findRoute([catalogue.format(from)!.shape], catalogue.format(to)!, catalogue)?.map((step) => step.to.name);
  expect(route('pack-0.92', 'development-colo')).toEqual(['2a', 'development-colo']);
  expect(route('1.9', '1.6')).toEqual(['1.6']);
  expect(route('2a', 'pack-0.92')).toBeUndefined();
});

test('the plan is shown first, and nothing happens without consent', () => {
  const base = tempDir();
  const [root, trunk] = [tree('pack-0.92', join(base, 'mine')), tree('pack-0.92', join(base, 'trunk'))];
  const before = snapshot(base);
  const { stdout, code } = cli(['convert', '--to', 'development-colo', '--client', 'bzr@1.9', root]);
  expect(code).toBe(1);
  for (const words of [
    'Step 1: Run brz upgrade --format=2a',
    'Step 2',
    'repository: Pack 1 → 2a (one-way)',
    'bzr 1.9 (target) will no longer open',
    `no longer move from ${root} to ${trunk}`,
    join(root, 'backup.bzr.~1~'),
  ]) {
    expect(stdout).toContain(words);
  }
  expect(cli(['convert', '--to', '2a', '--dry-run', '--yes', root]).code).toBe(0);
  expect(convert(root, 'knit')).toMatchObject({ code: 1, stderr: expect.stringContaining('cannot go back') });
  expect(convert(root, '2b')).toMatchObject({ code: 2, stderr: expect.stringContaining('Did you mean 2a') });
  expect(convert(root, 'pack-0.92')).toMatchObject({ code: 0, stdout: expect.stringContaining('already') });
  expect(snapshot(base)).toEqual(before);
});

test('two steps run through the real command, keep flags, leave one backup, and can be undone', async () => {
  const root = tree('pack-0.92', join(tempDir(), '-é, 100% #1'));
  for (const kind of KINDS) append(markerFile(root, kind), 'optional caf\xe9\n');
  const before = snapshot(join(root, '.bzr'));
  const { plan } = await change(root, { kind: 'convert', to: 'development-colo' });
  expect((await inspect(root)).format).toBe('development-colo');
  expect(Object.values(tellBreezy([['flags', root]])[0])).toEqual(
    KINDS.map(() => ({ 'caf\xe9': 'optional' })),
  );
  expect(snapshot(join(root, 'backup.bzr.~1~'))).toEqual(before);
  await change(root, plan.procedure!.undo);
  expect(snapshot(join(root, '.bzr'))).toEqual(before);
});

test('what cannot end well is refused before it starts', () => {
  const cases: [string, string, (root: string) => void][] = [
    [
      'cannot carry the flag "x"',
      'dirstate-tags',
      (root) => append(markerFile(root, 'repository'), 'optional x\n'),
    ],
    ['does not provide x', '2a', (root) => append(markerFile(root, 'branch'), 'required x\n')],
    ['read-only', '2a', (root) => chmodSync(join(root, '.bzr/repository'), 0o555)],
    ['is held by', '2a', (root) => mkdirSync(join(root, '.bzr/checkout/lock/held'))],
    ['is a link', '2a', (root) => symlinkSync(tempDir(), join(root, '.bzr/repository/elsewhere'))],
  ];
  for (const [reason, to, spoil] of cases) {
    const root = tree('pack-0.92');
    spoil(root);
    const before = snapshot(root);
    expect(convert(root, to)).toMatchObject({ code: 1, stderr: expect.stringContaining(reason) });
    expect(snapshot(root)).toEqual(before);
    chmodSync(join(root, '.bzr/repository'), 0o755);
  }
});

test('a stacked branch is converted after its base, and is named as losing access until then', async () => {
  const base = tempDir();
  const [trunk, stacked] = [tree('1.9', join(base, 'trunk')), join(base, 'stacked')];
  const topic = tree('1.9');
  append(join(topic, 'file'), 'more\n');
  tellBreezy([
    ['brz', 'commit', '-m', 'own', topic],
    ['brz', 'push', '-d', topic, '--stacked-on', trunk, stacked],
  ]);
  const [before] = tellBreezy([['history', stacked]]);
  expect(convert(stacked, '2a')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Convert that directory first'),
  });
  expect(convert(trunk, '2a')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining(`will no longer open ${stacked}`),
  });
  expect([brz('log', stacked).code, access(await inspect(stacked))]).toEqual([3, 'none']);
  expect(convert(stacked, '2a').code).toBe(0);
  expect(tellBreezy([['history', stacked]])).toEqual([before]);
});

describe('a shared repository', () => {
  function shared() {
    const root = join(tempDir(), 'shared');
    const source = tree('pack-0.92');
    mkdirSync(join(root, 'node_modules'), { recursive: true });
    const branches = [join(root, 'a'), join(root, 'node_modules/b')];
    tellBreezy([
      ['brz', 'init-shared-repo', '--format=pack-0.92', root],
      ...branches.map((branch) => ['brz', 'branch', source, branch]),
      ['brz', 'checkout', '--lightweight', branches[0], join(root, 'light')],
    ]);
    append(markerFile(branches[1], 'branch'), 'optional x\n');
    return { root, branches };
  }

  /** A client that really converts, and then misbehaves. */
  const afterUpgrade = (script: string) =>
    wrappedBrz(`case "$*" in *upgrade*) $REAL "$@"; ${script};; *) exec $REAL "$@";; esac`);

  async function startStuck(root: string) {
    const pidFile = join(tempDir(), 'pid');
    const running = cliAsync(
      ['convert', '--to', '2a', '--yes', root],
      afterUpgrade(`echo $$ > ${pidFile}.new; mv ${pidFile}.new ${pidFile}; exec sleep 100`),
    );
    await expect.poll(() => existsSync(pidFile), { timeout: 90_000 }).toBe(true);
    return { ...running, clientPid: Number(read(pidFile)) };
  }

  test('takes its branches and their flags along', async () => {
    const { root, branches } = shared();
    expect(convert(branches[0], '2a')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`in ${root}. Convert that directory first`),
    });
    expect(convert(root, '2a')).toMatchObject({ code: 0, stdout: expect.stringContaining('2 branches') });
    for (const branch of branches) expect((await inspect(branch)).format).toBe('2a');
    expect(
      tellBreezy([
        ['flags', branches[1]],
        ['flags', join(root, 'light')],
      ])[0].branch,
    ).toEqual({ x: 'optional' });
  });

  test('is refused when the client would reach outside it', () => {
    const { root, branches } = shared();
    const outside = tree('pack-0.92');
    tellBreezy([['brz', 'checkout', '--lightweight', outside, join(root, 'other')]]);
    expect(convert(root, '2a')).toMatchObject({ code: 1, stderr: expect.stringContaining(outside) });
    rmSync(join(root, 'other'), { recursive: true });
    renameSync(branches[1], join(root, '../moved'));
    symlinkSync(join(root, '../moved'), branches[1]);
    expect(convert(root, '2a')).toMatchObject({ code: 1, stderr: expect.stringContaining('through a link') });
  });

  test('is as it was after a failure, a false success or a cancel', async () => {
    const { root, branches } = shared();
    const before = snapshot(root);
    const clients = [
      [afterUpgrade('echo "brz: ERROR: out of luck" >&2; exit 3'), 'out of luck'],
      [wrappedBrz('case "$*" in *upgrade*) exit 0;; *) exec $REAL "$@";; esac'), 'is not in format 2a'],
    ] as const;
    for (const [env, words] of clients) {
      expect(convert(root, '2a', env)).toMatchObject({ code: 1, stderr: expect.stringContaining(words) });
      expect(snapshot(root)).toEqual(before);
    }
    const { child, done } = await startStuck(root);
    expect(codes(await inspect(branches[0]))).toEqual(['conversion-running']);
    await expect(change(branches[0], { kind: 'enable', name: 'search' })).rejects.toThrow('has not finished');
    child.kill('SIGINT');
    expect(await done).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('Cancelled. Everything is as it was.'),
    });
    expect(snapshot(root)).toEqual(before);
  });

  test('is put back when the client has lost history', () => {
    const { root, branches } = shared();
    const before = snapshot(join(branches[0], '.bzr'));
    const { stderr } = convert(
      root,
      '2a',
      afterUpgrade(`echo "0 null:" > ${branches[0]}/.bzr/branch/last-revision`),
    );
    expect([stderr, snapshot(join(branches[0], '.bzr'))]).toEqual([
      expect.stringContaining(`more than was planned: the tip in ${branches[0]}`),
      before,
    ]);
  });

  test('stops, and restores nothing, when someone commits between two backups', async () => {
    const { root, branches } = shared();
    const workspace = await open(root);
    const planned = await planRequest(workspace, workspace.repositories()[0], { kind: 'convert', to: '2a' });
    const progress = (message) =>
      render(message) === `Backing up ${branches[0]}` &&
      brz('commit', '--unchanged', '-m', 'precious', branches[1]);
    await expect(applyChange(workspace, planned, { progress })).rejects.toThrow(
      'has changed since the plan was made',
    );
    expect([brz('log', '-r-1', branches[1]).stdout, readdirSync(root).sort()]).toEqual([
      expect.stringContaining('precious'),
      ['.bzr', 'a', 'light', 'node_modules'],
    ]);
  });

  test('is restored from any of its branches after a kill', async () => {
    const { root, branches } = shared();
    const state = () => [root, ...branches].map((place) => snapshot(join(place, '.bzr')));
    const before = state();
    const { child, done, clientPid } = await startStuck(root);
    child.kill('SIGKILL');
    await done;
    const restore = () => cli(['fix', '--code', 'interrupted-conversion', '--force', branches[0]]);
    expect(cli(['status', branches[0]])).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('Restore the backup'),
    });
    expect(restore().stderr).toContain(`Process ${clientPid} of that conversion still runs`);
    process.kill(clientPid, 'SIGKILL');
    // As a kill in the middle of a restore would leave it.
    renameSync(join(root, '.bzr'), join(root, 'backup.bzr.~9~'));
    expect(codes(await inspect(root))).toEqual(['interrupted-conversion']);
    await expect.poll(() => restore().code, { timeout: 30_000 }).toBe(0);
    expect(state()).toEqual(before);
  });
});

test('a journal cannot lead a restore out of its directory', async () => {
  const root = tree();
  writeFileSync(
    join(root, 'backup.bzr.journal~'),
    JSON.stringify({
      host: 'x',
      pid: 0,
      leader: '',
      backups: [{ path: '../other', name: 'backup.bzr.~1~' }],
    }),
  );
  expect((await inspect(root)).findings.map(({ code, fixes }) => [code, fixes])).toEqual([
    ['interrupted-conversion', undefined],
  ]);
});

test("a plugin's format is reached by a declared conversion", () => {
  const root = tree('pack-0.92');
  const env = withPlugin(`
from breezy import bzr, controldir, repository
from breezy.bzr.groupcompress_repo import RepositoryFormat2a
class Fancy(RepositoryFormat2a):
    @classmethod
    def get_format_string(cls):
        return b'Fancy repository 1\\n'
repository.format_registry.register(Fancy())
bzr.register_metadir(controldir.format_registry, 'fancy', __name__ + '.Fancy', help='Fancy.',
    branch_format='breezy.bzr.branch.BzrBranchFormat7', tree_format='breezy.bzr.workingtree_4.WorkingTreeFormat6')`);
  const formats = [
    { name: 'fancy', component: 'repository', marker: 'Fancy repository 1', providedBy: 'the fancy plugin' },
  ];
  const declare = (team) => writeFileSync(join(root, '../.repo-format.json'), JSON.stringify(team));
  declare({ formats });
  expect(convert(root, 'fancy', env)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('is declared'),
  });
  declare({ formats, conversions: [{ from: '2a', to: 'fancy' }] });
  expect(convert(root, 'fancy')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('It needs the fancy plugin'),
  });
  expect(convert(root, 'fancy', env)).toMatchObject({ code: 0, stdout: expect.stringContaining('Step 2') });
  expect(cli(['status', root], { env })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Bazaar fancy'),
  });
  expect(cli(['status', root])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('It needs the fancy plugin'),
  });
  declare({});
  expect(cli(['status', root], { env }).code).toBe(0);
});
