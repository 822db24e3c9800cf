import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import { readdirSync } from 'node:fs';
import tseslint from 'typescript-eslint';

const DISK_ONLY = {
  regex: '^((node:)?(fs|child_process)(/.*)?|cross-spawn)$',
  message: 'Only disk/ touches files and processes.',
};

// A later entry for a file replaces an earlier one, so each has to carry the ban on the disk.
const forbid = (files, regex, message) => {
  const mayTouchDisk = /^(client|server\/src\/disk)\//.test(files);
  const patterns = [{ regex, message }, ...(mayTouchDisk ? [] : [DISK_ONLY])];
  return { files: [files], rules: { 'no-restricted-imports': ['error', { patterns }] } };
};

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
  forbid('server/src/**', '/client/src/', 'The server knows no client.'),
  forbid('server/src/disk/**', '/systems|' + outerLayers, 'The disk layer knows only the model.'),
  forbid('server/src/model/**', '^\\.\\./|^node:(?!buffer$)|^vscode', 'The model does no I/O.'),
  forbid('server/src/systems/shared/**', `${outerLayers}|${anySystem}`, 'Shared code knows no system.'),
  ...systems.map((system) =>
    forbid(
      `server/src/systems/${system}/**`,
      `${outerLayers}|/(${systems.filter((other) => other !== system).join('|')})/`,
      'A system imports only the model, the disk layer and systems/shared.',
    ),
  ),
  forbid(
    'server/src/workspace/**',
    `/(lsp|cli)/|^vscode|${anySystem}`,
    'The workspace knows no front end or system.',
  ),
  forbid('server/src/lsp/**', `/cli/|${anySystem}`, 'A front end knows no system and no other front end.'),
  forbid('server/src/cli/**', `/lsp/|${anySystem}`, 'A front end knows no system and no other front end.'),
);
