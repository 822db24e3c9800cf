import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import { readdirSync } from 'node:fs';
import tseslint from 'typescript-eslint';

const forbid = (files, regex, message) => ({
  files: [files],
  rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] },
});

const systems = readdirSync(new URL('server/src/systems', import.meta.url), { withFileTypes: true })
  .filter((entry) => entry.isDirectory() && entry.name !== 'shared')
  .map((entry) => entry.name);
const anySystem = `/(${systems.join('|')})(/|$)`;
const outerLayers = '/(workspace|lsp|cli)/|^vscode';

export default defineConfig(
  { ignores: ['dist', '.cache', '.vscode-test'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    // Parsers here match control bytes on purpose.
    rules: { 'no-control-regex': 'off', eqeqeq: 'error' },
  },
  {
    files: ['client/src/**/*.ts', 'server/src/**/*.ts', 'scripts/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-floating-promises': 'error',
    },
  },
  forbid('client/src/**', 'server/src/(?!protocol$)', 'The client imports only the protocol.'),
  forbid('server/src/model/**', '^\\.\\./|^node:(?!buffer$)|^vscode', 'The model does no I/O.'),
  forbid('server/src/systems/shared/**', `${outerLayers}|${anySystem}`, 'Shared code knows no system.'),
  ...systems.map((system) =>
    forbid(
      `server/src/systems/${system}/**`,
      `${outerLayers}|/(${systems.filter((other) => other !== system).join('|')})/`,
      'A system imports only the model and systems/shared.',
    ),
  ),
  forbid(
    'server/src/workspace/**',
    `/(lsp|cli)/|^vscode|${anySystem}`,
    'The workspace knows no front or system.',
  ),
  forbid('server/src/lsp/**', `/cli/|${anySystem}`, 'A front knows no system and no other front.'),
  forbid('server/src/cli/**', `/lsp/|${anySystem}`, 'A front knows no system and no other front.'),
);
