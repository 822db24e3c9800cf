import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import {
  append,
  brz,
  codes,
  markerFile,
  PYTHON,
  read,
  tellBreezy,
  tree,
  withPlugin,
  wrappedBrz,
} from '../support/bazaar';
import { interleave } from '../support/interleave';
import { cli, run, tempDir } from '../support/run';
import { inspect } from '../support/workspace';

const convert = (root: string) => ['convert', '--to', '2a', '--yes', root];

/** A shared repository with a branch that has a tree and a flag, and one that has none. */
function shared() {
  const root = join(tempDir(), 'shared');
  const source = tree('pack-0.92');
  mkdirSync(root);
  tellBreezy([
    ['brz', 'init-shared-repo', '--format=pack-0.92', root],
    ['brz', 'branch', source, join(root, 'a')],
    ['brz', 'branch', '--no-tree', source, join(root, 'bare')],
  ]);
  append(markerFile(join(root, 'a'), 'branch'), 'optional x\n');
  return root;
}

/** Each kind of work: its command, and the command that then prints "precious". */
const WORK = {
  'a commit': ['commit --unchanged -m precious a', 'log -r-1 a'],
  'a tag': ['tag -d a precious', 'tags -d a'],
  'a new branch': ['branch a topic && brz commit --unchanged -m precious topic', 'log -r-1 topic'],
  'a push': ['push -d ../pusher bare', 'log -r-1 bare'],
  'a shelf': [
    'version && echo precious >> a/file && brz shelve --all -m precious -d a',
    'shelve --list -d a',
  ],
};

/** Has others do these kinds of work before one of the client's runs. False if there is no such run. */
async function expectWorkToStand(kinds: string[], step: number, outcome: string) {
  const root = shared();
  const pusher = tree('pack-0.92', join(root, '../pusher'));
  tellBreezy([['brz', 'commit', '--unchanged', '-m', 'precious', pusher]]);
  const { code, stderr, said, reached } = interleave({
    program: 'brz',
    args: convert(root),
    counted: '*upgrade*|*repo-format-history*',
    step,
    script: `cd ${root} && ${kinds.map((kind) => `brz ${WORK[kind][0]}`).join(' && ')} && echo accepted`,
    fails: outcome === 'fails' ? '*upgrade*' : '',
  });
  if (!reached) return false;
  const at = `step ${step}: ${stderr}`;
  expect(said, at).toContain('accepted');
  for (const kind of kinds)
    expect(run('brz', WORK[kind][1].split(' '), { cwd: root }).stdout, at).toContain('precious');
  expect(read(markerFile(join(root, 'a'), 'branch')), at).toContain('optional x');
  expect(code === 0 || /Try again|out of luck/.test(stderr), at).toBe(true);
  expect(
    codes(await inspect(join(root, 'a'))).filter((each) => /interrupted|lock/.test(each)),
    at,
  ).toEqual([]);
  return true;
}

test.each(['succeeds', 'fails'])(
  'what others write at any step stands when a conversion %s',
  async (outcome) => {
    let step = 1;
    while (await expectWorkToStand(Object.keys(WORK), step, outcome)) step++;
    expect(step).toBeGreaterThan(4);
  },
);

test.each(Object.keys(WORK))('%s alone keeps a failed conversion from being taken back', async (kind) => {
  expect(await expectWorkToStand([kind], 3, 'fails')).toBe(true);
});

test('a commit stands when the client then dies while it copies the repository', async () => {
  const root = tree('pack-0.92');
  const dying = withPlugin(`
import os
from breezy import repository
repository.Repository.copy_content_into = lambda *args, **kwargs: os.kill(os.getpid(), 9)`);
  const script = `case "$*" in *upgrade*) $REAL commit --unchanged -m precious ${root}; export BRZ_HOME=${dying.BRZ_HOME};; esac; exec $REAL "$@"`;
  expect(cli(convert(root), { env: wrappedBrz(script) })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Someone worked here meanwhile'),
  });
  expect([brz('log', '-r-1', root).stdout, codes(await inspect(root))]).toEqual([
    expect.stringContaining('precious'),
    ['deprecated-format'],
  ]);
  expect(cli(convert(root)).code).toBe(0);
});

test('a conversion whose process is a zombie can be restored', async () => {
  // The parent never waits, as process 1 of a container may not.
  const script =
    'import os, sys\npid = os.fork()\nif not pid: os._exit(0)\nos.waitid(os.P_PID, pid, os.WEXITED | os.WNOWAIT)\nprint(pid, flush=True)\nsys.stdin.read()';
  const parent = spawn(PYTHON, ['-c', script]);
  onTestFinished(() => void parent.kill());
  const pid = Number(await once(parent.stdout, 'data'));
  const root = tree();
  const journal = join(root, 'backup.bzr.journal~');
  writeFileSync(journal, JSON.stringify({ host: hostname(), pid, clientPid: pid, leader: '', backups: [] }));
  expect(cli(['fix', '--code', 'interrupted-conversion', '--force', root])).toMatchObject({
    code: 0,
    stderr: '',
  });
  expect(existsSync(journal)).toBe(false);
});

test('the fix for a stacked branch in a pack-0.92 repository works', () => {
  const [base, root] = [tree('1.9'), tree('pack-0.92')];
  writeFileSync(markerFile(root, 'branch'), read(markerFile(base, 'branch')));
  append(join(root, '.bzr/branch/branch.conf'), `stacked_on_location = file://${base}\n`);
  expect(brz('log', root).stderr).toContain('not a stackable format');
  expect(cli(['fix', '--code', 'incompatible-stacking', '--force', root]).code).toBe(0);
  expect([brz('revno', root).stdout, brz('info', root).stdout]).toEqual([
    '2\n',
    expect.stringContaining('stacked on'),
  ]);
});

test('a flag on an idle colocated branch names the checkout that it locks out', () => {
  const root = tree();
  const light = join(root, '../light');
  tellBreezy([
    ['brz', 'branch', root, `file://${root},branch=idle`],
    ['brz', 'checkout', '--lightweight', `file://${root},branch=idle`, light],
  ]);
  const enable = ['enable', 'novel', '--necessity', 'required', '--component', 'branch:idle', root];
  expect(cli(enable).stdout).toContain(`will no longer open ${light}`);
  expect(brz('status', light).code).toBe(3);
});
