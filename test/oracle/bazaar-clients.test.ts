import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { append, brz, markerFile, read, tree, withPlugin, wrappedBrz } from '../support/bazaar';
import { cli, must, run, tempDir } from '../support/run';

function status(root: string, options = {}, args: string[] = []) {
  const { code, stdout } = cli(['status', '--json', ...args, root], options);
  return { code, ...JSON.parse(stdout).controlDirs[0] };
}

function flagged(lines: string, team?: object) {
  const root = tree();
  append(markerFile(root, 'repository'), lines);
  if (team) writeFileSync(join(root, '../.repo-format.json'), JSON.stringify(team));
  return root;
}

const REGISTER = "from breezy.bzr.bzrdir import BzrFormat\nBzrFormat.register_feature(b'fancy')\n";

test('a plugin that registers a feature flips the verdict, although the old answer is cached', () => {
  const root = flagged('required fancy\n');
  const env = withPlugin('');
  const both = () => [
    run('brz', ['status', root], { env }).code,
    status(root, { env }).verdicts[0].access,
    cli(['features', 'fancy'], { env }).code,
  ];
  expect(both()).toEqual([3, 'none', 1]);
  writeFileSync(join(env.BRZ_HOME, 'breezy/plugins/fancy.py'), REGISTER);
  expect(both()).toEqual([0, 'read-write', 0]);
  writeFileSync(join(env.BRZ_HOME, 'breezy/plugins/fancy.py'), '');
  expect(both()).toEqual([3, 'none', 1]);
});

test('the client is asked once, from a scratch folder, and nothing in the workspace runs', () => {
  const root = tree();
  const [log, trap] = [join(tempDir(), 'log'), join(tempDir(), 'trap')];
  mkdirSync(join(root, 'node_modules/.bin'), { recursive: true });
  for (const name of ['brz', 'python3', 'node_modules/.bin/brz'])
    writeFileSync(join(root, name), `#!/bin/sh\ntouch ${trap}\n`, { mode: 0o755 });
  for (const name of ['breezy.py', 'plugin.py', 'json.py'])
    writeFileSync(join(root, name), `open('${trap}', 'w')\n`);
  const wrapped = wrappedBrz(`pwd >> ${log}; exec $REAL "$@"`);
  const env = {
    ...wrapped,
    PATH: `.::${root}/node_modules/.bin:${wrapped.PATH}`,
    BRZ_PLUGIN_PATH: '.',
    PYTHONPATH: '.',
  };
  const version = /\d+\.\d+\.\d+/.exec(must('brz', ['--version']))![0];
  for (let runs = 0; runs < 2; runs++)
    expect(status('.', { cwd: root, env }).verdicts).toMatchObject([
      { client: 'brz', version, origin: 'installed' },
    ]);
  // It is asked once, and probes twice.
  expect(read(log)).toMatch(/^(\S*\/repo-format-\w{6}\n){3}$/);
  expect(existsSync(trap)).toBe(false);
});

test.each([
  ['is absent', () => ({ PATH: tempDir() }), 'brz is not installed', 'none'],
  [
    'cannot start',
    () => wrappedBrz(`echo "brz: ERROR: Couldn't import breezy and dependencies." >&2; exit 1`),
    'first python3 on PATH',
    'unknown',
  ],
  [
    'prints nonsense',
    () => wrappedBrz(`printf 'repo-format-reply {"version": 3}\\n'`),
    'cannot start',
    'unknown',
  ],
  ['prints without end', () => wrappedBrz('yes'), 'more than 8 MiB', 'unknown'],
])('a client that %s is shown as such, and breaks no repository', (_, makeEnv, note, forPlugin) => {
  const env = makeEnv();
  expect(status(flagged('optional search\n'), { env })).toMatchObject({
    code: 0,
    findings: [],
    verdicts: [{ origin: 'assumed', access: 'read-write', note: expect.stringContaining(note) }],
  });
  expect(status(flagged('required fancy\n'), { env })).toMatchObject({
    code: forPlugin === 'none' ? 1 : 0,
    verdicts: [{ access: forPlugin }],
  });
  expect(status(flagged('required nested-trees\n'), { env }).code).toBe(1);
  expect(cli(['convert', '--to', '2a', '--yes', tree('1.9')], { env })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(note),
  });
});

test('a client that hangs is given up on, with all that it started', () => {
  const pidFile = join(tempDir(), 'pid');
  const { code, verdicts } = status(tree(), { env: wrappedBrz(`sleep 100 & echo $! > ${pidFile}; wait`) });
  expect([code, verdicts[0].note]).toEqual([0, expect.stringContaining('no answer in 10 seconds')]);
  expect(run('ps', ['-o', 'stat=', '-p', read(pidFile).trim()]).stdout).toMatch(/^(Z.*\n)?$/);
});

test('targets get verdicts, a diagnostic on the line, and a say before a toggle', () => {
  const root = flagged('', { version: 1, targets: ['bzr@2.1'] });
  expect(status(root, {}, ['--client', 'bzr@1.9', '--client', 'git@2.30']).verdicts.slice(1)).toMatchObject([
    { client: 'bzr', version: '2.1', origin: 'target', access: 'read-write' },
    {
      version: '1.9',
      access: 'none',
      reasons: ['repository format 2a needs 1.16', 'working tree format 6 needs 1.14'],
    },
  ]);
  expect(cli(['enable', 'search', root])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('bzr 2.1 (target) will no longer open'),
  });
  expect(cli(['enable', 'search', '--force', root]).code).toBe(0);
  expect(status(root)).toMatchObject({
    code: 1,
    minimumVersion: '2.5',
    findings: [{ code: 'target-locked-out', line: 2, message: expect.stringContaining('bzr 2.1') }],
  });
});

test('declared clients understand proposed necessities and versioned features', () => {
  const clients = [
    {
      name: 'future',
      version: '4',
      necessities: ['write-required', 'read-optional', 'client-read-optional'],
      provides: ['name/sub:3'],
    },
    { name: 'plain' },
  ];
  const verdicts = (lines: string) =>
    status(flagged(lines, { clients, targets: ['future', 'plain'] })).verdicts.map(({ access }) => access);
  for (const necessity of clients[0].necessities!)
    expect(verdicts(`${necessity} x\n`)).toEqual(['none', 'read-only', 'none']);
  expect(verdicts('required name/sub:2\n')).toEqual(['none', 'read-write', 'none']);
  expect(verdicts('required name/sub:4\n')).toEqual(['none', 'none', 'none']);
  const cwd = flagged('', { clients });
  const asked = ['name/sub:2', 'name/sub:3', 'name/sub', 'name/sub:4', 'name/su'].map(
    (name) => cli(['features', name, '--client', 'future@4'], { cwd }).code,
  );
  expect(asked).toEqual([0, 0, 0, 1, 1]);
  expect([
    cli(['features', 'rebase-v1']).code,
    cli(['features', 'rebase-v1', '--client', 'bzr@2.7']).code,
  ]).toEqual([0, 1]);
});

test('a declaration explains a feature, but never overrides the installed client', () => {
  const root = flagged('required fancy\n', { features: [{ name: 'fancy', providedBy: 'the fancy plugin' }] });
  expect(status(root).findings).toMatchObject([
    { code: 'missing-feature', message: expect.stringContaining('provided by the fancy plugin') },
  ]);
});

test('a feature that a component must carry is a diagnostic with a fix', () => {
  const root = flagged('', {
    require: [
      { component: 'repository', feature: 'search' },
      { component: 'branch', feature: 'append-only' },
    ],
  });
  expect(status(root).findings.map(({ code }) => code)).toEqual([
    'required-feature-absent',
    'required-feature-absent',
  ]);
  expect([1, 2].map(() => cli(['fix', '--code', 'required-feature-absent', root]).code)).toEqual([1, 0]);
  expect(read(markerFile(root, 'repository'))).toMatch(/\noptional search\n$/);
});

test.each([
  ['repository', (marker: string) => `${marker}required nested-trees\n`, 'released client'],
  ['repository', (marker: string) => marker.replace('\n', '\r\n'), 'CRLF'],
  ['control-dir', (marker: string) => marker.replace('\n', '\r\n'), 'CRLF'],
  ['working-tree', (marker: string) => marker.trim(), 'lost the newline'],
  ['repository', (marker: string) => `\ufeff${marker}`, 'byte-order mark'],
  ['branch', (marker: string) => `${marker}\n`, 'Blank lines'],
  ['branch', () => 'Bazaar-NG Loom branch format 7\n', 'loom plugin'],
  ['branch', () => '', 'empty'],
  ['repository', () => 'Bazaar development format 0 (needs bzr.dev from before 1.3)\n', 'No current client'],
])("brz's real error for a spoilt %s marker is explained (%#)", (kind, spoil, words) => {
  const root = tree();
  writeFileSync(markerFile(root, kind), spoil(read(markerFile(root, kind))));
  expect(cli(['explain'], { input: brz('status', root).stderr })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining(words),
  });
});

test("an old client's error names the version that is needed", () => {
  const error =
    "bzr: ERROR: Unknown repository format: 'Bazaar repository format 2a (needs bzr\n1.16 or later)\\n'";
  expect(cli(['explain', error]).stdout).toMatch(/^It needs bzr 1.16 or later/);
  expect(cli(['explain', error.replace("\\n'", "\\noptional search\\n'")]).stdout).toMatch(
    /^It needs bzr 2.5 or later/,
  );
  expect(cli(['explain', 'out of cheese']).code).toBe(1);
});
