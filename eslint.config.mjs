import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import { readdirSync } from 'node:fs';
import tseslint from 'typescript-eslint';
import { noImportCycle } from './scripts/lib/no-import-cycle.mjs';

/** Each folder of the server may import those before it, and no later one. The front ends come last, side by side. */
const LAYERS = ['model', 'disk', 'systems', 'compat', 'workspace', 'changes', 'present'];
const FRONT_ENDS = ['lsp', 'cli'];

const SYSTEMS = readdirSync(new URL('server/src/systems', import.meta.url), { withFileTypes: true })
  .filter((entry) => entry.isDirectory() && entry.name !== 'shared')
  .map((entry) => entry.name);

const folders = (names, message) => ({ regex: `^\\..*/(${names.join('|')})(/|$)`, message });
const DISK_ONLY = {
  regex: '^((node:)?(fs|child_process)(/.*)?|cross-spawn)$',
  message: 'Only disk/ touches files and processes.',
};
const NO_EDITOR = { regex: '^vscode', message: 'Only lsp/ knows the protocol library.' };
const NO_CLIENT = { regex: '/client/src/', message: 'The server knows no client.' };
const NO_SYSTEM = folders(SYSTEMS, 'Reach a system through the System interface.');
const ONE_PIPELINE = {
  regex: '/changes/(apply|consent)$',
  allowTypeImports: true,
  message: 'A front end makes a change through runChange, which alone decides on consent.',
};

/** `no-restricted-imports` does not see `import()`, whether as a call or as a type. */
function dynamicImportBan({ regex, message }) {
  const pattern = regex.replaceAll('/', '\\u002F');
  return { selector: `:matches(ImportExpression, TSImportType)[source.value=/${pattern}/]`, message };
}

const COMPUTED_IMPORT = {
  selector: 'ImportExpression[source.type!="Literal"]',
  message: 'Give import() a plain string, so that its direction can be checked.',
};

const forbid = (files, ...patterns) => ({
  files: [files],
  rules: {
    'no-restricted-imports': ['error', { patterns }],
    'no-restricted-syntax': ['error', COMPUTED_IMPORT, ...patterns.map(dynamicImportBan)],
  },
});

/** A later entry for a file replaces an earlier one, so each carries all the bans of its layer. */
function bansFor(layer) {
  const later = [...LAYERS.slice(LAYERS.indexOf(layer) + 1), ...FRONT_ENDS];
  const bans = [folders(later, `${layer}/ imports only the layers before it.`), NO_EDITOR, NO_CLIENT];
  return layer === 'disk' ? bans : [...bans, DISK_ONLY];
}

function rulesForSystem(system) {
  const others = SYSTEMS.filter((other) => other !== system);
  const bans = [...bansFor('systems'), folders(others, 'A system imports no other system.')];
  const inside = (folder) => `server/src/systems/${system}/${folder}**`;
  return [
    forbid(inside(''), ...bans),
    ...['read/', 'catalogue/'].map((folder) =>
      forbid(
        inside(folder),
        ...bans,
        folders(['judge', 'change(?=/)'], `${folder} neither judges nor changes.`),
      ),
    ),
    forbid(inside('judge/'), ...bans, folders(['change(?=/)'], 'judge/ offers requests, and plans nothing.')),
  ];
}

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
    plugins: { local: { rules: { 'no-import-cycle': noImportCycle } } },
    rules: {
      'local/no-import-cycle': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-floating-promises': 'error',
      // A `Text` belongs in `msg` or `joinTexts`, and never in a plain template, a `+` or a `join`.
      '@typescript-eslint/no-base-to-string': ['error', { checkUnknown: false }],
    },
  },
  forbid('client/src/**', {
    regex: 'server/src/(?!(protocol|api)$)',
    message: 'The client imports only the protocol and the API.',
  }),
  forbid('server/src/protocol.ts', {
    regex: '^(?!\\./(model/|api$))',
    message: 'The protocol imports only the model.',
  }),
  ...LAYERS.map((layer) => forbid(`server/src/${layer}/**`, ...bansFor(layer), NO_SYSTEM)),
  forbid('server/src/model/**', {
    regex: '^\\.\\./(?!(\\.\\./)?api$)|^node:(?!buffer$)|^vscode',
    message: 'The model does no I/O.',
  }),
  forbid('server/src/systems/index.ts', ...bansFor('systems')),
  ...SYSTEMS.flatMap(rulesForSystem),
  forbid(
    'server/src/lsp/**',
    folders(['cli'], 'A front end knows no other.'),
    ONE_PIPELINE,
    NO_SYSTEM,
    NO_CLIENT,
    DISK_ONLY,
  ),
  forbid(
    'server/src/cli/**',
    folders(['lsp'], 'A front end knows no other.'),
    ONE_PIPELINE,
    NO_SYSTEM,
    NO_CLIENT,
    DISK_ONLY,
    NO_EDITOR,
  ),
);
