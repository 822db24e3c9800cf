import { spawn, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ensureCodeServer } from './install-code-server.mjs';

const QUIET_SETTINGS = {
  'workbench.startupEditor': 'none',
  // On by default in a browser, where it would write a half-typed flag to a real repository.
  'files.autoSave': 'off',
  'workbench.tips.enabled': false,
  'telemetry.telemetryLevel': 'off',
  'extensions.autoCheckUpdates': false,
  'extensions.ignoreRecommendations': true,
  'chat.commandCenter.enabled': false,
  'git.openRepositoryInParentFolders': 'never',
};

/**
 * @typedef {object} HostOptions
 * @property {string} profile A folder for settings, extensions and state; nothing of the user's is touched.
 * @property {string} [vsix] An extension to install first.
 * @property {string} [password] Without one, anyone on this machine can connect.
 * @property {boolean} [extensionTests] Whether a window will run a suite in the extension host.
 * @property {boolean} [workspaceTrust] Whether folders start in Restricted Mode.
 * @property {Record<string, unknown>} [settings] User settings, for a profile that does not have them yet.
 * @property {Record<string, unknown>} [remoteSettings] For settings of machine scope, such as a client's path.
 * Every window here is a remote one, and drops those from its user settings, sooner or later.
 */

/**
 * Adds those that the profile does not have yet, and leaves the user's own.
 * @param {string} folder
 * @param {Record<string, unknown>} settings
 */
async function addSettings(folder, settings) {
  // The dependencies may be installed only after this file has been loaded.
  const { applyEdits, modify, parse } = await import('jsonc-parser');
  const file = join(folder, 'settings.json');
  mkdirSync(folder, { recursive: true });
  let text = existsSync(file) ? readFileSync(file, 'utf8') : '{}';
  const present = parse(text) ?? {};
  for (const [key, value] of Object.entries(settings)) {
    if (!(key in present)) text = applyEdits(text, modify(text, [key], value, { formattingOptions: {} }));
  }
  writeFileSync(file, text);
}

/**
 * @param {HostOptions} options
 * @returns {Promise<{ args: string[], env: NodeJS.ProcessEnv }>}
 */
async function prepareProfile({ profile, password, settings, remoteSettings = {} }) {
  await addSettings(join(profile, 'data/User'), { ...QUIET_SETTINGS, ...settings });
  await addSettings(join(profile, 'data/Machine'), remoteSettings);
  const config = join(profile, 'config.yaml');
  // Given a plain password, code-server runs Argon2 for every request. Ours is random, so a quick hash is enough.
  const hash = password && createHash('sha256').update(password).digest('hex');
  const access = hash ? { auth: 'password', 'hashed-password': hash } : { auth: 'none' };
  writeFileSync(config, JSON.stringify(access), { mode: 0o600 });

  // These would override the address and the password, or hand the command to another editor.
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(PORT|PASSWORD|HASHED_PASSWORD|CODE_SERVER_.*|VSCODE_.*)$/.test(name),
  );
  return {
    args: [
      ensureCodeServer(),
      ...['--config', config],
      ...['--user-data-dir', join(profile, 'data')],
      ...['--extensions-dir', join(profile, 'extensions')],
    ],
    // XDG_CONFIG_HOME stays: Git and Breezy, which the extension runs, read their settings there.
    env: { ...Object.fromEntries(inherited), EXTENSIONS_GALLERY: '{}', XDG_DATA_HOME: join(profile, 'xdg') },
  };
}

/**
 * Starts code-server on a free port of 127.0.0.1.
 * @param {HostOptions} options
 * @returns {Promise<{ url: string, exited: Promise<unknown>, stop: () => Promise<void> }>}
 */
export async function startCodeServer(options) {
  const { args, env } = await prepareProfile(options);
  if (options.vsix) {
    // A new build has the same version number as the last one.
    rmSync(join(options.profile, 'extensions'), { recursive: true, force: true });
    const install = spawnSync(process.execPath, [...args, '--install-extension', options.vsix], {
      env,
      encoding: 'utf8',
    });
    if (install.status !== 0) {
      throw new Error(`code-server could not install ${options.vsix}:\n${install.stdout}${install.stderr}`);
    }
  }

  const flags = ['--disable-telemetry', '--disable-update-check', '--disable-proxy', '--ignore-last-opened'];
  // Newer releases run an extension's tests only with this, and then show no notification.
  if (process.env.TEST_CODE_SERVER && options.extensionTests)
    flags.push('--vscode-option', 'enable-smoke-test-driver');
  if (!options.workspaceTrust) flags.push('--disable-workspace-trust');
  // In a process group of its own, so that stopping it also ends its extension hosts.
  const child = spawn(process.execPath, [...args, '--bind-addr', '127.0.0.1:0', ...flags], {
    env,
    stdio: ['ignore', 'pipe', 'pipe'],
    detached: true,
  });
  const exited = once(child, 'exit');
  const kill = () => {
    try {
      if (child.pid) process.kill(-child.pid, 'SIGKILL');
    } catch {
      // It has ended already.
    }
  };
  process.once('exit', kill);

  let output = '';
  const url = await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (chunk) => {
        output = (output + chunk).slice(-8000);
        const listening = /listening on (http:\/\/127\.0\.0\.1:\d+)\//.exec(output);
        if (listening) resolve(listening[1]);
      });
    }
    exited.then(() => reject(new Error(`code-server stopped before it listened:\n${output}`)), reject);
  });
  return {
    url,
    exited,
    async stop() {
      process.off('exit', kill);
      kill();
      await exited;
    },
  };
}
