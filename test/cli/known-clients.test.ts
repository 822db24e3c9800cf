import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { tree } from '../support/bazaar';
import { makeRepo } from '../support/git';
import { repository } from '../support/mercurial';
import { dirOf, repoFormat } from '../support/in-process';
import { tempDir } from '../support/run';
import { flagged, split, withKeys } from '../support/advice';

describe('known clients', () => {
  test('a plain repository gives nothing to read', async () => {
    for (const root of [makeRepo(), tree()])
      expect((await repoFormat(['status', root])).stdout).not.toMatch(/cannot open/i);
    expect(
      (await dirOf(makeRepo())).knownClients.filter(({ access, since }) => access !== 'read-write' || since),
    ).toEqual([]);
  });

  test('are named with their releases and tools, as information only', async () => {
    const root = withKeys('worktreeConfig');
    const { code, stdout } = await repoFormat(['status', root]);
    expect([code, stdout]).toEqual([
      0,
      expect.stringMatching(
        /libgit2 before 1\.8 +has no worktreeConfig, as in cargo before 1\.81, GitVersion before 6\.3/,
      ),
    ]);
    const { knownClients, findings, verdicts } = await dirOf(root);
    expect([findings, verdicts.length]).toEqual([[], 1]);
    expect(knownClients.find(({ client }) => client === 'libgit2')).toMatchObject({
      version: '1.9.7',
      access: 'read-write',
      since: '1.8',
      reasons: [],
    });
    expect(knownClients.find(({ client }) => client === 'go-git')).toMatchObject({
      access: 'none',
      lockedOut: 'go-git from 5.17 to before 6',
    });
  });

  test('hold for Bazaar and Mercurial too', async () => {
    expect((await repoFormat(['status', flagged('optional search')])).stdout).toMatch(
      /Cannot open it\n +bzr before 2\.5 /,
    );
    expect((await repoFormat(['status', repository()])).stdout).toMatch(
      /Cannot open it\n +hg before 5\.7 +has no share-safe, as in Debian 11\n/,
    );
    expect((await repoFormat(['status', flagged('required search')])).stdout).toMatch(
      /Cannot open it\n +brz +does not provide search, as in Debian.*\n +bzr +does not provide search/,
    );
  });

  test('are the same in a scan of many as alone', async () => {
    const top = tempDir();
    const roots = [
      makeRepo(),
      split(),
      withKeys(),
      tree(),
      tree('1.9'),
      flagged('optional search'),
      repository(),
    ];
    roots.forEach((root, index) => cpSync(root, join(top, `${index}`), { recursive: true }));
    const together = JSON.parse((await repoFormat(['status', '--json', top])).stdout).controlDirs;
    const alone = [];
    for (const root of roots) alone.push((await dirOf(root)).knownClients);
    expect(together.map(({ knownClients }) => knownClients)).toEqual(alone);
  });
});
