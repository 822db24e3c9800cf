// Bundles the command line, the language server and the extension into dist/.
import { build, context } from 'esbuild';
import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const watch = process.argv.includes('--watch');
const entries = {
  cli: 'server/src/cli/main.ts',
  'scan-worker': 'server/src/workspace/scan/worker.ts',
  server: 'server/src/lsp/main.ts',
  extension: 'client/src/extension.ts',
};

/** @type {import('esbuild').BuildOptions} */
const options = {
  absWorkingDir: root,
  entryPoints: entries,
  outdir: 'dist',
  bundle: true,
  platform: 'node',
  target: 'node20',
  // jsonc-parser's CommonJS build hides its imports from bundlers.
  alias: { 'jsonc-parser': 'jsonc-parser/lib/esm/main.js' },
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

if (watch) await (await context(options)).watch();
else writeNotices(Object.keys((await build(options)).metafile?.inputs ?? {}));
