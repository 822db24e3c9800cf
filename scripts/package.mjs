// Builds repo-format.vsix.
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ensureDependencies } from './lib/dependencies.mjs';
import { USER_PAGES, packagedPage, packagedReadme } from './lib/packaged-pages.mjs';
import { ROOT, VSIX, runScript, runSibling } from './lib/project.mjs';

const SIZE_LIMIT = 1_000_000;

/** Copied as they are. The command line is left out, since the extension does not use it. */
const FILES = [
  'dist/extension.js',
  'dist/language-client.js',
  'dist/page.js',
  'dist/server.js',
  'dist/third-party-notices.txt',
  'media/icon.png',
  'media/page.css',
  'media/view.svg',
  'media/walkthrough',
  'schemas',
  'syntaxes',
  'LICENSE',
];

/**
 * vsce takes its list from package.json and allows no exception to it, so it is given a copy.
 * @param {string} folder
 */
function stage(folder) {
  for (const file of FILES) cpSync(join(ROOT, file), join(folder, file), { recursive: true });
  mkdirSync(join(folder, 'docs'));
  const read = (/** @type {string} */ file) => readFileSync(join(ROOT, file), 'utf8');
  const isPackaged = (/** @type {string} */ file) =>
    USER_PAGES.includes(file) || existsSync(join(folder, file));
  for (const page of USER_PAGES)
    writeFileSync(join(folder, page), packagedPage(page, read(page), isPackaged));
  writeFileSync(join(folder, 'README.md'), packagedReadme(read('README.md')));
  const manifest = JSON.parse(read('package.json'));
  for (const key of ['bin', 'scripts', 'devDependencies']) delete manifest[key];
  writeFileSync(
    join(folder, 'package.json'),
    JSON.stringify({ ...manifest, files: [...FILES, ...USER_PAGES, 'README.md'] }),
  );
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
      // The project has no public address, so vsce refuses any relative link that is left in the README.
      allowMissingRepository: true,
    });
  } finally {
    rmSync(cwd, { recursive: true });
  }
  const { size } = statSync(VSIX);
  if (size >= SIZE_LIMIT) throw new Error(`${VSIX} is ${size} bytes; it must stay under ${SIZE_LIMIT}.`);
});
