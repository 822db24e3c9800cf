// `enable --list`, held against what really happens once each feature is on.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CATALOGUE } from '../../server/src/systems/mercurial/catalogue/features';
import { snapshot, tree } from '../support/bazaar';
import { makeHistory } from '../support/caches';
import { addWorktree, git, makeRepo, put } from '../support/git';
import { repoFormat } from '../support/in-process';
import { repository } from '../support/mercurial';
import { cli } from '../support/run';
import { withRealTools } from '../support/tools';
import { change, inspect } from '../support/workspace';

const asOptions = (targets: string[]) => targets.flatMap((target) => ['--client', target]);

async function list(root: string, targets: string[] = []) {
  const { code, stdout } = await repoFormat(['enable', '--list', '--json', root, ...asOptions(targets)]);
  expect(code).toBe(0);
  return Object.fromEntries(JSON.parse(stdout).features.map((entry) => [entry.name, entry]));
}

const SYSTEMS: [string, () => string, string[]][] = [
  ['Git', makeHistory, ['libgit2@1.7', 'dulwich@0.21.2', 'jgit@4.11']],
  ['Mercurial', () => repository(), ['hg@5.9']],
  ['Bazaar', () => tree(), ['bzr@2.4', 'bzr@2.7']],
];

test.for(SYSTEMS)(
  'in %s it names just the clients that each feature then locks out',
  { timeout: 300_000 },
  async ([, make, targets]) => {
    const root = make();
    const before = snapshot(root);
    const entries = Object.values(await list(root, targets));
    expect(snapshot(root)).toEqual(before);
    expect(
      entries.filter(({ gives }) => !/^[A-Z].{8,48}[^.]$/.test(gives) || gives === 'Not described'),
    ).toEqual([]);
    const offered = entries.filter(({ on, unavailable }) => !on && !unavailable);
    expect(offered.some(({ locksOut }) => locksOut.length)).toBe(true);
    for (const { name, locksOut } of offered) {
      const copy = make();
      await change(copy, { kind: 'enable', name });
      const blocked = (await inspect(copy, targets)).verdicts.filter(
        ({ role, access }) => role === 'target' && access === 'none',
      );
      expect(
        blocked.map(({ client }) => `${client.name} ${client.version}`.toLowerCase()),
        name,
      ).toEqual(locksOut.map((label) => label.toLowerCase()));
      expect((await list(copy, targets))[name], name).toMatchObject({ on: true, locksOut });
    }
  },
);

test('each Mercurial requirement that is offered says what it gives', () => {
  const offered = [...CATALOGUE.values()].filter(
    ({ turnOn, status }) => turnOn.by === 'upgrade' && status !== 'experimental',
  );
  expect(offered.filter(({ gives }) => !gives).map(({ name }) => name)).toEqual([]);
});

test('a feature that cannot apply says why, and still what it would cost', async () => {
  const root = makeRepo();
  addWorktree(root);
  const entries = await list(root, ['libgit2@1.9.1']);
  expect(entries.reftable).toEqual({
    name: 'reftable',
    on: false,
    gives: expect.any(String),
    locksOut: expect.arrayContaining(['libgit2 1.9.1']),
    unavailable: expect.stringContaining('linked worktrees'),
  });
  expect(entries.relativeWorktrees.locksOut).toContain('libgit2 1.9.1');
  expect(entries['commit-graph'].locksOut).toEqual([]);
});

test('the project’s tools count, and a client that is locked out anyway does not', async () => {
  const root = makeRepo();
  put(join(root, 'requirements.txt'), 'GitPython==3.1.30\n');
  git(root, 'config', 'extensions.preciousObjects', 'true');
  const entries = await list(root, ['dulwich@0.21.2']);
  expect(entries['index-v4'].locksOut).toEqual([expect.stringMatching(/^gitpython 3.1.30$/i)]);
  expect(entries.preciousObjects).toMatchObject({ on: true, locksOut: ['dulwich 0.21.2'] });
});

test('the table names the tools on PATH, and the reasons follow it', (context) => {
  const { stdout } = cli(['enable', '--list'], { cwd: makeRepo(), env: withRealTools(context) });
  expect(stdout).toMatch(/split-index +off +Less to write.* bat \d/);
  expect(stdout).toMatch(/Cannot be switched here.*sparse-index +Needs a sparse checkout/s);
});

test.each([[[]], [['--list', 'reftable', '.']], [['reftable', '--json']], [['--list', '--component', 'x']]])(
  'enable %j is wrong usage',
  (args) => {
    expect(cli(['enable', ...args], { cwd: makeRepo() }).code).toBe(2);
  },
);
