// The words that both front ends share, taken straight from present/.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { asLastKnown, caveat, describeLimit, lockout, qualify } from '../../server/src/model/limit';
import { groupClients, labelLine, listClients } from '../../server/src/present/client-list';
import { reportStatus } from '../../server/src/present/json-report';
import { headline, verdictLine } from '../../server/src/present/verdict-line';
import { flagged, split, withKeys } from '../support/advice';
import { tree } from '../support/bazaar';
import { GIT_VERSION, makeRepo, put } from '../support/git';
import { open } from '../support/workspace';

const dirAt = async (root: string, targets?: string[]) => (await open(root, targets)).repositories()[0].dir;

function withNix(root: string) {
  put(join(root, 'flake.nix'), '{}');
  return root;
}

describe('the verdict line', () => {
  test.for([
    ['a healthy repository', makeRepo, [], /^Opens · Git/],
    ['a key that the installed client refuses', () => withKeys('novel'), [], /^Cannot open: novel · Git/],
    ['a target that is locked out', split, ['libgit2@1.8'], /^libgit2 1.8 cannot open · Git/],
    ['a tool of the project that is locked out', () => withNix(split()), [], /^nix cannot open · Git/],
    ['known clients alone that are locked out', split, [], /^\d+ clients cannot open · Git/],
    [
      'a flag that nobody provides',
      () => flagged('required search'),
      [],
      /^Cannot open: search · Bazaar 2a$/,
    ],
  ])('starts with the answer for %s', async ([, make, targets, line]) => {
    expect(verdictLine(await dirAt(make(), targets))).toMatch(line);
  });

  test('is not the headline, which gives the layout and the oldest release', async () => {
    expect(headline(await dirAt(tree()))).toBe('Bazaar 2a · Standalone tree · needs bzr 1.16');
  });
});

test('the clients are listed by role, and grouped by how they fare', async () => {
  const [own, ...others] = listClients(await dirAt(withNix(split()), ['git@2.0', 'git@2.30']));
  expect(labelLine(own)).toBe(`git ${GIT_VERSION} (installed)`);
  const inUse = groupClients(others.filter(({ product }) => !product));
  expect(inUse.map(({ group, lines }) => [group, lines.map(labelLine)])).toEqual([
    ['blocked', ['git 2.0 (target)', 'Nix (flake.nix)']],
    ['open', ['git 2.30 (target)']],
  ]);
});

test('only the JSON splits the verdicts, and each goes to one of its arrays', async () => {
  const status = (await open(withNix(split()), ['git@2.0'])).status();
  const [{ verdicts, detected, installedTools, knownClients }] = reportStatus(status, String).controlDirs;
  expect([verdicts.map(({ origin }) => origin), detected.map(({ tool }) => tool)]).toEqual([
    ['installed', 'target'],
    ['nix'],
  ]);
  expect([...verdicts, ...detected, ...installedTools, ...knownClients]).toHaveLength(
    status.dirs[0].verdicts.length,
  );
});

test('a limit is worded with its qualifiers, innermost first', () => {
  const through = (limit) => qualify(limit, { kind: 'through-library', library: 'lib 1' });
  expect([
    describeLimit(asLastKnown(through(lockout('lacks it')), '2')),
    describeLimit(through(asLastKnown(lockout('lacks it'), '2'))),
    describeLimit(asLastKnown(caveat('is slow'), '2')),
  ]).toEqual([
    'failed in 2, the newest known: its lib 1 lacks it',
    'its lib 1 failed in 2, the newest known: lacks it',
    'is slow, as of 2',
  ]);
});
