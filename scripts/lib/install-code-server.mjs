// code-server is the real VS Code workbench and extension host, from npm. It is kept out of the root
// dependencies because it is 300 MB and its own install script needs a compiler.
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { CACHE, npm } from './project.mjs';

// The last release that runs on Node 20. TEST_CODE_SERVER names another, for a Node that can run it.
const VERSION = process.env.TEST_CODE_SERVER ?? '4.100.3';
const RIPGREP = `@vscode/ripgrep-${process.platform}-${process.arch}`;
/** The terminal's native module, prebuilt. */
const PTY = '@lydell/node-pty';
const FOLDER = join(CACHE, `code-server-${VERSION}-pty`);
const ENTRY = join(FOLDER, 'node_modules/code-server/out/node/entry.js');
const PARTIAL = 'code-server-partial-';

/** @param {number} pid */
function isRunning(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

function removeAbandonedInstalls() {
  for (const name of readdirSync(CACHE).filter((entry) => entry.startsWith(PARTIAL))) {
    const pid = Number(name.slice(PARTIAL.length));
    if (pid === process.pid || !isRunning(pid)) rmSync(join(CACHE, name), { recursive: true, force: true });
  }
}

/** @param {string} folder */
function installInto(folder) {
  const manifest = {
    private: true,
    dependencies: { 'code-server': VERSION, [RIPGREP]: '1.18.0', [PTY]: '1.1.0' },
    // This release of argon2 ships its binary.
    overrides: { argon2: '0.44.0' },
  };
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), JSON.stringify(manifest));
  npm(['install', '--ignore-scripts'], folder, '[1/2] Fetching code-server');

  const vscode = join(folder, 'node_modules/code-server/lib/vscode');
  npm(['install', '--omit=dev', '--ignore-scripts'], vscode, '[2/2] Fetching what VS Code needs');
  cpSync(join(folder, 'node_modules', RIPGREP, 'bin'), join(vscode, 'node_modules/@vscode/ripgrep/bin'), {
    recursive: true,
  });
  symlinkSync('node_modules', join(vscode, 'node_modules.asar'));

  const pty = join(vscode, 'node_modules/node-pty');
  rmSync(pty, { recursive: true, force: true });
  symlinkSync(relative(dirname(pty), join(folder, 'node_modules', PTY)), pty);

  const spdlog = join(vscode, 'node_modules/@vscode/spdlog');
  cpSync(new URL('plain-spdlog.mjs', import.meta.url), join(spdlog, 'index.mjs'));
  writeFileSync(join(spdlog, 'package.json'), JSON.stringify({ name: '@vscode/spdlog', main: 'index.mjs' }));
}

/** Installs code-server if need be, and returns its entry script. */
export function ensureCodeServer() {
  if (existsSync(ENTRY)) return ENTRY;
  if (process.platform === 'win32') {
    throw new Error('code-server does not run on Windows. Install VS Code and put `code` on PATH.');
  }
  console.log(`Installing code-server ${VERSION} into ${CACHE} (once, about 300 MB)…`);
  mkdirSync(CACHE, { recursive: true });
  removeAbandonedInstalls();
  // It takes its real name only when it is whole, so an interrupted install is simply done again.
  const partial = join(CACHE, PARTIAL + process.pid);
  try {
    installInto(partial);
    if (!existsSync(ENTRY)) {
      rmSync(FOLDER, { recursive: true, force: true });
      renameSync(partial, FOLDER);
    }
  } finally {
    rmSync(partial, { recursive: true, force: true });
  }
  return ENTRY;
}
