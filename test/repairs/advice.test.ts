// Mercurial's and Bazaar's damaged files get advice and no button. Following it loses no revision and no working file.
import { mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { codes, tree } from '../support/bazaar';
import { cutShort, empty, zero } from '../support/damage';
import { bytesOf, put } from '../support/git';
import { hg, repository } from '../support/mercurial';
import { must, tempDir } from '../support/run';
import { inspect } from '../support/workspace';

const moveAside = (path: string) => renameSync(path, join(tempDir(), 'aside'));

/** What a person does on reading each of these, besides running the command in the message. */
const BY_HAND: [RegExp, (match: RegExpExecArray, file: string) => void][] = [
  [/Move it aside/, (_, file) => moveAside(file)],
  [/Move (\/\S+) aside/, ([, folder]) => moveAside(folder)],
  [/[Kk]eep a copy of it(,| and) empty it/, (_, file) => empty(file)],
  [/Create the empty folders upload .* in (.+)\.$/, ([, folder]) => mkdirSync(join(folder, 'upload'))],
];

async function followAdvice(root: string, revision: string) {
  const [{ message, file }] = (await inspect(root)).findings;
  for (const [pattern, act] of BY_HAND) {
    const match = pattern.exec(message);
    if (match) act(match, file);
  }
  const command = /["`]((?:hg|brz) .*?)["`]/.exec(message)?.[1];
  if (command) must('sh', ['-c', command.replace(/-r$/, `-r ${revision}`)], { cwd: root });
}

test.each([
  ['dirstate', zero],
  ['merge/state2', zero],
  ['store/obsstore', cutShort],
  ['store/phaseroots', zero],
  ['store/fncache', cutShort],
  ['store/journal', empty],
])('in Mercurial, for a damaged %s', async (name, damage) => {
  const root = repository();
  put(join(root, '.hg/hgrc'), '[experimental]\nevolution = all\n');
  for (const side of ['left', 'right']) {
    hg(root, ['update', '0']);
    put(join(root, 'both'), side);
    hg(root, ['commit', '-Am', side]);
  }
  hg(root, ['commit', '--amend', '-m', 'amended'], ['bookmark', '-i', 'mine'], ['merge', '--tool', ':local']);
  put(join(root, 'both'), 'not committed');
  const listHistory = () => hg(root, ['log', '--hidden', '-T{node} {bookmarks} {files}\n']);
  const history = listHistory();
  damage(join(root, '.hg', name));
  await followAdvice(root, 'mine');
  hg(root, ['verify']);
  expect([codes(await inspect(root)), listHistory()]).toEqual([[], history]);
  expect(bytesOf(join(root, 'both'))).toBe('not committed');
});

test.each([
  ['2a', 'checkout/dirstate', cutShort],
  ['2a', 'checkout/conflicts', empty],
  ['2a', 'checkout/views', (file) => put(file, '\0\0\0')],
  ['2a', 'branch/tags', (file) => put(file, 'd2:v1')],
  ['2a', 'repository/upload', (folder) => rmSync(folder, { recursive: true })],
  ['knit', 'checkout/pending-merges', (file) => put(file, '\0\0\0')],
])('in Bazaar %s, for a damaged %s', async (format, name, damage) => {
  const root = tree(format);
  put(join(root, 'draft'), 'not committed');
  const listHistory = () => must('brz', ['log', '-v', '--show-ids', root]).replace(/^tags: .*\n/gm, '');
  const before = [codes(await inspect(root)), listHistory()];
  damage(join(root, '.bzr', name));
  await followAdvice(root, '-1');
  expect([codes(await inspect(root)), listHistory()]).toEqual(before);
  expect(bytesOf(join(root, 'draft'))).toBe('not committed');
});
