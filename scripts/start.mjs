// Opens the extension on a folder, or on the sample workspace: in desktop VS Code if there is one, else in code-server.
import { randomBytes } from 'node:crypto';
import { rmSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { startCodeServer } from './lib/code-server.mjs';
import { ensureDependencies } from './lib/dependencies.mjs';
import { CACHE, ROOT, VSIX, runScript, runSibling } from './lib/project.mjs';
import { SAMPLE, writeSample } from './lib/sample.mjs';

const SAMPLE_SETTINGS = {
  'workbench.startupEditor': 'readme',
  'workbench.welcomePage.walkthroughs.openOnInstall': false,
  'git.enabled': false,
};

const USAGE = 'Usage: npm start [-- FOLDER]';

/** @param {string} argument */
function folderFrom(argument) {
  // npm runs scripts in the project's root; INIT_CWD is where the user typed the command.
  const folder = resolve(process.env.INIT_CWD ?? '.', argument);
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    throw new Error(`${folder} is not a folder.\n${USAGE}`);
  }
  return folder;
}

/** @param {string[]} args */
async function code(...args) {
  // On Windows `code` is a .cmd file, which Node alone cannot run safely.
  const { default: spawn } = await import('cross-spawn');
  return spawn.sync('code', args, { encoding: 'utf8' });
}

/** @param {string} folder */
async function openOnDesktop(folder) {
  runSibling('build');
  const { status, stderr } = await code(
    '--new-window',
    `--extensionDevelopmentPath=${ROOT}`,
    folder,
    ...(folder === SAMPLE ? [join(SAMPLE, 'README.md')] : []),
  );
  if (status !== 0) throw new Error(`VS Code did not start:\n${stderr}`);
  console.log(`Opened ${folder} in VS Code. Repository Format is in the activity bar.`);
}

/**
 * @param {string} folder
 */
async function openInBrowser(folder) {
  console.log('Packaging the extension…');
  runSibling('package');
  const isSample = folder === SAMPLE;
  const profile = join(CACHE, isSample ? 'sample-profile' : 'profile');
  if (isSample) rmSync(profile, { recursive: true, force: true });
  console.log('Starting VS Code…');
  const password = randomBytes(12).toString('hex');
  const host = await startCodeServer({
    profile,
    vsix: VSIX,
    password,
    // The sample is our own; any other folder is trusted only when the user says so.
    workspaceTrust: !isSample,
    settings: isSample ? SAMPLE_SETTINGS : {},
  });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(signal, () => process.exit(0));
  console.log(`
VS Code is running, with Repository Format in its activity bar.

  Open      ${host.url}/?folder=${encodeURIComponent(folder).replaceAll('%2F', '/')}
  Password  ${password}

Press Ctrl+C to stop it.`);
  await host.exited;
  throw new Error('code-server has stopped.');
}

await runScript(async () => {
  const [argument, ...rest] = process.argv.slice(2);
  if (argument === '--help' || argument === '-h') return console.log(USAGE);
  if (rest.length) throw new Error(USAGE);
  const folder = argument === undefined ? writeSample(SAMPLE) : folderFrom(argument);
  ensureDependencies();
  if ((await code('--version')).status === 0) await openOnDesktop(folder);
  else await openInBrowser(folder);
});
