import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { markerFile, read, tree } from '../support/bazaar';
import { makeRepo, V1 } from '../support/git';
import { settledServer } from '../support/lsp';
import { repository } from '../support/mercurial';

const MARKER = 'Bazaar repository format 2a (needs bzr 1.16 or later)\n';

test.each([
  [tree, '.bzr/repository/format', `${MARKER}opt|inal search\n`, 'optional', `${MARKER}optional search\n`],
  [tree, '.bzr/repository/format', `${MARKER}optional ti|p.lg\n`, 'tiplog', `${MARKER}optional tiplog\n`],
  [tree, '.bzr/repository/format', 'Bazaar rep|o format 2a\n', MARKER.trim(), MARKER],
  [tree, '.bzr/branch/branch.conf', 'bo|nd = True\n', 'bound =', 'bound = True\n'],
  [repository, '.hg/store/requires', 'store\nfn|cahce\n', 'fncache', 'store\nfncache\n'],
  [makeRepo, '.git/config', `${V1}[extensions]\nno|pe = 1\n`, 'noop', `${V1}[extensions]\nnoop = 1\n`],
])('completion replaces the whole word: %#', async (make, name, typed, label, expected) => {
  const root = make();
  const file = join(root, name);
  const document = TextDocument.create('', '', 0, typed.replace('|', ''));
  writeFileSync(file, document.getText());
  const editor = await settledServer([root]);
  await editor.open(file);
  const { line, character } = document.positionAt(typed.indexOf('|'));
  const item = (await editor.at('completion', file, line, character)).find((each) => each.label === label);
  expect(TextDocument.applyEdits(document, [item.textEdit])).toBe(expected);
});

test.each([
  ['2a', 'repository'],
  ['2a', 'branch'],
  ['pack-0.92', 'branch'],
])('in an emptied format file of %s, the marker that fits its %s comes first', async (format, kind) => {
  const root = tree(format);
  const file = markerFile(root, kind);
  const marker = read(file);
  writeFileSync(file, '');
  const editor = await settledServer([root]);
  await editor.open(file);
  const items = await editor.at('completion', file);
  items.sort((a, b) => a.sortText.localeCompare(b.sortText));
  expect(items[0].textEdit.newText).toBe(marker);
});
