// Scripts hold the ids that a release printed. Each id here was printed by commit 2a570e3 for the same directory.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { append, markerFile, tree } from '../support/bazaar';
import { makeRepo, put, V0, V1 } from '../support/git';
import { repoFormat } from '../support/in-process';
import { addRequirement, repository } from '../support/mercurial';

function gitWith(name: string, content: string) {
  const root = makeRepo();
  put(join(root, '.git', name), content);
  return root;
}

function bazaarWith(kind: string, line: string) {
  const root = tree();
  append(markerFile(root, kind), line);
  return root;
}

function mercurialWith(name: string) {
  const root = repository();
  addRequirement(root, name);
  return root;
}

test.each([
  ['an unknown Git extension', () => gitWith('config', `${V1}[extensions]\n\tnovel = true\n`), ['162f1d']],
  [
    'a misspelt Git extension',
    () => gitWith('config', `${V1}[extensions]\n\tworktreeConfg = true\n`),
    ['3e1fd4', '9238d7'],
  ],
  [
    'an open quote in a Git config',
    () => gitWith('config', `${V0}[user]\n\tname = "Ann\n`),
    ['b5834c', '5f4543'],
  ],
  ['a bad boolean in a Git config', () => gitWith('config', `${V0}\tbare = flase\n`), ['4794b8']],
  ['an empty Git index', () => gitWith('index', ''), ['23dfa4']],
  ['a required Bazaar flag', () => bazaarWith('branch', 'required search\n'), ['e65974', 'f6dca8']],
  [
    'a misspelt necessity',
    () => bazaarWith('repository', 'optinal search\n'),
    ['9c9cb3', '935a91', 'aa9d42'],
  ],
  [
    'a Bazaar flag with a space in its name',
    () => bazaarWith('branch', 'required a b\n'),
    ['21579e', 'c552d6', '5fabb0'],
  ],
  ['a misspelt Mercurial requirement', () => mercurialWith('fncach'), ['71314d']],
  ['a comment among the requirements', () => mercurialWith('# note'), ['2fee01']],
])('the fixes of %s keep their ids', async (_, make, ids) => {
  const { stdout } = await repoFormat(['status', make()]);
  expect(stdout.match(/(?<=--id )\S+/g)).toEqual(ids);
});
