import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  addWorktree,
  cloneOf,
  codesOf,
  featuresOf,
  git,
  look,
  makeReftable,
  makeRepo,
  needsGit,
  put,
} from '../support/git';
import { interleave } from '../support/interleave';
import { run } from '../support/run';

const bare = (...options: string[]) => cloneOf(makeRepo(), '--bare', ...options);
const withWorktree = () => [makeRepo()].map((root) => (addWorktree(root), root))[0];
const withBadIndex = () => [makeRepo()].map((root) => (put(join(root, '.git/index'), 'torn'), root))[0];

/** Each change: its repository, its words, the run of Git that can be made to fail, and the Git that it needs. */
const CHANGES = {
  'an index change': [makeRepo, 'enable split-index', '*update-index*', '2.9'],
  'rebuilding the index': [withBadIndex, 'fix --probe off --code bad-index --force', '*read-tree*', '2.9'],
  'ending a partial clone': [
    () => cloneOf(makeRepo(), '--filter=blob:none'),
    'disable partialClone',
    '*fetch\\ --refetch*',
    '2.36',
  ],
  'ending a bare partial clone': [
    () => bare('--filter=blob:none'),
    'disable partialClone',
    '*fetch\\ --refetch*',
    '2.36',
  ],
  'writing the commit graph': [makeRepo, 'enable commit-graph', '*commit-graph\\ verify*', '2.24'],
  'writing the multi-pack index': [bare, 'enable multi-pack-index', '*multi-pack-index\\ verify*', '2.34'],
  'relative worktrees': [withWorktree, 'enable relativeWorktrees', '*worktree\\ repair*', '2.48'],
  'a migration to reftable': [makeRepo, 'enable reftable', '*refs\\ migrate*', '2.48'],
  'a migration to files': [makeReftable, 'disable reftable', '*refs\\ migrate*', '2.48'],
  'a bare migration to reftable': [bare, 'enable reftable', '*refs\\ migrate*', '2.48'],
  'a bare migration to files': [
    () => bare('--ref-format=reftable'),
    'disable reftable',
    '*refs\\ migrate*',
    '2.48',
  ],
} as const;

const formatOf = (root: string) => [featuresOf(root), codesOf(root), look(root).components[0].details.length];

/** Each command that Git accepts prints the ref that it wrote, and its id. */
function othersWork(root: string, pusher: string) {
  const attempt = (command: string, ref: string) =>
    `git -c maintenance.auto=false ${command} && echo "wrote ${ref} $(git rev-parse ${ref})"`;
  return [
    `cd ${root}`,
    attempt('commit -q --allow-empty -m Precious', 'refs/heads/main'),
    attempt('tag precious', 'refs/tags/precious'),
    attempt('branch topic', 'refs/heads/topic'),
    attempt(`-C ${pusher} push -q ${root} main:pushed`, 'refs/heads/pushed'),
  ].join('; ');
}

describe.each(Object.keys(CHANGES))('during %s', (name) => {
  const [make, words, failing, since] = CHANGES[name];

  test.for(['succeeds', 'fails'])('what others write at any step stands when it %s', (outcome, context) => {
    needsGit(context, since);
    const pusher = makeRepo();
    git(pusher, 'commit', '-q', '--allow-empty', '-m', 'Pushed');
    let [step, accepted] = [1, 0];
    for (; ; step++) {
      const root = make();
      const before = formatOf(root);
      const { code, stderr, said, reached } = interleave({
        program: 'git',
        args: [...words.split(' '), root],
        counted: '*--no-pager*',
        step,
        script: othersWork(root, pusher),
        fails: outcome === 'fails' ? failing : '',
      });
      if (!reached) break;
      const at = `step ${step}: ${stderr}`;
      for (const [, ref, id] of said.matchAll(/^wrote (\S+) (\w+)$/gm)) {
        expect(git(root, 'rev-parse', ref).trim(), at).toBe(id);
        accepted++;
      }
      if (outcome === 'fails') expect(stderr, at).toContain('out of luck. Everything is as it was.');
      else if (code) expect(stderr, at).toContain('Another Git wrote to the refs meanwhile');
      if (code) expect(formatOf(root), at).toEqual(before);
      else expect(formatOf(root), at).not.toEqual(before);
      if (!code) expect(run('git', ['-C', root, 'fsck']).code, at).toBe(0);
      const leftovers = readdirSync(root, { recursive: true }).filter((entry) =>
        /\.(lock|pending)$/.test(entry),
      );
      expect(leftovers, at).toEqual([]);
    }
    expect([step > 3, accepted > 2]).toEqual([true, true]);
  });
});
