// Bundles the command line, the language server and the extension into dist/.
import { build, context } from 'esbuild';

import { readFileSync, readdirSync, writeFileSync } from 'node:fs';

import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const watch = process.argv.includes('--watch');
const entries = {
  cli: 'server/src/cli/launcher.ts',
  commands: 'server/src/cli/main.ts',

  server: 'server/src/lsp/main.ts',
  'language-client': 'vscode-languageclient/node',
};

/**
 * The language client is over ten times the size of the extension. In a file of its own, activation need not parse it.
 * @type {import('esbuild').Plugin}
 */
const separateLanguageClient = {
  name: 'separate-language-client',
  setup(bundler) {
    bundler.onResolve({ filter: /^vscode-languageclient/ }, () => ({
      path: './language-client.js',
      external: true,
    }));
  },
};

/** @type {import('esbuild').BuildOptions} */
const options = {
  absWorkingDir: root,
  outdir: 'dist',
  bundle: true,
  platform: 'node',
  target: 'node20',
  // jsonc-parser's CommonJS build hides its imports from bundlers.
  alias: { 'jsonc-parser': 'jsonc-parser/lib/esm/main.js' },

  loader: { '.py': 'text' },
  external: ['vscode'],
  minify: !watch,
  sourcemap: watch,
  metafile: true,
  logLevel: watch ? 'info' : 'warning',
};

/**
 * The licences of bundled packages travel with the bundles.
 * @param {string[]} inputs
 */
function writeNotices(inputs) {
  const folders = new Set(inputs.flatMap((file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []));
  const notices = [...folders].sort().map((folder) => {
    const { name, license } = JSON.parse(readFileSync(join(root, folder, 'package.json'), 'utf8'));
    const file = readdirSync(join(root, folder)).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name}\n\n${file ? readFileSync(join(root, folder, file), 'utf8') : license}`;
  });
  writeFileSync(join(root, 'dist/third-party-notices.txt'), notices.join('\n\n----\n\n'));
}

/** @type {import('esbuild').BuildOptions[]} */
const bundles = [
  // The launcher runs the commands as a script, in which import() does not work.
  { ...options, entryPoints: entries, supported: { 'dynamic-import': false } },
  { ...options, entryPoints: { extension: 'client/src/extension.ts' }, plugins: [separateLanguageClient] },
  {
    ...options,
    entryPoints: { page: 'client/src/page/script/main.ts' },
    platform: 'browser',
    target: 'es2023',
  },
];
if (watch) {
  for (const bundle of bundles) await (await context(bundle)).watch();
} else {
  const results = await Promise.all(bundles.map((bundle) => build(bundle)));
  writeNotices(results.flatMap(({ metafile }) => Object.keys(metafile?.inputs ?? {})));
}
