import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { append, brz, markerFile, read, tree } from '../support/bazaar';
import { eventually, RICH, settledServer, uriOf } from '../support/lsp';
import { must, tempDir } from '../support/run';

const MARKER = 'Bazaar repository format 2a (needs bzr 1.16 or later)\n';
const range = (line: number, start: number, end: number) => ({
  start: { line, character: start },
  end: { line, character: end },
});
const edited = (file: string, text: string, edit) =>
  TextDocument.applyEdits(TextDocument.create('', '', 0, text), edit.changes[uriOf(file)]);

async function setUp(content: string | Buffer, capabilities = {}, options = {}) {
  const root = tree('2a', join(tempDir(), 'é 100% #1'));
  const file = markerFile(root, 'repository');
  writeFileSync(file, content);
  return { root, file, editor: await settledServer([root], { capabilities, options }) };
}

describe('an editor that declares no capability', () => {
  test('gets diagnostics for files that are not open, with exact ranges', async () => {
    const { file, editor } = await setUp(`${MARKER}optinál 𝒳yz\n`);
    expect(editor.diagnostics(file)).toMatchObject([
      { code: 'missing-feature', severity: 1, source: 'repo-format', range: range(1, 8, 12) },
      {
        code: 'unknown-necessity',
        severity: 2,
        range: range(1, 0, 7),
        message: expect.stringContaining('treated as required'),
      },
    ]);
    expect(new Set(editor.heard.map(([method]) => method))).toEqual(
      new Set(['textDocument/publishDiagnostics', 'window/logMessage']),
    );
  });

  test.each([
    ['a byte-order mark', Buffer.from(`\ufeff${MARKER}`), MARKER, 'byte-order-mark'],
    ['UTF-16', Buffer.from(`\ufeff${MARKER}`, 'utf16le'), MARKER, 'wrong-encoding'],
    [
      'mixed line ends',
      Buffer.from(`${MARKER.trim()}\r\noptional a\noptional b\n`),
      `${MARKER}optional a\noptional b\n`,
      'line-ending',
    ],
  ])('has %s judged from the disk although it hides it, and fixed there', async (_, bytes, shown, code) => {
    const { root, file, editor } = await setUp(bytes);
    await editor.open(file, shown);
    const [command] = await editor.actions(file, 0);
    expect(editor.codes(file)).toEqual([code]);
    expect(await editor.execute(command)).toMatchObject({ status: 'done' });
    expect([read(file), editor.codes(file), brz('status', root).code]).toEqual([shown, [], 0]);
  });

  test('is asked before a risky fix', async () => {
    const { file, editor } = await setUp(`${MARKER}required nested-trees\n`);
    const [makeOptional] = await editor.actions(file, 1);
    expect(await editor.execute(makeOptional)).toMatchObject({ status: 'cancelled' });
    expect([editor.received('window/showMessageRequest')[0].message, read(file)]).toEqual([
      expect.stringContaining('can damage'),
      `${MARKER}required nested-trees\n`,
    ]);
    editor.answers['window/showMessageRequest'] = ({ actions }) => actions[0];
    await editor.execute(makeOptional);
    expect(read(file)).toBe(`${MARKER}optional nested-trees\n`);
  });

  test('is told when a fix is stale, and nothing is written', async () => {
    const { file, editor } = await setUp(`${MARKER}\n`);
    const [command] = await editor.actions(file, 1);
    append(file, 'required new\n');
    expect(await editor.execute(command)).toMatchObject({ status: 'refused' });
    expect([editor.received('window/showMessage')[0].message, read(file)]).toEqual([
      expect.stringContaining('has changed'),
      `${MARKER}\nrequired new\n`,
    ]);
  });

  test('gets plain hovers, completions and flat symbols', async () => {
    const { file, editor } = await setUp(`${MARKER}optional search\n`);
    await editor.open(file);
    expect((await editor.at('hover', file, 0, 3)).contents).toEqual({
      kind: 'plaintext',
      value: expect.stringContaining('Since bzr 1.16'),
    });
    expect((await editor.at('hover', file, 1, 2)).contents.value).toContain('still reads and writes');
    expect((await editor.at('hover', file, 1, 11)).contents.value).toMatch(
      /search plugin[^]*brz \S+ \(installed\) does not provide it/,
    );
    const labels = async (line: number, character: number) =>
      (await editor.at('completion', file, line, character)).map(({ label }) => label);
    expect(await labels(0, 0)).toContain(MARKER.trim());
    expect((await labels(2, 0)).slice(0, 2)).toEqual(['optional', 'required']);
    expect(await labels(1, 9)).toContain('tiplog');
    expect(await editor.at('documentSymbol', file)).toMatchObject([
      { name: 'Bazaar repository format 2a' },
      { name: 'search', location: { range: range(1, 9, 15) } },
    ]);
  });
});

describe('a buffer with unsaved changes', () => {
  test('is judged by its text, gets text edits, and is never written behind', async () => {
    const { root, file, editor } = await setUp(MARKER, RICH);
    const typed = `${MARKER}optinal a\n\n Required b\n`;
    await editor.open(file);
    await editor.type(file, typed);
    const [guess] = await editor.actions(file, 1);
    expect(editor.codes(file)).toContain('blank-line');
    expect(edited(file, typed, guess.edit)).toBe(typed.replace('optinal', 'optional'));
    const all = await editor.actions(file, 0, ['source.fixAll']);
    expect(all).toMatchObject([{ kind: 'source.fixAll.repoFormat' }]);
    expect(edited(file, typed, all[0].edit)).toBe(`${MARKER}optinal a\nrequired b\n`);

    await editor.type(file, `${MARKER}optional a\n`);
    const refused = await editor.request('repoFormat/change', {
      id: `bazaar:${root}`,
      request: { kind: 'enable', name: 'search' },
    });
    expect([refused.message, read(file)]).toEqual([expect.stringContaining('unsaved changes'), MARKER]);
  });

  test('takes a risky fix as a text edit, after consent', async () => {
    const { file, editor } = await setUp(MARKER, RICH);
    await editor.open(file, `${MARKER}required a\n`);
    editor.answers['window/showMessageRequest'] = ({ actions }) => actions[0];
    editor.answers['workspace/applyEdit'] = () => ({ applied: true });
    await editor.execute((await editor.actions(file, 1))[0].command);
    expect(edited(file, `${MARKER}required a\n`, editor.received('workspace/applyEdit')[0].edit)).toBe(
      `${MARKER}optional a\n`,
    );
    expect(read(file)).toBe(MARKER);
  });

  test('gives way to the disk when it is closed', async () => {
    const { file, editor } = await setUp(MARKER);
    await editor.open(file, `${MARKER}\n`);
    await eventually(() => editor.codes(file)).toEqual(['blank-line']);
    await editor.notify('textDocument/didClose', { textDocument: { uri: uriOf(file) } });
    await eventually(() => editor.codes(file)).toEqual([]);
  });

  test('of a team file changes the verdicts', async () => {
    const { root, file, editor } = await setUp(`${MARKER}optional search\n`);
    const team = join(root, '.repo-format.json');
    writeFileSync(team, '{ "targets": ["bzz@2.1"] }');
    await eventually(() => editor.diagnostics(team)).toMatchObject([
      { range: range(0, 14, 23), message: expect.stringContaining('Did you mean') },
    ]);
    await editor.open(team);
    await editor.type(team, '{ "targets": ["bzr@2.1"] }');
    await eventually(() => [editor.codes(file), editor.codes(team)]).toEqual([['target-locked-out'], []]);
  });
});

test('text from a repository stays text in a hover', async () => {
  const { file, editor } = await setUp(`${MARKER}optional [x](command:y)<b>$(zap)\x1b[31m\n`, RICH);
  expect((await editor.at('hover', file, 1, 12)).contents.value.split('\n')[0]).toBe(
    '**\\[x\\](command:y)\\<b\\>\\$(zap)\\\\x1b\\[31m**',
  );
});

test('a file outside every folder is judged for as long as it is open', async () => {
  const file = markerFile(tree(), 'branch');
  append(file, '\n');
  const editor = await settledServer([]);
  await editor.open(file);
  await eventually(() => editor.codes(file)).toEqual(['blank-line']);
  await editor.notify('textDocument/didClose', { textDocument: { uri: uriOf(file) } });
  await eventually(() => editor.codes(file)).toEqual([]);
});

test('Mercurial and Git files get hovers, completions and fixes too', async () => {
  const base = tempDir();
  must('hg', ['init', join(base, 'hg')]);
  must('git', ['init', '-q', join(base, 'git')]);
  const [requires, config] = [join(base, 'hg/.hg/requires'), join(base, 'git/.git/config')];
  const original = read(requires);
  append(requires, '\n');
  append(config, '[extensions]\n\tpreciousObjects = true\n');
  const editor = await settledServer([base]);
  for (const file of [requires, config]) await editor.open(file);
  const last = read(config).split('\n').length - 2;
  expect((await editor.at('hover', requires, 0, 2)).contents.value).toContain('5.7');
  expect((await editor.at('hover', config, last, 4)).contents.value).toContain('2.6.3');
  expect((await editor.at('completion', config, last, 1)).map(({ label }) => label).join()).toContain(
    'worktreeConfig',
  );
  await editor.execute((await editor.actions(requires, 1))[0]);
  expect(read(requires)).toBe(original);
});
