import { ESLint } from 'eslint';
import tseslint from 'typescript-eslint';
import { describe, expect, test } from 'vitest';
import { PROJECT } from '../support/run';

// These rules need no types, and loading the project would take most of the time.
const eslint = new ESLint({
  cwd: PROJECT,
  overrideConfig: tseslint.configs.disableTypeChecked,
});

async function lint(file: string, text: string) {
  const [{ messages }] = await eslint.lintText(text, { filePath: `server/src/${file}` });
  return messages.map(({ message }) => message).join('\n');
}

describe.each([
  ['a statement', (path: string) => `export { x } from '${path}';`],
  ['a call', (path: string) => `export const x = await import('${path}');`],
  ['a type', (path: string) => `export type X = typeof import('${path}');`],
])('an import by %s', (_, importing) => {
  test.each([
    ['disk/new.ts', '../workspace/workspace', 'imports only the layers before it'],
    ['changes/new.ts', '../systems/git/change/plan', 'through the System interface'],
    ['changes/new.ts', 'node:fs', 'Only disk/'],
    ['systems/git/judge/new.ts', '../change/plan', 'plans nothing'],
    ['cli/new.ts', '../lsp/session', 'knows no other'],
    ['cli/new.ts', '../changes/apply', 'through runChange'],
    ['lsp/new.ts', '../changes/consent', 'through runChange'],
    ['changes/plan.ts', './run', 'import each other'],
  ])('is refused from %s to %s', async (file, path, words) => {
    expect(await lint(file, importing(path))).toContain(words);
  });

  test('is allowed down the layers', async () => {
    expect(await lint('cli/new.ts', importing('../changes/run'))).toBe('');
  });
});

test('an import whose path is computed is refused', async () => {
  expect(await lint('cli/new.ts', 'await import(`../lsp/session`);')).toContain('plain string');
});
