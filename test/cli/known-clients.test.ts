import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { tree } from '../support/bazaar';
import { makeRepo } from '../support/git';
import { repository } from '../support/mercurial';
import { cli, tempDir } from '../support/run';
import { dirOf, flagged, split, withKeys } from '../support/advice';

describe('known clients', () => {
  test('a plain repository gives nothing to read', () => {
    for (const root of [makeRepo(), tree()]) expect(cli(['status', root]).stdout).not.toMatch(/cannot open/i);
    expect(
      dirOf(makeRepo()).knownClients.filter(({ access, since }) => access !== 'read-write' || since),
    ).toEqual([]);
  });

  test('are named with their releases and tools, as information only', () => {
    const root = withKeys('worktreeConfig');
    const { code, stdout } = cli(['status', root]);
    expect([code, stdout]).toEqual([
      0,
      expect.stringMatching(
        /libgit2 before 1\.8 +has no worktreeConfig, as in cargo before 1\.81, GitVersion before 6\.3/,
      ),
    ]);
    const { knownClients, findings, verdicts } = dirOf(root);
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

  test('hold for Bazaar and Mercurial too', () => {
    expect(cli(['status', flagged('optional search')]).stdout).toMatch(/Cannot open it\n +bzr before 2\.5 /);
    expect(cli(['status', repository()]).stdout).toMatch(
      /Cannot open it\n +hg before 5\.7 +has no share-safe, as in Debian 11\n/,
    );
    expect(cli(['status', flagged('required search')]).stdout).toMatch(
      /Cannot open it\n +brz +does not provide search, as in Debian.*\n +bzr +does not provide search/,
    );
  });

  test('are the same in a scan of many as alone', () => {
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
    const together = JSON.parse(cli(['status', '--json', top]).stdout).controlDirs;
    expect(together.map(({ knownClients }) => knownClients)).toEqual(
      roots.map((root) => dirOf(root).knownClients),
    );
  });
});
