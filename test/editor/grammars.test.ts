import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import oniguruma from 'vscode-oniguruma';
import textmate from 'vscode-textmate';
import { describe, expect, test } from 'vitest';
import manifest from '../../package.json';
import { PROJECT } from '../support/run';

await oniguruma.loadWASM(readFileSync(join(PROJECT, 'node_modules/vscode-oniguruma/release/onig.wasm')));
const registry = new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  async loadGrammar(scope) {
    const { path } = manifest.contributes.grammars.find(({ scopeName }) => scopeName === scope)!;
    return textmate.parseRawGrammar(readFileSync(join(PROJECT, path), 'utf8'), path);
  },
});

/** The last line's tokens, each with its innermost scope. */
async function tokens(language: string, ...lines: string[]) {
  const grammar = (await registry.loadGrammar(`source.${language}`))!;
  let state = textmate.INITIAL;
  let found: string[][] = [];
  for (const line of lines) {
    const result = grammar.tokenizeLine(line, state);
    state = result.ruleStack;
    found = result.tokens
      .filter(({ scopes }) => scopes.length > 1)
      .map(({ startIndex, endIndex, scopes }) => [
        line.slice(startIndex, endIndex),
        scopes.at(-1)!.replace(`.${language}`, ''),
      ]);
  }
  return found;
}

describe('Bazaar format files', () => {
  const MARKER = 'Bazaar Branch Format 7 (needs bzr 1.6)';
  const name = (text: string) => [text, 'variable.other.feature'];

  test('the first line is the marker', async () => {
    expect(await tokens('bazaar-format', MARKER)).toEqual([[MARKER, 'entity.name.type.marker']]);
  });

  test.each([
    ['optional search', [['optional', 'keyword.control.necessity'], name('search')]],
    [
      'write-required rebase-v1',
      [['write-required', 'storage.modifier.necessity.proposed'], name('rebase-v1')],
    ],
    [
      'required a/b:2',
      [['required', 'keyword.control.necessity'], name('a/b:'), ['2', 'constant.numeric.version']],
    ],
    ['Optional x', [['Optional', 'invalid.illegal.necessity'], name('x')]],
    ['optionally x', [['optionally', 'invalid.illegal.necessity'], name('x')]],
    ['# note', [['#', 'invalid.illegal.necessity'], name('note')]],
    [
      'required x ',
      [['required', 'keyword.control.necessity'], name('x'), [' ', 'invalid.illegal.whitespace']],
    ],
    ['optional\tx', [['optional\tx', 'invalid.illegal.line']]],
    [' optional x', [[' optional x', 'invalid.illegal.line']]],
  ])('%j', async (line, expected) => {
    expect(await tokens('bazaar-format', MARKER, line)).toEqual(expected);
  });
});

test.each([
  ['share-safe', 'variable.other.requirement'],
  ['exp-sparse', 'storage.modifier.requirement.experimental'],
  ['store ', 'invalid.illegal.line'],
  ['# note', 'invalid.illegal.line'],
])('Mercurial requirement %j', async (line, scope) => {
  expect(await tokens('mercurial-requires', 'revlogv1', line)).toEqual([[line, scope]]);
});
