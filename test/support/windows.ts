// The built product under Windows Node, in Wine. `npm run test:windows` sets that up.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { settledServer } from './lsp';
import { CLI, tempDir } from './run';

const NODE = process.env.WINDOWS_NODE;
if (!NODE) throw new Error('Run these tests with npm run test:windows.');

/** Wine shows the whole file system as drive Z. */
export const win = (path: string) => `z:${path.replaceAll('/', '\\')}`;
/** As VS Code spells it. */
export const winUri = (path: string) => `file:///z%3A${path.split('/').map(encodeURIComponent).join('/')}`;

/** A Unix pipe cannot be a standard stream of a Windows process, so these are files. */
export function windowsNode(args: string[], { cwd = tempDir(), env = {} } = {}) {
  const logs = ['out', 'err'].map((name) => join(tempDir(), name));
  const streams = logs.map((file) => openSync(file, 'w'));
  const child = spawn('wine', [NODE, ...args], {
    cwd,
    env: { ...process.env, XDG_CACHE_HOME: win(tempDir()), ...env },
    stdio: ['ignore', ...streams],
  });
  streams.forEach((stream) => closeSync(stream));
  const exit = once(child, 'exit');
  const output = () => logs.map((file) => readFileSync(file, 'utf8'));
  return {
    child,
    output,
    done: async () => ({ code: (await exit)[0], stdout: output()[0], stderr: output()[1] }),
  };
}

export const winCli = (args: string[], options?) => windowsNode([win(CLI), ...args], options).done();
export const winStatus = async (...args: string[]) =>
  JSON.parse((await winCli(['status', '--json', ...args])).stdout).controlDirs;

/** A Windows process holds the server's pipes, and passes on what goes through them. */
const RELAY = `
const [port, ...args] = process.argv.slice(1);
const server = require('child_process').spawn(process.execPath, [...args, 'lsp', '--stdio']);
const socket = require('net').connect(Number(port), '127.0.0.1').on('close', () => server.kill());
socket.pipe(server.stdin);
server.stdout.pipe(socket);
server.stderr.pipe(process.stderr);`;

/** `preload` is a script for the server's Node to load first. */
export function winServer(uris: string[], { preload, ...options }: Record<string, unknown> = {}) {
  async function launch(env) {
    const listener = createServer().listen(0, '127.0.0.1');
    await once(listener, 'listening');
    const first = preload ? ['--require', win(preload)] : [];
    const { child } = windowsNode(['-e', RELAY, `${listener.address().port}`, ...first, win(CLI)], { env });
    const [socket] = await once(listener, 'connection');
    listener.close();
    onTestFinished(() => void socket.destroy());
    return { child, input: socket, output: socket, processId: null };
  }
  return settledServer(uris, { options: { extension: true }, ...options, launch });
}
