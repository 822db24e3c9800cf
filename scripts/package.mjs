// Builds repo-format.vsix.
import { cpSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ensureDependencies } from './lib/dependencies.mjs';
import { ROOT, VSIX, runScript, runSibling } from './lib/project.mjs';

const SIZE_LIMIT = 500_000;

/**
 * The npm package's files, without the command line, which the extension does not use, and without the screenshot,
 * as VS Code shows no local image in an extension's README.
 */
const FILES = [
  'dist/extension.js',
  'dist/language-client.js',
  'dist/page.js',
  'dist/server.js',
  'dist/third-party-notices.txt',
  'docs',
  'media/icon.png',
  'media/page.css',
  'media/view.svg',
  'media/walkthrough',
  'schemas',
  'syntaxes',
  'LICENSE',
  'README.md',
];

/**
 * vsce takes its list from package.json and allows no exception to it, so it is given a copy.
 * @param {string} folder
 */
function stage(folder) {
  for (const file of FILES) cpSync(join(ROOT, file), join(folder, file), { recursive: true });
  const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  for (const key of ['bin', 'scripts', 'devDependencies']) delete manifest[key];
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ ...manifest, files: FILES }));
}

await runScript(async () => {
  ensureDependencies();
  runSibling('build');
  const { createVSIX } = await import('@vscode/vsce');
  const cwd = mkdtempSync(join(tmpdir(), 'repo-format-vsix-'));
  try {
    stage(cwd);
    await createVSIX({
      cwd,
      packagePath: VSIX,
      dependencies: false,
      // The project has no public address, so links in the README stay relative.
      allowMissingRepository: true,
      rewriteRelativeLinks: false,
    });
  } finally {
    rmSync(cwd, { recursive: true });
  }
  const { size } = statSync(VSIX);
  if (size >= SIZE_LIMIT) throw new Error(`${VSIX} is ${size} bytes; it must stay under ${SIZE_LIMIT}.`);
});
